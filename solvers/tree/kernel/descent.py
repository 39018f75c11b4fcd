"""The search for a control within the budget of the root window.

It dives until a node closes, and then goes on from the most promising open node.
"""

import math

from .bounds import propagate, refute
from .branching import add_slot, copy_node, split_count, split_gap, split_rule
from .layout import (
    DEPTH,
    MOST,
    NODES,
    ON,
    QUOTA,
    RECORDS,
    SOURCE,
    STATE,
    TOLERANCE,
    Array,
    Lp,
    Model,
    Stack,
)
from .rules import room_in, source_of
from .simplex import INFEASIBLE, SOLVED, solve

EXHAUSTED, PAUSED, CANDIDATE, UNSURE, FULL, COUNTED_OUT, REFUTED, SPLIT = range(8)
_MOST_OPEN_NODES, _MOST_OPEN_BYTES = 2_000, 2**26


def descend(model: Model, stack: Stack, lp: Lp, cursor: Array, cutoff: float) -> int:
    """Go on from the top of the stack until it is empty or the caller is needed.

    For `CANDIDATE` and `UNSURE` the node stays on top, with its LP in `lp`. A finite `cutoff` also
    drops the nodes whose objective reaches it, and then an empty stack proves nothing. With
    `RECORDS` the search is depth first, fixes no items, and returns after each leaf and split.
    """
    first, node, records = stack.items.shape[2], -1, cursor[RECORDS] > 0
    # With more open nodes than this the search is depth first, which bounds its memory.
    breadth = min(_MOST_OPEN_NODES, _MOST_OPEN_BYTES // (16 * first + 64 * stack.slots.shape[2]))
    while cursor[DEPTH] >= 0:
        if cursor[DEPTH] < node and cursor[DEPTH] < breadth:
            _raise_most_promising(stack, cursor[DEPTH])
        node = cursor[DEPTH]
        items, slots, size = stack.items[node], stack.slots[node], stack.sizes[node]
        if node + 1 == len(stack.sizes) or size == slots.shape[1]:
            return FULL
        cursor[NODES] += 1
        if not propagate(model, items, slots, size, lp):
            cursor[DEPTH] -= 1
            if records:
                return COUNTED_OUT
            continue
        status = solve(model, items, slots, size, lp)
        objective = _objective(model, lp)
        if status != SOLVED or not objective < math.inf:
            if status != INFEASIBLE or not refute(model, items, slots, size, lp, not records):
                return UNSURE
            cursor[DEPTH] -= 1
            if records:
                return REFUTED
        elif objective >= cutoff:
            cursor[DEPTH] -= 1
        elif _activate_broken_rows(model, stack, node, lp) or _activate_rules(
            model, stack, node, lp
        ):
            continue
        elif _cost(model, items, lp) <= slots[MOST, 0]:
            if not (split_rule(model, stack, node, lp) or split_gap(model, stack, node, lp)):
                return CANDIDATE
            cursor[DEPTH] += 1
        else:
            position = -1 if records else lp.place[first + 1]
            if position >= 0:  # the cost's row of the inverse holds the LP's duals
                for slot in range(size):
                    lp.ray[slot] = lp.inverse[slot, position]
            if position >= 0 and refute(model, items, slots, size, lp, True):
                cursor[DEPTH] -= 1
            elif split_count(model, stack, node, lp, cursor):
                cursor[DEPTH] += 1
            else:
                return UNSURE
        if cursor[DEPTH] > node:
            stack.promises[node] = stack.promises[node + 1] = objective
            if records or cursor[NODES] >= cursor[QUOTA]:
                return SPLIT if records else PAUSED
    return EXHAUSTED


def _raise_most_promising(stack: Stack, top: int) -> None:
    best = top
    for node in range(top):
        if stack.promises[node] < stack.promises[best]:
            best = node
    if best < top:
        copy_node(stack, best, top + 1)
        copy_node(stack, top, best)
        copy_node(stack, top + 1, top)


def _objective(model: Model, lp: Lp) -> float:
    total = 0.0
    for index in range(lp.live_counts[0]):
        total += model.prices[lp.live[index]] * abs(lp.values[lp.live[index]])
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
        if slots[SOURCE, slot] >= 0:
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


def _activate_rules(model: Model, stack: Stack, node: int, lp: Lp) -> bool:
    """Give a slot to each rule that the LP's solution breaks."""
    items, size = stack.items[node], stack.sizes[node]
    for start in range(0, items.shape[1] >> 1 if len(model.rules) else 0, model.lanes):
        for rule in range(len(model.rules)):
            room = float(room_in(model, items, start, rule))
            for item in range(2 * start, 2 * (start + model.lanes)):
                room -= model.rules[rule, (item >> 1) - start] * lp.values[item] * lp.shares[item]
            if room < -1e3 * TOLERANCE and stack.sizes[node] < stack.slots.shape[2]:
                add_slot(stack, node, source_of(model, start, rule), 0, 0)
    return bool(stack.sizes[node] > size)
