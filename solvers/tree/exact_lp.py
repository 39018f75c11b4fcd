"""One node's LP in exact arithmetic, for when floats cannot tell. It starts from their basis.

No maintained exact LP solver has wheels for the usual platforms, hence this small one. Its
variables and rows are those of `kernel.layout.Lp`, with the limits in their raw form.
"""

from flint import arb, fmpq, fmpq_mat

from ...instances.rationals import working_precision
from ..exact.sequence import Limit
from ..exact.system import NOUGHT, POINT, Interval, nearest_in
from .kernel import layout
from .kernel.layout import WINDOW, Array, Lp
from .relaxation import Relaxation

_PIVOTS_BEFORE_BLAND = 30
_GUIDING_BITS = 192
_TIE = 1e-12


class ExactLp:
    def __init__(self, relaxation: Relaxation, items: Array, slots: Array, lp: Lp) -> None:
        self._sequence, self._first = relaxation.sequence, items.shape[1]
        self._sources, self._parents, self._weights = slots[: layout.WEIGHT + 1].tolist()
        self._owners = items[layout.OWNER].tolist()
        self._bounds: dict[int, Interval] = {}
        self._shares: dict[int, fmpq] = {}
        self._read_bounds(relaxation, items, slots)
        self.values: dict[int, fmpq] = {}
        """By variable. The basic ones are worked out anew for each basis."""
        self._prices: dict[int, arb] = {}
        """Roughly the size of each reduced cost. They only guide."""
        for variable, (lower, upper) in self._bounds.items():
            is_high = lp.values[variable] > lp.lower[variable] and upper is not None
            end = upper if is_high or lower is None else lower
            self.values[variable] = NOUGHT if end is None else end
            self._prices[variable] = arb(0)
            if variable < self._first and lp.place[variable] < 0:
                price = min(_TIE + abs(float(lp.reduced[variable])), 1e30)
                self._prices[variable] = arb(price) / relaxation.unit(variable >> 1)
        self._basis = {
            variable for variable in slots[layout.BASIC].tolist() if variable in self._bounds
        }
        self._columns: dict[int, list[fmpq]] = {}

    def solve(self) -> list[fmpq] | None:
        """Inputs that meet the node's LP and all of X, or `None` if there are none."""
        sequence, pivots = self._sequence, 0
        while True:
            sequence.system.check_time()
            self._solve_basis()
            excesses = {
                variable: excess
                for variable in sorted(self._basis)
                if (excess := self.values[variable] - self._nearest(variable))
            }
            if not excesses:
                inputs = self._inputs(self.values)
                if (limit := sequence.most_broken(inputs)) is None:
                    return inputs
                if limit not in sequence.limits:
                    sequence.limits.append(limit)
                self._add_row(sequence.limits.index(limit))
                continue
            # Long steps are fast but can cycle; Bland's rule, always the first variable, cannot.
            pivots += 1
            careful = pivots > _PIVOTS_BEFORE_BLAND + 2 * len(self._sources)
            leaving = min(excesses) if careful else max(excesses)
            with working_precision(_GUIDING_BITS):
                if not self._repair(leaving, excesses[leaving], careful):
                    return None

    def _read_bounds(self, relaxation: Relaxation, items: Array, slots: Array) -> None:
        paid, basis = [0] * len(self._sources), set(slots[layout.BASIC].tolist())
        for item, (state, owner, first, last) in enumerate(items.T.tolist()):
            lower, upper = relaxation.pieces[first][0], relaxation.pieces[last][1]
            if state != layout.OFF:
                self._bounds[item] = lower if state == layout.ON else NOUGHT, upper
            elif item in basis:
                self._bounds[item] = POINT
            else:
                continue
            # A non-zero input counts 1, which is at least its share of the way to its bound.
            self._shares[item] = 1 / upper if upper and state != layout.ON else NOUGHT
            paid[owner] += state == layout.ON
        for slot, source in enumerate(self._sources):
            own = self._first + 2 * slot
            if source == WINDOW:
                self._bounds[own] = None, fmpq(-paid[slot])
                least, most = slots[layout.LEAST : layout.MOST + 1, slot].tolist()
                self._bounds[own + 1] = fmpq(least), fmpq(most)
            else:
                self._bounds[own] = self._sequence.limits[source].ends

    def _add_row(self, source: int) -> None:
        own = self._first + 2 * len(self._sources)
        self._sources.append(source)
        self._bounds[own], self._prices[own] = self._sequence.limits[source].ends, arb(0)
        self._basis.add(own)
        self._columns.clear()

    def _nearest(self, variable: int) -> fmpq:
        return nearest_in(self.values[variable], self._bounds[variable])

    def _is_row_value(self, variable: int) -> bool:
        return variable >= self._first and not variable & 1

    def _inputs(self, values: dict[int, fmpq]) -> list[fmpq]:
        inputs = [NOUGHT] * self._sequence.width
        for item, value in values.items():
            if item < self._first and value:
                inputs[item >> 1] += -value if item & 1 else value
        return inputs

    def _window_terms(self, variable: int) -> list[tuple[int, fmpq]]:
        if variable < self._first:
            return [(self._owners[variable], self._shares[variable])]
        slot = (variable - self._first) >> 1
        outer = [(self._parents[slot], fmpq(self._weights[slot]))] if variable & 1 else []
        return [(slot, fmpq(-1)), *outer]

    def _by_slot(self, by_limit: list[fmpq]) -> list[fmpq]:
        values = iter(by_limit)
        return [NOUGHT if source == WINDOW else next(values) for source in self._sources]

    @property
    def _limits(self) -> list[Limit]:
        return [self._sequence.limits[source] for source in self._sources if source != WINDOW]

    def _column(self, variable: int) -> list[fmpq]:
        if variable not in self._columns:
            column = [NOUGHT] * len(self._sources)
            if variable < self._first:
                effects = self._sequence.column(self._limits, variable >> 1)
                column = self._by_slot([-gain if variable & 1 else gain for gain in effects])
            for slot, gain in self._window_terms(variable):
                column[slot] += gain
            self._columns[variable] = column
        return self._columns[variable]

    def _solve_basis(self) -> None:
        """A row whose value is basic decides nothing, so only the others make up the system."""
        slots = range(len(self._sources))
        self._solved = sorted(v for v in self._basis if not self._is_row_value(v))
        self._tight = [slot for slot in slots if self._first + 2 * slot not in self._basis]
        resting = {v: value for v, value in self.values.items() if v not in self._basis and value}
        rest = self._by_slot(self._sequence.values(self._limits, self._inputs(resting)))
        for variable, value in resting.items():
            for slot, gain in self._window_terms(variable):
                rest[slot] += gain * value
        columns, size = [self._column(variable) for variable in self._solved], len(self._tight)
        try:
            entries = [column[slot] for slot in self._tight for column in columns]
            self._matrix = fmpq_mat(size, len(columns), entries)
            solution = self._matrix.solve(fmpq_mat(size, 1, [-rest[slot] for slot in self._tight]))
        except (ZeroDivisionError, ValueError):  # the floats' basis is none in exact arithmetic
            self._basis = {self._first + 2 * slot for slot in slots}
            self._solve_basis()
            return
        self.values |= zip(self._solved, solution.entries(), strict=True)
        for slot in set(slots).difference(self._tight):
            terms = (self._column(v)[slot] * self.values[v] for v in self._solved)
            self.values[self._first + 2 * slot] = sum(terms, rest[slot])

    def _repair(self, leaving: int, excess: fmpq, careful: bool) -> bool:
        """Move other variables so that `leaving` nears its bounds.

        Its row of the tableau, ±leaving + Σ gain · variable = constant, holds for every solution.
        If no variable has room in the direction of its gain, `leaving` can come no nearer, and the
        LP is infeasible. That test uses exact signs alone.
        """
        gains = self._gains(self._ray(leaving, 1 if excess > 0 else -1))
        helpful = [
            variable
            for variable, gain in gains.items()
            if self._bounds[variable][gain > 0] != self.values[variable]
        ]
        if not helpful:
            return False
        ratios = {v: (self._prices[v] / abs(gains[v])).mid() for v in helpful}
        left = arb(abs(excess))
        for variable in [min(helpful)] if careful else sorted(helpful, key=ratios.__getitem__):
            end = self._bounds[variable][gains[variable] > 0]
            if end is not None:
                left -= gains[variable] * (end - self.values[variable])
            if careful or end is None or not left > 0:
                self._basis ^= {leaving, variable}
                self.values[leaving] = self._nearest(leaving)
                break
            self.values[variable] = end
        step = ratios[variable]
        for other, gain in gains.items():
            change = step * abs(gain)
            self._prices[other] = abs(
                self._prices[other] + (-change if other in ratios else change)
            )
        self._prices[leaving] = step
        return True

    def _ray(self, leaving: int, sign: int) -> list[fmpq]:
        """Multipliers that give `leaving` the gain `sign`, and every other basic variable none."""
        ray = [NOUGHT] * len(self._sources)
        wanted = [fmpq(sign * (variable == leaving)) for variable in self._solved]
        if self._is_row_value(leaving):
            slot = (leaving - self._first) >> 1
            ray[slot] = fmpq(-sign)
            wanted = [sign * self._column(variable)[slot] for variable in self._solved]
        solution = self._matrix.transpose().solve(fmpq_mat(len(wanted), 1, wanted))
        for slot, factor in zip(self._tight, solution.entries(), strict=True):
            ray[slot] = factor
        return ray

    def _gains(self, ray: list[fmpq]) -> dict[int, arb]:
        """The non-zero gains of the non-basic variables, as balls that exclude 0."""
        gains, rough = {}, [arb(factor) for factor in ray]
        on_limits = [y for y, source in zip(ray, self._sources, strict=True) if source != WINDOW]
        for column, top, bottom in self._sequence.gains(self._limits, on_limits):
            for item, sign in ((2 * column, 1), (2 * column + 1, -1)):
                if item in self._bounds and item not in self._basis:
                    owner, share = self._owners[item], self._shares[item]
                    gains[item] = arb(top) / arb(bottom) * sign + rough[owner] * share
                    if gains[item].contains(0):
                        gains[item] = arb(fmpq(top, bottom) * sign + ray[owner] * share)
        for variable in self._bounds:
            if variable >= self._first and variable not in self._basis:
                terms = (ray[slot] * gain for slot, gain in self._window_terms(variable))
                gains[variable] = arb(sum(terms, NOUGHT))
        return {variable: gain for variable, gain in gains.items() if not gain.is_zero()}
