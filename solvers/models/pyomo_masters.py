"""Solving the MILP through Pyomo."""

import logging
import math
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import highspy
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from ..backend import Unsupported
from ..interrupting import interruptible
from ..result import Proof
from ..run import Run
from .check_and_cut import Answer, Master
from .formulations.linear_model import LinearModel
from .pyomo_model import PyomoModel

_BOUND_TOLERANCE = 0.05
# On models that are solved many times, restarts, sub-MIPs and strong branching cost more than
# they save.
_FOR_MANY_ROUNDS = {
    "presolve": "on",
    "mip_allow_restart": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}
# Presolve would take the counters out of a condensed model.
_FOR_ONE_ROUND = {"presolve": "off"}
_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)
# Pyomo redirects the output of the whole process, and deadlocks if two threads do so at once.
_ONE_AT_A_TIME = threading.Lock()
# Pyomo does not know the status that HiGHS has after Ctrl-C, and would print a warning.
logging.getLogger(Highs.__module__).addFilter(lambda note: "kInterrupt" not in note.getMessage())


class HighsSolver:
    """Pyomo's interface to HiGHS, made safe for threads and for Ctrl-C."""

    def __init__(self, model: Any) -> None:
        self._model, self._solver = model, Highs()
        with _ONE_AT_A_TIME:
            # Otherwise the thread count of this process's first solve would stay in force.
            highspy.Highs.resetGlobalScheduler(True)
            self._solver.set_instance(model)

    def solve(self, seconds: Callable[[], float], **settings: Any) -> Any:
        """`seconds` is asked once the turn has come."""

        def solve_in_turn() -> Any:
            with _ONE_AT_A_TIME:
                return self._solver.solve(
                    self._model,
                    time_limit=max(1e-3, min(seconds(), 1e9)),
                    load_solutions=False,
                    raise_exception_on_nonoptimal_result=False,
                    **settings,
                )

        return interruptible(solve_in_turn, self._solver._solver_model.cancelSolve)


def master_for(engine: str, many_rounds: bool) -> Callable[[LinearModel, Run], Master]:
    if engine == "highs":
        return partial(HighsMaster, _FOR_MANY_ROUNDS if many_rounds else _FOR_ONE_ROUND)
    with _ONE_AT_A_TIME, LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        solver = pyo.SolverFactory(engine)
        if not solver.available(exception_flag=False):
            raise Unsupported(f"Pyomo cannot run the solver '{engine}'; install it, or use highs")
    return partial(OtherMaster, solver)


class HighsMaster:
    proof = Proof.NUMERIC

    def __init__(self, options: dict[str, Any], model: LinearModel, run: Run) -> None:
        self._options = options | {"output_flag": False}
        self._run, self._pyomo = run, PyomoModel(model, run.check_time)
        self._solver = HighsSolver(self._pyomo.model)

    def solve(self, seconds: float) -> Answer:
        deadline = self._run.elapsed + seconds
        self._pyomo.send_rows()
        answer = self._solve_once(deadline, presolve := str(self._options["presolve"]))
        if answer.bound == math.inf and presolve == "on":
            # Presolve has been seen to report a false "infeasible", so ask again without it.
            return self._solve_once(deadline, "off")
        return answer

    def _solve_once(self, deadline: float, presolve: str) -> Answer:
        results = self._solver.solve(
            lambda: deadline - self._run.elapsed,
            threads=self._run.threads,
            rel_gap=0,
            abs_gap=0.5,
            solver_options=self._options | {"presolve": presolve},
        )
        condition = results.termination_condition
        if condition in _INFEASIBLE:
            return Answer(math.inf, None, True)
        finished = condition == TerminationCondition.convergenceCriteriaSatisfied
        if not finished and condition != TerminationCondition.maxTimeLimit:
            raise RuntimeError(f"HiGHS ended with {condition.name}")
        values = None
        if results.incumbent_objective is not None:
            found = results.solution_loader.get_vars()
            values = [found.get(variable, 0) for variable in self._pyomo.variables]
        return Answer(_whole_bound(results.objective_bound), values, finished)


class OtherMaster:
    """Solvers report a stopped run in many ways, so only a finished one is believed."""

    proof = Proof.NUMERIC

    def __init__(self, solver: Any, model: LinearModel, run: Run) -> None:
        self._solver, self._pyomo = solver, PyomoModel(model, run.check_time)

    def solve(self, seconds: float) -> Answer:
        self._pyomo.send_rows()
        model = self._pyomo.model
        limit = {} if seconds == math.inf else {"timelimit": math.ceil(seconds)}
        with _ONE_AT_A_TIME:
            results = self._solver.solve(model, load_solutions=False, **limit)
        condition = str(results.solver.termination_condition)
        if condition in ("infeasible", "infeasibleOrUnbounded"):
            return Answer(math.inf, None, True)
        if condition in ("maxTimeLimit", "feasible"):
            return Answer(0, None, False)
        if condition != "optimal":
            raise RuntimeError(f"the solver ended with {condition}")
        model.solutions.load_from(results)
        values = [variable.value or 0 for variable in self._pyomo.variables]
        # The usual relative gap of 1e-4 is allowed for.
        return Answer(_whole_bound(pyo.value(model.cost) * (1 - 1e-4)), values, True)


def _whole_bound(bound: float | None) -> int:
    if bound is None or not math.isfinite(bound):
        return 0
    return max(0, math.ceil(bound - _BOUND_TOLERANCE))
