"""The interface of every backend."""

from abc import ABC, abstractmethod
from importlib import metadata
from typing import ClassVar

from ..instances import Problem
from .run import Run


class Unsupported(Exception):
    """Raise this from `Backend.solve` to decline a problem. Say why, and what to use."""


class Backend(ABC):
    """A solver. Its options are the keyword arguments of its constructor.

    Examples
    --------
    >>> class Idle(Backend):
    ...     def solve(self, problem, run):
    ...         run.attempt([1] * problem.horizon, [0] * problem.horizon)
    """

    packages: ClassVar[tuple[str, ...]] = ()
    """The distributions whose versions belong to this backend's version."""

    def prepare(self) -> None:  # noqa: B027
        """Import heavy libraries. This runs before the clock starts."""

    def warm_up(self) -> None:  # noqa: B027
        """Load what `solve` leaves until a problem needs it.

        Campaigns call this too, so that a run's time does not depend on the runs before it.
        """

    @abstractmethod
    def solve(self, problem: Problem, run: Run) -> None:
        """Report controls and bounds to `run`, which derives the status from them."""

    def version(self) -> str:
        """Whatever, besides the source code, can change the answers."""
        return " ".join(f"{name}={metadata.version(name)}" for name in self.packages)
