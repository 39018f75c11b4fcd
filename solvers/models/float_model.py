"""The constraints of any problem as a floating-point MILP, in sparse matrices. It proves nothing.

With one mode and intervals for U they are linear, and nothing is guessed; a large dense plant has
its states eliminated. Several modes are in hull form (Balas, 1985): the state is a sum of one copy
for each mode, and all but one of those are 0. That needs a box around each state, which comes from
X and interval arithmetic. Where U or X is open, `big_m` closes it.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ...instances import Problem
from ...instances.fields.regions import Condition
from ...instances.values.rationals import to_float
from ..backend import Unsupported
from ..jit.arrays import Floats

LARGEST_FOR_HIGHS = 1e14
_BOX_SLACK = 1e-6
_MANY_ENTRIES, _MOST_GROWTH = 30_000, 1e8

Indices = NDArray[np.intp]


class Matrices(NamedTuple):
    """Minimise costs · v, with row_lower ≤ matrix v ≤ row_upper and lower ≤ v ≤ upper."""

    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    costs: Floats
    whole: Floats
    """1 for each variable that must be a whole number, and otherwise 0."""

    def to_highs(self) -> Any:
        import highspy

        matrix, lp = self.matrix.tocsc(), highspy.HighsLp()
        lp.num_row_, lp.num_col_ = matrix.shape
        lp.col_lower_, lp.col_upper_, lp.col_cost_ = self.lower, self.upper, self.costs
        lp.row_lower_, lp.row_upper_ = self.row_lower, self.row_upper
        lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
        lp.a_matrix_.value_ = matrix.data
        if self.whole.any():
            lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in self.whole]
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("small_matrix_value", 1e-12)
        if highs.passModel(lp) == highspy.HighsStatus.kError:
            raise Unsupported("HiGHS rejects the floating-point model; use auto")
        return highs


class _StepwiseModel:
    """A MILP whose variables and rows come in blocks, with time as the first axis."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._sides: list[Floats] = []
        self._entries: list[tuple[Indices, Indices, Floats]] = []
        self._column_count = self._row_count = 0

    def variables(
        self,
        shape: tuple[int, ...],
        lower: ArrayLike,
        upper: ArrayLike,
        cost: ArrayLike = 0,
        whole: bool = False,
    ) -> Indices:
        fields = (np.broadcast_to(each, shape).ravel() for each in (lower, upper, cost, whole))
        self._columns.append(np.array([*fields], float))
        first, self._column_count = self._column_count, self._column_count + int(np.prod(shape))
        return np.arange(first, self._column_count).reshape(shape)

    def require(self, terms: list[tuple[Any, Indices]], lower: ArrayLike, upper: ArrayLike) -> None:
        """lower ≤ Σ gains · variables[t] ≤ upper, for each t.

        The variables are steps × k. The gains are r × k, or steps × r × k, or a number for r = k.
        """
        for gains, variables in terms:
            steps, width = variables.shape
            gains = gains * np.eye(width) if np.ndim(gains) == 0 else np.asarray(gains, float)
            row_count = gains.shape[-2]
            rows, columns = np.nonzero(gains if gains.ndim == 2 else gains.any(axis=0))
            values = np.broadcast_to(gains[..., rows, columns], (steps, len(rows)))
            places = self._row_count + row_count * np.arange(steps)[:, None] + rows
            self._entries.append((places.ravel(), variables[:, columns].ravel(), values.ravel()))
        sides = [np.broadcast_to(side, (steps, row_count)).ravel() for side in (lower, upper)]
        self._sides.append(np.array(sides, float))
        self._row_count += steps * row_count

    def matrices(self) -> Matrices:
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_array((values, (rows, columns)), (self._row_count, self._column_count))
        matrix.eliminate_zeros()
        return Matrices(matrix, *np.hstack(self._sides), *np.hstack(self._columns))


class FloatModel(_StepwiseModel, ABC):
    """For a problem whose rest input is 0. A subclass adds the objective."""

    def __init__(self, problem: Problem, big_m: float) -> None:
        super().__init__()
        self._problem, self._big_m, self._steps = problem, big_m, problem.horizon
        self._is_switched = problem.mode_count > 1
        self.has_guess = False
        """Whether `big_m` has closed an open end."""
        self.on, self._before = self._add_modes()
        """Steps × N: whether the step is in that mode, and whether the one before it is."""
        self.inputs = np.array([self._add_inputs(mode) for mode in range(problem.mode_count)])
        """N × steps × m."""
        self._add_objective()
        steps = problem.horizon
        self._regions = [
            (problem.states, range(1, steps + 1)),
            (problem.target, range(steps, steps + 1)),
            *((timed.region, timed.times(steps)) for timed in problem.timed_states),
        ]
        A, B, f = _floats(problem.A), _floats(problem.B), _floats(problem.f)
        if self._is_better_condensed(A[0]):
            self._add_condensed(A[0], B[0], f[0])
        else:
            self._add_dynamics(A, B, f)

    def control(self, values: Floats) -> tuple[list[int], Floats]:
        """The modes of a solution, counted from 1, and its inputs as steps × m."""
        chosen = values[self.on].argmax(axis=1)
        return (chosen + 1).tolist(), values[self.inputs][chosen, np.arange(self._steps)]

    @abstractmethod
    def _add_objective(self) -> None:
        """Price the switches and the inputs, and keep to `max_active`."""

    def _transitions(self) -> tuple[Indices, Indices]:
        """The rows of `on` for the steps that may begin with a switch, and for the ones before."""
        first = int(self._problem.initial_mode is None)
        return self.on[first:], self._before[first:]

    def _add_modes(self) -> tuple[Indices, Indices]:
        problem, steps, count = self._problem, self._steps, self._problem.mode_count
        labels = np.arange(1, count + 1)
        initial = labels == problem.initial_mode
        before = self.variables((1, count), initial, initial)
        on = self.variables((steps, count), 0, 1, whole=self._is_switched)
        self.require([(np.ones((1, count)), on)], 1, 1)
        last, first = np.vstack([before, on[:-1]]), int(problem.initial_mode is None)
        allowed = [[(int(i), int(j)) in problem.switches for i in labels] for j in labels]
        self.require([(allowed, last[first:]), (-1, on[first:])], 0, np.inf)
        for later in range(1, min(max(problem.dwell), steps)):
            # A run that begins at step t is still in force at t + later.
            slow = np.array(problem.dwell) > later
            begins = [(-1, on[:-later, slow]), (1, last[:-later, slow])]
            self.require([(1, on[later:, slow]), *begins], 0, np.inf)
        return on, last

    def _add_inputs(self, mode: int) -> Indices:
        """Each is 0 unless its mode is on, and then lies in one of the intervals of U."""
        channels, on = [], self.on[:, [mode]]
        for allowed in self._problem.input_sets[mode]:
            lower, upper = _box(*zip(*allowed, strict=True))
            if not self._is_switched and len(allowed) == 1:
                channels.append(self.variables((self._steps, 1), lower, upper))
                continue
            value, flags = self.variables((self._steps, 1), -np.inf, np.inf), on
            if len(allowed) > 1:
                flags = self.variables((self._steps, len(allowed)), 0, 1, whole=True)
                self.require([(np.ones((1, len(allowed))), flags), (-1, on)], 0, 0)
            lower, upper = self._closed(lower, upper)
            self.require([(1, value), (-lower[None], flags)], 0, np.inf)
            self.require([(1, value), (-upper[None], flags)], -np.inf, 0)
            channels.append(value)
        return np.hstack(channels)

    def _is_better_condensed(self, A: Floats) -> bool:
        """If that saves entries, and the powers of A do not drown the later inputs."""
        entries = self._steps * np.count_nonzero(A)
        if self._is_switched or entries < _MANY_ENTRIES:
            return False
        rows = sum(len([*region.conditions()]) * len(times) for region, times in self._regions)
        growth = self._steps * np.log(np.abs(np.linalg.eigvals(A)).max(initial=1))
        return bool(rows * self.inputs.size < 4 * entries and growth < np.log(_MOST_GROWTH))

    def _add_condensed(self, A: Floats, B: Floats, f: Floats) -> None:
        """x(t) = free + response · u, with the inputs of all steps in one vector."""
        inputs, channels = self.inputs.reshape(1, -1), B.shape[1]
        free, response = _floats(self._problem.x0), np.zeros((len(A), inputs.size))
        bounded = [(_rows([*r.conditions()], len(A)), times) for r, times in self._regions]
        for t in range(self._steps):
            free, response = A @ free + f, A @ response
            response[:, t * channels : (t + 1) * channels] = B
            for (forms, *ends), times in bounded:
                if t + 1 in times:
                    gains = forms @ response
                    norms = np.abs(gains).max(axis=1) + ~gains.any(axis=1)
                    sides = ((end - forms @ free) / norms for end in ends)
                    self.require([(gains / norms[:, None], inputs)], *sides)

    def _add_dynamics(self, A: Floats, B: Floats, f: Floats) -> None:
        problem, steps = self._problem, self._steps
        lower, upper = np.multiply.outer([-np.inf, np.inf], np.ones((steps + 1, problem.dim)))
        lower[0] = upper[0] = _floats(problem.x0)
        for region, times in self._regions:
            low, high = _box(region.lower, region.upper)
            lower[times], upper[times] = (
                np.maximum(lower[times], low),
                np.minimum(upper[times], high),
            )
        states = self.variables(lower.shape, lower, upper)
        for region, times in self._regions:
            forms, *ends = _rows(region.cuts, problem.dim)
            self.require([(forms, states[times])], *ends)
        copies = [states[:-1]]
        if self._is_switched:
            copies = self._add_copies(states[:-1], *self._reachable(A, B, f, lower, upper))
        terms: list[tuple[Any, Indices]] = [(-1, states[1:])]
        for mode, copy in enumerate(copies):
            terms += [(A[mode], copy), (B[mode], self.inputs[mode])]
            terms.append((f[mode][:, None], self.on[:, [mode]]))
        self.require(terms, 0, 0)

    def _add_copies(self, states: Indices, lower: Floats, upper: Floats) -> list[Indices]:
        copies = [self.variables(states.shape, -np.inf, np.inf) for _ in self._problem.entries]
        self.require([(-1, states), *((1, copy) for copy in copies)], 0, 0)
        for mode, copy in enumerate(copies):
            on = self.on[:, [mode]]
            self.require([(1, copy), (-lower[:-1, :, None], on)], 0, np.inf)
            self.require([(1, copy), (-upper[:-1, :, None], on)], -np.inf, 0)
        return copies

    def _reachable(
        self, A: Floats, B: Floats, f: Floats, lower: Floats, upper: Floats
    ) -> tuple[Floats, Floats]:
        """Boxes (steps + 1 × d) around the states, by interval arithmetic within the given ones."""
        lower, upper = self._closed(lower, upper)
        least, most = self._input_boxes()
        drift = f + np.einsum("nij,nj->ni", B, (least + most) / 2)
        spread = np.einsum("nij,nj->ni", np.abs(B), (most - least) / 2)
        for t in range(self._steps):
            centres = A @ (lower[t] + upper[t]) / 2 + drift
            radii = np.abs(A) @ (upper[t] - lower[t]) / 2 + spread
            radii += _BOX_SLACK * (np.abs(centres) + 1)
            ends = [(centres - radii).min(axis=0), (centres + radii).max(axis=0)]
            lower[t + 1], upper[t + 1] = np.clip(ends, lower[t + 1], upper[t + 1])
        return lower, upper

    def _input_boxes(self) -> Floats:
        """The lower and the upper ends of the hull of U, as 2 × N × m."""
        sets = self._problem.input_sets
        lower = [[allowed[0][0] for allowed in by_channel] for by_channel in sets]
        upper = [[allowed[-1][1] for allowed in by_channel] for by_channel in sets]
        return np.array(self._closed(*_box(lower, upper)))

    def _closed(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """An open end is guessed to be `big_m` beyond 0 or the other end."""
        self.has_guess |= bool(np.isinf(lower).any() or np.isinf(upper).any())
        return (
            np.where(np.isinf(lower), np.minimum(upper, 0) - self._big_m, lower),
            np.where(np.isinf(upper), np.maximum(lower, 0) + self._big_m, upper),
        )


def _rows(conditions: Sequence[Condition], dim: int) -> tuple[Floats, Floats, Floats]:
    """C, lower and upper."""
    forms, lower, upper = ([condition[k] for condition in conditions] for k in range(3))
    return _floats(forms).reshape(-1, dim), *_box(lower, upper)


def _box(lower: Any, upper: Any) -> tuple[Floats, Floats]:
    return _floats(lower, -np.inf), _floats(upper, np.inf)


def _floats(values: Any, if_open: float = np.nan) -> Floats:
    def rounded(value: Fraction | None) -> float:
        return if_open if value is None else checked_float(value)

    floats: Floats = np.vectorize(rounded, otypes=[float])(np.array(values, object))
    return floats


def checked_float(value: Fraction) -> float:
    if abs(number := to_float(value)) > LARGEST_FOR_HIGHS:
        raise Unsupported("the data are too large for a floating-point model; use auto")
    return number
