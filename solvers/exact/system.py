"""A problem's data as FLINT rationals, with modes counted from 0."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from ...instances import Problem
from ...instances.values.rationals import ZERO, from_flint, to_flint
from .intervals import NOUGHT, POINT, End, Interval, evaluate, join, meet, terms_of
from .switching import Switching


class Row(NamedTuple):
    """A condition on one state: `form` · x lies within `ends`."""

    form: tuple[fmpq, ...]
    ends: Interval


class WholeStep(NamedTuple):
    """A mode's A and the columns of its B, for the state (x, 1), times the whole number `scale`."""

    A: fmpz_mat
    B: list[fmpz_mat]
    scale: fmpz


class System:
    def __init__(self, problem: Problem, check_time: Callable[[], None] = lambda: None) -> None:
        self.problem, self.check_time = problem, check_time
        self.dim, self.horizon = problem.dim, problem.horizon
        self.modes = range(problem.mode_count)
        self.successors: list[list[int]] = [[] for _ in self.modes]
        self.predecessors: list[list[int]] = [[] for _ in self.modes]
        for i, j in sorted(problem.switches):
            self.successors[i - 1].append(j - 1)
            self.predecessors[j - 1].append(i - 1)
        self.x0 = _column(problem.x0)
        self.pieces = [_interval(lower, upper) for lower, upper in problem.inputs]
        self.input_hull = _interval(problem.inputs[0][0], problem.inputs[-1][1])
        self.box = list(map(_interval, problem.lower, problem.upper))
        self.may_idle = problem.admits_input(ZERO)
        self.origin_in_box = problem.admits_state((ZERO,) * self.dim)
        self.channels = 1
        self.input_weights = [1]
        self._input_sets: dict[tuple[int, int], list[Interval]] = {}
        self._steps: dict[int, WholeStep] = {}

    def input_set(self, mode: int, channel: int) -> list[Interval]:
        """U, less the values that would take the state from X out of X in one step."""
        if (mode, channel) not in self._input_sets:
            met = (meet(piece, self._input_range(mode)) for piece in self.pieces)
            self._input_sets[mode, channel] = [piece for piece in met if piece]
        return self._input_sets[mode, channel]

    def _input_range(self, mode: int) -> Interval:
        """From b·μ = x(t+1) - a·x(t), row by row. This gives an open U a bound to prune with."""
        reach: Interval = (None, None)
        before = [join(side, (x, x)) for side, x in zip(self.box, self.x0.entries(), strict=True)]
        for k, side in enumerate(self.box):
            if side != (None, None) and (gain := self.b[mode][k, 0]):
                terms = ((j, -self.A[mode][k, j] / gain) for j in range(self.dim))
                implied = evaluate(terms_of([*terms, (self.dim, 1 / gain)]), [*before, side])
                reach = meet(reach, implied) or reach
        return reach

    @cached_property
    def state_rows(self) -> list[Row]:
        axes = self.identity.tolist()
        return [
            Row(tuple(axes[k]), side) for k, side in enumerate(self.box) if side != (None, None)
        ]

    @cached_property
    def target_rows(self) -> list[Row]:
        return [Row(tuple(axis), POINT) for axis in self.identity.tolist()]

    def step(self, mode: int) -> WholeStep:
        if mode not in self._steps:
            rows = [[*row, NOUGHT] for row in self.A[mode].tolist()]
            rows.append([*[NOUGHT] * self.dim, fmpq(1)])
            A, B = fmpq_mat(rows), fmpq_mat([*self.b[mode].tolist(), [0] * self.channels])
            scale = A.numer_denom()[1].lcm(B.numer_denom()[1])
            columns = (B * scale).numer_denom()[0].transpose().tolist()
            self._steps[mode] = WholeStep(
                (A * scale).numer_denom()[0], [fmpz_mat(len(b), 1, b) for b in columns], scale
            )
        return self._steps[mode]

    @cached_property
    def switching(self) -> Switching:
        """For `search` alone: `milp` and `cpsat` check the graph backends, which use this too."""
        return Switching.of(self.problem)

    @cached_property
    def A(self) -> list[fmpq_mat]:
        matrices = []
        for entries in self.problem.entries:
            self.check_time()
            matrices.append(fmpq_mat(self.dim, self.dim))
            for k, j, value in entries:
                matrices[-1][k, j] = to_flint(value)
        return matrices

    @cached_property
    def b(self) -> list[fmpq_mat]:
        return [_column(b) for b in self.problem.b]

    @cached_property
    def invertible(self) -> list[bool]:
        if self.problem.input_axes is not None:
            return [len(entries) == self.dim for entries in self.problem.entries]
        return [A.rank() == self.dim for A in self.A]

    @cached_property
    def identity(self) -> fmpq_mat:
        return fmpq_mat(self.dim, self.dim) ** 0

    @property
    def never_overshoots(self) -> bool:
        """Whether some optimal control only ever pushes a coordinate towards 0, never past it.

        In a decoupled system with 0 in X and in an interval U, a control for a coordinate's value
        also serves any fraction of that value, by scaling that coordinate's inputs.
        """
        convex = len(self.pieces) == 1 and self.may_idle and self.origin_in_box
        return convex and self.problem.input_axes is not None


def as_control(modes: Sequence[int], inputs: Sequence[fmpq]) -> tuple[list[int], list[Fraction]]:
    return [mode + 1 for mode in modes], [from_flint(value) for value in inputs]


def _interval(lower: Fraction | None, upper: Fraction | None) -> Interval:
    """{0} is always the one object `POINT`, which callers test for by identity."""
    return POINT if lower == upper == 0 else (_end(lower), _end(upper))


def _end(value: Fraction | None) -> End:
    return None if value is None else to_flint(value)


def _column(values: Sequence[Fraction]) -> fmpq_mat:
    return fmpq_mat(len(values), 1, [to_flint(value) if value else 0 for value in values])
