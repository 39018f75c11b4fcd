"""`auto`: picks backends by the problem's structure, and lets each build on the one before."""

import contextlib
import math
from collections.abc import Iterator
from itertools import count

from ..instances import FEATURES, Problem
from .backend import Backend, Unsupported, require_features
from .exact.system import System
from .registry import SolverSpec
from .run import Run
from .tree.effort import lower_effort
from .tree.kernel.runner import Runner

_FIRST_SHARE_SECONDS = 2.0


class Auto(Backend):
    packages = ("python-flint", "numba", "pyomo", "highspy", "ortools")
    features = tuple(FEATURES)

    def warm_up(self) -> None:
        SolverSpec("search").create().warm_up()

    def solve(self, problem: Problem, run: Run) -> None:
        gave_up = set()
        for name, seconds in _plan(problem, run):
            if name in gave_up:
                continue
            with run.untimed():
                backend = SolverSpec(name).create()
                backend.prepare()
            with run.at_most(seconds):
                with contextlib.suppress(Unsupported):
                    require_features(problem, backend.features)
                    backend.solve(problem, run)
                gave_up.add(name)
            run.message = ""
            if run.closed:
                run.finished_by = name
                if name == "dp":  # the others see to it themselves
                    lower_effort(System(problem, run.check_time), run, Runner(run.untimed))
                return
            run.check_time()


def _plan(problem: Problem, run: Run) -> Iterator[tuple[str, float]]:
    """Backends and their seconds. `search` is complete, so the plan ends when it does."""
    if problem.is_unbounded and problem.input_axes is not None:
        yield "dp", math.inf
        others = ["cpsat"]
    elif problem.is_unbounded:
        # Sparse systems have few subspaces, which `dp` visits once each.
        sparse = 2 * sum(map(len, problem.entries)) <= problem.mode_count * problem.dim**2
        others = ["dp"] if sparse else []
    else:
        others = ["milp"] if problem.mode_count > 1 else []
    if not others:
        yield "search", math.inf
        return
    for turn in count():
        share = _FIRST_SHARE_SECONDS * 4**turn
        if run.remaining < math.inf:
            share = run.remaining * 0.4
        yield "search", share
        yield others[0], share if run.remaining == math.inf else run.remaining * 0.7
        if run.remaining < math.inf:
            yield "search", math.inf
            return
