"""The forward pass: a diagram from x0 to the target, a layer at a time, inside the tube."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ....instances.checks.diagrams.paths import Diagram, EdgeTable
from ...jit.arrays import Floats, Ints, Ints32
from ...jit.loops import Loops
from ..kernel import balls, merging
from ..kernel.layout import Constraints, EdgeList, Grid, Layer, NodeTable, Transitions
from .cells import Cells
from .geometry import Geometry, Guard
from .images import images_of
from .tube import Section, Tube, row_numbers

_NODES_FOR_THREADS = 2_000
_SEQUENCES_OF_A_BEAM = 3
_BALLS_IN_A_BATCH = 256
_MOST_BYTES = 400 * 2**20


class Workers(NamedTuple):
    """What runs the kernel. `map` calls a function on each item, on that many `threads`."""

    loops: Loops
    threads: int = 1
    map: Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]] = map


class _Step(NamedTuple):
    """What the states before and after one step must meet."""

    guards: list[Guard]
    constraints: Constraints


@dataclass
class ForwardPass:
    """The nodes are polytopes in the template of `resolution`, or balls that are tested in it."""

    geometry: Geometry
    transitions: Transitions
    tube: Tube
    resolution: int
    is_ball: bool
    workers: Workers

    def __post_init__(self) -> None:
        self._loops, self._maps = self.workers.loops, self.geometry.step_maps(self.resolution)
        self._directions = len(self.geometry.template(self.resolution).directions)
        self._locations, self._choices = self.transitions.successors.shape

    def greatest_width(self) -> int:
        """What fits the memory: the edges of all layers, and the sets of two."""
        per_node = 4 * len(self.tube) * self._choices + 50 * (self._directions + self._choices)
        return max(_MOST_BYTES // per_node, 1)

    def relaxed(self, cells: Cells | None) -> Generator[None, None, tuple[Diagram, Ints32]]:
        """A relaxed diagram, and the locations of its last layer.

        Without `cells`, each location has one node.
        """
        layer, diagram, grid = self._first_layer(), [], self._coarsest_grid()
        for t in range(1, len(self.tube)):
            table, layer = self._next_layer(layer, t, grid, cells)
            diagram.append(table)
            yield
        return diagram, layer.locations

    def restricted(self, cells: Cells, groups: Ints, shift: float) -> Generator[None, None, Ints]:
        """A beam search: a few mode sequences that seem to reach the target, the cheapest first.

        `Grid` describes `groups` and `shift`. Balls are taken for points, as nothing is proved.
        """
        if self.is_ball:
            self._maps = self._maps._replace(norms=np.zeros(len(self._maps.A)))
        grid = self._coarsest_grid()._replace(groups=groups, shift=shift, is_restricted=True)
        layer, last_edges = self._first_layer(), []
        for t in range(1, len(self.tube)):
            layer = self._next_layer(layer, t, grid, cells)[1]
            if not len(layer.locations):
                break
            last_edges.append(layer.last_edges.copy())
            yield
        nodes = np.lexsort((layer.switches, cells.levels[layer.locations]))[:_SEQUENCES_OF_A_BEAM]
        sequences = np.empty((len(nodes), len(last_edges)), np.int64)
        for t in reversed(range(len(last_edges))):
            nodes, choices = np.divmod(last_edges[t][nodes], self._choices)
            sequences[:, t] = self.transitions.choice_modes[choices]
        return sequences

    def tube_around(self, diagram: Diagram) -> Generator[None, None, Tube]:
        """The hull of the nodes of each time and location, within the old tube.

        A diagram is too large to keep its sets, so they are computed again from its edges.
        """
        layer, tube, loops = self._first_layer(), self.tube[:1], self._loops
        for t, table in enumerate(diagram, 1):
            step = self._step_to(t)
            layer = self._layer_by_table(layer, table, step)
            rows = row_numbers(np.bincount(layer.locations, minlength=self._locations) > 0)
            support = np.full((rows.max() + 1, self._directions), -math.inf)
            if self.is_ball:
                covering = rows[layer.locations]
                loops[balls.cover_balls](step.constraints, layer.sets, covering, support)
            else:
                loops[merging.unite](layer.sets, rows[layer.locations], support)
            old = self.tube[t]
            known = min(self._directions, old.support.shape[1])
            before = old.support[old.rows[rows >= 0], :known]
            support[:, :known] = np.minimum(support[:, :known], before)
            tube.append(Section(rows, support))
            yield
        return tube

    def _first_layer(self) -> Layer:
        return Layer(
            locations=np.zeros(1, np.int32),
            sets=self.geometry.initial_set(self.resolution, self.is_ball)[None],
            path_hashes=np.ones(1, np.int64),
            switches=np.zeros(1, np.int32),
            last_edges=np.zeros(1, np.int64),
        )

    def _blank_layer(self, nodes: int) -> Layer:
        """While a layer is built, each ball is kept as its box."""
        return Layer(
            locations=np.empty(nodes, np.int32),
            sets=np.empty((nodes, 2 * self.geometry.dim if self.is_ball else self._directions)),
            path_hashes=np.empty(nodes, np.int64),
            switches=np.empty(nodes, np.int32),
            last_edges=np.empty(nodes, np.int64),
        )

    def _coarsest_grid(self) -> Grid:
        """It has one cell for each location."""
        return Grid(
            groups=np.arange(self._locations),
            levels=np.zeros(self._locations, np.int64),
            cell_sizes=np.array([math.inf]),
            quota=2**40,
            scales=self.geometry.scales,
            shift=0.0,
            by_corners=self.geometry.has_inputs,
            is_restricted=False,
        )

    def _next_layer(
        self, layer: Layer, time: int, grid: Grid, cells: Cells | None
    ) -> tuple[EdgeTable, Layer]:
        """The edges out of `layer`, and the layer of `time` that they lead to."""
        step, successors = self._step_to(time), self.transitions.successors[layer.locations]
        if cells:
            sizes = cells.sizes(successors)
            grid = grid._replace(levels=cells.levels, cell_sizes=sizes, quota=cells.quota)
        threads = self.workers.threads if len(successors) > _NODES_FOR_THREADS else 1
        # The groups are scattered over the threads, so that no two threads write to one node.
        thread_of = grid.groups * 40503 % 65521 % threads

        def part(thread: int) -> tuple[EdgeList, Layer, Ints]:
            is_wanted = (step.constraints.tube_rows >= 0) & (thread_of == thread)
            places = np.flatnonzero(np.append(is_wanted, False)[successors])
            sources, choices = np.divmod(places, self._choices)
            targets = np.zeros(len(places), np.int32)
            edges = EdgeList(sources, choices, successors.ravel()[places], targets)
            most = 3 * cells.width if cells else 0
            return edges, *self._layer_by_grid(layer, edges, step, grid, most)

        results = (self.workers.map if threads > 1 else map)(part, range(threads))
        edge_lists, parts, counts = zip(*results, strict=True)
        table, first = np.full(successors.shape, -1, np.int32), 0
        for edges, nodes in zip(edge_lists, parts, strict=True):
            table[edges.sources, edges.choices] = edges.targets + first * (edges.targets >= 0)
            first += len(nodes.locations)
        result = Layer(*map(np.concatenate, zip(*parts, strict=True))) if threads > 1 else parts[0]
        if cells:
            cells.adapt(np.sum(counts, axis=0), self._spread(result.sets))
        return table, result

    def _layer_by_grid(
        self, layer: Layer, edges: EdgeList, step: _Step, grid: Grid, most: int
    ) -> tuple[Layer, Ints]:
        """At most `most` nodes and one more for each group, with their number by level."""
        room = min(most, len(edges.sources)) + len(grid.groups) + 1
        table = NodeTable(
            slots=np.full(2 << min(room, len(edges.sources)).bit_length(), -1, np.int32),
            keys=np.empty(room, np.int64),
            counts=np.zeros(len(grid.cell_sizes), np.int64),
        )
        result, count, loops = self._blank_layer(room), 0, self._loops
        for batch, images in self._images(layer, edges, step):
            count = loops[merging.place](
                self.transitions, grid, table, layer, batch, images, result, count
            )
        result = Layer._make(array[:count] for array in result)
        if self.is_ball and grid.is_restricted:
            points = np.zeros((count, self.geometry.dim + 1))
            points[:, :-1] = result.sets[:, ::2]
            return result._replace(sets=points), table.counts
        return self._with_balls(layer, edges, result) if self.is_ball else result, table.counts

    def _layer_by_table(self, layer: Layer, table: EdgeTable, step: _Step) -> Layer:
        """The locations and sets of the nodes that `table` names."""
        sources, choices = np.divmod(np.flatnonzero(table >= 0), self._choices)
        locations = self.transitions.successors[layer.locations[sources], choices]
        edges = EdgeList(sources, choices, locations, table[sources, choices])
        result, loops = self._blank_layer(int(table.max(initial=-1)) + 1), self._loops
        result.sets[:] = -math.inf
        result.locations[edges.targets] = locations
        for batch, images in self._images(layer, edges, step):
            loops[merging.unite](images, batch.targets, result.sets)
        return self._with_balls(layer, edges, result) if self.is_ball else result

    def _step_to(self, time: int) -> _Step:
        constraints = self.geometry.constraints(time, self.resolution, *self.tube[time])
        return _Step(self.geometry.guards(time, self.resolution), constraints)

    def _images(
        self, layer: Layer, edges: EdgeList, step: _Step
    ) -> Iterator[tuple[EdgeList, Floats]]:
        return images_of(
            layer.sets, edges, self._maps, step.constraints, self.is_ball, self._loops, step.guards
        )

    def _with_balls(self, layer: Layer, edges: EdgeList, boxes: Layer) -> Layer:
        sets = np.empty((len(boxes.locations), self.geometry.dim + 1))
        scratch = np.empty((_BALLS_IN_A_BATCH, self.geometry.dim + 1))
        self._loops[balls.fit_balls](self._maps, layer.sets, edges, boxes.sets, sets, scratch)
        return boxes._replace(sets=sets)

    def _spread(self, sets: Floats) -> float:
        """How far apart the nodes lie: twice the largest interquartile range of a sample."""
        points = sets[:: len(sets) // 64 + 1, :: 1 if self.is_ball else 2][:, : self.geometry.dim]
        ranked, quarter = np.sort(points * self.geometry.scales, axis=0), len(points) // 4
        spread = 2 * (ranked[-1 - quarter] - ranked[quarter]).max(initial=0) if len(points) else 0.0
        return max(float(spread), 1e-200) if math.isfinite(spread) else 1.0
