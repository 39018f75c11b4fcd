"""The floating-point MILP that a careful researcher would write.

    minimise    Σ switch_weight · switch(t) + Σ input_weight(j) · acts(t, j)
    subject to  switch(t) ≥ on(t, i) - on(t - 1, i)
                lower(j) · acts(t, j) ≤ u(t, j) ≤ upper(j) · acts(t, j)

and the constraints of `FloatModel`. So its big-M is the input bound, and it guesses a bound only
where U or X is open.
"""

import numpy as np

from ...instances import Problem
from ...instances.values.rationals import to_float
from ..jit.arrays import Floats
from ..models.float_model import LARGEST_FOR_HIGHS, FloatModel

_GUESS_OVER_THE_START = 10


class CarefulModel(FloatModel):
    def __init__(self, problem: Problem) -> None:
        known = (*problem.x0, *problem.target.lower, *problem.target.upper)
        largest = max([1, *(abs(to_float(value)) for value in known if value)])
        super().__init__(problem, _GUESS_OVER_THE_START * min(largest, LARGEST_FOR_HIGHS))

    def pattern(self, values: Floats) -> list[tuple[int, int]]:
        """The step and the channel, counted from 1, of each input that a solution pays for."""
        return [(t, j + 1) for t, j in np.argwhere(values[self._acts] > 0.5).tolist()]

    def _add_objective(self) -> None:
        if self._is_switched:
            self._add_switches()
        self._add_acts()

    def _add_switches(self) -> None:
        now, before = self._transitions()
        switches = self.variables((len(now), 1), 0, 1, self._problem.switch_weight, whole=True)
        self.require([(np.ones((now.shape[1], 1)), switches), (-1, now), (1, before)], 0, np.inf)

    def _add_acts(self) -> None:
        problem, channels = self._problem, self._problem.channel_count
        by_step = problem.count == "steps" and channels > 1
        costs = 0 if by_step else problem.input_weight
        self._acts = acts = self.variables((self._steps, channels), 0, 1, costs, whole=True)
        for inputs, lower, upper in zip(self.inputs, *self._input_boxes(), strict=True):
            self.require([(1, inputs), (-np.diag(np.maximum(upper, 0)), acts)], -np.inf, 0)
            self.require([(1, inputs), (-np.diag(np.minimum(lower, 0)), acts)], 0, np.inf)
        for weight, charged in problem.charges if by_step else ():
            paid = self.variables((self._steps, 1), 0, 1, weight, whole=True)
            terms = [(np.ones((len(charged), 1)), paid), (-1, acts[:, list(charged)])]
            self.require(terms, 0, np.inf)
        if problem.max_active < channels:
            self.require([(np.ones((1, channels)), acts)], 0, problem.max_active)
