"""Bounds that X implies for the inputs. Where U is wider or open, sets and LPs prune far less."""

from fractions import Fraction

from flint import fmpq, fmpq_mat

from ...instances import Problem
from ...instances.values.rationals import from_flint
from ..exact.intervals import Interval, evaluate, join, meet, terms_of
from ..exact.system import System


def with_implied_input_bounds(system: System) -> System:
    """A system with the same controls."""
    channels = range(system.channels)
    sets = [[_narrowed(system, mode, j) for j in channels] for mode in system.modes]
    if sets == [[system.declared_set(mode, j) for j in channels] for mode in system.modes]:
        return system
    mode_inputs = [{"channels": [*map(_as_fractions, by_channel)]} for by_channel in sets]
    narrowed: Problem = system.problem.replace(inputs=None, mode_inputs=mode_inputs)
    return System(narrowed, system.check_time)


def _narrowed(system: System, mode: int, channel: int) -> list[Interval]:
    """If nothing is left, the mode is never used, and U may as well stay."""
    pieces = system.input_set(mode, channel)
    if system.problem.has_state_box and None in system.input_hull(mode, channel):
        implied = _implied_range(system, mode, channel)
        pieces = [piece for piece in (meet(piece, implied) for piece in pieces) if piece]
    return pieces or system.declared_set(mode, channel)


def _as_fractions(pieces: list[Interval]) -> list[list[Fraction | None]]:
    return [[None if end is None else from_flint(end) for end in piece] for piece in pieces]


def _implied_range(system: System, mode: int, channel: int) -> Interval:
    """If yᵀB picks this channel, the input is yᵀ(x' - A x - f), and both states lie in the box.

    With `max_active` of 1 the other channels are 0 whenever this one is not.
    """
    bounded = [k for k, side in enumerate(system.box) if None not in side]
    channels = [channel] if system.problem.max_active == 1 else range(system.channels)
    B = fmpq_mat(
        len(bounded), len(channels), [system.B[mode][k, j] for k in bounded for j in channels]
    )
    # The least y with Bᵀy = e, if there is one, is B w for any w with BᵀB w = e.
    equations = [
        [*row, fmpq(j == channel)]
        for row, j in zip((B.transpose() * B).tolist(), channels, strict=True)
    ]
    echelon, rank = fmpq_mat(equations).rref()
    w = fmpq_mat(len(channels), 1)
    for row in echelon.tolist()[:rank]:
        if (pivot := next(index for index, entry in enumerate(row) if entry)) == len(channels):
            return None, None
        w[pivot, 0] = row[-1]
    y = fmpq_mat(1, system.dim)
    for k, value in zip(bounded, (B * w).entries(), strict=True):
        y[0, k] = value
    gains = [*y.entries(), *(-y * system.A[mode]).entries(), -(y * system.f[mode])[0, 0]]
    before = [join(side, (x, x)) for side, x in zip(system.box, system.x0.entries(), strict=True)]
    implied = evaluate(terms_of(enumerate(gains)), [*system.box, *before, (fmpq(1), fmpq(1))])
    return join(implied, (fmpq(), fmpq()))
