"""The floating-point MILP that a careful researcher would write.

Its big-M is the input bound, and several modes are in hull form within the state box. Only where U
or X is open does it guess a bound.
"""

from collections.abc import Sequence
from fractions import Fraction

from ...instances import Problem
from ...instances.values.rationals import to_float
from ...solvers import Unsupported
from ...solvers.models.formulations.linear_model import LinearModel, Term, each

_GUESS_OVER_THE_START = 10
_LARGEST = 1e14


class CarefulModel(LinearModel):
    def __init__(self, problem: Problem) -> None:
        super().__init__()
        self._problem = problem
        self._guess = _GUESS_OVER_THE_START * max(1, *(abs(self._float(x)) for x in problem.x0))
        self._on: list[list[int]] = []
        self._acts: list[int] = []
        self._inputs: list[list[int]] = []
        state = [self.continuous("", *[self._float(x)] * 2) for x in problem.x0]
        for t in range(problem.horizon):
            state = self._add_step(t, state)
        for variable in state:
            self.require([(variable, 1)], 0, 0)

    def modes(self, values: Sequence[float]) -> list[int]:
        return [1 + max(range(len(on)), key=lambda i: values[on[i]]) for on in self._on]

    def pattern(self, values: Sequence[float]) -> list[int]:
        return [t for t, acts in enumerate(self._acts) if values[acts] > 0.5]

    def inputs(self, values: Sequence[float]) -> list[float]:
        return [sum(values[share] for share in shares) for shares in self._inputs]

    def _add_step(self, t: int, state: list[int]) -> list[int]:
        problem = self._problem
        on, acts = self._add_modes(t), self.binary("", cost=1)
        self._acts.append(acts)
        self._inputs.append([self._add_input(flag, acts) for flag in on])
        box = zip(problem.lower, problem.upper, strict=True)
        following = [self.continuous("", *map(self._open_float, side)) for side in box]
        equations: list[list[Term]] = [[(variable, -1)] for variable in following]
        for mode, share in enumerate(self._shares(state, on)):
            for k, j, gain in problem.entries[mode]:
                equations[k].append((share[j], self._float(gain)))
            for k, gain in enumerate(problem.b[mode]):
                equations[k].append((self._inputs[t][mode], self._float(gain)))
        for terms in equations:
            self.require(terms, 0, 0)
        return following

    def _add_modes(self, t: int) -> list[int]:
        problem = self._problem
        on = [self.binary("") for _ in problem.entries]
        self.require(each(on), 1, 1)
        if t:
            switch = self.binary("", cost=1)
            for i, (before, now) in enumerate(zip(self._on[-1], on, strict=True), 1):
                self.require([(switch, 1), (now, -1), (before, 1)], lower=0)
                exits = (flag for j, flag in enumerate(on, 1) if (i, j) in problem.switches)
                self.require([(before, -1), *each(exits)], lower=0)
        self._on.append(on)
        return on

    def _add_input(self, on: int, acts: int) -> int:
        pieces = [self._closed(*piece) for piece in self._problem.inputs]
        low, high = pieces[0][0], pieces[-1][1]
        value = self.continuous("", min(low, 0), max(high, 0))
        self._confine(value, [(acts, (min(low, 0), max(high, 0)))])
        flags = [self.binary("") for _ in pieces] if len(pieces) > 1 else [on]
        self.require([(on, -1), *each(flags)], 0, 0)
        self._confine(value, list(zip(flags, pieces, strict=True)))
        return value

    def _shares(self, state: list[int], on: list[int]) -> list[list[int]]:
        if len(on) == 1:
            return [state]
        shares = [[self.continuous("", None, None) for _ in state] for _ in on]
        for k, side in enumerate(zip(self._problem.lower, self._problem.upper, strict=True)):
            self.require([(state[k], -1), *each(share[k] for share in shares)], 0, 0)
            for flag, share in zip(on, shares, strict=True):
                self._confine(share[k], [(flag, self._closed(*side))])
        return shares

    def _confine(self, variable: int, ranges: list[tuple[int, tuple[float, float]]]) -> None:
        self.require([(variable, 1), *((flag, -low) for flag, (low, _) in ranges)], lower=0)
        self.require([(variable, 1), *((flag, -high) for flag, (_, high) in ranges)], upper=0)

    def _closed(self, lower: Fraction | None, upper: Fraction | None) -> tuple[float, float]:
        return (
            -self._guess if lower is None else self._float(lower),
            self._guess if upper is None else self._float(upper),
        )

    def _open_float(self, value: Fraction | None) -> float | None:
        return None if value is None else self._float(value)

    @staticmethod
    def _float(value: Fraction) -> float:
        if abs(value) > _LARGEST:
            raise Unsupported("the data are too large for a floating-point model; use auto")
        return to_float(value)
