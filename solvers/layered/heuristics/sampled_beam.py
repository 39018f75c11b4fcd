"""For plants with inputs: forward dynamic programming on sampled inputs.

Its nodes are single states, and of those in one cell of a grid only the cheapest is kept. So its
paths are real trajectories, even where the sets of `grid_beam` grow too wide to guide a search.
"""

from collections.abc import Generator, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ....instances.checks.diagrams.float_plant import FloatPlant
from ...exact.switching import START
from ...exact.system import System
from ...jit.arrays import Floats, Ints
from ..sequences import SequenceSolver
from .thinning import first_in_each_cell

_FIRST_WIDTH, _MOST_NODES = 60, 2_000_000
_INPUT_SAMPLES = 6
_PROPOSALS = 4


class _Layer(NamedTuple):
    """Each array has a row for each node."""

    states: Floats
    costs: Floats
    phases: Ints
    modes: Ints
    parents: Ints

    def take(self, nodes: Ints) -> "_Layer":
        return _Layer(*(array[nodes] for array in self))  # type: ignore[arg-type]


def sampled_beams(system: System, sequences: SequenceSolver, plant: FloatPlant) -> Iterator[None]:
    """Ever wider beams. Each proposes its cheapest paths of those that end nearest the target."""
    draws = np.random.default_rng(0)
    for number in count(1):
        width = min(_FIRST_WIDTH * number**2, _MOST_NODES // system.horizon + 1)
        for modes in (yield from _beam(system, plant, width, draws)):
            yield from sequences.try_briefly(modes)


def _beam(
    system: System, plant: FloatPlant, width: int, draws: np.random.Generator
) -> Generator[None, None, list[list[int]]]:
    layer = _Layer(plant.x0[None], np.zeros(1), *np.full((3, 1), START))
    history, cells_per_deviation = [], 2.0
    for t in range(1, system.horizon + 1):
        if (images := _images(system, plant, layer, draws)) is None:
            return []
        rows, bounds = plant.halfspaces.at(t)
        excess = np.nan_to_num((images.states @ rows.T - bounds).max(axis=1, initial=0), nan=np.inf)
        # No sample meets an equation, so without an admissible image the nearest ones go on.
        ranked = np.lexsort((images.costs, excess))
        images = images.take(ranked[: np.count_nonzero(excess == 0) or len(ranked) // 10 + 1])
        deviations = images.states.std(axis=0) + 1e-300
        cells = np.floor(images.states / deviations * cells_per_deviation).astype(np.int64)
        kept = first_in_each_cell(cells, images.phases)  # the first of each cell is its cheapest
        cells_per_deviation = min(cells_per_deviation * (1.1 if len(kept) < width else 0.9), width)
        # Keeping only the cheapest would wear the reachable set down from its edges.
        extremes = np.append(images.states.argmin(axis=0), images.states.argmax(axis=0))
        layer = images.take(np.union1d(draws.permutation(kept)[: 2 * width], extremes))
        history.append((layer.modes, layer.parents))
        yield
    nodes, paths = np.arange(min(_PROPOSALS, len(layer.costs))), []
    for modes, parents in reversed(history):
        paths.append(modes[nodes])
        nodes = parents[nodes]
    return list(np.transpose(paths[::-1]).tolist())


def _images(
    system: System, plant: FloatPlant, layer: _Layer, draws: np.random.Generator
) -> _Layer | None:
    """Of each node, under each mode that may follow and each sampled input."""
    parts = []
    for phase in np.unique(layer.phases).tolist():
        nodes = np.flatnonzero(layer.phases == phase)
        parents = np.repeat(nodes, _INPUT_SAMPLES)
        for mode, price, following in system.switching.options(phase):
            dynamics = plant.forward[mode]
            inputs = _sampled_inputs(plant.input_hulls[mode], len(nodes), draws)
            states = layer.states[parents] @ dynamics.A.T + inputs @ dynamics.B.T + dynamics.f
            costs = layer.costs[parents] + price + (inputs != 0) @ system.problem.input_weight
            labels = np.full((2, len(parents)), [[following], [mode]])
            parts.append((states, costs, *labels, parents))
    return _Layer(*map(np.concatenate, zip(*parts, strict=True))) if parts else None


def _sampled_inputs(hull: Floats, node_count: int, draws: np.random.Generator) -> Floats:
    """For each node, first the input nearest to 0, and then sparse ones, mostly at a bound."""
    lower, upper = np.nan_to_num(hull, posinf=1, neginf=-1).T
    shape = node_count, _INPUT_SAMPLES, len(lower)
    acts = draws.random(shape) < 1 / np.sqrt(len(lower))
    acts[:, 0] = False
    values = lower + (upper - lower) * draws.uniform(-1, 2, shape)
    return np.asarray(np.clip(values * acts, lower, upper).reshape(-1, len(lower)))
