"""`cpsat`: the 0/1 model on OR-Tools. It holds no magnitudes, so it needs no grid of inputs."""

import importlib
import math

from ...instances import FEATURES, Problem
from ..backend import Backend
from ..exact.envelope import Propagator
from ..exact.system import System
from ..interrupting import interruptible
from ..result import Proof
from ..run import Run
from ..tree.effort import then_lower_effort
from ..tree.kernel.runner import Runner, load_compiled
from .check_and_cut import Answer, check_and_cut, derive_envelope
from .cuts import Separator
from .formulations.patterns import PatternModel


class CpSat(Backend):
    packages = ("ortools",)
    features = tuple(FEATURES)
    rests_on = ("exact", "patterns")

    def prepare(self) -> None:
        importlib.import_module("ortools.sat.python.cp_model")

    def warm_up(self) -> None:
        load_compiled()

    def solve(self, problem: Problem, run: Run) -> None:
        system = System(problem, run.check_time)
        propagator = Propagator(system)
        if (envelope := derive_envelope(propagator, system)) is None:
            run.prove_infeasible()
            return
        model = PatternModel(system, envelope)
        master = _Master(model, run)
        run.model_built()
        runner = Runner(run.untimed)
        with then_lower_effort(system, run, runner):
            check_and_cut(model, master, Separator(system, propagator, run, runner), run)


class _Master:
    proof = Proof.EXACT

    def __init__(self, model: PatternModel, run: Run) -> None:
        from ortools.sat.python import cp_model

        self._source, self._run, self._rows_sent = model, run, 0
        self._model = cp_model.CpModel()
        self._variables = [self._model.new_bool_var("") for _ in model.variables]
        self._objective = cp_model.LinearExpr.weighted_sum(
            [self._variables[v] for v in model.costs], [*model.costs.values()]
        )
        self._model.minimize(self._objective)
        self._bound = 0
        self._send_rows()

    def solve(self, seconds: float) -> Answer:
        from ortools.sat.python import cp_model

        before = self._run.elapsed
        self._send_rows()
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = max(0.0, seconds - self._run.elapsed + before)
        solver.parameters.num_workers = self._run.threads
        solver.parameters.linearization_level = 2
        solver.parameters.catch_sigint_signal = False
        status = interruptible(lambda: solver.solve(self._model), solver.stop_search)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT rejects the model: {self._model.validate()}")
        if status == cp_model.INFEASIBLE:
            return Answer(math.inf, None, True)
        if status == cp_model.UNKNOWN:
            return Answer(self._bound, None, False)
        if (bound := round(solver.best_objective_bound)) > self._bound:
            self._bound = bound
            self._model.add(self._objective >= bound)
        return Answer(bound, list(solver.response_proto.solution), status == cp_model.OPTIMAL)

    def _send_rows(self) -> None:
        from ortools.sat.python import cp_model

        for terms, lower, upper in self._source.rows[self._rows_sent :]:
            self._run.check_time()
            total = cp_model.LinearExpr.weighted_sum(
                [self._variables[v] for v in terms], [int(c) for c in terms.values()]
            )
            self._model.add_linear_constraint(
                total,
                cp_model.INT_MIN if lower is None else int(lower),
                cp_model.INT_MAX if upper is None else int(upper),
            )
        self._rows_sent = len(self._source.rows)
