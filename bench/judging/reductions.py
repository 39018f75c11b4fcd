"""Smaller and simpler variants of a problem, the boldest first."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import chain
from typing import Any

from ...instances import InputError, Problem

_Changes = dict[str, Any]


def size(problem: Problem) -> tuple[int, ...]:
    """Every reduction lowers this, so shrinking ends."""
    numbers = chain(problem.x0, *problem.b, (a for mode in problem.entries for *_, a in mode))
    bounds = chain(problem.lower, problem.upper, *problem.inputs)
    restricted = len(problem.switches) < problem.mode_count**2
    return (
        problem.dim + problem.mode_count + problem.horizon,
        sum(end is not None for end in bounds),
        restricted * (1 + len(problem.switches)),
        sum(map(_length, numbers)),
    )


def reductions(problem: Problem) -> Iterator[Problem]:
    kinds = (_shorter, _narrower, _unbounded, _other_switches, _plainer_modes, _plainer_entries)
    current = size(problem)
    for changes in chain.from_iterable(kind(problem) for kind in kinds):
        with suppress(InputError):  # such as x0 leaving X
            if size(smaller := problem.replace(**changes)) < current:
                yield smaller


def _length(value: Fraction) -> int:
    return abs(value.numerator).bit_length() + 2 * value.denominator.bit_length() - 2 + (value < 0)


def _shorter(problem: Problem) -> Iterator[_Changes]:
    cut = problem.horizon - 1
    while cut > 2:
        yield {"horizon": problem.horizon - cut}
        cut //= 2
    # Two steps at once keeps the parity, which alternating modes can depend on.
    yield from ({"horizon": problem.horizon - steps} for steps in (2, 1))


def _narrower(problem: Problem) -> Iterator[_Changes]:
    axes, modes = range(problem.dim), range(problem.mode_count)
    for dropped in ({k, problem.dim - 1 - k} for k in axes[: problem.dim // 2]):
        yield _keeping(problem, [k for k in axes if k not in dropped], [*modes])
    for k in axes:
        others = [j for j in axes if j != k]
        yield _keeping(problem, others, [i for i in modes if any(problem.b[i][j] for j in others)])
        yield _keeping(problem, others, [*modes])
    for i in modes:
        changes = _keeping(problem, [*axes], [j for j in modes if j != i])
        yield changes
        yield changes | {"switches": None}


def _keeping(problem: Problem, axes: list[int], modes: list[int]) -> _Changes:
    labels = {mode + 1: label for label, mode in enumerate(modes, 1)}
    return {
        "A": [[[problem.A[i][k][j] for j in axes] for k in axes] for i in modes],
        "b": [[problem.b[i][k] for k in axes] for i in modes],
        "switches": [
            (labels[i], labels[j]) for i, j in problem.switches if {i, j} <= labels.keys()
        ],
    } | {key: [getattr(problem, key)[k] for k in axes] for key in ("x0", "lower", "upper")}


def _unbounded(problem: Problem) -> Iterator[_Changes]:
    yield from ({key: None} for key in ("inputs", "lower", "upper"))
    yield {"inputs": (problem.inputs[0][0], problem.inputs[-1][1])}


def _other_switches(problem: Problem) -> Iterator[_Changes]:
    yield {"switches": None}
    yield from ({"switches": problem.switches - {pair}} for pair in sorted(problem.switches))


def _plainer_modes(problem: Problem) -> Iterator[_Changes]:
    def signless(values: Any) -> list[int]:
        return [int(bool(value)) for value in values]

    identity = [[int(k == j) for j in range(problem.dim)] for k in range(problem.dim)]
    yield {"A": [identity] * problem.mode_count}
    yield {"A": [[signless(row) for row in A] for A in problem.A]}
    yield {"b": [signless(b) for b in problem.b]}
    yield {"x0": signless(problem.x0)}


def _plainer_entries(problem: Problem) -> Iterator[_Changes]:
    for key in ("x0", "b", "A"):
        yield from ({key: variant} for variant in _with_one_plainer(getattr(problem, key)))


def _with_one_plainer(value: Any) -> Iterator[Any]:
    if isinstance(value, Fraction):
        yield from dict.fromkeys((0, 1, -1, round(value), int(value / 2))) if value else ()
        return
    for index, item in enumerate(value):
        for variant in _with_one_plainer(item):
            yield (*value[:index], variant, *value[index + 1 :])
