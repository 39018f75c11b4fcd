"""Costs in whole levels. Rounding each price down keeps every control within its budget's level."""

import math
from itertools import combinations

import numpy as np

from ...exact.switching import START
from ...exact.system import System
from .kernel.layout import Array, Moves

_MOST_LEVELS_A_PRICE = 16
_MOST_CHANNELS_TO_COMBINE = 6
_MOST_PHASES_IN_TABLES = 400


class Levels:
    """With `free`, nothing costs anything, which asks only whether a control exists."""

    def __init__(self, system: System, free: bool = False) -> None:
        self._system, problem = system, system.problem
        prices = [problem.switch_weight, *(weight for weight, _ in problem.charges)]
        self.highest_cost = system.horizon * sum(prices)
        self.unit = math.gcd(*prices) or 1
        if max(prices) > _MOST_LEVELS_A_PRICE * self.unit:
            self.unit = -(-max(prices) // _MOST_LEVELS_A_PRICE)
        if free:
            self.unit = self.highest_cost + 1
        self.moves = self._moves(with_dwell=True)
        self.table_moves = self._moves(sum(problem.dwell) <= _MOST_PHASES_IN_TABLES)

    def choices(self, mode: int) -> dict[int, list[tuple[int, ...]]]:
        """By level, the sets of channels that may act in one step."""
        system, problem = self._system, self._system.problem
        channels = range(system.channels)
        forced = {j for j in channels if not system.may_idle(mode, j)}
        if system.channels > _MOST_CHANNELS_TO_COMBINE:
            unpaid = forced.union(j for j in channels if not problem.input_weight[j])
            cheapest = min(filter(None, problem.input_weight), default=0) // self.unit
            return {0: [tuple(unpaid)]} | {cheapest: [tuple(channels)]}
        found: dict[int, list[tuple[int, ...]]] = {}
        for count in range(problem.max_active + 1):
            for chosen in filter(forced.issubset, combinations(channels, count)):
                cost = sum(weight for weight, paid in problem.charges if {*paid} & {*chosen})
                found.setdefault(cost // self.unit, []).append(chosen)
        return dict(sorted(found.items()))

    def most_inputs(self, level: int) -> float:
        """The most non-zeros that fit a budget of that level, switches aside."""
        problem = self._system.problem
        if not (cheapest := min(problem.input_weight)):
            return math.inf
        at_once = problem.max_active if problem.count == "steps" else 1
        return ((level + 1) * self.unit - 1) // cheapest * at_once

    def _moves(self, with_dwell: bool) -> Moves:
        """A mode is its own phase once it is free to switch. The waiting phases follow."""
        switching, count = self._system.switching, len(self._system.modes)
        phases, numbers, options = list(range(count)), {mode: mode for mode in range(count)}, []

        def listed(phase: int) -> list[tuple[int, int, int]]:
            own = []
            for mode, price, following in switching.options(phase):
                following = following if with_dwell else mode
                if following not in numbers:
                    numbers[following] = len(phases)
                    phases.append(following)
                own.append((mode, price // self.unit, numbers[following]))
            return own

        starts = listed(START)
        for phase in phases:
            options.append(listed(phase))
        options.append(starts)
        flat: Array = np.array([option for own in options for option in own], np.int64)
        first = np.cumsum([0, *map(len, options)], dtype=np.int64)
        return Moves(first, flat.reshape(-1, 3), np.array(phases, np.int64) % count)
