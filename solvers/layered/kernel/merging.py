"""Making the nodes of a layer from its images, on a grid of cells.

A merged node holds the union of its images. So which images are merged, and any collision of
hashes, affects only how tight the bound is.
"""

import math

import numpy as np

from ...jit.arrays import Floats, Ints, Ints32
from .layout import EdgeList, Grid, Layer, NodeTable, Transitions

_HASH_MULTIPLIER = np.int64(-7046029254386353131)  # 2^64 over the golden ratio
_WEAK_HASH_BITS = 20
_FARTHEST_CELL = 1e18
_MOST_DOUBLINGS = 60


def unite(sets: Floats, targets: Ints32, unions: Floats) -> None:
    """Widen `unions[targets[i]]` to hold `sets[i]`, unless that target is -1."""
    for index in range(len(targets)):
        if targets[index] >= 0:
            _widen(unions[targets[index]], sets[index])


def place(
    transitions: Transitions,
    grid: Grid,
    table: NodeTable,
    layer: Layer,
    edges: EdgeList,
    images: Floats,
    result: Layer,
    count: int,
) -> int:
    """Put each of `images` (edges, G) into the node of its cell, and note that in `edges.targets`.

    The edges start in `layer`. `result` has `count` nodes so far, and the new count is returned.
    """
    for edge in range(len(edges.sources)):
        if edges.targets[edge] < 0:
            continue
        source, choice, location = edges.sources[edge], edges.choices[edge], edges.locations[edge]
        mode, group = transitions.choice_modes[choice], grid.groups[location]
        level = grid.levels[location]
        path_hash = _hash(layer.path_hashes[source], mode + 1)
        is_switch = mode != transitions.location_modes[layer.locations[source]]
        switches = layer.switches[source] + is_switch

        key = _hash(0, group)
        # When the layer is nearly full, all further images of a group go to one node.
        if count + len(grid.groups) < len(result.locations):
            if grid.cell_sizes[level] == 0.0:
                key = _hash(key, path_hash)
            else:
                # Beyond the quota, the cells double with each quarter of it.
                quarters = int(table.counts[level] * (4 / grid.quota))
                doublings = min(max(0, quarters - 5), _MOST_DOUBLINGS)
                size = grid.cell_sizes[level] * (1 << doublings)
                key = _hash_cell(
                    _hash(key, doublings),
                    images[edge],
                    grid.scales,
                    size,
                    grid.shift,
                    grid.by_corners,
                )

        slot = _slot_of(table, grid.groups, result.locations, key, group)
        node = int(table.slots[slot])
        if node < 0:
            node = count
            table.slots[slot], table.keys[node] = node, key
            table.counts[level] += 1
            count += 1
        elif not grid.is_restricted or (
            result.path_hashes[node] == path_hash and result.locations[node] == location
        ):
            _widen(result.sets[node], images[edge])
            edges.targets[edge] = node
            continue
        elif switches >= result.switches[node]:
            continue
        # The node is new, or this image replaces a costlier one.
        edges.targets[edge] = node
        result.locations[node], result.switches[node] = location, switches
        result.path_hashes[node] = path_hash
        result.last_edges[node] = source * len(transitions.choice_modes) + choice
        for g in range(images.shape[1]):
            result.sets[node, g] = images[edge, g]
    return count


def _slot_of(table: NodeTable, groups: Ints, locations: Ints32, key: int, group: int) -> int:
    """That of the node with this key and group, or else an empty one."""
    slot = (key >> _WEAK_HASH_BITS) & (len(table.slots) - 1)
    while table.slots[slot] >= 0:
        if table.keys[table.slots[slot]] == key and groups[locations[table.slots[slot]]] == group:
            break
        slot = (slot + 1) & (len(table.slots) - 1)
    return slot


def _hash_cell(
    key: int, support: Floats, scales: Floats, size: float, shift: float, by_corners: bool
) -> int:
    """Add to `key` the cell of the set's centre, or the cells of two corners of its box."""
    cells_per_unit = 1.0 / size
    for k in range(len(scales)):
        upper, lower = support[2 * k], -support[2 * k + 1]
        for side in range(1 + by_corners):
            point = (lower if side else upper) if by_corners else (upper + lower) / 2
            cell = point * scales[k] * cells_per_unit + shift
            key = _hash(key, math.floor(cell) if abs(cell) < _FARTHEST_CELL else 0)
    return key


def _hash(key: int, value: int) -> int:
    product = (np.int64(key) + np.int64(value)) * _HASH_MULTIPLIER
    return int(product ^ (product >> 29))


def _widen(target: Floats, support: Floats) -> None:
    for g in range(len(support)):
        target[g] = max(target[g], support[g])
