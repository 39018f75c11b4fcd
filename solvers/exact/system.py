"""A problem's data as FLINT rationals, with modes counted from 0. Its rest input must be 0.

Each step has a *lane* for each channel. A charge on several channels adds a *gate*: a lane that
moves nothing, carries the weight, and must be non-zero for any of those channels to be. So every
cost is a weighted count of non-zeros. A *column* is one lane at one step, numbered step by step.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from ...instances import Problem
from ...instances.fields.regions import Condition
from ...instances.values.caching import cached_property
from ...instances.values.rationals import from_flint, to_flint
from .intervals import (
    NOUGHT,
    POINT,
    Box,
    End,
    Interval,
    evaluate,
    join,
    join_boxes,
    meet,
    meet_boxes,
    terms_of,
    within,
)
from .switching import Switching


class Row(NamedTuple):
    """A condition on one state: `form` · x lies within `ends`."""

    form: tuple[fmpq, ...]
    ends: Interval


class WholeStep(NamedTuple):
    """A mode's A and f, and each lane's column, for the state (x, 1), times the whole `scale`."""

    A: fmpz_mat
    B: list[fmpz_mat]
    scale: fmpz


class System:
    """`check_time` is called during long work. With `narrows_inputs`, X may narrow `input_set`."""

    def __init__(
        self,
        problem: Problem,
        check_time: Callable[[], None] = lambda: None,
        narrows_inputs: bool = True,
    ) -> None:
        self._narrows_inputs = narrows_inputs
        self.problem, self.check_time = problem, check_time
        self.dim, self.horizon = problem.dim, problem.horizon
        self.modes, self.channels = range(problem.mode_count), problem.channel_count
        self.successors: list[list[int]] = [[] for _ in self.modes]
        self.predecessors: list[list[int]] = [[] for _ in self.modes]
        for i, j in sorted(problem.switches):
            self.successors[i - 1].append(j - 1)
            self.predecessors[j - 1].append(i - 1)
        self.initial = None if problem.initial_mode is None else problem.initial_mode - 1
        self.x0 = _column(problem.x0)
        self.box = list(map(_interval, problem.lower, problem.upper))
        self.final_box = meet_boxes(
            self.box, [*map(_interval, problem.target.lower, problem.target.upper)]
        )
        """Where x(T) lies, or `None` if the target is outside X."""
        self.lane_weights = [0] * self.channels
        self._gated: list[tuple[int, ...]] = []
        for weight, channels in problem.charges:
            if len(channels) == 1:
                self.lane_weights[channels[0]] += weight
            else:
                self.lane_weights.append(weight)
                self._gated.append(channels)
        self.lanes = len(self.lane_weights)
        self._input_sets: dict[tuple[int, int], list[Interval]] = {}
        self._steps: dict[int, WholeStep] = {}

    @cached_property
    def rules(self) -> list[list[int]]:
        """At each step, Σ gain · (the lane is non-zero) is at most the rule's last entry."""
        lanes = range(self.lanes)
        rules = [
            [*((lane == channel) - (lane == gate) for lane in lanes), 0]
            for gate, channels in enumerate(self._gated, self.channels)
            for channel in channels
        ]
        if self.problem.max_active < self.channels:
            rules.append([*(int(lane < self.channels) for lane in lanes), self.problem.max_active])
        return rules

    def declared_set(self, mode: int, channel: int) -> list[Interval]:
        return [_interval(*piece) for piece in self.problem.input_sets[mode][channel]]

    def input_hull(self, mode: int, channel: int) -> Interval:
        pieces = self.problem.input_sets[mode][channel]
        return _interval(pieces[0][0], pieces[-1][1])

    def may_idle(self, mode: int, channel: int) -> bool:
        """Whether `declared_set` has 0."""
        return any(within(NOUGHT, piece) for piece in self.declared_set(mode, channel))

    def may_rest(self, mode: int) -> list[bool]:
        """By lane, whether `input_set` has 0."""
        sets = (self.input_set(mode, lane) for lane in range(self.lanes))
        return [any(within(NOUGHT, piece) for piece in pieces) for pieces in sets]

    def input_set(self, mode: int, lane: int) -> list[Interval]:
        """U, less the values that would take the state from X out of X in one step."""
        if lane >= self.channels:
            return [(NOUGHT, fmpq(1))]
        if (mode, lane) not in self._input_sets:
            reach = self._input_range(mode, lane) if self._narrows_inputs else (None, None)
            met = (meet(piece, reach) for piece in self.declared_set(mode, lane))
            self._input_sets[mode, lane] = [piece for piece in met if piece]
        return self._input_sets[mode, lane]

    def _input_range(self, mode: int, channel: int) -> Interval:
        """Each row of the step, solved for this input. So an open U gets a bound to prune with."""
        reach: Interval = (None, None)
        box = self._box_of_all_times
        before = [join(side, (x, x)) for side, x in zip(box, self.x0.entries(), strict=True)]
        before += [self.input_hull(mode, other) for other in range(self.channels)]
        for k, side in enumerate(box):
            if side != (None, None) and (gain := self.B[mode][k, channel]):
                A, B = self.A[mode].tolist()[k], self.B[mode].tolist()[k]
                row = [*A, *B, self.f[mode][k, 0], fmpq(-1)]
                row[self.dim + channel] = NOUGHT
                terms = terms_of((j, -other / gain) for j, other in enumerate(row))
                reach = meet(reach, evaluate(terms, [*before, (fmpq(1), fmpq(1)), side])) or reach
        return reach

    @cached_property
    def _box_of_all_times(self) -> Box:
        """It holds x(1) to x(T). X only widens after a region ends, so other times add nothing."""
        regions = [(timed.region, timed.times(self.horizon)) for timed in self.problem.timed_states]
        widest = {1, *(times.stop for _, times in regions if times.stop <= self.horizon)}
        boxes: dict[int, Box] = dict.fromkeys(widest, self.box)
        for region, times in regions:
            self.check_time()
            sides = [*map(_interval, region.lower, region.upper)]
            for time in widest.intersection(times):
                boxes[time] = meet_boxes(boxes[time], sides) or boxes[time]
        return join_boxes(boxes.values()) or self.box

    @cached_property
    def state_rows(self) -> list[tuple[Row, range]]:
        """Each with the times at which it holds."""
        return [(_row(condition), times) for condition, times in self.problem.state_conditions]

    def box_at(self, time: int) -> Box | None:
        """The box of all regions that hold x(`time`), or `None` if they exclude each other."""
        box: Box | None = self.box
        for timed in self.problem.timed_states:
            if box is not None and time in timed.times(self.horizon):
                box = meet_boxes(box, [*map(_interval, timed.region.lower, timed.region.upper)])
        return box

    @cached_property
    def target_rows(self) -> list[Row]:
        return [*map(_row, self.problem.target.conditions())]

    @cached_property
    def target_equations(self) -> fmpq_mat:
        """Forms that are 0 on (x(T), 1)."""
        levels = [
            (form, low) for form, (low, high) in self.target_rows if low is not None and low == high
        ]
        entries = [gain for form, level in levels for gain in (*form, -level)]
        return fmpq_mat(len(levels), self.dim + 1, entries)

    def step(self, mode: int) -> WholeStep:
        if mode not in self._steps:
            constants = self.f[mode].entries()
            rows = [[*row, f] for row, f in zip(self.A[mode].tolist(), constants, strict=True)]
            A = fmpq_mat([*rows, [*[NOUGHT] * self.dim, fmpq(1)]])
            B = fmpq_mat([*self.B[mode].tolist(), [0] * self.channels])
            scale = A.numer_denom()[1].lcm(B.numer_denom()[1])
            columns = [
                fmpz_mat([b]).transpose() for b in (B * scale).numer_denom()[0].transpose().tolist()
            ]
            gates = [fmpz_mat(self.dim + 1, 1)] * len(self._gated)
            self._steps[mode] = WholeStep((A * scale).numer_denom()[0], columns + gates, scale)
        return self._steps[mode]

    @cached_property
    def start(self) -> fmpz_mat:
        """A multiple of (x0, 1) in whole numbers."""
        return fmpq_mat(self.dim + 1, 1, [*self.x0.entries(), 1]).numer_denom()[0]

    @cached_property
    def switching(self) -> Switching:
        """For `search` alone: `milp` and `cpsat` check the graph backends, which use this too."""
        return Switching(self.problem)

    def switching_cost(self, modes: Sequence[int]) -> float:
        """Infinite if the sequence breaks a rule."""
        path = modes if self.initial is None else [self.initial, *modes]
        runs = [(mode, len(list(run))) for mode, run in groupby(path)]
        if any((i + 1, j + 1) not in self.problem.switches for i, j in pairwise(path)) or any(
            length < self.problem.dwell[mode]
            for mode, length in runs[self.initial is not None : -1]
        ):
            return math.inf
        return self.problem.switch_weight * (len(runs) - 1)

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
    def B(self) -> list[fmpq_mat]:
        return [
            fmpq_mat([_column(column).entries() for column in columns]).transpose()
            for columns in self.problem.directions
        ]

    @cached_property
    def f(self) -> list[fmpq_mat]:
        return [_column(f) for f in self.problem.f]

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
        if self.problem.features or self.problem.input_axes is None:
            return False
        return len(self.problem.inputs) == 1 and self.may_idle(0, 0) and self.final_box is not None

    def as_control(
        self, modes: Sequence[int], inputs: Sequence[fmpq]
    ) -> tuple[list[int], list[Any]]:
        """From an input for each column."""
        values: list[Any] = [from_flint(value) for value in inputs]
        if self.channels > 1:
            values = [values[j : j + self.channels] for j in range(0, len(values), self.lanes)]
        return [mode + 1 for mode in modes], values


def _row(condition: Condition) -> Row:
    return Row(tuple(_column(condition.form).entries()), _interval(*condition[1:]))


def _interval(lower: Fraction | None, upper: Fraction | None) -> Interval:
    """{0} is always the one object `POINT`, which callers test for by identity."""
    return POINT if lower == upper == 0 else (_end(lower), _end(upper))


def _end(value: Fraction | None) -> End:
    return None if value is None else to_flint(value)


def _column(values: Sequence[Fraction]) -> fmpq_mat:
    return fmpq_mat(len(values), 1, [to_flint(value) if value else 0 for value in values])
