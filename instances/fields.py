"""Validation of the fields of a problem, each into its one normal form."""

from fractions import Fraction
from typing import Any

from .values import limits, shapes
from .values.errors import InputError, counted, located
from .values.rationals import to_bound, to_integer, to_short_text
from .values.shapes import Entries, Vector

Bound = Fraction | None
Interval = tuple[Bound, Bound]


def read_matrices(A: Any) -> tuple[int, tuple[Entries, ...]]:
    """The dimension and each mode's non-zeros."""
    with located("A"):
        matrices = shapes.plain(A) if shapes.depth(A) >= 3 else [A]
        dim = len(shapes.matrix_rows(matrices[0]))
        if not dim:
            raise InputError("is empty")
        limits.require_system_size(dim, len(matrices))
    entries = []
    for mode, matrix in enumerate(matrices, 1):
        with located(f"A of mode {mode}"):
            entries.append(shapes.matrix(matrix, dim))
    return dim, tuple(entries)


def read_input_vectors(b: Any, dim: int, modes: int) -> tuple[Vector, ...]:
    with located("b"):
        vectors = _one_vector_a_mode(b, dim, modes)
    read = []
    for mode, vector in enumerate(vectors, 1):
        with located(f"b of mode {mode}"):
            if shapes.depth(vector) == 2:
                _require_one_column(shapes.plain(vector), dim)
            read.append(shapes.vector(vector, dim))
    return tuple(read)


def _one_vector_a_mode(b: Any, dim: int, modes: int) -> list[Any]:
    levels = shapes.depth(b)
    if levels <= 1 or (levels == 2 and modes == 1):
        return [b] * modes
    items: list[Any] = shapes.plain(b)
    if levels == 2 and len(items) == dim > 1 and len(shapes.flat(items[0])) == 1:
        return [b] * modes
    if len(items) != modes:
        given, needed = counted(len(items), "vector"), counted(modes, "mode")
        raise InputError(f"has {given}, but A has {needed}; give one a mode")
    return items


def _require_one_column(rows: list[Any], dim: int) -> None:
    columns = len(shapes.flat(rows[0]))
    if len(rows) == dim and columns > 1:
        raise InputError(
            f"has {columns} columns, but a mode takes one scalar input; keep one column"
        )


def read_horizon(horizon: Any) -> int:
    steps = to_integer(shapes.plain(horizon))
    if steps < 1:
        raise InputError(f"must be at least 1, got {steps}")
    limits.require_at_most("the number of steps", steps, limits.HORIZON)
    return steps


def read_mode(value: Any, modes: int) -> int:
    mode = to_integer(value)
    if mode == 0:
        raise InputError("there is no mode 0: modes count from 1")
    if not 1 <= mode <= modes:
        raise InputError(f"unknown mode {mode}: the modes are 1 to {modes}")
    return mode


def read_switches(switches: Any, modes: int) -> frozenset[tuple[int, int]]:
    if switches is None:
        return frozenset((i, j) for i in range(1, modes + 1) for j in range(1, modes + 1))

    def read_pair(pair: Any) -> tuple[int, int]:
        ends = shapes.as_list(pair, "a pair [from, to]")
        if len(ends) != 2:
            raise InputError(
                f"has {counted(len(ends), 'entry', 'entries')}, expected a pair [from, to]"
            )
        return read_mode(ends[0], modes), read_mode(ends[1], modes)

    pairs = list(switches) if isinstance(switches, set | frozenset) else switches
    read = shapes.each(shapes.as_list(pairs, "a list of pairs"), read_pair, "pair")
    if modes == 2 and read == [(1, 1), (1, 1)]:
        raise InputError("looks like an adjacency matrix; list the pairs [from, to] instead")
    return frozenset(read)


def read_input_set(inputs: Any) -> tuple[Interval, ...]:
    """U as disjoint closed intervals in rising order."""
    if inputs is None:
        return ((None, None),)
    items = shapes.as_list(inputs, "an interval [lower, upper] or a list of them")
    if not items:
        raise InputError("U is empty; leave the field out for U = ℝ")
    if shapes.depth(items) == 1:
        return (_read_interval(items),)
    intervals = shapes.each(items, _read_interval, "interval")
    intervals.sort(key=lambda ends: (ends[0] is not None, ends[0] or 0))
    merged = [intervals[0]]
    for lower, upper in intervals[1:]:
        start, end = merged[-1]
        if end is not None and lower is not None and lower > end:
            merged.append((lower, upper))
        else:
            merged[-1] = (start, None if end is None or upper is None else max(end, upper))
    return tuple(merged)


def _read_interval(value: Any) -> Interval:
    ends = shapes.as_list(value, "an interval [lower, upper]")
    if len(ends) != 2:
        raise InputError(
            f"has {counted(len(ends), 'entry', 'entries')}, expected [lower, upper]; "
            "write a single value v as [v, v]"
        )
    lower, upper = to_bound(ends[0], -1), to_bound(ends[1], +1)
    if lower is not None and upper is not None and lower > upper:
        raise InputError(f"[{to_short_text(lower)}, {to_short_text(upper)}] is empty")
    return lower, upper


def read_state_bound(value: Any, dim: int, sign: int) -> tuple[Bound, ...]:
    """One side of the state box. A single number stands for every coordinate."""
    items = [shapes.plain(value)] * dim if shapes.depth(value) == 0 else shapes.flat(value)
    return tuple(shapes.each(shapes.sized(items, dim), lambda end: to_bound(end, sign)))


def require_start_in_box(x0: Vector, lower: tuple[Bound, ...], upper: tuple[Bound, ...]) -> None:
    for k, (value, low, high) in enumerate(zip(x0, lower, upper, strict=True), 1):
        if low is not None and high is not None and low > high:
            raise InputError(f"states: entry {k}: lower is above upper, so X is empty")
        if (low is not None and value < low) or (high is not None and value > high):
            raise InputError(f"x0: entry {k}: {to_short_text(value)} is outside the state box X")
