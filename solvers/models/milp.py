"""`milp`: the ℓ0 problem on the real dynamics, in Pyomo, solved by HiGHS or another solver."""

import importlib
from dataclasses import dataclass

from ...instances import Problem
from ..backend import Backend
from ..exact.envelope import Propagator
from ..exact.system import System
from ..run import Run
from .check_and_cut import check_and_cut, derive_envelope
from .cuts import Separator
from .dynamics import add_dynamics
from .formulation import PatternModel

_MOST_SHARES_AT_ONCE = 250
_ROUNDS_BEFORE_DYNAMICS = 2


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
        separator = Separator(system, propagator, run)
        if _dynamics_can_wait(problem):
            master = make_master(model, run)
            run.model_built()
            check_and_cut(model, master, separator, run, _ROUNDS_BEFORE_DYNAMICS)
            if run.closed:
                run.message = "settled by the 0/1 rows and exact checks, before the dynamics rows"
                return
        added, left_out = add_dynamics(model)
        run.count("dynamics rows", added)
        run.count("dynamics rows left out", left_out)
        master = make_master(model, run)
        run.model_built()
        check_and_cut(model, master, separator, run)


def _dynamics_can_wait(problem: Problem) -> bool:
    """The dynamics rows slow HiGHS tenfold, and pay at once only when bounds decide the modes."""
    is_large = problem.horizon * problem.mode_count * (problem.dim + 1) > _MOST_SHARES_AT_ONCE
    return is_large and (problem.is_unbounded or problem.mode_count == 1)
