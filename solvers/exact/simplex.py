"""A dual simplex method in exact arithmetic, for few rows and many bounded variables.

No maintained exact LP solver has wheels for the usual platforms, hence this small one.
"""

from collections.abc import Callable, Sequence
from operator import itemgetter

from flint import fmpq

from .system import NOUGHT, Interval, nearest_in

_PIVOTS_BEFORE_BLAND = 40


class DualSimplex:
    """Minimises costs · x over bounds and rows, which may be added between solves.

    Each variable starts at its admissible value nearest 0, which must minimise its own cost.
    """

    def __init__(
        self, bounds: Sequence[Interval], costs: Sequence[fmpq], check_time: Callable[[], None]
    ) -> None:
        self._check_time = check_time
        self._bounds = list(bounds)
        self.values = [nearest_in(NOUGHT, interval) for interval in bounds]
        """The variables, followed by the value of each row."""
        self._reduced_costs = list(costs)
        self._nonbasic = list(range(len(bounds)))
        self._basic: list[int] = []
        self._rows: list[list[fmpq]] = []
        """Each basic variable in terms of the non-basic ones."""

    def add_row(self, coefficients: Sequence[fmpq], interval: Interval) -> None:
        count = len(coefficients)
        row = [
            coefficients[variable] if variable < count else NOUGHT for variable in self._nonbasic
        ]
        for variable, other in zip(self._basic, self._rows, strict=True):
            if variable < count and (weight := coefficients[variable]):
                row = _plus(row, weight, other)
        self._basic.append(len(self.values))
        self._rows.append(row)
        self._bounds.append(interval)
        terms = zip(coefficients, self.values, strict=False)
        self.values.append(sum((a * value for a, value in terms if value), NOUGHT))

    def solve(self) -> bool:
        """Whether the rows can be met. If so, `values` is optimal."""
        pivots = 0
        while True:
            self._check_time()
            violated = [
                (variable, index, shortfall)
                for index, variable in enumerate(self._basic)
                if (shortfall := self._shortfall(variable))
            ]
            if not violated:
                return True
            # Long steps are fast but can cycle; Bland's rule cannot.
            pivots += 1
            careful = pivots > _PIVOTS_BEFORE_BLAND + 4 * len(self._rows)
            _, index, shortfall = min(violated) if careful else violated[-1]
            column = self._repair(index, shortfall, careful)
            if column is None:
                return False
            self._pivot(index, column)

    def _shortfall(self, variable: int) -> fmpq:
        value = self.values[variable]
        return nearest_in(value, self._bounds[variable]) - value

    def _repair(self, index: int, shortfall: fmpq, careful: bool) -> int | None:
        """Move the cheapest variables until the row is met, and name the last one's column."""
        rising = shortfall > NOUGHT
        candidates = []
        for column, gain in enumerate(self._rows[index]):
            if gain:
                variable = self._nonbasic[column]
                end = self._bounds[variable][(gain > NOUGHT) == rising]
                room = None if end is None else end - self.values[variable]
                if room is None or room:
                    ratio = abs(self._reduced_costs[column] / gain)
                    candidates.append((ratio, variable, column, gain, room))
        candidates.sort(key=itemgetter(0, 1) if careful else itemgetter(0))
        for _, _, column, gain, room in candidates:
            needed = shortfall / gain
            if careful or room is None or abs(needed) <= abs(room):
                self._move(column, needed)
                return column
            self._move(column, room)
            shortfall -= gain * room
        return None

    def _move(self, column: int, amount: fmpq) -> None:
        self.values[self._nonbasic[column]] += amount
        for variable, row in zip(self._basic, self._rows, strict=True):
            if row[column]:
                self.values[variable] += row[column] * amount

    def _pivot(self, index: int, column: int) -> None:
        inverse = 1 / self._rows[index][column]
        entering = [gain * -inverse if gain else gain for gain in self._rows[index]]
        entering[column] = inverse

        def substituted(row: list[fmpq]) -> list[fmpq]:
            weight, row[column] = row[column], NOUGHT
            return _plus(row, weight, entering) if weight else row

        self._rows = [
            entering if i == index else substituted(row) for i, row in enumerate(self._rows)
        ]
        self._reduced_costs = substituted(self._reduced_costs)
        self._basic[index], self._nonbasic[column] = self._nonbasic[column], self._basic[index]


def _plus(row: list[fmpq], weight: fmpq, other: list[fmpq]) -> list[fmpq]:
    return [a + weight * b if b else a for a, b in zip(row, other, strict=True)]
