"""A quick estimate of what a mode sequence costs: its ℓ1 LP on HiGHS, with elastic bounds."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import highspy
import numpy as np

from ....instances.fields.input_sets import Bound
from ....instances.values.rationals import to_float
from ...exact.system import System

_PRICE_OF_A_MISS = 1e3
_LARGEST = 1e12
_ZERO = 1e-7


class Estimate(NamedTuple):
    shares: float
    """The ℓ1 cost, which no inputs undercut by much."""
    used: int
    miss: float


class Pricer:
    """Holds one LP, and changes only the steps in which the next sequence differs.

    Step t has the variables x(t + 1), then each input's positive and negative part.
    """

    def __init__(self, system: System) -> None:
        problem, dim = system.problem, system.dim
        self._system, self._width = system, dim + 2 * system.channels
        self._A, self._B, self._f, self._x0 = (
            _floats(values) for values in (problem.A, problem.B, problem.f, problem.x0)
        )
        ends = [[(own[0][0], own[-1][1]) for own in sets] for sets in problem.input_sets]
        hulls = np.array([[_ends(*own) for own in sets] for sets in ends])
        self._lower = np.maximum(np.concatenate([hulls[:, :, 0], -hulls[:, :, 1]], axis=1), 0)
        self._upper = np.maximum(np.concatenate([hulls[:, :, 1], -hulls[:, :, 0]], axis=1), 0)
        self._prices = np.tile(problem.input_weight, 2) / np.clip(self._upper, 1 / _LARGEST, 1e6)
        self._highs = highs = highspy.Highs()
        highs.silent()
        for name, value in (("presolve", "off"), ("solver", "simplex")):
            highs.setOptionValue(name, value)
        self._count = count = system.horizon * self._width
        highs.addVars(count, np.full(count, -math.inf), np.full(count, math.inf))
        for t in range(system.horizon):
            for k in range(dim):
                highs.addRow(0, 0, 1, [t * self._width + k], [-1])
        for t in range(system.horizon):
            system.check_time()
            last = problem.target.conditions() if t + 1 == system.horizon else ()
            for form, *ends in (*problem.states.conditions(), *last):
                self._add_condition(t, _floats(form), *_ends(*ends))
        self._modes = np.full(system.horizon, -1)
        self._costs = np.zeros((system.horizon, self._width))

    def price(self, modes: Sequence[int], seconds: float) -> Estimate | None:
        highs = self._highs
        for t in np.flatnonzero(self._modes != modes).tolist():
            self._set_step(t, modes[t])
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        values = np.array(highs.getSolution().col_value)
        steps = values[: self._count].reshape(-1, self._width)
        used = int((steps[:, self._system.dim :] > _ZERO).sum())
        return Estimate(
            float((steps * self._costs).sum()), used, float(values[self._count :].sum())
        )

    def _add_condition(self, t: int, form: np.ndarray, lower: float, upper: float) -> None:
        """Its miss is measured against its own size."""
        highs = self._highs
        sizes = (abs(end) for end in (lower, upper, form @ self._x0) if math.isfinite(end))
        size = max(sizes) or np.abs(self._x0).max() or 1
        first = highs.getNumCol()
        for _ in range(2):
            highs.addCol(_PRICE_OF_A_MISS, 0, math.inf, 0, [], [])
        variables = [*range(t * self._width, t * self._width + len(form)), first, first + 1]
        highs.addRow(lower, upper, len(variables), variables, [*form, size, -size])

    def _set_step(self, t: int, mode: int) -> None:
        highs, dim, old = self._highs, self._system.dim, self._modes[t]
        first = t * self._width
        self._modes[t], self._costs[t, dim:] = mode, self._prices[mode]
        constants = self._f[mode] + (0 if t else self._A[mode] @ self._x0)
        for k, constant in enumerate(constants.tolist()):
            highs.changeRowBounds(t * dim + k, -constant, -constant)
        for k, j in np.argwhere((self._A[mode] != self._A[old]) | (old < 0)).tolist() if t else ():
            highs.changeCoeff(t * dim + k, first - self._width + j, self._A[mode, k, j])
        for k, j in np.argwhere((self._B[mode] != self._B[old]) | (old < 0)).tolist():
            for sign, column in ((1, j), (-1, j + self._system.channels)):
                highs.changeCoeff(t * dim + k, first + dim + column, sign * self._B[mode, k, j])
        inputs = np.arange(first + dim, first + self._width, dtype=np.int32)
        highs.changeColsBounds(len(inputs), inputs, self._lower[mode], self._upper[mode])
        highs.changeColsCost(len(inputs), inputs, self._prices[mode])


def _floats(values: object) -> np.ndarray:
    floats = np.vectorize(to_float, otypes=[float])(np.array(values, object))
    return np.clip(floats, -_LARGEST, _LARGEST)


def _ends(lower: Bound, upper: Bound) -> tuple[float, float]:
    return (
        -math.inf if lower is None else float(_floats(lower)),
        math.inf if upper is None else float(_floats(upper)),
    )
