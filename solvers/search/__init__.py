"""`search`: exact for any system, with no abstraction."""

import importlib
from dataclasses import dataclass

from ...instances import Problem
from ..backend import Backend
from ..exact.system import System
from ..run import Run
from .bounded import search_bounded
from .decoupled import search_decoupled
from .unbounded import search_unbounded

_RELAXATION_SECONDS = 1.0


@dataclass
class Search(Backend):
    """`compiled` forces the compiled loop on or off; by default small searches do without."""

    compiled: bool | None = None
    packages = ("python-flint", "numba")

    def warm_up(self) -> None:
        if self.compiled is not False:
            importlib.import_module(".modular", __package__)

    def solve(self, problem: Problem, run: Run) -> None:
        system = System(problem, run.check_time)
        run.model_built()
        if not system.origin_in_box:
            run.prove_infeasible()
        elif system.never_overshoots and (problem.mode_count > 1 or problem.is_unbounded):
            search_decoupled(system, run)
        elif problem.is_unbounded:
            search_unbounded(system, run, self.compiled)
        else:
            if system.may_idle and problem.input_axes is None:
                # Without its bounds the problem gives a lower bound, and its control may fit them.
                with run.at_most(min(_RELAXATION_SECONDS, run.remaining / 10)):
                    search_unbounded(system, run, self.compiled)
            if not run.closed:
                search_bounded(system, run)
