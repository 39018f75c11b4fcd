"""Sets that hold the state, in floats with outward margins. An array has a column for each set.

Follow the state z of any one control. Every operation here is monotone in the support values,
rounded or not, so a margin need only cover the rounding that it would have on the numbers g · z
themselves. A sum of n products is off by at most (n + 2) · 2^-53 of the sum of their sizes, the
rounding of the data included. n stays below 100, and `ROUNDING` is five times that.

A support value may be +∞, and is never NaN: a step reads NaN as ∞, and a cut ignores it.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .automaton import Choice
from .float_plant import HUGE, Dynamics, FloatPlant, Floats, norm_bound

ROUNDING, UNDERFLOW = 2.0**-44, 1e-200
Integers = NDArray[np.int64]


class Polytopes:
    """Support values in the `directions`, of which 2k is the axis e_k, and 2j + 1 opposite to 2j.

    With the directions as the rows of G, `multipliers[mode]` is a sparse Λ ≥ 0 with G A ≈ Λ G. Then
    Λ h bounds the support values of the image. The residual is bounded by the set's box, so a bad Λ
    costs only tightness.
    """

    def __init__(
        self, plant: FloatPlant, directions: Floats, modes: list[Dynamics], multipliers: list[Any]
    ) -> None:
        self._plant, self.directions, self._modes, self._multipliers = (
            plant,
            directions,
            modes,
            multipliers,
        )
        sizes = np.abs(directions)
        self._errors = [
            np.abs(directions @ A - parts @ directions) * (1 + ROUNDING)
            + ROUNDING * (sizes @ np.abs(A) + parts @ sizes)
            + 1 / HUGE**3
            for (A, _, _), parts in zip(modes, multipliers, strict=True)
        ]
        self._forcing: dict[Choice, Floats] = {}
        self._on_axes = (
            np.stack([directions, -directions], axis=2).clip(0).reshape(len(sizes), 2 * plant.dim)
        )

    def start(self) -> Floats:
        x0 = self._plant.x0[:, None]
        support = self.directions @ x0 + ROUNDING * np.abs(self.directions) @ np.abs(x0) + UNDERFLOW
        return support if (np.abs(x0) < HUGE).all() else np.full_like(support, math.inf)

    def step(self, sets: Floats, choice: Choice) -> Floats:
        dim = self._plant.dim
        if choice not in self._forcing:
            support, size = self._plant.forcing(self._modes[choice.mode], choice, self.directions)
            terms = np.where(self.directions == 0, 0, np.abs(self.directions) * size)
            self._forcing[choice] = (support + ROUNDING * terms.sum(axis=1) + UNDERFLOW)[:, None]
        extents = np.abs(sets[: 2 * dim]).reshape(dim, 2, sets.shape[1]).max(axis=1)
        images: Floats = self._multipliers[choice.mode] @ sets + self._errors[choice.mode] @ extents
        images[:, ~(extents < HUGE).all(axis=0)] = math.inf
        return np.where(np.isfinite(images), images, math.inf) + self._forcing[choice]

    def cut(self, sets: Floats, time: int, tube: Floats) -> NDArray[np.bool_]:
        """Narrow the sets to the halfspaces of that time and the tube, and say which are empty."""
        known = min(len(sets), len(tube))
        np.minimum(sets[:known], tube[:known], out=sets[:known])
        return self._intersect(sets, *self._plant.halfspaces.at(time))

    def cut_by_guard(self, sets: Floats, time: int, choice: Choice) -> NDArray[np.bool_]:
        """The same for the states from which that choice may step to that time."""
        if not self._plant.guards:
            return np.zeros(sets.shape[1], bool)
        return self._intersect(sets, *self._plant.guards[choice.mode].at(time))

    def _intersect(self, sets: Floats, rows: Floats, bounds: Floats) -> NDArray[np.bool_]:
        dim, halfspaces = self._plant.dim, zip(rows, bounds, strict=True)
        for row, bound in sorted(halfspaces, key=lambda side: np.count_nonzero(side[0]) > 1):
            # Solve row · z ≤ bound for each coordinate, over the box of the others.
            axes = np.flatnonzero(row)
            terms = np.abs(row[axes, None]) * sets[2 * axes + (row[axes] > 0)]
            for index, k in enumerate(axes):
                others = np.delete(terms, index, axis=0)
                margin = ROUNDING * (abs(bound) + np.abs(others).sum(axis=0))
                room = bound + others.sum(axis=0) + margin
                side = sets[2 * k + (row[k] < 0)]
                np.fmin(side, (room + UNDERFLOW) / abs(row[k]), out=side)
        if len(sets) > 2 * dim:
            box = sets[: 2 * dim] + ROUNDING * np.abs(sets[: 2 * dim]) + UNDERFLOW
            is_open = ~np.isfinite(box)  # such a side must not spoil the directions that ignore it
            reach = self._on_axes @ np.where(is_open, 0, box) + UNDERFLOW
            np.fmin(sets, np.where(self._on_axes @ is_open > 0, math.inf, reach), out=sets)
        is_void = (bounds[~rows.any(axis=1)] < 0).any()  # 0 · z ≤ bound fails for every z
        return np.asarray((sets[::2] + sets[1::2] < 0).any(axis=0) | is_void)

    def merged(self, sets: Floats, nodes: Integers, count: int) -> Floats:
        return unions(sets, nodes, count)

    def support(self, sets: Floats) -> Floats:
        return sets


class Balls:
    """A centre and then a radius, for a plant without inputs. The tube is in the `directions`."""

    def __init__(self, plant: FloatPlant, directions: Floats) -> None:
        self._plant, self.directions = plant, directions
        self._norms = [
            norm_bound(dynamics.A) * (1 + ROUNDING) + UNDERFLOW for dynamics in plant.forward
        ]

    def start(self) -> Floats:
        x0 = self._plant.x0[:, None]
        return _bounded(x0, ROUNDING * np.abs(x0).sum(axis=0) + UNDERFLOW)

    def step(self, sets: Floats, choice: Choice) -> Floats:
        A, _, f = self._plant.forward[choice.mode]
        error = ROUNDING * (np.abs(A).sum(axis=0) @ np.abs(sets[:-1]) + np.abs(f).sum()) + UNDERFLOW
        return _bounded(A @ sets[:-1] + f[:, None], self._norms[choice.mode] * sets[-1] + error)

    def cut(self, sets: Floats, time: int, tube: Floats) -> NDArray[np.bool_]:
        rows, bounds = self._plant.halfspaces.at(time)
        known = min(len(self.directions), len(tube))
        is_outside = (-_highest(-self.directions[:known], sets) > tube[:known]).any(axis=0)
        for row, bound in zip(rows, bounds, strict=True):
            is_outside |= -_highest(-row[None], sets)[0] > bound
        return np.asarray(is_outside)

    def merged(self, sets: Floats, nodes: Integers, count: int) -> Floats:
        """Each is centred in the box of those that it merges."""
        upper, lower = (unions(sign * sets[:-1] + sets[-1], nodes, count) for sign in (1, -1))
        centres = np.nan_to_num((upper - lower) / 2, posinf=0, neginf=0)
        distances = np.sqrt(((sets[:-1] - centres[:, nodes]) ** 2).sum(axis=0) + 1e-305)
        return np.vstack(
            [centres, unions(((distances + sets[-1]) * (1 + ROUNDING))[None], nodes, count)]
        )

    def support(self, sets: Floats) -> Floats:
        return _highest(self.directions, sets)


def unions(sets: Floats, targets: Integers, count: int) -> Floats:
    """For each of `count` targets, the largest values of its sets, or minus infinity."""
    result = np.full((len(sets), count), -math.inf)
    places = np.arange(len(sets))[:, None] * count + targets
    np.maximum.at(result.reshape(-1), places.reshape(-1), sets.reshape(-1))
    return result


def _highest(forms: Floats, balls: Floats) -> Floats:
    """Upper bounds on each form over each ball, with room for the rounding of a bound on it."""
    reach = np.linalg.norm(forms, axis=1)[:, None] * balls[-1]
    margin = ROUNDING * (np.abs(forms) @ np.abs(balls[:-1]) + reach) + UNDERFLOW
    return np.asarray(
        np.nan_to_num(forms @ balls[:-1] + reach + margin, nan=math.inf, posinf=math.inf)
    )


def _bounded(centres: Floats, radii: Floats) -> Floats:
    """A ball that is too large for floats becomes the whole space."""
    fits = np.abs(centres).sum(axis=0) + radii < HUGE
    return np.vstack([np.where(fits, centres, 0), np.where(fits, radii, math.inf)])
