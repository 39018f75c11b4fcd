"""The MILP of one mode with a bounded input: the states are eliminated, and U is the big-M."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from flint import arb, fmpq

from ...exact.intervals import NOUGHT, POINT, within
from ...exact.sequence import Limit, ModeSequence
from ...exact.system import System
from ...tree.enclosure import Enclosure
from ...tree.kernel.layout import Array
from .dynamics import add_input_share
from .linear_model import LinearModel, each

MARGIN = 1e-6
"""Each row is widened by this share of its largest coefficient, so that it stays a relaxation."""
_SMALLEST_COEFFICIENT = 1e-7
_MOST_ENTRIES_AT_ONCE = 100_000


def can_condense(system: System) -> bool:
    is_bounded = None not in system.input_hull and system.input_hull is not POINT
    return len(system.modes) == 1 and is_bounded and bool(system.successors[0])


class CondensedModel(LinearModel):
    """A long horizon gets the rows of X only once a solution breaks them."""

    def __init__(self, system: System) -> None:
        super().__init__()
        self.sequence = sequence = ModeSequence(system, [0] * system.horizon)
        self.acts, self._shares = [], []
        must_act = not any(within(NOUGHT, piece) for piece in system.pieces)
        for t in range(system.horizon):
            self.acts.append(self.binary(f"input_{t}_1", cost=1))
            share = add_input_share(self, f"{t}_1", system.pieces, system.input_hull, self.acts[t])
            assert share is not None
            variable, cap = share
            self._shares.append(variable)
            if must_act:
                self.require([(self.acts[t], 1)], lower=1)
        self.has_state_rows = len(system.state_rows) * system.horizon**2 <= _MOST_ENTRIES_AT_ONCE
        if self.has_state_rows:
            times = range(1, system.horizon + 1)
            sequence.limits += [Limit(t, *row) for t in times for row in system.state_rows]
        self._enclosure = Enclosure(sequence, range(system.horizon))
        self._cap = float(arb(cap) / self._enclosure.units[0])
        self._enclosed = 0
        self.add_limits()

    def times(self, values: Sequence[float]) -> set[int]:
        return {t for t, variable in enumerate(self.acts) if values[variable] > 0.5}

    def add_counters(self, inputs: Sequence[fmpq]) -> None:
        """A whole number for the inputs around each burst of `inputs`, to branch on.

        Neighbouring steps can stand in for each other, so branching on one gains little.
        """
        used = [t for t, value in enumerate(inputs) if value]
        gaps = (
            (a + b + 1) // 2 for a, b in pairwise(used) if b > a + 1 or inputs[a] * inputs[b] < 0
        )
        for start, stop in pairwise([0, *gaps, len(inputs)]):
            counter = self.counter(f"count_{start}", stop - start)
            self.require([(counter, -1), *each(self.acts[start:stop])], 0, 0)

    def add_limits(self) -> bool:
        """Add a row for each limit that the sequence has gained. False if there is none."""
        self._enclosure.update()
        first, self._enclosed = self._enclosed, len(self._enclosure.rows)
        for gains, ends in zip(
            self._enclosure.rows[first:], self._enclosure.ends[first:], strict=True
        ):
            largest = np.abs(gains).max()
            if largest > 0.5 / len(gains) and 0 < self._cap < math.inf:
                self._add_row(gains / largest, ends / largest / self._cap)
            elif not largest and not ends[0] <= 0 <= ends[1]:
                self.require([], lower=1)
        return first < self._enclosed

    def _add_row(self, gains: Array, ends: Array) -> None:
        # A term too small for the solver joins the margin, as its variable is at most 1.
        small = np.abs(gains) < _SMALLEST_COEFFICIENT
        margin, reach = MARGIN + np.abs(gains[small]).sum(), np.abs(gains).sum() + 1
        lower, upper = np.clip(ends + np.array([-margin, margin]), -reach, reach).tolist()
        terms = zip(self._shares, np.where(small, 0, gains).tolist(), strict=True)
        self.require(terms, lower, upper)
