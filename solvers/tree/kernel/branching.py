"""Splitting a node in two. Every split covers all controls, so the choice affects speed alone.

On a fine grid neighbouring columns are nearly parallel, and forbidding one step gains nothing. So
the split is on the number of inputs in a stretch of steps: at most k, or at least k + 1.
"""

import math

from .layout import (
    BASIC,
    BY_COUNT,
    BY_PIECE,
    BY_WEIGHT,
    FIRST,
    HIGH,
    ITEM_FIELDS,
    LAST,
    LEAST,
    LOW,
    MOST,
    OFF,
    ON,
    OPEN,
    OWNER,
    PARENT,
    SEED,
    SLOT_FIELDS,
    SOURCE,
    START,
    STATE,
    STOP,
    TOLERANCE,
    UNLIMITED,
    WEIGHT,
    WINDOW,
    Array,
    Lp,
    Model,
    Stack,
)
from .rules import room_in

_WHOLE = 1e-6
# How much less a split inside a burst promises than one around it. Tuned on sampled plants.
_WORTH_OF_A_HALF = 0.3
_MODULUS, _MULTIPLIER = 2**31 - 1, 48271


def add_slot(stack: Stack, node: int, source: int, parent: int, weight: int) -> int:
    slots, slot = stack.slots[node], stack.sizes[node]
    slots[SOURCE, slot], slots[PARENT, slot], slots[WEIGHT, slot] = source, parent, weight
    slots[LEAST, slot], slots[MOST, slot] = 0, UNLIMITED if source == WINDOW else 0
    slots[BASIC, slot] = stack.items.shape[2] + 2 * slot + (source == WINDOW)
    stack.sizes[node] += 1
    return int(slot)


def copy_node(stack: Stack, source: int, target: int) -> None:
    items, slots = stack.items, stack.slots
    for field in range(ITEM_FIELDS):
        for item in range(items.shape[2]):
            items[target, field, item] = items[source, field, item]
    for field in range(SLOT_FIELDS):
        for slot in range(stack.sizes[source]):
            slots[target, field, slot] = slots[source, field, slot]
    stack.sizes[target], stack.promises[target] = stack.sizes[source], stack.promises[source]


def split_count(model: Model, stack: Stack, node: int, lp: Lp, cursor: Array) -> bool:
    """Split where `values` use more inputs than they count. False if there is no such place.

    A *burst* is a run of non-zero items of one lane and sign. The candidates are the windows
    with a fractional count, each burst, and its part up to halfway between two partial inputs.
    """
    items, slots, size = stack.items[node], stack.slots[node], stack.sizes[node]
    first, stride = items.shape[1], 2 * model.lanes
    used, room = lp.tallies[0], lp.by_slot
    _tally(items, slots, size, lp)
    best, mass, window, start, stop = -1.0, 0.0, -1, 0, 0
    for slot in range(2, size):
        count = lp.values[first + 2 * slot + 1]
        if slots[WEIGHT, slot] and abs(count - round(count)) > _WHOLE:
            score = _score(count, 0.0, cursor)
            if score > best:
                best, mass, window = score, count, slot
    for index in range(lp.live_counts[0]):
        item = int(lp.live[index])
        owner = items[OWNER, item]
        if not _is_partial(items, lp, item) or not slots[WEIGHT, owner]:
            continue
        if used[owner] <= room[owner] + _WHOLE:
            continue
        idle = lp.upper[first + 2 * owner] - lp.values[first + 2 * owner]
        low = high = half = item
        total = part = lp.values[item] * lp.shares[item]
        if part <= _WHOLE:  # the LP hardly counts it, so only "none or some" gets further
            score = _score(2 * _WHOLE, idle, cursor)
            if score > best:
                best, mass, window, start, stop = score, 0.5, -1, item, item
            continue
        while _continues(items, lp, low - stride, owner) and not _is_partial(
            items, lp, low - stride
        ):
            low -= stride
            total = part = total + 1.0
        if _continues(items, lp, low - stride, owner):
            continue  # the burst's first partial input speaks for it
        other = -1
        while _continues(items, lp, high + stride, owner):
            high += stride
            total += lp.values[high] * lp.shares[high]
            if other < 0 and _is_partial(items, lp, high):
                other = high
                half = item + (other - item) // stride // 2 * stride
                part += (half - item) // stride
        is_all = (high - low) // stride + 1 == used[owner]
        if abs(total - round(total)) > _WHOLE and (
            not is_all or math.ceil(total) > room[owner] + _WHOLE
        ):
            score = _score(total, idle, cursor)
            if score > best:
                best, mass, window, start, stop = score, total, -1, low, high
        if other >= 0:
            score = _WORTH_OF_A_HALF * _score(part, idle, cursor)
            if score > best:
                best, mass, window, start, stop = score, part, -1, low, half
    if best < 0.0:
        return False
    at_most = math.floor(mass)
    more_first = mass - at_most > (_random(cursor) * 0.6 if cursor[SEED] else 0.5)
    more, fewer = node + more_first, node + 1 - more_first
    if window < 0:
        start, stop = _widened(items, lp, start, -stride), _widened(items, lp, stop, stride)
        window = add_slot(stack, node, WINDOW, items[OWNER, start], 1)
        for item in range(start, stop + 1, stride):
            items[OWNER, item] = window
        slots[START, window], slots[STOP, window] = start, stop
    if slots[PARENT, window]:
        _note(stack, node, BY_COUNT, slots[START, window], slots[STOP, window], at_most, more_first)
    else:
        _note(stack, node, BY_WEIGHT, slots[WEIGHT, window], 0, at_most, more_first)
    copy_node(stack, node, node + 1)
    stack.slots[fewer, MOST, window], stack.slots[more, LEAST, window] = at_most, at_most + 1
    if at_most == 0 and window == size:  # an empty window needs no row
        stack.sizes[fewer] = size
        for item in range(start, stop + 1, stride):
            stack.items[fewer, STATE, item] = OFF
            stack.items[fewer, OWNER, item] = slots[PARENT, window]
    return True


def split_rule(model: Model, stack: Stack, node: int, lp: Lp) -> bool:
    """Split on an input or gate of the first step whose non-zeros break a rule, if there is one."""
    items = stack.items[node]
    for start in range(0, items.shape[1] >> 1 if len(model.rules) else 0, model.lanes):
        for rule in range(len(model.rules)):
            room, chosen = room_in(model, items, start, rule), -1
            for item in range(2 * start, 2 * (start + model.lanes)):
                gain = model.rules[rule, (item >> 1) - start]
                if items[STATE, item] == OPEN and gain:
                    is_used = lp.values[item] > TOLERANCE
                    room -= gain * is_used
                    chosen = item if is_used == (gain > 0) else chosen
            if room < 0 and chosen >= 0:
                split_item(stack, node, chosen, items[FIRST, chosen], True)
                return True
    return False


def split_gap(model: Model, stack: Stack, node: int, lp: Lp) -> bool:
    """Split at the first input that lies in a gap of U. False if none does."""
    items, pieces = stack.items[node], model.pieces
    for index in range(lp.live_counts[0]):
        item = int(lp.live[index])
        value, piece = lp.values[item], items[FIRST, item]
        may_rest = model.may_idle[item >> 1] or lp.values[item ^ 1] > TOLERANCE
        if items[STATE, item] == OPEN and value <= TOLERANCE and may_rest:
            continue
        while piece < items[LAST, item] and value > pieces[piece, HIGH] + TOLERANCE:
            piece += 1
        if value < pieces[piece, LOW] - TOLERANCE:
            is_first = piece == items[FIRST, item]
            if items[STATE, item] == OPEN or not is_first:
                below = 0.0 if is_first else pieces[piece - 1, HIGH]
                split_item(stack, node, item, piece, 2 * value > below + pieces[piece, LOW])
                return True
    return False


def split_item(stack: Stack, node: int, item: int, piece: int, above_first: bool) -> None:
    """The item is non-zero and in `piece` or a later one, or else it is below that piece."""
    copy_node(stack, node, node + 1)
    above, below = stack.items[node + above_first], stack.items[node + 1 - above_first]
    is_first = piece == below[FIRST, item]
    _note(stack, node, BY_PIECE, item, item, 0 if is_first else piece - 1, above_first)
    if is_first:
        below[STATE, item] = OFF
    else:
        below[LAST, item] = piece - 1
    above[STATE, item], above[FIRST, item] = ON, piece


def _note(
    stack: Stack, node: int, kind: int, start: int, stop: int, number: int, side: bool
) -> None:
    record = stack.splits[node]
    record[0], record[1], record[2], record[3], record[4] = kind, start, stop, number, side


def _tally(items: Array, slots: Array, size: int, lp: Lp) -> None:
    """For each window, how many of its own items are used, and how many its count has room for."""
    first, used, room = items.shape[1], lp.tallies[0], lp.by_slot
    for slot in range(size):
        used[slot], room[slot] = 0, lp.values[first + 2 * slot + 1]
        room[slots[PARENT, slot]] -= slots[WEIGHT, slot] * room[slot]
    for index in range(lp.live_counts[0]):
        item = lp.live[index]
        if items[STATE, item] == ON:
            room[items[OWNER, item]] -= 1.0
        else:
            used[items[OWNER, item]] += lp.values[item] > TOLERANCE


def _is_partial(items: Array, lp: Lp, item: int) -> bool:
    value = lp.values[item]
    return bool(
        value > TOLERANCE and value * lp.shares[item] < 1 - _WHOLE and items[STATE, item] == OPEN
    )


def _is_own(items: Array, item: int, owner: int) -> bool:
    return bool(
        0 <= item < items.shape[1] and items[STATE, item] == OPEN and items[OWNER, item] == owner
    )


def _continues(items: Array, lp: Lp, item: int, owner: int) -> bool:
    return _is_own(items, item, owner) and lp.values[item] > TOLERANCE


def _widened(items: Array, lp: Lp, end: int, stride: int) -> int:
    """The end of a stretch, moved over the idle steps beside it: halfway if a burst follows."""
    steps = 1
    while _is_own(items, end + steps * stride, items[OWNER, end]):
        if lp.values[end + steps * stride] > TOLERANCE:
            return end + steps // 2 * stride
        steps += 1
    return end + (steps - 1) * stride


def _score(mass: float, idle: float, cursor: Array) -> float:
    """How far the nearer side moves the LP. Rounding down costs more, and `idle` is free."""
    part = mass - math.floor(mass)
    score = min(3.0 * part, max(1.0 - part - idle, 1e-3 * (1.0 - part)))
    return score * (0.1 + _random(cursor)) if cursor[SEED] else score


def _random(cursor: Array) -> float:
    cursor[SEED] = cursor[SEED] * _MULTIPLIER % _MODULUS
    return float(cursor[SEED] / _MODULUS)
