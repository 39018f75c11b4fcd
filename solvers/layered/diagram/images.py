"""The images of a list of edges, in batches that fit the processor's cache."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...jit.arrays import Floats
from ...jit.loops import Loops
from ..kernel import balls, polytopes
from ..kernel.layout import Constraints, EdgeList, Scratch, StepMaps
from .geometry import Guard

_FLOATS_IN_A_BATCH = 2**17


def images_of(
    sets: Floats,
    edges: EdgeList,
    maps: StepMaps,
    constraints: Constraints,
    is_ball: bool,
    loops: Loops,
    guards: Sequence[Guard] = (),
) -> Iterator[tuple[EdgeList, Floats]]:
    """Each batch, with the support values of its images. For a ball, they are those of its box.

    A polytope is first cut down to the `guards` of its edge. An edge's target becomes -1 if nothing
    is left of its image. The array of support values is used again for the next batch.
    """
    dim = maps.A.shape[1]
    directions = 2 * dim if is_ball else sets.shape[1]
    size = max(1, min(len(edges.sources), _FLOATS_IN_A_BATCH // max(directions, 1)))
    images = np.empty((size, directions))
    scratch = Scratch(np.empty(directions), np.empty(dim), np.empty(dim))
    for start in range(0, len(edges.sources), size):
        batch = edges.part(start, start + size)
        sources, choices, locations, targets = batch
        if is_ball:
            loops[balls.step_balls](maps, sets, sources, choices, images)
            loops[balls.cut_balls](constraints, locations, images, targets)
        else:
            starts = sets
            if guards:
                starts, sources = sets[sources], np.arange(len(sources))
                cut_by_guards(starts, batch, guards, loops)
            loops[polytopes.step_polytopes](maps, starts, sources, choices, images, scratch)
            loops[polytopes.cut_polytopes](constraints, locations, images, targets, False)
        yield batch, images


def cut_by_guards(sets: Floats, edges: EdgeList, guards: Sequence[Guard], loops: Loops) -> None:
    """Narrow the polytope of each edge to where its mode is allowed, or make its target -1."""
    for applies, region in guards:
        places = np.flatnonzero(applies[edges.choices])
        part, targets = sets[places], edges.targets[places]
        loops[polytopes.cut_polytopes](region, np.zeros_like(targets), part, targets, False)
        sets[places], edges.targets[places] = part, targets
