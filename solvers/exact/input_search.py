"""Branch and bound for the fewest inputs under a fixed mode sequence."""

import heapq
import math
from collections.abc import Collection, Iterator
from itertools import count, pairwise

from flint import fmpq

from .sequence import OFF, Domain, ModeSequence
from .system import NOUGHT, End, within

_Changes = tuple[int, Domain, "_Changes | None"]
"""A node, as a chain of changed domains back to the root."""


class InputSearch:
    """Advances one LP at a time, so that callers can share their time among many sequences.

    With `times`, exactly those steps may have an input and all count as paid, which makes the
    search a feasibility check of one pattern.
    """

    def __init__(self, sequence: ModeSequence, times: Collection[int] | None = None) -> None:
        self._sequence, system = sequence, sequence.system
        self._pieces = system.pieces
        self._root = [Domain(*system.input_hull, not system.may_idle)] * system.horizon
        self._serial = count()
        self._open: list[tuple[int, int, _Changes | None]] = [(0, 0, None)]
        self._dive: tuple[int, int, _Changes | None] | None = None
        if times is not None:
            paid = Domain(*system.input_hull, True)
            self._root = [paid if t in times else OFF for t in range(system.horizon)]
            if not system.may_idle and len(times) < system.horizon:
                self._open = []

    @property
    def bound(self) -> float:
        """No solution that is yet to be found has fewer inputs. Infinite once all is searched."""
        waiting = self._open[0][0] if self._open else math.inf
        return min(waiting, self._dive[0]) if self._dive else waiting

    def advance(self, ceiling: float) -> list[fmpq] | None:
        """Solve one node, and return its inputs if they are in U and few enough.

        Only solutions with fewer inputs than `ceiling` are sought, and `bound` speaks of no others.
        """
        bound, _, changes = self._dive or heapq.heappop(self._open)
        self._dive = None
        domains = self._domains(changes)
        paid = sum(domain.paid for domain in domains)
        if max(bound, paid) >= ceiling:
            return None
        if paid + 1 >= ceiling:
            domains = [domain if domain.paid else OFF for domain in domains]
        relaxed = self._sequence.relax(domains)
        if relaxed is None or relaxed[0] >= ceiling:
            return None
        bound, inputs = max(bound, relaxed[0]), relaxed[1]
        branches = list(self._around_gap(domains, inputs))
        admissible, used = not branches, sum(map(bool, inputs))
        if admissible and used > bound:
            branches = list(self._paid_or_off(domains, inputs))
        nodes = [(bound, -next(self._serial), (t, domain, changes)) for t, domain in branches]
        for node in nodes[1:]:
            heapq.heappush(self._open, node)
        self._dive = nodes[0] if nodes else None
        return inputs if admissible and used < ceiling else None

    def _domains(self, changes: _Changes | None) -> list[Domain]:
        latest: dict[int, Domain] = {}
        while changes:
            t, domain, changes = changes
            latest.setdefault(t, domain)
        return [latest.get(t, domain) for t, domain in enumerate(self._root)]

    def _around_gap(
        self, domains: list[Domain], inputs: list[fmpq]
    ) -> Iterator[tuple[int, Domain]]:
        """The two sides of the first gap of U that an input falls in, the nearer one first."""
        for t, value in enumerate(inputs if len(self._pieces) > 1 else ()):
            for (_, below), (above, _) in pairwise(self._pieces):
                assert below is not None and above is not None
                if below < value < above:
                    lower, upper, paid = domains[t]
                    sides = [_narrowed(lower, below, paid), _narrowed(above, upper, paid)]
                    for side in sides if value - below <= above - value else sides[::-1]:
                        yield t, side
                    return

    @staticmethod
    def _paid_or_off(domains: list[Domain], inputs: list[fmpq]) -> Iterator[tuple[int, Domain]]:
        """Branch on the fullest of the inputs that the LP counts only in part."""
        shares = {}
        for t, value in enumerate(inputs):
            if value and not domains[t].paid:
                reach = domains[t].upper if value > NOUGHT else domains[t].lower
                if value != reach:
                    shares[t] = NOUGHT if reach is None else value / reach
        t = max(shares, key=shares.__getitem__)
        yield t, domains[t]._replace(paid=True)
        yield t, OFF


def _narrowed(lower: End, upper: End, paid: bool) -> Domain:
    return Domain(lower, upper, paid or not within(NOUGHT, (lower, upper)))
