"""The immutable problem statement."""

import hashlib
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from typing import Any

from . import fields as read
from .fields import Bound, Interval
from .values import shapes
from .values.errors import InputError, located, shown
from .values.rationals import ZERO, to_text
from .values.shapes import Entries, Vector


@dataclass(frozen=True, init=False, repr=False)
class Problem:
    """Steer x(t+1) = A[ν] x(t) + b[ν] μ from `x0` to 0 with the fewest switches plus inputs.

    Numbers may be integers, floats, fractions or strings such as ``"-2/3"``, in lists or NumPy
    arrays. They are kept as exact fractions; a float is the decimal that it prints as.

    Parameters
    ----------
    A : one d×d matrix, or N of them
    b : one vector for all modes, or N of them
    x0 : the initial state
    horizon : the number of steps T
    switches : the allowed pairs (from, to), with modes counted from 1. Staying in mode i needs
        (i, i). By default every pair is allowed.
    inputs : the set U, as one closed interval or a list of them. `None` is an open end.
    lower, upper : the state box X
    name : a label, which takes no part in equality or in `content_hash`

    Examples
    --------
    >>> Problem(A=[[1, 0.1], [0, 1]], b=[0, 1], x0=[1, 0], horizon=10).A[0][0][1]
    Fraction(1, 10)
    """

    entries: tuple[Entries, ...]
    """Each mode's non-zeros of A as (row, column, value), counted from 0."""
    b: tuple[Vector, ...]
    x0: Vector
    horizon: int
    switches: frozenset[tuple[int, int]]
    inputs: tuple[Interval, ...]
    lower: tuple[Bound, ...]
    upper: tuple[Bound, ...]
    name: str | None = field(compare=False)

    def __init__(
        self,
        A: Any,
        b: Any,
        x0: Any,
        horizon: Any,
        *,
        switches: Any = None,
        inputs: Any = None,
        lower: Any = None,
        upper: Any = None,
        name: str | None = None,
    ) -> None:
        dim, entries = read.read_matrices(A)
        values = self.__dict__
        values["entries"] = entries
        values["b"] = read.read_input_vectors(b, dim, len(entries))
        with located("x0"):
            values["x0"] = shapes.vector(x0, dim)
        with located("horizon"):
            values["horizon"] = read.read_horizon(horizon)
        with located("switches"):
            values["switches"] = read.read_switches(switches, len(entries))
        with located("inputs"):
            values["inputs"] = read.read_input_set(inputs)
        with located("states: lower"):
            values["lower"] = read.read_state_bound(lower, dim, -1)
        with located("states: upper"):
            values["upper"] = read.read_state_bound(upper, dim, +1)
        read.require_start_in_box(self.x0, self.lower, self.upper)
        if name is not None and not isinstance(name, str):
            raise InputError(f"name: expected text, got {shown(name)}")
        # A lone surrogate, as JSON can spell one, could be neither printed nor saved.
        values["name"] = name and name.encode(errors="replace").decode()

    @property
    def dim(self) -> int:
        return len(self.x0)

    @property
    def mode_count(self) -> int:
        return len(self.b)

    @cached_property
    def A(self) -> tuple[tuple[Vector, ...], ...]:
        """The matrices in full. `A[0]` belongs to mode 1."""
        matrices = []
        for entries in self.entries:
            rows = [[ZERO] * self.dim for _ in range(self.dim)]
            for k, j, value in entries:
                rows[k][j] = value
            matrices.append(tuple(map(tuple, rows)))
        return tuple(matrices)

    @property
    def has_state_box(self) -> bool:
        return any(end is not None for end in self.lower + self.upper)

    @property
    def is_unbounded(self) -> bool:
        """Whether U = ℝ and X = ℝ^d."""
        return self.inputs == ((None, None),) and not self.has_state_box

    @cached_property
    def input_axes(self) -> tuple[int | None, ...] | None:
        """For a decoupled system, the coordinate (from 0) that each mode's input acts on.

        Decoupled means that each A has at most one non-zero in a row or column, and each b at
        most one. For any other system this is `None`.
        """
        axes = []
        for entries, b in zip(self.entries, self.b, strict=True):
            driven = [k for k, gain in enumerate(b) if gain is not ZERO and gain]
            rows, columns = {k for k, _, _ in entries}, {j for _, j, _ in entries}
            if len(driven) > 1 or not len(rows) == len(columns) == len(entries):
                return None
            axes.append(driven[0] if driven else None)
        return tuple(axes)

    def admits_input(self, value: Fraction) -> bool:
        return any(_within(value, *interval) for interval in self.inputs)

    def admits_state(self, state: Vector) -> bool:
        return all(map(_within, state, self.lower, self.upper))

    @cached_property
    def content_hash(self) -> str:
        """A digest of everything but the name, the same in every file format and release."""

        def spelt(values: tuple[Bound, ...]) -> str:
            return " ".join("open" if value is None else to_text(value) for value in values)

        parts = [
            *(" ".join(f"{k},{j},{to_text(a)}" for k, j, a in mode) for mode in self.entries),
            *map(spelt, (*self.b, self.x0, self.lower, self.upper, *self.inputs)),
            f"{self.mode_count} {self.horizon} {sorted(self.switches)}",
        ]
        return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:32]

    def replace(self, **changes: Any) -> "Problem":
        """A copy with some of the constructor's arguments changed."""
        names = ("A", "b", "x0", "horizon", "switches", "inputs", "lower", "upper", "name")
        return Problem(**{key: getattr(self, key) for key in names if key not in changes} | changes)

    def __getstate__(self) -> dict[str, Any]:
        # Without the cached full matrices, a large sparse system travels quickly to a worker.
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def __repr__(self) -> str:
        sizes = f"d={self.dim}, N={self.mode_count}, T={self.horizon}"
        return f"<Problem {self.name!r}: {sizes}>" if self.name else f"<Problem: {sizes}>"


def _within(value: Fraction, lower: Bound, upper: Bound) -> bool:
    return (lower is None or lower <= value) and (upper is None or value <= upper)
