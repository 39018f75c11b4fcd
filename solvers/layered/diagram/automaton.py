"""The automaton for a budget, made coarser until its locations fit into memory."""

import math
from typing import NamedTuple

import numpy as np

from ....instances import InputError, Problem
from ....instances.checks.diagrams.automaton import automaton_of
from ...jit.arrays import Ints
from ..kernel.layout import Transitions

_MOST_LOCATIONS_IN_ALL_LAYERS = 3_000_000


class BudgetAutomaton(NamedTuple):
    transitions: Transitions
    paid: Ints  # (locations,): the cost so far, in units
    levels: Ints  # (locations,)
    phases: Ints  # (locations,)
    budget: int
    unit: int  # each price is rounded down to a multiple of this
    longest_dwell: int  # each dwell time is cut to this


def highest_cost(problem: Problem) -> int:
    return problem.horizon * (problem.switch_weight + sum(problem.input_weight))


def automaton_within(problem: Problem, budget: float = math.inf) -> BudgetAutomaton:
    """With no budget, the unit is so large that everything is free."""
    highest = highest_cost(problem)
    unit = 1 if budget < math.inf else highest + 1
    budget = int(min(budget, highest))
    longest_dwell = min(max(problem.dwell), problem.horizon)
    most = max(4 * problem.mode_count, _MOST_LOCATIONS_IN_ALL_LAYERS // problem.horizon)
    while True:
        try:
            choices, successors, paid, phases = automaton_of(
                problem, budget, unit, longest_dwell, most
            )
            break
        except InputError:  # too many locations
            if longest_dwell > 1 and (longest_dwell > 16 or unit > highest):
                longest_dwell //= 2
            elif unit > highest:
                raise
            else:
                unit = max(2 * unit, budget // 1000)
    choice_modes = np.array([choice.mode for choice in choices], np.int64)
    location_modes = np.full(len(paid), (problem.initial_mode or 0) - 1, np.int64)
    sources, taken = np.nonzero(successors >= 0)
    location_modes[successors[sources, taken]] = choice_modes[taken]
    transitions = Transitions(successors, choice_modes, location_modes)
    levels = np.unique(paid, return_inverse=True)[1]
    return BudgetAutomaton(transitions, paid, levels, phases, budget, unit, longest_dwell)
