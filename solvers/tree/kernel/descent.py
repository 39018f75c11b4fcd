"""Depth-first search for a control within the budget of the root window."""

import math

from .bounds import propagate, refute
from .branching import add_slot, split_count, split_gap
from .layout import (
    DEPTH,
    MOST,
    NODES,
    ON,
    QUOTA,
    SOURCE,
    STATE,
    TOLERANCE,
    WINDOW,
    Array,
    Lp,
    Model,
    Stack,
)
from .simplex import INFEASIBLE, SOLVED, solve

EXHAUSTED, PAUSED, CANDIDATE, UNSURE, FULL = range(5)


def descend(model: Model, stack: Stack, lp: Lp, cursor: Array, cutoff: float) -> int:
    """Go on from the top of the stack until it is empty or the caller is needed.

    For `CANDIDATE` and `UNSURE` the node stays on top, with its LP in `lp`. A finite `cutoff` also
    drops the nodes whose objective reaches it, and then an empty stack proves nothing.
    """
    first = stack.items.shape[2]
    while cursor[DEPTH] >= 0:
        node = cursor[DEPTH]
        items, slots, size = stack.items[node], stack.slots[node], stack.sizes[node]
        if node + 1 == len(stack.sizes) or size == slots.shape[1]:
            return FULL
        cursor[NODES] += 1
        if not propagate(model, items, slots, size, lp):
            cursor[DEPTH] -= 1
            continue
        status = solve(model, items, slots, size, lp)
        if status != SOLVED:
            if status != INFEASIBLE or not refute(model, items, slots, size, lp):
                return UNSURE
            cursor[DEPTH] -= 1
        elif cutoff < math.inf and _objective(model, lp) >= cutoff:
            cursor[DEPTH] -= 1
        elif _activate_broken_rows(model, stack, node, lp):
            continue
        elif _cost(model, items, lp) <= slots[MOST, 0]:
            if not split_gap(model, stack, node, lp):
                return CANDIDATE
            cursor[DEPTH] += 1
        else:
            position = lp.place[first + 1]
            if position >= 0:  # the cost's row of the inverse holds the LP's duals
                for slot in range(size):
                    lp.ray[slot] = lp.inverse[slot, position]
            if position >= 0 and refute(model, items, slots, size, lp):
                cursor[DEPTH] -= 1
            elif split_count(model, stack, node, lp, cursor):
                cursor[DEPTH] += 1
            else:
                return UNSURE
        if cursor[NODES] >= cursor[QUOTA] and cursor[DEPTH] > node:
            return PAUSED
    return EXHAUSTED


def _objective(model: Model, lp: Lp) -> float:
    total = 0.0
    for index in range(lp.live_counts[0]):
        total += model.prices[lp.live[index]] * lp.values[lp.live[index]]
    return total


def _cost(model: Model, items: Array, lp: Lp) -> int:
    cost = 0
    for index in range(lp.live_counts[0]):
        item = lp.live[index]
        if lp.values[item] > TOLERANCE or items[STATE, item] == ON:
            cost += model.weights[item >> 1]
    return cost


def _activate_broken_rows(model: Model, stack: Stack, node: int, lp: Lp) -> bool:
    """Give a slot to the rows that the LP's solution breaks most."""
    slots, size, rows = stack.slots[node], stack.sizes[node], model.rows
    excess, waiting = lp.by_row, rows.shape[0]
    for row in range(rows.shape[0]):
        excess[row] = 1.0
    for slot in range(size):
        if slots[SOURCE, slot] != WINDOW:
            excess[slots[SOURCE, slot]] = 0.0
            waiting -= 1
    if not waiting:
        return False
    for j in range(rows.shape[1]):
        lp.by_column[j] = lp.values[2 * j] - lp.values[2 * j + 1]
    worst = 0.0
    for row in range(rows.shape[0]):
        if excess[row]:
            value = 0.0
            for j in range(rows.shape[1]):
                value += rows[row, j] * lp.by_column[j]
            excess[row] = max(model.ends[row, 0] - value, value - model.ends[row, 1])
            worst = max(worst, excess[row])
    for row in range(rows.shape[0]):
        if excess[row] > max(TOLERANCE, worst / 2) and stack.sizes[node] < slots.shape[1]:
            add_slot(stack, node, row, 0, 0)
    return bool(stack.sizes[node] > size)
