"""Bounds on the state and input of each step and mode, propagated forwards and backwards."""

from collections.abc import Container, Iterator, Mapping
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from ...instances.values.rationals import to_flint
from .intervals import (
    POINT,
    Box,
    Interval,
    Terms,
    evaluate,
    join,
    join_boxes,
    meet,
    meet_boxes,
    terms_of,
)
from .system import System


class StepBounds(NamedTuple):
    state: Box
    input: Interval


Envelope = list[list[StepBounds | None]]
"""By step and mode. `None` means that no solution uses the mode at that step."""


class Propagator:
    """One step on boxes. The variables are x (0 to d-1), then μ (d), then the next state."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.start: Box = [(value, value) if value else POINT for value in system.x0.entries()]
        self.origin: Box = [POINT] * system.dim
        self._forward: dict[int, list[Terms]] = {}
        self._backward: dict[int, list[tuple[int, Terms]]] = {}

    def image(self, mode: int, step: StepBounds) -> Box | None:
        variables = [*step.state, step.input]
        return meet_boxes([evaluate(row, variables) for row in self._rows(mode)], self.system.box)

    def preimage(self, mode: int, step: StepBounds, target: Box) -> StepBounds | None:
        """`step`, narrowed to what can land in `target`."""
        variables = [*step.state, step.input, *target]
        for variable, terms in self._relations(mode):
            narrowed = meet(variables[variable], evaluate(terms, variables))
            if narrowed is None:
                return None
            variables[variable] = narrowed
        return StepBounds(variables[: self.system.dim], variables[self.system.dim])

    def envelope(
        self,
        fixed: Mapping[int, int] | None = None,
        times: Container[int] | None = None,
        frugal: bool = False,
    ) -> Envelope | None:
        """Bounds that every solution meets, or `None` if they show that there is none.

        `fixed` pins the modes of some steps, and `times` limits the steps with an input. If
        `frugal`, the bounds hold only for the optimal controls of `System.never_overshoots`.
        """
        system = self.system
        if not system.origin_in_box:
            return None
        steps: Envelope = []
        images: list[list[Box | None]] = []
        for t in range(system.horizon):
            steps.append([None] * len(system.modes))
            images.append([None] * len(system.modes))
            inputs = system.input_hull if times is None or t in times else POINT
            for mode in [fixed[t]] if fixed and t in fixed else system.modes:
                system.check_time()
                before = (images[t - 1][i] for i in system.predecessors[mode])
                if (state := join_boxes(before) if t else self.start) is not None:
                    step = StepBounds(state, inputs)
                    steps[t][mode], images[t][mode] = (
                        self._frugal_step(mode, step) if frugal else (step, self.image(mode, step))
                    )
            if not any(images[t]):
                return None
        for t in reversed(range(system.horizon)):
            for mode, (bounds, image) in enumerate(zip(steps[t], images[t], strict=True)):
                system.check_time()
                target: Box | None = self.origin
                if t + 1 < system.horizon:
                    later = (steps[t + 1][j] for j in system.successors[mode])
                    target = join_boxes(item.state for item in later if item)
                target = target and image and meet_boxes(target, image)
                steps[t][mode] = self.preimage(mode, bounds, target) if bounds and target else None
            if not any(steps[t]):
                return None
        return steps

    def input_count_bounds(self, envelope: Envelope) -> Iterator[int]:
        """1, 2, ... for as long as it is proved that fewer inputs cannot do, in any modes."""
        system = self.system
        with_fewer: list[Box | None] = [None] * (system.horizon + 1)
        for allowed in range(system.horizon + 1):
            boxes: list[Box | None] = [*[None] * system.horizon, self.origin]
            for t in reversed(range(system.horizon)):
                system.check_time()
                found = []
                for mode, step in enumerate(envelope[t]):
                    if step and (target := boxes[t + 1]):
                        found.append(self.preimage(mode, StepBounds(step.state, POINT), target))
                    if step and (target := with_fewer[t + 1]):
                        found.append(self.preimage(mode, step, target))
                boxes[t] = join_boxes(step.state for step in found if step)
            if boxes[0] is not None:
                return
            yield allowed + 1
            with_fewer = boxes

    def _frugal_step(self, mode: int, step: StepBounds) -> tuple[StepBounds, Box | None]:
        drift = [evaluate(row, [*step.state, POINT]) for row in self._rows(mode)]
        inputs, axes = POINT, self.system.problem.input_axes
        if axes and (axis := axes[mode]) is not None:
            gain = to_flint(self.system.problem.b[mode][axis])
            towards_zero = join(evaluate(terms_of([(axis, -1 / gain)]), drift), POINT)
            inputs = meet(step.input, towards_zero) or POINT
            drift[axis] = join(drift[axis], POINT)
        return StepBounds(step.state, inputs), meet_boxes(drift, self.system.box)

    def _rows(self, mode: int) -> list[Terms]:
        if mode not in self._forward:
            problem, dim = self.system.problem, self.system.dim
            rows = [[(dim, to_flint(gain))] for gain in problem.b[mode]]
            for k, j, value in problem.entries[mode]:
                rows[k].append((j, to_flint(value)))
            self._forward[mode] = [terms_of(row) for row in rows]
        return self._forward[mode]

    def _relations(self, mode: int) -> list[tuple[int, Terms]]:
        """The step's equations, and their echelon form, solved for each x and μ in turn."""
        if mode not in self._backward:
            dim = self.system.dim
            equations = [
                {j: gain for j, gain, _ in row} | {dim + 1 + k: fmpq(-1)}
                for k, row in enumerate(self._rows(mode))
            ]
            if self.system.problem.input_axes is None:
                entries = [row.get(j, 0) for row in equations for j in range(2 * dim + 1)]
                echelon = fmpq_mat(dim, 2 * dim + 1, entries).rref()[0].tolist()
                reduced = [{j: gain for j, gain in enumerate(row) if gain} for row in echelon]
                # A long row rarely narrows anything that the echelon form does not.
                equations = reduced + [row for row in equations if len(row) <= 4]
            self._backward[mode] = [
                (own, terms_of((j, -gain / row[own]) for j, gain in row.items() if j != own))
                for row in equations
                for own in sorted(row, reverse=True)
                if own <= dim or own == min(row)
            ]
        return self._backward[mode]
