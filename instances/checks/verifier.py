"""The exact verifier. It shares no code with any backend."""

import math
from collections.abc import Container, Iterator
from dataclasses import dataclass
from fractions import Fraction
from operator import ne

from flint import fmpq, fmpz

from ..control import Control
from ..problem import Problem
from ..values.rationals import ZERO, from_flint, ratio_to_float, to_short_text
from ..values.shapes import Vector


@dataclass(frozen=True)
class Verdict:
    """The outcome of a replay: the cost, or the first step that fails and why."""

    ok: bool
    cost: int | None = None
    switch_count: int | None = None
    input_count: int | None = None
    step: int | None = None
    reason: str = ""

    def __bool__(self) -> bool:
        return self.ok


def verify(problem: Problem, control: Control) -> Verdict:
    """Replay `control` in exact arithmetic and recompute its cost."""
    modes, inputs = control.modes, control.inputs
    if not len(modes) == len(inputs) == problem.horizon:
        counts = f"{len(modes)} modes and {len(inputs)} inputs"
        return Verdict(False, reason=f"{counts} for a horizon of {problem.horizon}")
    state = _State(problem)
    may_idle, boxed, mode_count = problem.admits_input(ZERO), problem.has_state_box, len(problem.b)
    input_count = 0
    for t, (mode, value) in enumerate(zip(modes, inputs, strict=True)):
        if not 1 <= mode <= mode_count:
            return _failure(t, f"unknown mode {mode}: modes count from 1 to {mode_count}")
        if t and (modes[t - 1], mode) not in problem.switches:
            return _failure(t, f"going from mode {modes[t - 1]} to mode {mode} is not allowed")
        active = value is not ZERO and bool(value)
        if not (problem.admits_input(value) if active else may_idle):
            return _failure(t, f"the input {to_short_text(value)} is outside U")
        input_count += active
        if active or state.numerators:
            state.advance(mode, value)
            if boxed and (k := state.first_outside_box()) is not None:
                return _failure(t, f"x{k + 1}({t + 1}) = {state.shown(k)} is outside X")
    if state.numerators:
        k = min(state.numerators)
        return _failure(len(modes) - 1, f"x{k + 1}({len(modes)}) = {state.shown(k)}, not 0")
    switch_count = sum(map(ne, modes, modes[1:]))
    return Verdict(True, switch_count + input_count, switch_count, input_count)


def trajectory(
    problem: Problem, control: Control, times: Container[int] | None = None
) -> Iterator[Vector]:
    """The exact states x(0), ..., x(T), or only those at `times`."""
    origin = (ZERO,) * problem.dim
    for t, state in enumerate(_states(problem, control)):
        if times is None or t in times:
            yield tuple(map(state.coordinate, range(problem.dim))) if state.numerators else origin


def rounded_trajectory(problem: Problem, control: Control) -> Iterator[dict[int, float]]:
    """The non-zero coordinates of each exact state, rounded without first reducing them."""
    for state in _states(problem, control):
        bottom = int(state.denominator)
        yield {k: ratio_to_float(int(top), bottom) for k, top in state.numerators.items()}


def _states(problem: Problem, control: Control) -> Iterator["_State"]:
    state = _State(problem)
    yield state
    for mode, value in zip(control.modes, control.inputs, strict=True):
        if value or state.numerators:
            state.advance(mode, value)
        yield state


def _failure(step: int, reason: str) -> Verdict:
    return Verdict(False, step=step, reason=f"step {step}: {reason}")


class _State:
    """The non-zero coordinates over one denominator, so that a step needs no gcd."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._modes: dict[int, tuple[int, list[list[tuple[int, int]]]]] = {}
        self.numerators: dict[int, fmpz] = {}
        self.denominator = fmpz(1)
        self._reduce_at_bits = 256
        self._add(problem.x0, Fraction(1))

    def advance(self, mode: int, value: Fraction) -> None:
        scale, columns = self._modes.get(mode) or self._integer_columns(mode)
        image: dict[int, fmpz] = {}
        for j, numerator in self.numerators.items():
            for k, gain in columns[j]:
                image[k] = image[k] + gain * numerator if k in image else gain * numerator
        self.numerators = image
        self.denominator *= scale
        if value:
            self._add(self._problem.b[mode - 1], value)
        self.numerators = {k: top for k, top in self.numerators.items() if top}
        if self.denominator.bit_length() > self._reduce_at_bits:
            self._reduce()

    def coordinate(self, k: int) -> Fraction:
        return from_flint(fmpq(self.numerators.get(k, 0), self.denominator))

    def shown(self, k: int) -> str:
        return to_short_text(self.coordinate(k))

    def first_outside_box(self) -> int | None:
        for k, (low, high) in enumerate(zip(self._problem.lower, self._problem.upper, strict=True)):
            top = self.numerators.get(k, fmpz(0))
            if low is not None and top * low.denominator < low.numerator * self.denominator:
                return k
            if high is not None and top * high.denominator > high.numerator * self.denominator:
                return k
        return None

    def _integer_columns(self, mode: int) -> tuple[int, list[list[tuple[int, int]]]]:
        entries = self._problem.entries[mode - 1]
        scale = math.lcm(*(value.denominator for _, _, value in entries))
        columns: list[list[tuple[int, int]]] = [[] for _ in self._problem.x0]
        for k, j, value in entries:
            columns[j].append((k, value.numerator * (scale // value.denominator)))
        self._modes[mode] = scale, columns
        return scale, columns

    def _add(self, direction: Vector, amount: Fraction) -> None:
        terms = [(k, value) for k, value in enumerate(direction) if value]
        scale = math.lcm(*(value.denominator for _, value in terms))
        bottom = fmpz(amount.denominator) * scale
        shared = bottom.gcd(self.denominator)
        widen_state, widen_term = bottom // shared, self.denominator // shared
        self.numerators = {k: top * widen_state for k, top in self.numerators.items()}
        self.denominator *= widen_state
        for k, value in terms:
            top = widen_term * amount.numerator * (value.numerator * (scale // value.denominator))
            self.numerators[k] = self.numerators.get(k, 0) + top

    def _reduce(self) -> None:
        shared = self.denominator
        for top in self.numerators.values():
            shared = shared.gcd(top)
        self.numerators = {k: top // shared for k, top in self.numerators.items()}
        self.denominator //= shared
        self._reduce_at_bits = 256 + 2 * self.denominator.bit_length()
