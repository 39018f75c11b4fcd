"""What random simulations show of a plant: how its states spread, and which offsets matter.

This only guides the choice of coordinates and the heuristics.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ...instances import Problem
from ...instances.checks.diagrams.float_plant import FloatPlant
from ..jit.arrays import Floats

_SAMPLES, _MOST_STEPS = 64, 400
Rows = list[tuple[Fraction, ...]]


def identity_rows(dim: int) -> Rows:
    return [tuple(Fraction(j == k) for j in range(dim)) for k in range(dim)]


class Survey:
    """All is in the coordinates x of the problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.plant = problem, FloatPlant(problem, identity_rows(problem.dim))
        self.A = np.array([dynamics.A for dynamics in self.plant.forward])
        self.f = np.array([dynamics.f for dynamics in self.plant.forward])
        self.covariance = self._covariance()
        self.slab_widths = self._slab_widths()
        self.row_sizes = self._row_sizes()
        self.gramian = self._gramian()

    def _simulations(self) -> Iterator[Floats]:
        """(samples, d) for each step. A sample that strays far is replaced by a better one."""
        plant, random, mode_count = self.plant, np.random.default_rng(0), len(self.A)
        B = np.array([dynamics.B for dynamics in plant.forward])
        hulls = np.nan_to_num(plant.input_hulls, posinf=1, neginf=-1)
        final_rows, final_bounds = plant.halfspaces.at(self.problem.horizon)
        states = np.tile(plant.x0, (_SAMPLES, 1))
        modes = random.integers(mode_count, size=_SAMPLES)
        horizon = min(self.problem.horizon, _MOST_STEPS)
        switch_rates = np.geomspace(1 / horizon, 0.5, _SAMPLES)
        for t in range(1, horizon + 1):
            is_switch = random.random(_SAMPLES) < switch_rates
            modes = np.where(is_switch, random.integers(mode_count, size=_SAMPLES), modes)
            lowest, highest = np.moveaxis(hulls[modes], 2, 0)
            inputs = np.where(random.random(lowest.shape) < 0.5, lowest, highest)
            states = np.einsum("nij,nj->ni", self.A[modes], states) + self.f[modes]
            states += np.einsum("nij,nj->ni", B[modes], inputs)
            states = np.nan_to_num(states).clip(-1e60, 1e60)
            yield states
            rows, bounds = plant.halfspaces.at(min(t, horizon - 1))
            excess = (states @ rows.T - bounds).max(axis=1, initial=0)
            distances = np.abs(states @ final_rows.T - final_bounds).sum(axis=1)
            ranked = np.lexsort((distances, excess))
            worst = ranked[-max(4, min(_SAMPLES // 2, int(np.count_nonzero(excess)))) :]
            states[worst] = states[random.choice(ranked[: _SAMPLES // 2], len(worst))]

    def _covariance(self) -> Floats:
        """Of the states about their mean at each time, widened a little in every direction."""
        states = np.array(list(self._simulations()))
        offsets = (states - states.mean(axis=1, keepdims=True)).reshape(-1, self.problem.dim)
        covariance, sizes = offsets.T @ offsets / len(offsets), (states**2).mean(axis=(0, 1))
        floor = 1e-8 * np.diag(covariance) + 1e-10 * np.where(sizes > 1e-200, sizes, 1)
        return np.asarray(covariance + np.diag(floor))

    def _slab_widths(self) -> Floats:
        """For each halfspace, the distance to its opposite side, which may be infinite."""
        rows, bounds, first, _ = self.plant.halfspaces
        # Adding 0.0 turns -0.0 into 0.0, so that equal rows have equal bytes.
        keys = zip(map(np.ndarray.tobytes, rows + 0.0), first, strict=True)
        sides = dict(zip(keys, bounds, strict=True))
        opposites = zip(map(np.ndarray.tobytes, 0.0 - rows), first, strict=True)
        return bounds + np.array([sides.get(key, math.inf) for key in opposites], np.float64)

    def _row_sizes(self) -> Floats:
        """For each halfspace, a distance that counts as large: the spread, or its slab's width."""
        rows, widths = self.plant.halfspaces.rows, self.slab_widths
        spreads = 4 * np.sqrt(np.einsum("ij,jk,ik->i", rows, self.covariance, rows)) + 1e-100
        return np.where(widths > 0, np.clip(widths, spreads / 100, spreads), spreads)

    def _gramian(self) -> Floats:
        """An observability Gramian: how much an offset of the state shows in later conditions."""
        rows, _, first, last = self.plant.halfspaces
        rows, A, covariance = rows / self.row_sizes[:, None], self.A, self.covariance
        horizon, total = self.problem.horizon, np.zeros_like(covariance)
        gramian = 1e-4 * np.linalg.inv(covariance)
        for t in np.linspace(horizon, 1, min(horizon, _MOST_STEPS)).round():
            holding = rows[(first <= t) & (t <= last)]
            gramian = gramian + holding.T @ holding
            total += gramian / np.trace(gramian @ covariance)
            gramian = np.einsum("nji,jk,nkl->il", A, gramian, A, optimize=False) / len(A)
            gramian *= min(1, 1e50 / (np.trace(gramian @ covariance) + 1e-300))
        total = total / np.trace(total @ covariance) + 1e-6 * np.linalg.inv(covariance)
        return np.asarray((total + total.T) / 2)
