"""A quick estimate of what a mode sequence costs, in plain floats. It only guides.

The count of non-zero inputs is relaxed to Σ weight · |u| / bound, the ℓ1 LP. Its rows are elastic:
they may be violated at a high price, so that infeasible sequences can be compared too. The rows of
X are added one by one, as the solution violates them.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...instances.fields.input_sets import Bound
from ...instances.fields.regions import Condition
from ...instances.values.rationals import to_float
from ..exact.system import System
from ..jit.arrays import Floats, Ints
from ..jit.loops import Loops
from ..sparse_inputs.kernel.runner import Runner
from ..sparse_inputs.plain_lp import solve_lp
from .kernel import replay

_PRICE_OF_VIOLATION, _UNIT_OF_VIOLATION = 1e3, 1e-4
_LARGEST, _NO_VIOLATION = 1e12, 1e-9
_MOST_SOLVES, _MOST_STATE_ROWS = 4, 16


class Estimate(NamedTuple):
    l1_cost: float
    violation: float
    """Of the target and X, relative to their size."""
    violated_rows: int


class Pricer:
    """Each side of a condition is a form on (x, 1) that must be 0, or at most 0."""

    def __init__(self, system: System, loops: Loops, runner: Runner) -> None:
        problem, self._system, self._runner = system.problem, system, runner
        self._loops = loops
        self._start = _floats([*problem.x0, 1])
        A, f = _floats(problem.A), _floats(problem.f)
        self._A = np.pad(np.concatenate([A, f[:, :, None]], axis=2), ((0, 0), (0, 1), (0, 0)))
        self._A[:, -1, -1] = 1
        ends = np.array([[*map(_hull, sets)] for sets in problem.input_sets])
        units = np.abs(np.where(np.isfinite(ends), ends, 0)).max(axis=(0, 2))
        units[units == 0] = 1
        self._B = np.pad(_floats(problem.B) * units, ((0, 0), (0, 1), (0, 0)))
        # The positive and the negative part of each mode and channel, and last an elastic one.
        highs = np.append(np.maximum(ends[:, :, ::-1] / units[:, None] * [1, -1], 0), math.inf)
        reciprocals = 1 / np.maximum(highs, 1e-30)
        self._highs = highs
        self._kinds = np.arange(len(highs) - 1).reshape(len(ends), -1)
        weights = np.tile(np.repeat(problem.input_weight, 2), len(ends))
        self._prices = np.append(
            weights * reciprocals[:-1] + 1e-6, _PRICE_OF_VIOLATION * _UNIT_OF_VIOLATION
        )
        self._equations, self._target = self._sides(problem.target.conditions())
        sides, holds = [np.zeros((0, len(self._start)))], []
        for condition, times in problem.state_conditions:
            equations, others = self._sides([condition])
            sides += [equations, -equations, others]
            holds += [(times.start, times.stop)] * (2 * len(equations) + len(others))
        self._states = np.concatenate(sides)
        starts, stops = np.reshape(holds, (-1, 2)).T
        steps = np.arange(1, problem.horizon + 1)[:, None]
        self._holds = (starts <= steps) & (steps < stops)
        self._watched: list[tuple[int, int]] = []
        """The times and sides of X that were violated lately."""

    def price(self, modes: Sequence[int]) -> Estimate | None:
        sequence = np.array(modes, np.int64)
        with np.errstate(all="ignore"):
            for _ in range(_MOST_SOLVES):
                if (solved := self._solve(sequence)) is None:
                    return None
                inputs, estimate = solved
                if not len(self._states):
                    return estimate
                states = np.tile(self._start, (len(modes) + 1, 1))
                self._loops[replay.simulate](self._A, self._B, sequence, inputs, states)
                excess = np.nan_to_num(states[1:] @ self._states.T) * self._holds
                t, side = divmod(int(excess.argmax()), len(self._states))
                if excess[t, side] < estimate.violation + 1e-4 or (t + 1, side) in self._watched:
                    return estimate
                self._watched = [(t + 1, side), *self._watched[: _MOST_STATE_ROWS - 1]]
        return estimate

    def _sides(self, conditions: Iterable[Condition]) -> tuple[Floats, Floats]:
        """The equations and the inequalities, each divided by its size."""
        equations: list[Floats] = []
        others: list[Floats] = []
        for form, lower, upper in conditions:
            gains = _floats(form)
            known = (float(_floats(end)) for end in (lower, upper) if end is not None)
            size = (
                max(map(abs, (*known, float(gains @ self._start[:-1]))))
                or np.abs(self._start).max()
            )
            for sign, end in ((1, upper), (-1, lower))[: 1 + (lower != upper)]:
                if end is not None:
                    side = sign * np.append(gains, -_floats(end)) / size
                    (equations if lower == upper else others).append(side)
        first, second = (np.reshape(rows, (-1, len(self._start))) for rows in (equations, others))
        return first, second

    def _solve(self, modes: Ints) -> tuple[Floats, Estimate] | None:
        """Each equation has an elastic column, and the inequalities share one."""
        count, width = len(self._equations), len(modes) * self._system.channels
        forms = np.concatenate(
            [self._equations, self._target, self._states[[k for _, k in self._watched]]]
        )
        times = np.array(
            [len(modes)] * (count + len(self._target)) + [t for t, _ in self._watched], np.int64
        )
        rows = np.zeros((len(forms), width + count + 2))
        scratch = np.empty_like(self._start)
        self._loops[replay.condense](
            self._A, self._B, modes, self._start, times, forms, scratch, rows
        )
        rows[range(count), range(width, width + count)] = rows[count:, -2] = -_UNIT_OF_VIOLATION
        if not np.abs(rows).max(initial=0) < 1e100:
            return None
        if count:  # orthonormal equations keep the LP well conditioned
            triangle = np.asarray(np.linalg.qr(rows[:count, :-1].T, mode="r"))
            rows[:count] = np.linalg.lstsq(triangle.T, rows[:count], rcond=1e-15)[0]
        rows /= np.linalg.norm(rows[:, :-1], axis=1, keepdims=True)
        ends = np.stack([-rows[:, -1], -rows[:, -1]], axis=1)
        ends[count:, 0] = -math.inf
        kinds = np.append(self._kinds[modes], [len(self._highs) - 1] * (2 * count + 2))
        matrix, upper = np.ascontiguousarray(rows[:, :-1]), self._highs[kinds]
        if (values := solve_lp(self._runner, matrix, ends, upper, self._prices[kinds])) is None:
            return None
        l1_cost = values[: 2 * width] @ self._prices[kinds[: 2 * width]]
        violations = values[2 * width :] * _UNIT_OF_VIOLATION
        estimate = Estimate(
            float(l1_cost), float(violations.sum()), int((violations > _NO_VIOLATION).sum())
        )
        return values[: 2 * width : 2] - values[1 : 2 * width : 2], estimate


def _floats(values: Any) -> Floats:
    floats = np.vectorize(to_float, otypes=[float])(np.array(values, object))
    return np.asarray(np.clip(floats, -_LARGEST, _LARGEST))


def _hull(allowed: Sequence[tuple[Bound, Bound]]) -> tuple[float, float]:
    lower, upper = allowed[0][0], allowed[-1][1]
    return (
        -math.inf if lower is None else float(_floats(lower)),
        math.inf if upper is None else float(_floats(upper)),
    )
