"""A problem in the coordinates z = M x, transformed exactly and then rounded to nearest floats."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.typing import NDArray

from ...fields.input_sets import InputSet
from ...fields.regions import Condition, Polyhedron, TimedRegion
from ...problem import Problem
from ...values.caching import cached_property
from ...values.errors import InputError
from ...values.rationals import from_flint, to_flint, to_float
from .automaton import Choice

Floats = NDArray[np.float64]
MOST_DIMENSION, MOST_CHANNELS = 40, 50
"""The margins for rounding are sized for sums of this many terms together."""
HUGE = 1e100
"""Beyond this a number counts as infinite, so that no product of two overflows."""
MOST_BITS = 250_000
"""Of M, as `bits_of` counts them."""

_ExactDynamics = tuple[fmpq_mat, fmpq_mat, fmpq_mat]


class _Condition(NamedTuple):
    """A `Condition` in FLINT's types, which multiply far faster."""

    form: fmpq_mat  # one row
    lower: fmpq | None
    upper: fmpq | None


class Dynamics(NamedTuple):
    """z' = A z + B u + f. A mode that cannot be stated has an infinite f."""

    A: Floats
    B: Floats
    f: Floats


class Halfspaces(NamedTuple):
    """rows · z ≤ bounds, each from the time `first` to the time `last`."""

    rows: Floats
    bounds: Floats
    first: NDArray[np.int64]
    last: NDArray[np.int64]

    def at(self, time: int) -> tuple[Floats, Floats]:
        holds = (self.first <= time) & (time <= self.last)
        return self.rows[holds], self.bounds[holds]


class FloatPlant:
    """M may have fewer than d rows, if z' follows from z and u alone.

    With no rows the state is forgotten altogether, and only costs are left.
    """

    def __init__(
        self,
        problem: Problem,
        M: Sequence[Sequence[Fraction]],
        check_time: Callable[[], None] = lambda: None,
    ) -> None:
        self.problem, self.dim, self._check_time = problem, len(M), check_time
        self._M = _matrix(M, problem.dim)
        self._inverse, self._drops_states = _right_inverse(self._M), 0 < self.dim < problem.dim
        for A, _, _ in self._modes if self._drops_states else ():
            check_time()
            if self._M * A * self._inverse * self._M != self._M * A:
                raise InputError("they leave out a state on which their next values depend")
        self.x0 = _floats(self._M * _matrix([problem.x0], problem.dim).transpose())[:, 0]
        self.input_hulls = np.array([[*map(_hull, sets)] for sets in problem.input_sets])
        """(modes, channels, 2): the lowest and the highest input, rounded outwards."""

    @cached_property
    def forward(self) -> list[Dynamics]:
        return [self._rounded(*parts) for parts in self._exact]

    @cached_property
    def backward(self) -> list[Dynamics]:
        """From z' to z."""
        inverses = (A.inv() if self.dim and A.det() else None for A, _, _ in self._exact)
        return [
            self._unknown if back is None else self._rounded(back, -back * B, -back * f)
            for back, (_, B, f) in zip(inverses, self._exact, strict=True)
        ]

    @cached_property
    def halfspaces(self) -> Halfspaces:
        """Of X and the target, as far as z can express them."""
        return self._table(self._conditions_on_z)

    @cached_property
    def guards(self) -> list[Halfspaces]:
        """For each mode, what z(t - 1) must meet if the step to time t is in that mode.

        They stand in for the conditions on c · x(t) that z cannot express. Where c B = 0, that
        value is c A x(t - 1) + c f, whatever the input. The list is empty if z is the whole state.
        """
        if not self._drops_states:
            return []
        return [self._table(partial(self._conditions_before, mode)) for mode in self._modes]

    def _in_coordinates(self, form: fmpq_mat) -> list[fmpq] | None:
        """The r with r · z = form · x for every x, if there is one."""
        row = form * self._inverse
        return row.entries() if not self._drops_states or row * self._M == form else None

    def forcing(
        self, dynamics: Dynamics, choice: Choice, directions: Floats
    ) -> tuple[Floats, Floats]:
        """The support values of B u + f, and for their error a bound on |B||u| + |f|."""
        hulls = self.input_hulls[choice.mode]
        acting = [*choice.always_on, *(choice.optional if choice.active else ())]
        with np.errstate(invalid="ignore"):
            gains = directions @ dynamics.B
            best = np.where(gains == 0, 0, np.maximum(gains * hulls[:, 0], gains * hulls[:, 1]))
            ranked = -np.sort(-best[:, list(choice.optional)], axis=1)[:, : choice.active]
            total = best[:, list(choice.always_on)].sum(axis=1) + ranked.sum(axis=1)
            total += directions @ dynamics.f
            sizes = np.where(dynamics.B == 0, 0, np.abs(dynamics.B) * np.abs(hulls).max(axis=1))
        size = sizes[:, acting].sum(axis=1) + np.abs(dynamics.f)
        support = np.where(np.abs(total) < HUGE, total, math.inf)
        return support, np.where(size < HUGE, size, math.inf)

    @cached_property
    def _modes(self) -> list[_ExactDynamics]:
        """In the coordinates x."""
        problem, dim = self.problem, self.problem.dim
        return [
            (_matrix(A, dim), _matrix(B, problem.channel_count), _matrix([f], dim).transpose())
            for A, B, f in zip(problem.A, problem.B, problem.f, strict=True)
        ]

    @cached_property
    def _exact(self) -> list[_ExactDynamics]:
        """In the coordinates z."""
        problem, M = self.problem, self._M
        if not self.dim:
            empty = fmpq_mat(0, 0), fmpq_mat(0, problem.channel_count), fmpq_mat(0, 1)
            return [empty] * problem.mode_count
        return [(M * A * self._inverse, M * B, M * f) for A, B, f in self._modes]

    @property
    def _unknown(self) -> Dynamics:
        A, B = np.zeros((self.dim, self.dim)), np.zeros((self.dim, self.problem.channel_count))
        return Dynamics(A, B, np.full(self.dim, math.inf))

    def _rounded(self, A: fmpq_mat, B: fmpq_mat, f: fmpq_mat) -> Dynamics:
        dynamics = Dynamics(_floats(A), _floats(B), _floats(f)[:, 0])
        # An entry of B that became 0 would hide an input with no bound.
        is_lost = np.count_nonzero(dynamics.B) < sum(map(bool, B.entries()))
        fits = all(np.abs(part).max(initial=0) < HUGE for part in dynamics)
        return dynamics if fits and not is_lost else self._unknown

    def _conditions_on_z(self, region: Polyhedron) -> Iterator[_Condition]:
        """The region's own, and those that its box implies for each coordinate of z."""
        implied = (_range_over_box(form, region) for form in self._M.tolist())
        return map(_in_flint, (*region.conditions(), *implied))

    def _conditions_before(self, mode: _ExactDynamics, region: Polyhedron) -> Iterator[_Condition]:
        A, B, f = mode
        for form, *ends in map(_in_flint, region.conditions()):
            if not any((form * B).entries()) and self._in_coordinates(form) is None:
                lower, upper = (None if end is None else end - (form * f)[0, 0] for end in ends)
                yield _Condition(form * A, lower, upper)

    def _table(self, conditions_of: Callable[[Polyhedron], Iterable[_Condition]]) -> Halfspaces:
        """Over X and the target. A halfspace that floats cannot hold is left out."""
        problem, horizon, found = self.problem, self.problem.horizon, []
        regions = TimedRegion(1, None, problem.states), TimedRegion(horizon, None, problem.target)
        for timed in (*regions, *problem.timed_states) if self.dim else ():
            self._check_time()
            for row, bound in dict.fromkeys(self._sides(conditions_of(timed.region))):
                sizes = [abs(to_float(from_flint(value))) for value in (*row, bound) if value]
                if all(1 / HUGE < size < HUGE for size in sizes):
                    values = [to_float(from_flint(value)) for value in (*row, bound)]
                    found.append([*values, timed.first, timed.last or horizon])
        table = np.array(found).reshape(-1, self.dim + 3)
        times = table[:, -2:].astype(np.int64)
        return Halfspaces(table[:, :-3], table[:, -3], times[:, 0], times[:, 1])

    def _sides(self, conditions: Iterable[_Condition]) -> Iterator[tuple[tuple[fmpq, ...], fmpq]]:
        for form, lower, upper in conditions:
            if (row := self._in_coordinates(form)) is None:
                continue
            size = max(map(abs, row)) or 1
            for sign, end in ((1, upper), (-1, lower)):
                if end is not None:
                    yield tuple(sign * gain / size for gain in row), sign * end / size


def bits_of(M: Sequence[Sequence[Fraction]]) -> int:
    return sum((x.numerator * x.denominator).bit_length() for row in M for x in row)


def norm_bound(A: Floats) -> float:
    """An upper bound s on the Euclidean norm, checked exactly.

    ‖A‖ ≤ s if AᵀA - s²I has no positive eigenvalue. That is so if its characteristic polynomial has
    no negative coefficient.
    """
    size = float(np.linalg.norm(A, 2)) * (1 + 1e-13)
    exact = _matrix([[*map(Fraction, row)] for row in A.tolist()], len(A))
    shifted = exact.transpose() * exact - exact**0 * to_flint(Fraction(size)) ** 2
    return size if min(shifted.charpoly().coeffs()) >= 0 else math.inf


def _right_inverse(M: fmpq_mat) -> fmpq_mat:
    """An R with M R = I."""
    if not M.nrows():
        return M.transpose()
    if M.rank() < M.nrows():
        raise InputError("expected a matrix with independent rows")
    return M.inv() if M.nrows() == M.ncols() else M.transpose() * (M * M.transpose()).inv()


def _range_over_box(form: list[fmpq], region: Polyhedron) -> Condition:
    gains = tuple(map(from_flint, form))
    terms = [
        [None if end is None else gain * end for end in (ends if gain > 0 else ends[::-1])]
        for gain, *ends in zip(gains, region.lower, region.upper, strict=True)
        if gain
    ]
    lower, upper = (
        None if None in side else sum(filter(None, side), Fraction())
        for side in zip(*terms, strict=True)
    )
    return Condition(gains, lower, upper)


def _in_flint(condition: Condition) -> _Condition:
    form, *ends = condition
    lower, upper = (None if end is None else to_flint(end) for end in ends)
    return _Condition(_matrix([form], len(form)), lower, upper)


def _hull(allowed: InputSet) -> tuple[float, float]:
    return _end(allowed[0][0], -1), _end(allowed[-1][1], 1)


def _end(value: Fraction | None, sign: int) -> float:
    """Rounded outwards."""
    rounded = math.inf * sign if value is None else to_float(value)
    if abs(rounded) > HUGE:
        return math.inf * sign
    return rounded if value == rounded else math.nextafter(rounded, math.inf * sign)


def _matrix(rows: Sequence[Sequence[Fraction]], width: int) -> fmpq_mat:
    return fmpq_mat(len(rows), width, [to_flint(value) for row in rows for value in row])


def _floats(matrix: fmpq_mat) -> Floats:
    values = [to_float(from_flint(value)) for value in matrix.entries()]
    return np.array(values, float).reshape(matrix.nrows(), matrix.ncols())
