"""The tube, and the backward pass that narrows it.

A state at time t and location q can reach the target only if it lies in

    hull, over the choices c, of A_c⁻¹ (tube(t + 1, successor(q, c)) - B_c U_c - f_c),

with each preimage cut down to the guard of its mode. So the tube is intersected with that, from the
last time to the first. For a singular A_c the whole space stands in for the preimage.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...jit.arrays import Bools, Floats, Ints32
from ...jit.loops import Loops
from ..kernel import merging, polytopes
from ..kernel.layout import HUGE, ROUNDING, UNDERFLOW, EdgeList
from .geometry import Geometry
from .images import cut_by_guards, images_of


class Section(NamedTuple):
    """The tube at one time."""

    rows: Ints32  # (locations,): the row of `support`, or -1 if no control passes there
    support: Floats  # (rows, directions): with no directions, the whole space


Tube = list[Section]
"""By time, from 0 to T."""


def row_numbers(is_present: Bools) -> Ints32:
    """0, 1, 2, ... for those that are present, and -1 for the others."""
    return np.where(is_present, np.cumsum(is_present) - 1, -1).astype(np.int32)


def whole_space(locations: int, horizon: int) -> Tube:
    return [Section(np.zeros(locations, np.int32), np.zeros((1, 0)))] * (horizon + 1)


def backward_pass(
    tube: Tube, geometry: Geometry, successors: Ints32, resolution: int, kept: int, loops: Loops
) -> Iterator[None]:
    """Narrow `tube` in place. Of the template of `resolution`, it stores `kept` directions."""
    maps = geometry.step_maps(resolution, backward=True)
    directions = geometry.template(resolution).directions
    later_rows, later = tube[-1].rows, _in_more_directions(tube[-1].support, directions)
    for t in reversed(range(1, len(tube) - 1)):
        rows, support = tube[t]
        locations = np.flatnonzero(rows >= 0).astype(np.int32)
        # The edges run backwards here, so each starts from a set of time t + 1.
        sources = np.append(later_rows, -1)[successors[locations]]
        index, choices = np.nonzero(sources >= 0)
        order = np.argsort(sources[index, choices], kind="stable")
        index, choices = index[order], choices[order]
        ends = locations[index]
        edges = EdgeList(sources[index, choices].astype(np.int64), choices, ends, rows[ends])

        constraints = geometry.constraints(t, resolution, rows, support)
        hulls = np.full((len(support), len(directions)), -math.inf)
        guards = geometry.guards(t + 1, resolution)
        for batch, images in images_of(later, edges, maps, constraints, False, loops):
            cut_by_guards(images, batch, guards, loops)
            loops[merging.unite](images, batch.targets, hulls)
        targets = np.zeros(len(hulls), np.int32)
        loops[polytopes.cut_polytopes](constraints, locations, hulls, targets, True)
        is_left = targets >= 0
        later_rows, later = row_numbers(np.append(is_left, False))[rows], hulls[is_left]
        tube[t] = Section(later_rows, later[:, :kept].copy())
        yield


def _in_more_directions(support: Floats, directions: Floats) -> Floats:
    """The same sets in a finer template. The new support values are those of their boxes."""
    dim, known = directions.shape[1], min(support.shape[1], len(directions))
    box = np.where(np.abs(support[:, : 2 * dim]) < HUGE, support[:, : 2 * dim], math.nan)
    multipliers = np.stack([directions, -directions], axis=2).clip(0).reshape(len(directions), -1).T
    finer: Floats = box @ multipliers + ROUNDING * (np.abs(box) @ multipliers) + UNDERFLOW
    finer[np.isnan(finer)] = math.inf
    finer[:, :known] = np.minimum(finer[:, :known], support[:, :known])
    return finer
