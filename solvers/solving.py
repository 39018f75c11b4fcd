"""`solve`, the way in from Python."""

from typing import Any

from ..instances import InputError, Problem
from .backend import Backend
from .registry import SolverSpec, instantiate
from .result import Result
from .runtime.execution import Limits, execute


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
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, got {type(problem).__name__}; use load() for a file")
    limits = Limits(time_limit, memory_limit, threads)
    if isinstance(solver, str):
        spec = SolverSpec.parse(solver, options)
        if limits.time_limit is None and limits.memory_limit is None:
            return Result(problem=problem, solver=spec.title, **execute(problem, spec, limits))
        from .runtime.worker_pool import shared_pool

        return shared_pool().solve(problem, spec, limits)
    if limits.memory_limit is not None:
        raise InputError("memory_limit: needs a solver given by name or as 'file.py:Name'")
    if isinstance(solver, Backend) and options:
        raise InputError("options go to the constructor when the solver is an object")
    backend = solver if isinstance(solver, Backend) else instantiate(solver, options)
    return Result(
        problem=problem, solver=type(backend).__name__, **execute(problem, backend, limits)
    )
