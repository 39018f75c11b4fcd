"""Convex hulls of reachable states.

Why heights stay upper bounds: follow the state x of any one control. A mode maps it to M x + push,
and g·(M x) = (Mᵀg)·x. `directions.py` writes Mᵀg as a non-negative combination of directions, so
the same combination of heights bounds it. A union of sets has the larger heights, and an
intersection at most the smaller. Every operation here is monotone in the heights, so it is enough
that `slack` covers the rounding of one step on the values g·x themselves.
"""

from .layout import PHASE, PRICE, Array, Flow, Grid, Moves, Tables

_BEYOND = 1e150
"""Far past any state that hulls are used for. Heights are kept within it, so none overflows."""


def carry(flow: Flow, mode: int, heights: Array, slack: float, image: Array) -> None:
    """`image` becomes the heights after the mode's matrix, before any push."""
    for g in range(len(image)):
        image[g] = slack
    for k in range(flow.links.shape[1]):
        links, shares = flow.links[mode, k], flow.shares[mode, k]
        for g in range(len(image)):
            image[g] += shares[g] * heights[links[g]]
    for g in range(len(image)):
        image[g] = max(-_BEYOND, min(image[g], _BEYOND))


def unite(heights: Array, is_alive: bool, image: Array, push: Array) -> None:
    for g in range(len(heights)):
        height = image[g] + push[g]
        heights[g] = height if not is_alive or height > heights[g] else heights[g]


def are_apart(grid: Grid, first: Array, second: Array) -> bool:
    """Whether a direction separates two sets. A sum of two floats has the right sign."""
    lowest = 0.0
    for g in range(len(first)):
        lowest = min(lowest, first[g] + second[grid.opposite[g]])
    return lowest < 0.0


def confine(grid: Grid, box: Array, slack: float, heights: Array) -> bool:
    """Cut the set to X, as far as its own bounding box shows. False if nothing is left."""
    is_cut = False
    for k in range(len(grid.axes)):
        for side in range(2):
            if heights[grid.axes[k, side]] > box[k, side]:
                heights[grid.axes[k, side]], is_cut = box[k, side], True
    if not is_cut:
        return True
    if are_apart(grid, heights, heights):
        return False
    for g in range(len(heights)):
        height = slack
        for k in range(len(grid.axes)):
            gain = grid.directions[g, k]
            height += abs(gain) * heights[grid.axes[k, int(gain > 0.0)]]
        heights[g] = min(heights[g], height)
    return True


def fill_layer(
    grid: Grid,
    flow: Flow,
    moves: Moves,
    tables: Tables,
    t: int,
    kept: Array,
    reachable: Array,
    layers: Array,
    least: Array,
) -> None:
    """From `layers[0]`, the sets at time t + 1 by phase and level, make those at time t.

    `layers[1]` takes the states from which a step into each phase leads there. `reachable` holds
    every state of time t, and `tables` keeps the directions `kept`.
    """
    after, before, image = layers[0], layers[1], layers[2, 0, 0]
    phases, top = after.shape[0], after.shape[1]
    for phase in range(phases):
        mode = moves.modes[phase]
        least[1, phase] = (
            top if flow.levels[mode, 0] < 0 else least[0, phase] + flow.levels[mode, 0]
        )
        for level in range(least[0, phase], top):
            carry(flow, mode, after[phase, level], tables.slack[t], image)
            for n in range(flow.levels.shape[1] - 1, -1, -1):
                total = level + flow.levels[mode, n]
                if flow.levels[mode, n] >= 0 and total < top:
                    # The dearest input reaches each level first.
                    is_last = n + 1 == flow.levels.shape[1] or flow.levels[mode, n + 1] < 0
                    was_set = not is_last and total - flow.levels[mode, n + 1] >= least[0, phase]
                    unite(before[phase, total], was_set, image, flow.pushes[mode, n])
    for phase in range(phases):
        least[0, phase] = top
        for level in range(top - 1, -1, -1):
            heights, is_alive = after[phase, level], False
            for option in range(moves.first[phase], moves.first[phase + 1]):
                following, left = moves.options[option, PHASE], level - moves.options[option, PRICE]
                if left >= least[1, following]:
                    other = before[following, left]
                    for g in range(len(heights)):
                        heights[g] = (
                            other[g] if not is_alive or other[g] > heights[g] else heights[g]
                        )
                    is_alive = True
            for g in range(len(heights)):
                heights[g] = min(heights[g], reachable[g])
            if not is_alive or are_apart(grid, heights, heights):
                break  # a lower level holds no more states
            if not confine(grid, tables.box, tables.slack[t], heights):
                break
            least[0, phase] = level
    for mode in range(tables.least.shape[1]):  # a mode is its own phase once it is free to switch
        tables.least[t, mode] = least[0, mode]
        for level in range(least[0, mode], top):
            for g in range(len(kept)):
                tables.heights[t, mode, level, g] = after[mode, level, kept[g]]
