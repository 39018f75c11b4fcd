"""A system modulo a prime, for questions of rank."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from flint import fmpz, fmpz_mat

from ...exact.intervals import POINT
from ...exact.system import System
from .kernel import ranks
from .kernel.layout import Array, Residues
from .kernel.loops import Loops
from .levels import Levels

_MOST_SETS_AT_ONCE = 30_000_000


def residues_of(system: System) -> Residues:
    # A dot product of d + 1 residues must fit 63 bits.
    prime = next(
        n for n in range(math.isqrt(2**62 // (system.dim + 1)), 2, -1) if fmpz(n).is_prime()
    )

    def reduced(matrix: fmpz_mat) -> Array:
        entries = [int(value % prime) for value in matrix.entries()]
        return np.array(entries, np.int64).reshape(matrix.nrows(), matrix.ncols())

    steps, channels = [*map(system.step, system.modes)], range(system.channels)
    acts = [
        [any(step.B[j].entries()) and system.input_hull(mode, j) is not POINT for j in channels]
        for mode, step in enumerate(steps)
    ]
    return Residues(
        np.array([reduced(step.A.transpose()) for step in steps]),
        np.array([[reduced(step.B[j])[:, 0] for j in channels] for step in steps]),
        np.array(acts),
        reduced(system.start)[:, 0].copy(),
        reduced(system.target_equations.numer_denom()[0]),
        prime,
    )


def rank_arrays(system: System, residues: Residues, most: int) -> tuple[Array, Array]:
    """Room for the vectors and the picks."""
    width = max(system.dim + 1, len(residues.equations))
    count = max(system.horizon * system.channels + 1, width)
    return np.zeros((most + 4, count, width), np.int64), np.zeros(most + 1, np.int64)


def bounds_by_rank(system: System, modes: Sequence[int], loops: Loops) -> Iterator[int]:
    """Rising lower bounds on the cost of the inputs, repeated while the next is being sought."""
    residues, levels, bound = residues_of(system), Levels(system), 0
    rows = len(residues.equations)
    vectors, picks = rank_arrays(system, residues, rows)
    count = loops[ranks.gather](residues, np.array(modes, np.int64), vectors)
    while (most := levels.most_inputs(bound // levels.unit)) < rows:
        if math.comb(count, max(int(most) - 1, 0)) > _MOST_SETS_AT_ONCE:
            return
        for first in range(1, max(count * (most > 1), 2)):
            system.check_time()
            if not loops[ranks.all_miss](
                residues, vectors, picks, count, int(most), first, first + 1
            ):
                return
            yield bound
        bound += levels.unit
        yield bound
