"""A system in floats, in units that make its states and inputs about 1. This only guides."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from flint import fmpq

from ...instances.values.rationals import from_flint, to_float
from ..jit.arrays import Floats
from .intervals import End, Interval
from .system import Row, System

_MOST_STEPS = 200
_SMALLEST, _LARGEST = 1e-100, 1e100


def floats(values: Iterable[End], open_end: float = math.nan) -> Floats:
    """Each to the nearest float."""
    return np.array(
        [open_end if value is None else to_float(from_flint(value)) for value in values]
    )


def float_ends(intervals: Sequence[Interval]) -> tuple[Floats, Floats]:
    lower = floats((lower for lower, _ in intervals), -math.inf)
    return lower, floats((upper for _, upper in intervals), math.inf)


def spectral_radius(A: Floats) -> float:
    return float(np.abs(np.linalg.eigvals(A.clip(-_LARGEST, _LARGEST))).max())


class Scales:
    """The units are powers of two, so each entry is the nearest float to the true one.

    A state's unit is how far the inputs move it, or X lets it move. An entry may be infinite.
    """

    def __init__(self, system: System, modes: Sequence[int]) -> None:
        dim, used = system.dim, sorted(set(modes))
        A = {mode: floats(system.A[mode].entries()).reshape(dim, dim) for mode in used}
        B = {mode: np.zeros((dim, system.lanes)) for mode in used}
        self.hulls = {mode: np.zeros((2, system.lanes)) for mode in used}
        """By mode, the lowest and the highest input of each lane."""
        for mode in used:
            B[mode][:, : system.channels] = floats(system.B[mode].entries()).reshape(dim, -1)
            sets = [
                system.input_set(mode, lane) or [(fmpq(), fmpq())] for lane in range(system.lanes)
            ]
            self.hulls[mode][:] = float_ends([(pieces[0][0], pieces[-1][1]) for pieces in sets])
        caps = np.max([np.abs(hull).max(axis=0) for hull in self.hulls.values()], axis=0)
        self.open_lanes: list[int] = np.flatnonzero(np.isinf(caps)).tolist()
        rates = {mode: max(1.0, spectral_radius(A[mode])) for mode in used}
        self.growth = sum(math.log10(rates[mode]) for mode in modes)
        """About how many decimal digits the free response gains over the horizon."""
        with np.errstate(all="ignore"):
            steps = {mode: A[mode] / rates[mode] for mode in used}
            states, inputs = _sizes(system, _responses(steps, B, modes), caps)
            self.states, self.inputs = _power_of_two(states), _power_of_two(inputs)
            """The unit of each state, and of each lane."""
            by_row = self.states[:, None]
            self.A = {mode: A[mode] * self.states / by_row for mode in used}
            self.B = {mode: B[mode] * self.inputs / by_row for mode in used}
            self.f = {mode: floats(system.f[mode].entries()) / self.states for mode in used}
            self.x0 = floats(system.x0.entries()) / self.states
            self.hulls = {mode: hull / self.inputs for mode, hull in self.hulls.items()}

    @property
    def is_usable(self) -> bool:
        """Whether floats hold the data with room to spare."""
        arrays = (self.x0, *self.A.values(), *self.B.values(), *self.f.values())
        return all(np.abs(array).max() < 1e14 for array in arrays)

    def condition(self, row: Row) -> tuple[Floats, float, float, float]:
        """Its form and its two ends, and what they were divided by to make the form about 1."""
        with np.errstate(all="ignore"):
            form = floats(row.form) * self.states
            size = float(_power_of_two(np.abs(form).max()))
            (lower,), (upper,) = float_ends([row.ends])
            return form / size, lower / size, upper / size, size


def _responses(A: dict[int, Floats], B: dict[int, Floats], modes: Sequence[int]) -> Floats:
    """(states, lanes): the largest effect of a unit of input. `A` has had its growth taken out."""
    largest = 0 * B[modes[0]]
    for mode in A:
        step, effect = A[mode], B[mode]
        for _ in range(min(len(modes), _MOST_STEPS)):
            largest, effect = np.fmax(largest, np.abs(effect)), step @ effect
    return largest


def _sizes(system: System, responses: Floats, caps: Floats) -> tuple[Floats, Floats]:
    """The typical size of each state and of each lane's input."""
    lower, upper = float_ends(system.box)
    ends = np.abs([floats(system.x0.entries()), *float_ends(system.final_box or system.box)])
    given = np.where(np.isfinite(ends), ends, 0).max(axis=0)
    reach = (responses * np.where(np.isinf(caps), 0, caps)).max(axis=1)
    states = np.where(
        reach > 0, reach.clip(1e-3 * given, np.where(given > 0, 1e3 * given, reach)), given
    )
    states = np.where(upper > lower, np.minimum(states, upper - lower), states)
    known = states > 0
    effects = (responses[known] / states[known, None]).max(axis=0, initial=0)
    inputs = np.where(np.isinf(caps), np.where(effects > 0, 1 / effects, 1), caps)
    return np.where(known, states, (responses * inputs).max(axis=1)), inputs


def _power_of_two(sizes: Floats) -> Floats:
    sizes = np.where(sizes > 0, sizes, 1).clip(_SMALLEST, _LARGEST)
    return np.asarray(np.ldexp(1.0, np.round(np.log2(sizes)).astype(int)))
