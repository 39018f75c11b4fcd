"""For plants without inputs: a beam search ranked by a linear-quadratic value function.

Blending the modes turns the plant into a linear one with continuous inputs, as in the averaged
model of a converter. The Riccati recursion

    P(t) = Q(t) + Aᵀ P A - Aᵀ P B (R + Bᵀ P B)⁻¹ Bᵀ P A,   with P = P(t + 1),

then says how hard it is to stay in the middle of X and of the target from any state. That foresees
the effect of a resonance or a slow eigenvalue, which no grid of cells does.
"""

import math
import random
from collections.abc import Generator, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ...exact.system import System
from ...jit.arrays import Floats, Ints, Ints32
from ..diagram.automaton import automaton_within
from ..kernel.layout import Transitions
from ..sequences import SequenceSolver
from ..survey import Survey
from .thinning import first_in_each_cell

_FIRST_WIDTH, _MOST_NODES = 200, 5_000_000


class _Tuning(NamedTuple):
    path_weight: float  # in Q, of X beside the regions that hold on some steps only
    input_weight: float  # R
    switch_price: float  # what a switch adds to a node's value
    final_weight: float  # in Q, of the target
    caution: float  # the nodes kept for their value alone, for each that pays for its switches


_FIRST_EXPONENTS = [-2.0, 0.0, 0.0, 1.0, -0.5]
_RANGES_OF_EXPONENTS = (-4, 0), (-2, 2), (-2, 2), (0, 2), (-4, 0)
"""The fields of a tuning are 10 to these powers."""


def guided_beams(
    system: System, sequences: SequenceSolver, survey: Survey, near_miss: list[int]
) -> Iterator[None]:
    """Ever wider beams, tuned alternately near the best tuning so far and at random.

    `near_miss` is set to the sequence that came furthest, with its last mode held to the end.
    """
    draws, transitions = random.Random(0), automaton_within(system.problem).transitions
    best_score, best_exponents = (math.inf, math.inf), _FIRST_EXPONENTS
    for number in count():
        exponents = [draws.gauss(value, 0.4 if number else 0) for value in best_exponents]
        if number % 2:
            exponents = [draws.uniform(*ends) for ends in _RANGES_OF_EXPONENTS]
        tuning = _Tuning(*(10**exponent for exponent in exponents))
        width = min(_FIRST_WIDTH + number**2, _MOST_NODES // system.horizon + 1)
        modes = yield from _beam(survey, transitions, tuning, width)
        missing = system.horizon - len(modes)
        score = missing, math.inf if missing else system.switching_cost(modes)
        if score <= best_score:
            best_score, best_exponents = score, exponents
            near_miss[:] = modes + modes[-1:] * missing
        if not missing:
            yield from sequences.solve(modes)
        yield


def _value_functions(survey: Survey, tuning: _Tuning) -> Floats:
    """(T + 1, d + 1, d + 1): P(t), as a quadratic form in (x, 1)."""
    x0, horizon, dim = survey.plant.x0, survey.problem.horizon, survey.problem.dim
    rows, bounds, first, last = survey.plant.halfspaces
    # Each halfspace gives an error, which is 0 in the middle of its slab.
    halves = np.minimum(survey.slab_widths, survey.row_sizes) / 2
    errors = np.column_stack([rows, halves - bounds]) / (survey.row_sizes[:, None] / 2)
    weights = np.where(first > 1, 1, tuning.path_weight * np.isfinite(survey.slab_widths))
    weights[first == horizon] = tuning.final_weight
    # The averaged plant is linearised at the middle of the target, with an input for each mode.
    final = errors[last >= horizon]
    goal = x0 - np.linalg.lstsq(final[:, :-1], final @ np.append(x0, 1), rcond=1e-9)[0]
    modes = np.tile(np.eye(dim + 1), (len(survey.A), 1, 1))
    modes[:, :-1, :-1], modes[:, :-1, -1] = survey.A, survey.f
    A = modes.mean(axis=0)
    B = ((modes - A) @ np.append(goal, 1)).T
    values, later = np.zeros((horizon + 1, dim + 1, dim + 1)), np.zeros_like(A)
    for t in range(horizon, 0, -1):
        holding = errors * (weights * ((first <= t) & (t <= last)))[:, None]
        values[t] = later + holding.T @ errors
        gain = B.T @ values[t] @ A
        curvature = B.T @ values[t] @ B + tuning.input_weight * np.eye(len(modes))
        later = A.T @ values[t] @ A - gain.T @ np.linalg.solve(curvature, gain)
        later = (later + later.T) / 2
    return values


def _beam(
    survey: Survey, transitions: Transitions, tuning: _Tuning, width: int
) -> Generator[None, None, list[int]]:
    """The sequence with the fewest switches that seems to meet every condition.

    Failing that, it is the best one of the last layer that has any node, and ends short.
    """
    try:
        values = _value_functions(survey, tuning)
    except np.linalg.LinAlgError:  # the data are beyond floats
        return []
    points, locations, switches = (
        survey.plant.x0[None],
        np.zeros(1, np.int32),
        np.zeros(1, np.int64),
    )
    metric, history = np.linalg.cholesky(survey.gramian), []
    for t, value in enumerate(values[1:], 1):
        rows, bounds = survey.plant.halfspaces.at(t)
        images = (points @ survey.A.transpose(0, 2, 1) + survey.f[:, None]).transpose(1, 0, 2)
        is_inside = (images @ rows.T <= bounds + 1e-12).all(axis=2)
        sources, modes = np.nonzero(is_inside & (transitions.successors[locations] >= 0))
        if not len(sources):
            break
        points, before = images[sources, modes], locations[sources]
        locations = transitions.successors[before, modes]
        switches = switches[sources] + (modes != transitions.location_modes[before])
        scores = ((points @ value[:-1, :-1] + 2 * value[-1, :-1]) * points).sum(axis=1)
        is_last = t == len(values) - 1
        order = np.argsort(switches) if is_last else _best_first(scores, switches, tuning)
        kept = order[_without_near_copies(points[order] @ metric, locations[order], width)[:width]]
        points, locations, switches = points[kept], locations[kept], switches[kept]
        history.append((sources[kept], modes[kept]))
        yield
    node, sequence = 0, []
    for sources, modes in reversed(history):
        sequence.append(int(modes[node]))
        node = sources[node]
    return sequence[::-1]


def _best_first(scores: Floats, switches: Ints, tuning: _Tuning) -> Ints:
    """Two rankings interleaved: with the price of the switches, and without."""
    priced, unpriced = np.empty((2, len(scores)))
    priced[np.argsort(scores + tuning.switch_price * switches)] = np.arange(len(scores))
    unpriced[np.argsort(scores)] = np.arange(1, len(scores) + 1) / tuning.caution
    return np.argsort(np.minimum(priced, unpriced))


def _without_near_copies(points: Floats, locations: Ints32, width: int) -> Ints:
    """Near copies of one node would crowd all others out."""
    size = np.ptp(points[:width], axis=0).max() / (2 * math.sqrt(width)) + 1e-300
    cells = np.floor(np.clip(points / size, -1e15, 1e15)).astype(np.int64)
    return np.sort(first_in_each_cell(cells, locations))
