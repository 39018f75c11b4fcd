"""A plant in the coordinates z = M x, as the arrays that the kernel needs to step sets."""

import math
from collections.abc import Sequence
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ....instances import Problem
from ....instances.checks.diagrams.automaton import choices_of, has_inputs
from ....instances.checks.diagrams.float_plant import FloatPlant, norm_bound
from ...jit.arrays import Bools, Floats, Ints32
from ..kernel.layout import HUGE, ROUNDING, UNDERFLOW, Constraints, StepMaps
from .template import Template

_MOST_RESIDUAL = ROUNDING / 10
"""The part of the margin for rounding that multipliers may use up, by missing their direction."""
_NO_TUBE = np.zeros(1, np.int32), np.zeros((1, 0))

_Halfspaces = tuple[Floats, Floats, Floats, Floats]
"""The first four fields of `Constraints`."""


class Guard(NamedTuple):
    """The region in which one mode is allowed."""

    applies: Bools  # (choices,)
    region: Constraints  # with one location, whose tube is the whole space


class Shape(Enum):
    BOX = auto()
    POLYTOPE = auto()
    BALL = auto()


class Geometry:
    """`scales` (d,) say what a unit of each coordinate counts for when nodes are merged."""

    def __init__(
        self, problem: Problem, M: Sequence[Sequence[Fraction]], scales: Floats, shape: Shape
    ) -> None:
        self.M, self.scales, self.shape, self.is_ball = M, scales, shape, shape is Shape.BALL
        self.plant, self.dim = FloatPlant(problem, M), len(M)
        self.choices = choices_of(problem)
        self.has_inputs = has_inputs(self.choices)
        self._templates: dict[int, Template] = {}
        self._maps: dict[tuple[int, bool], StepMaps] = {}
        self._halfspaces: dict[int, _Halfspaces] = {}
        self._guards: dict[int, list[tuple[Bools, _Halfspaces]]] = {}

    def template(self, resolution: int) -> Template:
        if resolution not in self._templates:
            self._templates[resolution] = Template(self.dim, resolution)
        return self._templates[resolution]

    def initial_set(self, resolution: int, is_ball: bool) -> Floats:
        """It holds x0, whose coordinates have been rounded."""
        x0, directions = self.plant.x0, self.template(resolution).directions
        size = np.abs(x0).sum()
        if is_ball:
            if size < HUGE:
                return np.append(x0, ROUNDING * size + UNDERFLOW)
            return np.append(np.zeros(self.dim), math.inf)
        if size < HUGE:
            error = ROUNDING * (np.abs(directions) @ np.abs(x0))
            return np.asarray(directions @ x0 + error + UNDERFLOW)
        return np.full(len(directions), math.inf)

    def constraints(
        self, time: int, resolution: int, tube_rows: Ints32, tube: Floats
    ) -> Constraints:
        if time not in self._halfspaces:
            self._halfspaces[time] = _box_and_others(*self.plant.halfspaces.at(time))
        return self._constraints(self._halfspaces[time], resolution, tube_rows, tube)

    def guards(self, time: int, resolution: int) -> list[Guard]:
        """What the step to that time asks of the state that it starts from."""
        if time not in self._guards:
            modes = np.array([choice.mode for choice in self.choices])
            self._guards[time] = [
                (modes == mode, _box_and_others(rows, bounds))
                for mode, (rows, bounds) in enumerate(each.at(time) for each in self.plant.guards)
                if len(rows)
            ]
        return [
            Guard(applies, self._constraints(halfspaces, resolution, *_NO_TUBE))
            for applies, halfspaces in self._guards[time]
        ]

    def _constraints(
        self, halfspaces: _Halfspaces, resolution: int, tube_rows: Ints32, tube: Floats
    ) -> Constraints:
        template = self.template(resolution)
        return Constraints(*halfspaces, template.directions, template.lengths, tube_rows, tube)

    def step_maps(self, resolution: int, backward: bool = False) -> StepMaps:
        if (resolution, backward) not in self._maps:
            self._maps[resolution, backward] = self._new_maps(self.template(resolution), backward)
        return self._maps[resolution, backward]

    def _new_maps(self, template: Template, backward: bool) -> StepMaps:
        modes = self.plant.backward if backward else self.plant.forward
        directions, choices = template.directions, self.choices
        distinct = {dynamics.A.tobytes(): dynamics.A for dynamics in modes}
        numbers = {key: number for number, key in enumerate(distinct)}
        A = np.array(list(distinct.values()))
        corners = np.zeros((len(A), self.dim, len(directions)), np.uint32)
        multipliers = np.zeros(corners.shape)
        for index, matrix in enumerate(A):
            wanted = directions @ matrix
            found, factors = template.decompose(wanted)
            sums = np.einsum("gk,gkj->gj", factors, directions[found])
            residuals = np.abs(wanted - sums).sum(axis=1)
            if (factors < 0).any() or (residuals > _MOST_RESIDUAL * np.abs(matrix).sum()).any():
                raise ArithmeticError("a direction is not the sum of its parts")
            corners[index], multipliers[index] = found.T, factors.T
        forcing = [self.plant.forcing(modes[choice.mode], choice, directions) for choice in choices]
        return StepMaps(
            np.array([numbers[modes[choice.mode].A.tobytes()] for choice in choices], np.int64),
            A,
            np.array([norm_bound(matrix) if self.is_ball else math.inf for matrix in A]),
            corners,
            multipliers,
            np.array([support for support, _ in forcing]).reshape(len(choices), len(directions)),
            np.array([sizes for _, sizes in forcing]).reshape(len(choices), self.dim),
        )


def _box_and_others(rows: Floats, bounds: Floats) -> _Halfspaces:
    # A row along an axis is exactly ±1 there, so only its bound has been rounded.
    is_axis, box = np.count_nonzero(rows, axis=1) == 1, np.full(2 * rows.shape[1], math.inf)
    sides = 2 * np.nonzero(rows[is_axis])[1] + (rows[is_axis].sum(axis=1) < 0)
    np.minimum.at(box, sides, (bounds + ROUNDING * np.abs(bounds))[is_axis])
    rows, bounds = np.ascontiguousarray(rows[~is_axis]), bounds[~is_axis]
    return box, rows, bounds, np.linalg.norm(rows, axis=1)
