"""The hulls of the states that can still reach the target, by time, last mode and cost."""

import math
from collections.abc import Iterator

import numpy as np
from flint import fmpq

from ....instances import Control
from ....instances.checks.verifier import rounded_trajectory
from ....instances.values.rationals import to_float
from ...exact.system import System
from .directions import Directions, direction_count
from .flows import HUGE, MOST_TERMS, Flows
from .kernel import hulls
from .kernel.layout import Array, Flow, Grid, Tables
from .kernel.loops import Loops
from .levels import Levels

_MOST_DIRECTIONS_TO_WALK, _MOST_FINENESS_TO_WALK = 600, 16
_MOST_DIRECTIONS = 10_000
_MOST_ENTRIES = 30_000_000


class Hulls:
    """Made on a fine grid of directions, and kept on the coarser one that the search walks on.

    Where the states have no known bound there are no directions, and only costs are compared.
    """

    def __init__(
        self, system: System, levels: Levels, top: int, refinement: int, guide: Control | None
    ) -> None:
        """`top` is the number of levels. Each `refinement` doubles the fineness."""
        self._system, self.levels, self.top = system, levels, top
        dim, phases = system.dim, len(levels.table_moves.modes)
        stored = (system.horizon + 1) * (len(system.modes) + 1) * top
        room = min(_MOST_DIRECTIONS_TO_WALK, _MOST_ENTRIES // max(stored, 3 * phases * top))
        coarse = _finest(dim, room, _MOST_FINENESS_TO_WALK)
        most = min(_MOST_DIRECTIONS, _MOST_ENTRIES // (3 * phases * top))
        self._fineness = coarse, max(coarse, _finest(dim, most, max(coarse, 1) << refinement))
        self.is_finest = self._fineness[1] < max(coarse, 1) << refinement or dim == 1
        self._flows = None
        if dim + system.channels <= MOST_TERMS and 2 * dim <= room:
            self._flows = Flows(system, levels, _units(system, guide))

    def build(self, loops: Loops) -> Iterator[None]:
        """Yields between the steps. Then `grid`, `flow`, `tables` and `start` are there."""
        system, flows, dim = self._system, self._flows, self._system.dim
        coarse, fine = (Directions(dim if flows else 1, own) for own in self._fineness)
        reachable = flows and self._reachable(flows, fine)
        if flows and reachable:
            heights, slack = reachable
            self.grid, self.flow = coarse.grid, flows.flow(coarse, backward=False)
            grid, backward = fine.grid, flows.flow(fine, backward=True)
            kept, box = fine.index(coarse.vectors), flows.box(system.box)
            self.start = coarse.vectors @ flows.start + slack[0]
            final = self._target(flows, fine, heights[-1], slack[-1])
        else:
            self.is_finest, self.grid = True, _NO_GRID
            grid, self.flow = _NO_GRID, self._blind_flow()
            backward, kept, box, self.start = (
                self.flow,
                np.zeros(0, np.int64),
                np.zeros((0, 2)),
                np.zeros(0),
            )
            heights, slack, final = (
                np.zeros((system.horizon + 1, 0)),
                np.zeros(system.horizon),
                self.start,
            )
        shape = system.horizon + 1, len(system.modes), self.top, len(kept)
        self.tables = Tables(np.empty(shape), np.zeros(shape[:2], np.int64), slack, box)
        moves = self.levels.table_moves
        layers = np.empty((3, len(moves.modes), self.top, len(final)))
        least = np.zeros((2, len(moves.modes)), np.int64)
        layers[0], self.tables.heights[-1] = final, final[kept]
        fill_layer = loops[hulls.fill_layer]
        for t in reversed(range(1, system.horizon)):
            system.check_time()
            fill_layer(grid, backward, moves, self.tables, t, kept, heights[t], layers, least)
            yield

    def _reachable(self, flows: Flows, fine: Directions) -> tuple[Array, Array] | None:
        """By time, the heights of all that any modes and inputs reach, and each step's slack."""
        if not flows.is_bounded:
            return None
        flow, box = flows.flow(fine, backward=False), flows.box(self._system.box)
        pushes = np.where(flow.levels[:, :, None] >= 0, flow.pushes, -HUGE).max(axis=1)
        extent = np.abs(flows.start).max()
        heights, slack = [fine.vectors @ flows.start + flows.slack(extent)], []
        for _ in range(self._system.horizon):
            self._system.check_time()
            # The next state is no larger than this, which the slack must allow for too.
            slack.append(flows.slack(flows.size * extent + flows.push))
            image = ((flow.shares * heights[-1][flow.links]).sum(axis=1) + pushes).max(axis=0)
            sides = np.minimum(image[fine.grid.axes] + slack[-1], box)
            extent = np.abs(sides).max()
            if not extent < HUGE:
                return None
            heights.append(np.minimum(image, _box_heights(fine, sides)) + slack[-1])
        return np.array(heights), np.array(slack)

    def _target(self, flows: Flows, fine: Directions, reachable: Array, slack: float) -> Array:
        assert self._system.final_box is not None
        sides = np.minimum(flows.box(self._system.final_box), reachable[fine.grid.axes])
        return np.minimum(_box_heights(fine, sides) + slack, reachable)

    def _blind_flow(self) -> Flow:
        choices = [list(self.levels.choices(mode)) for mode in self._system.modes]
        levels = np.full((len(choices), max(1, *map(len, choices))), -1, np.int64)
        for row, own in zip(levels, choices, strict=True):
            row[: len(own)] = own
        nothing = np.zeros((*levels.shape, 0))
        return Flow(nothing.astype(np.uint32), nothing, levels, nothing)


_NO_GRID = Grid(np.zeros((0, 0)), np.zeros(0, np.uint32), np.zeros((0, 2), np.int64))


def _box_heights(directions: Directions, sides: Array) -> Array:
    vectors = directions.vectors
    return (np.abs(vectors) * np.where(vectors > 0, sides[:, 1], sides[:, 0])).sum(axis=1)


def _finest(dim: int, most_directions: int, most_fineness: int) -> int:
    fineness = 0
    while dim > 1 and (finer := max(1, 2 * fineness)) <= most_fineness:
        if direction_count(dim, finer) > most_directions:
            break
        fineness = finer
    return fineness


def _units(system: System, guide: Control | None) -> list[fmpq]:
    """How far each coordinate goes, under a known control or between x0 and the bounds."""
    problem = system.problem
    sizes = [
        max(abs(to_float(end)) for end in ends if end is not None)
        for ends in zip(problem.x0, problem.target.lower, problem.target.upper, strict=True)
    ]
    for state in rounded_trajectory(problem, guide) if guide else ():
        for k, value in state.items():
            sizes[k] = max(sizes[k], abs(value))
    sizes = [size or max(sizes) for size in sizes]
    return [fmpq(2) ** (math.frexp(size)[1] if size < math.inf else 0) for size in sizes]
