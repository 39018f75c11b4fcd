"""Label setting with dominance, for plants on which more input only helps, such as heated rooms.

Each side of X and of the target, at each time, is a row: slack = constant + Σ gain · input ≥ 0. A
label stands for choices of channels up to now. It holds their cost, and for each later row the most
slack that inputs on them can have given it. A label goes once a row falls due with a negative
slack, or if another of its cost has as much on every row. Past the width, labels merge into their
maximum, as in a relaxed decision diagram (Bergman, Cire, van Hoeve and Hooker, 2016). So at every
step, each control has a label of its cost with at least its slacks.

Each row takes the sizes of input that suit it best, so the bound is weak where rows pull apart.
"""

import math
from collections.abc import Generator

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from .....instances.values.precision import working_precision
from ....exact.scales import float_ends
from ....exact.sequence import ModeSequence
from ....exact.system import System
from ....jit.arrays import Floats
from ....sparse_inputs.impulse_responses import ImpulseResponses
from .choices import MOST_CHANNELS, choices

_BITS, _MOST_ROWS, _MOST_ENTRIES = 256, 2_000, 4_000_000
_ROUNDING, _UNDERFLOW = 2.0**-50, 1e-290


def suits_labels(system: System) -> bool:
    """Whether there are few choices and rows, U is bounded, and X may tell more than the LP."""
    hulls = (system.input_hull(0, channel) for channel in range(system.channels))
    rows = (len(system.state_rows) + len(system.target_rows)) * system.horizon
    is_small = system.channels <= MOST_CHANNELS and rows <= _MOST_ROWS
    return is_small and bool(system.state_rows) and all(None not in hull for hull in hulls)


class Labels:
    def __init__(self, system: System) -> None:
        self._system, steps = system, system.horizon
        constants, gains, is_due = _rows(system)
        lower, upper = float_ends([system.input_hull(0, j) for j in range(system.channels)])
        options = choices(system, range(system.channels))
        with np.errstate(all="ignore"):
            by_channel = np.maximum(gains * lower, gains * upper).max(axis=0)
            self._gains = [
                (cost, by_channel[..., list(acting)].sum(axis=2)) for cost, acting in options
            ]
            """For each choice, its cost and (lag, side) the most that it adds to a slack."""
            # A slack is a sum of this many terms, each off by a few roundings of at most this size.
            largest_gain = np.abs(gains).max()
            largest = np.abs(gains).max(axis=0) @ np.maximum(np.abs(lower), np.abs(upper))
            sizes = np.abs(constants) + largest.cumsum(axis=0)
            error = (steps + system.channels + 8) * _ROUNDING * sizes + _UNDERFLOW * (
                1 + np.abs([lower, upper]).sum() + largest_gain
            )
            is_safe = is_due & (sizes < 1e290)
            self._start = np.where(is_safe, constants + error, math.inf)
            """(time, side)"""
            self._importance = np.where(is_safe, 1 / (sizes + _UNDERFLOW), 0)
        self._is_finite = bool(np.isfinite(by_channel).all() and (largest < 1e280).all())
        self.has_merged = False
        """Whether more width could have raised the last bound."""

    def least_cost(self, width: int, ceiling: float) -> Generator[None, None, float]:
        """A lower bound up to `ceiling`, with at most `width` labels for each cost."""
        costs, slacks, self.has_merged = np.zeros(1, np.int64), self._start[None], False
        for t in range(self._system.horizon if self._is_finite else 0):
            if slacks.size > _MOST_ENTRIES:
                break
            costs = np.array([costs + cost for cost, _ in self._gains], np.int64).ravel()
            slacks = np.array(
                [slacks + gain[: slacks.shape[1]] for _, gain in self._gains]
            ).reshape(-1, *slacks.shape[1:])
            is_kept = (costs < ceiling) & ~(slacks[:, 0] < 0).any(axis=1)
            if not is_kept.any():
                return ceiling
            costs, slacks = costs[is_kept], slacks[is_kept, 1:]
            fronts = {
                cost: self._front(slacks[costs == cost], t + 1, width) for cost in np.unique(costs)
            }
            costs = np.repeat([*fronts], [*map(len, fronts.values())])
            slacks = np.concatenate([*fronts.values()])
            yield
        return int(costs[0])

    def _front(self, slacks: Floats, time: int, width: int) -> Floats:
        """Those that no other dominates, the most promising first. The last may be a merger."""
        front: list[Floats] = []
        if width > 1 and len(slacks) > 1:
            merits = (np.nan_to_num(slacks, posinf=0) * self._importance[time:]).sum(axis=(1, 2))
            slacks = slacks[np.argsort(-merits)]
        while len(slacks) > 1 and len(front) < width - 1:
            front.append(slacks[0])
            slacks = slacks[1:][(slacks[1:] > slacks[0]).any(axis=(1, 2))]
        self.has_merged |= len(slacks) > 1
        return np.array([*front, slacks.max(axis=0)] if len(slacks) else front)


def _rows(system: System) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """The slacks' constants from above, their gains from both sides, and when each row is due.

    The shapes are (time, side), (2, lag, side, channel) and (time, side), where time 0 is x(1).
    """
    steps = system.horizon
    conditions = system.state_rows + [(row, range(steps, steps + 1)) for row in system.target_rows]
    constants, gains, is_due = [], [], []
    with working_precision(_BITS):
        balls = ImpulseResponses(ModeSequence(system, [0] * steps), [fmpq(1)] * system.lanes)
        responses = balls.responses([row.form for row, _ in conditions], steps)
        for (row, times), (effects, values) in zip(conditions, responses, strict=True):
            ends = np.array(
                [[float(side(gain)) for gain in effects] for side in (arb.lower, arb.upper)]
            )
            by_lag = ends.reshape(2, steps, -1)[..., ::-1][..., : system.channels]
            for sign, end in zip((1, -1), row.ends, strict=True):
                if end is not None:
                    constants.append(
                        [float((sign * (value - end)).upper()) for value in values[1:]]
                    )
                    gains.append(sign * by_lag)
                    is_due.append([t + 1 in times for t in range(steps)])
    return np.array(constants).T, np.stack(gains, axis=2), np.array(is_due).T
