"""Template polytopes (Sankaranarayanan, Sipma and Manna, 2005), with outward rounding.

The support function of a set S is h(g) = max g · z over S. If Aᵀg = Σ λ_i g_i with λ ≥ 0, then

    h'(g) ≤ Σ λ_i h(g_i) + max g · (B u + f)

bounds that of its image. A union has the larger values, and an intersection at most the smaller.

Why rounding loses nothing: follow the state z of any one control. Each operation here, rounded or
not, is monotone in the support values. So a margin need only cover the rounding that the same
operations would have on the numbers g · z themselves, which the set's box bounds.

A support value may be +∞, and is never NaN: where 0 · ∞ arises, it counts as ∞.
"""

import math

from ...jit.arrays import Floats, Ints, Ints32, Unsigned32
from .layout import HUGE, ROUNDING, UNDERFLOW, Constraints, Scratch, StepMaps


def step_polytopes(
    maps: StepMaps,
    sets: Floats,
    sources: Ints,
    choices: Ints,
    images: Floats,
    scratch: Scratch,
) -> None:
    """`images` (edges, G) gets the image of each source in `sets` (nodes, G) under its choice."""
    dim, directions = maps.A.shape[1], images.shape[1]
    mapped, source, matrix = scratch.mapped, -1, -1
    for edge in range(len(sources)):
        choice, image = choices[edge], images[edge]
        # Neighbouring edges often differ only in their inputs, and then share A z.
        if source != sources[edge] or matrix != maps.matrix_of[choice]:
            source, matrix = sources[edge], maps.matrix_of[choice]
            if _bound_sizes(maps.A[matrix], sets[source], scratch.extents, scratch.sizes):
                _combine(maps.corners[matrix], maps.multipliers[matrix], sets[source], mapped)
            else:
                for g in range(directions):
                    mapped[g] = math.inf
        forcing, margin = maps.forcing[choice], 0.0
        for k in range(dim):
            error = ROUNDING * (scratch.sizes[k] + maps.forcing_sizes[choice, k]) + UNDERFLOW
            margin += error
            image[2 * k] = mapped[2 * k] + forcing[2 * k] + error
            image[2 * k + 1] = mapped[2 * k + 1] + forcing[2 * k + 1] + error
        if directions > 2 * dim:  # beyond a box, each direction takes the errors of all axes
            for g in range(directions):
                image[g] = mapped[g] + forcing[g] + margin


def _bound_sizes(A: Floats, support: Floats, extents: Floats, sizes: Floats) -> bool:
    """Fill `extents` and `sizes` of a `Scratch`. False if the set is too large to follow."""
    dim, largest = len(A), 0.0
    for j in range(dim):
        extents[j] = max(abs(support[2 * j]), abs(support[2 * j + 1]))
        largest = max(largest, extents[j])
    if len(support) > 2 * dim:  # beyond a box, a multiplier's error may meet any coordinate
        for j in range(dim):
            extents[j] = largest
    for k in range(dim):
        size = 0.0
        if largest < HUGE:
            for j in range(dim):
                size += abs(A[k, j]) * extents[j]
        sizes[k] = size
    return largest < HUGE


def _combine(corners: Unsigned32, multipliers: Floats, support: Floats, mapped: Floats) -> None:
    """`mapped` gets Σ λ_i h(g_i) for each direction."""
    for g in range(len(mapped)):
        mapped[g] = 0.0
    for k in range(len(corners)):
        for g in range(len(mapped)):
            mapped[g] += multipliers[k, g] * support[corners[k, g]]
    for g in range(len(mapped)):
        mapped[g] = mapped[g] if mapped[g] < math.inf else math.inf


def cut_polytopes(
    constraints: Constraints, locations: Ints32, sets: Floats, targets: Ints32, tighten: bool
) -> None:
    """Intersect each of `sets` (edges, G) with the constraints. If empty, its target becomes -1.

    A halfspace narrows the set's box, and the box then the other directions. With `tighten`, it
    does so even if no halfspace has cut it.
    """
    rows, bounds, box = constraints.rows, constraints.bounds, constraints.box
    in_tube = min(sets.shape[1], constraints.tube.shape[1])
    for edge in range(len(locations)):
        support, tube = sets[edge], constraints.tube[constraints.tube_rows[locations[edge]]]
        for g in range(in_tube):
            support[g] = min(support[g], tube[g])
        is_cut = tighten
        for g in range(len(box)):
            is_cut |= box[g] < support[g]
            support[g] = min(support[g], box[g])
        is_empty = _is_empty(support)
        for row in range(len(bounds)):
            if is_empty:
                break
            highest = 0.0
            for k in range(rows.shape[1]):
                highest += abs(rows[row, k]) * support[2 * k + (rows[row, k] < 0.0)]
            if not highest <= bounds[row]:
                is_empty, is_cut = not _narrow_box(rows[row], bounds[row], support), True
        if is_cut and not is_empty and len(support) > len(box):
            _tighten_to_box(constraints.directions, support)
            is_empty = _is_empty(support)
        if is_empty:
            targets[edge] = -1


def _is_empty(support: Floats) -> bool:
    """Whether h(g) + h(-g) < 0 for some g. A sum of two floats has the right sign."""
    crossed = 0
    for j in range(len(support) // 2):
        crossed += support[2 * j] + support[2 * j + 1] < 0.0
    return crossed > 0


def _narrow_box(row: Floats, bound: float, support: Floats) -> bool:
    """Solve row · z ≤ bound for each coordinate over the others' box. False if nothing is left."""
    is_zero = True
    for k in range(len(row)):
        if row[k]:
            room, size, is_zero = bound, abs(bound), False
            for j in range(len(row)):
                if j != k and row[j]:
                    term = abs(row[j]) * support[2 * j + (row[j] > 0.0)]
                    room, size = room + term, size + abs(term)
            side = 2 * k + (row[k] < 0.0)
            support[side] = min(support[side], (room + ROUNDING * size + UNDERFLOW) / abs(row[k]))
            if support[side] + support[side ^ 1] < 0.0:
                return False
    return not is_zero or bound >= 0.0


def _tighten_to_box(directions: Floats, support: Floats) -> None:
    """No support value need exceed that of the set's box."""
    dim = directions.shape[1]
    for g in range(2 * dim, len(support)):
        total = UNDERFLOW
        for k in range(dim):
            gain = directions[g, k]
            if gain != 0.0:
                term = abs(gain) * support[2 * k + (gain < 0.0)]
                total += term + ROUNDING * abs(term)
        support[g] = min(support[g], total)
