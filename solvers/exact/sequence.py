"""With the modes fixed, the constraints are linear in the inputs."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from .simplex import DualSimplex
from .system import NOUGHT, End, Interval, System, within

_Row = tuple[list[fmpq], Interval]


class Domain(NamedTuple):
    """Where one input may lie, and whether it is already counted as non-zero."""

    lower: End
    upper: End
    paid: bool


OFF = Domain(NOUGHT, NOUGHT, False)


class ModeSequence:
    """Rows of the state box are generated only once a solution breaks them."""

    def __init__(self, system: System, modes: Sequence[int]) -> None:
        self.system, self.modes = system, modes
        self._boxed = system.problem.has_state_box
        self._rows = self._rows_at(len(modes), system.identity, [(NOUGHT, NOUGHT)] * system.dim)

    def relax(self, domains: Sequence[Domain]) -> tuple[int, list[fmpq]] | None:
        """A lower bound on the number of inputs, and the inputs of the LP behind it.

        An unpaid input costs its share of the way to its bound: the ℓ1 bound, and the convex
        envelope of the count. `None` means that the LP is infeasible.
        """
        times: list[int] = []
        bounds: list[Interval] = []
        costs: list[fmpq] = []
        for t, (lower, upper, paid) in enumerate(domains):
            halves = (((NOUGHT, upper), upper), ((lower, NOUGHT), lower))
            for interval, reach in (((lower, upper), None),) if paid else halves:
                if reach is None or reach:
                    times.append(t)
                    bounds.append(interval)
                    costs.append(NOUGHT if reach is None else 1 / reach)
        program = DualSimplex(bounds, costs, self.system.check_time)
        pending = self._rows
        while True:
            for gains, interval in pending:
                program.add_row([gains[t] for t in times], interval)
            if not program.solve():
                return None
            inputs, share = [NOUGHT] * len(domains), NOUGHT
            for t, cost, value in zip(times, costs, program.values, strict=False):
                if value:
                    inputs[t] += value
                    share += cost * value
            pending = self._broken_box_row(inputs) if self._boxed else []
            if not pending:
                return sum(domain.paid for domain in domains) + int(share.ceil()), inputs
            self._rows = self._rows + pending

    def _broken_box_row(self, inputs: list[fmpq]) -> list[_Row]:
        """The row of the state that is furthest outside the box, if any is."""
        system, state = self.system, self.system.x0
        worst: tuple[fmpq, int, int] | None = None
        for t, (mode, value) in enumerate(zip(self.modes, inputs, strict=True), 1):
            system.check_time()
            state = system.A[mode] * state + system.b[mode] * value
            for k, (coordinate, side) in enumerate(zip(state.entries(), system.box, strict=True)):
                if not within(coordinate, side):
                    excess = min(abs(coordinate - end) for end in side if end is not None)
                    if worst is None or excess > worst[0]:
                        worst = excess, t, k
        if worst is None:
            return []
        _, t, k = worst
        selector = fmpq_mat(1, system.dim, [int(j == k) for j in range(system.dim)])
        return self._rows_at(t, selector, [system.box[k]])

    def _rows_at(self, time: int, forms: fmpq_mat, intervals: list[Interval]) -> list[_Row]:
        """The rows which say that each form of x(time) lies in its interval."""
        system = self.system
        columns = [[NOUGHT] * len(intervals)] * len(self.modes)
        for t in reversed(range(time)):
            system.check_time()
            columns[t] = (forms * system.b[self.modes[t]]).entries()
            forms = forms * system.A[self.modes[t]]
        rows = []
        for k, (drift, ends) in enumerate(
            zip((forms * system.x0).entries(), intervals, strict=True)
        ):
            lower, upper = (None if end is None else end - drift for end in ends)
            rows.append(([column[k] for column in columns], (lower, upper)))
        return rows
