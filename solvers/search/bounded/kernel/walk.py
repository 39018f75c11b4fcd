"""Depth-first search over mode sequences, for those that may hold a control within a budget."""

from .hulls import are_apart, carry, confine, unite
from .layout import (
    AT_PHASE,
    BUDGET,
    CHOICE,
    FOUND,
    MODE,
    NODES,
    PAID,
    PHASE,
    PRICE,
    QUOTA,
    SHARE,
    SHARES,
    SWITCHES,
    TAG,
    TIME,
    Array,
    Flow,
    Grid,
    Moves,
    Residues,
    Tables,
    Walk,
)
from .ranks import all_miss, gather

_SWITCHES_BEFORE_SHARING = 2


def advance(
    grid: Grid,
    flow: Flow,
    moves: Moves,
    tables: Tables,
    residues: Residues,
    most_inputs: Array,
    walk: Walk,
) -> None:
    """Go on until `TIME` is negative, the quota is spent, or `found` is full.

    `most_inputs[n]` bounds the non-zeros that n levels can pay for, or is negative if ranks cannot
    tell. Threads share the sequences out by where their first switches are.
    """
    cursor, frames, horizon = walk.cursor, walk.frames, len(walk.modes)
    while cursor[TIME] >= 0 and cursor[QUOTA] > 0 and cursor[FOUND] < len(walk.found):
        t = cursor[TIME]
        frame, child = frames[t], frames[t + 1]
        option = moves.first[frame[AT_PHASE]] + frame[CHOICE]
        if option == moves.first[frame[AT_PHASE] + 1]:
            cursor[TIME] -= 1
            continue
        frame[CHOICE] += 1
        mode, price = moves.options[option, MODE], moves.options[option, PRICE]
        child[CHOICE], child[AT_PHASE] = 0, moves.options[option, PHASE]
        child[SWITCHES], child[PAID], child[TAG] = frame[SWITCHES], frame[PAID] + price, frame[TAG]
        if t == 0 or mode != walk.modes[t - 1]:
            child[SWITCHES] += t > 0
            if child[SWITCHES] <= _SWITCHES_BEFORE_SHARING:
                child[TAG] = (frame[TAG] * 31 + t * 7 + mode * 3 + t // 3) % 1_000_003
        is_mine = child[TAG] % cursor[SHARES] == cursor[SHARE]
        if not is_mine and (child[SWITCHES] >= _SWITCHES_BEFORE_SHARING or t + 1 == horizon):
            continue
        walk.modes[t] = mode
        cursor[NODES] += 1
        if not _step(grid, flow, tables, walk, t, mode, price):
            continue
        if t + 1 < horizon:
            cursor[TIME] += 1
        elif not _fails_by_rank(residues, most_inputs[cursor[BUDGET] - child[PAID]], walk):
            for step in range(horizon):
                walk.found[cursor[FOUND], step] = walk.modes[step]
            cursor[FOUND] += 1


def _step(
    grid: Grid, flow: Flow, tables: Tables, walk: Walk, t: int, mode: int, price: int
) -> bool:
    """Fill time t + 1. False if no level's states can reach the target with what is left.

    Every control within the budget is in the set of the level that it has paid so far, and in the
    table's set for the rest. The table ignores what is left of a dwell time, which only widens it.
    """
    budget, alive, heights = walk.cursor[BUDGET], walk.alive[t + 1], walk.heights[t + 1]
    top, slack, is_open = budget - tables.least[t + 1, mode], tables.slack[t], False
    for level in range(budget + 1):
        alive[level] = False
    walk.cursor[QUOTA] -= 20
    for level in range(top - price + 1):
        if walk.alive[t, level]:
            carry(flow, mode, walk.heights[t, level], slack, walk.scratch)
            walk.cursor[QUOTA] -= len(walk.scratch)
            for n in range(flow.levels.shape[1]):
                total = level + price + flow.levels[mode, n]
                if flow.levels[mode, n] >= 0 and total <= top:
                    unite(heights[total], alive[total], walk.scratch, flow.pushes[mode, n])
                    alive[total] = True
    for level in range(top + 1):
        if alive[level]:
            alive[level] = confine(grid, tables.box, slack, heights[level]) and not are_apart(
                grid, heights[level], tables.heights[t + 1, mode, budget - level]
            )
            is_open |= alive[level]
    return is_open


def _fails_by_rank(residues: Residues, most: int, walk: Walk) -> bool:
    if most < 0:
        return False
    count = gather(residues, walk.modes, walk.vectors)
    walk.cursor[QUOTA] -= 10 * count ** max(most, 1)
    return all_miss(residues, walk.vectors, walk.picks, count, most, 1, count)
