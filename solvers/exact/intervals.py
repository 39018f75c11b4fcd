"""Exact interval arithmetic. `None` is an open end, and long numbers are rounded outwards."""

from collections.abc import Iterable, Sequence

from flint import fmpq

End = fmpq | None
Interval = tuple[End, End]
NOUGHT = fmpq()
POINT: Interval = (NOUGHT, NOUGHT)
Box = Sequence[Interval]
Terms = Sequence[tuple[int, fmpq, bool]]
"""A linear form as (variable, coefficient, whether the coefficient is negative)."""

_KEPT_BITS = 64
_LONG_BITS = 192


def within(value: fmpq, interval: Interval) -> bool:
    lower, upper = interval
    return (lower is None or lower <= value) and (upper is None or value <= upper)


def nearest_in(value: fmpq, interval: Interval) -> fmpq:
    lower, upper = interval
    if lower is not None and value < lower:
        return lower
    return upper if upper is not None and value > upper else value


def terms_of(coefficients: Iterable[tuple[int, fmpq]]) -> Terms:
    return [(variable, gain, gain < NOUGHT) for variable, gain in coefficients if gain]


def evaluate(terms: Terms, box: Box) -> Interval:
    lower: fmpq | None = NOUGHT
    upper: fmpq | None = NOUGHT
    for variable, gain, negative in terms:
        interval = box[variable]
        if interval is not POINT:
            low, high = interval[::-1] if negative else interval
            lower = None if lower is None or low is None else lower + gain * low
            upper = None if upper is None or high is None else upper + gain * high
    if lower is not None and upper is not None and not lower and not upper:
        return POINT
    if lower is not None and lower.height_bits() > _LONG_BITS:
        lower = _rounded_down(lower)
    if upper is not None and upper.height_bits() > _LONG_BITS:
        upper = -_rounded_down(-upper)
    return lower, upper


def meet(first: Interval, second: Interval) -> Interval | None:
    """The intersection, or `None` if it is empty."""
    (a, b), (c, d) = first, second
    if first is second or (c is None and d is None):
        return first
    lower = c if a is None or (c is not None and c > a) else a
    upper = d if b is None or (d is not None and d < b) else b
    if lower is None or upper is None:
        return lower, upper
    if not lower and not upper:
        return POINT
    return None if lower > upper else (lower, upper)


def join(first: Interval, second: Interval) -> Interval:
    if first is second:
        return first
    (a, b), (c, d) = first, second
    return (
        None if a is None or c is None else min(a, c),
        None if b is None or d is None else max(b, d),
    )


def meet_boxes(first: Box, second: Box) -> Box | None:
    box = []
    for a, b in zip(first, second, strict=True):
        if (both := meet(a, b)) is None:
            return None
        box.append(both)
    return box


def join_boxes(boxes: Iterable[Box | None]) -> Box | None:
    """The smallest box around all that are not `None`."""
    hull = None
    for box in boxes:
        if box is not None:
            hull = box if hull is None else list(map(join, hull, box))
    return hull


def _rounded_down(value: fmpq) -> fmpq:
    unit = fmpq(2) ** (value.p.bit_length() - value.q.bit_length() - _KEPT_BITS)
    return (value / unit).floor() * unit
