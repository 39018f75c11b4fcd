"""`milp`: the ℓ0 problem on the real dynamics, in Pyomo, solved by HiGHS or another solver."""

import importlib
from dataclasses import dataclass

from ...instances import Problem
from ..backend import Backend
from ..exact.envelope import Propagator
from ..exact.system import System
from ..run import Run
from .check_and_cut import check_and_cut, derive_envelope
from .dynamics import add_dynamics
from .formulation import PatternModel


@dataclass
class Milp(Backend):
    """`engine` is any MILP solver that Pyomo knows, such as "gurobi_direct", "cbc" or "glpk"."""

    zero_patterns: bool = True
    engine: str = "highs"
    packages = ("pyomo", "highspy")

    def prepare(self) -> None:
        importlib.import_module(".pyomo_masters", __package__)

    def solve(self, problem: Problem, run: Run) -> None:
        from .pyomo_masters import master_for

        make_master = master_for(self.engine)
        system = System(problem, run.check_time)
        propagator = Propagator(system)
        if (envelope := derive_envelope(propagator, system)) is None:
            run.message = "settled by the propagation of bounds, before any model"
            run.prove_infeasible()
            return
        model = PatternModel(system, envelope, self.zero_patterns)
        added, left_out = add_dynamics(model)
        run.count("dynamics rows", added)
        run.count("dynamics rows left out", left_out)
        master = make_master(model, run)
        run.model_built()
        check_and_cut(model, master, propagator, run)
