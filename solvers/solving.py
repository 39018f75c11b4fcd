"""`solve`, the way in from Python."""

from typing import Any

from ..instances import Control, InputError, Problem
from .backend import Backend
from .registry import SolverSpec, instantiate
from .result import Result
from .runtime.execution import Limits, Task, execute


def solve(
    problem: Problem,
    solver: str | Backend | type[Backend] = "auto",
    time_limit: float | None = None,
    *,
    memory_limit: float | None = None,
    threads: int = 1,
    **options: Any,
) -> Result:
    """Find the sparsest control, with a proof where the backend can give one.

    Parameters
    ----------
    problem : from `Problem`, `load` or `generate`
    solver : a name from `backend_names`, ``"file.py:Name"``, or a `Backend` class or object
    time_limit, memory_limit : seconds and megabytes. With either, a named solver runs in a warm
        child process that is stopped from outside if it overruns. A class or object runs in this
        process, and stops when it next calls `Run.check_time`.
    threads : how many threads the backend may use
    options : passed to the backend

    Examples
    --------
    >>> from handsoff.instances import load
    >>> result = solve(load("example-1"), solver="dp")
    >>> print(result.status, result.cost)
    optimal 5
    """
    return Solver(solver, time_limit, memory_limit=memory_limit, threads=threads, **options)(
        problem
    )


class Solver:
    """A backend with its limits, checked once. The arguments are those of `solve`."""

    def __init__(
        self,
        solver: str | Backend | type[Backend],
        time_limit: float | None,
        /,
        *,
        memory_limit: float | None = None,
        threads: int = 1,
        **options: Any,
    ) -> None:
        self._limits = Limits(time_limit, memory_limit, threads)
        self._solver: Backend | SolverSpec
        if isinstance(solver, str):
            self._solver = SolverSpec.parse(solver, options)
        elif self._limits.memory_limit is not None:
            raise InputError("memory_limit: needs a solver given by name or as 'file.py:Name'")
        elif isinstance(solver, Backend) and options:
            raise InputError("options go to the constructor when the solver is an object")
        else:
            self._solver = solver if isinstance(solver, Backend) else instantiate(solver, options)

    def __call__(self, problem: Problem, start: Control | None = None) -> Result:
        """`start` is a control to beat, if it is valid."""
        if not isinstance(problem, Problem):
            kind = type(problem).__name__
            raise InputError(f"expected a Problem, got {kind}; use load() for a file")
        solver, task = self._solver, Task(problem, self._limits, start=start)
        if isinstance(solver, SolverSpec) and (task.limits.time_limit or task.limits.memory_limit):
            from .runtime.worker_pool import shared_pool

            return shared_pool().solve(solver, task)
        name = solver.title if isinstance(solver, SolverSpec) else type(solver).__name__
        return Result(problem=problem, solver=name, **execute(solver, task))
