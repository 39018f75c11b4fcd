"""For the certificate checker: conditions on the states, as sums over the inputs."""

from collections.abc import Sequence
from fractions import Fraction
from math import lcm

from flint import fmpq_mat, fmpz, fmpz_mat

from ..fields.regions import Condition
from ..problem import Problem
from ..values.errors import InputError
from ..values.rationals import to_flint

Row = tuple[int, Condition]
"""A condition, and the time of the state that it is on."""
ROUGH_SCALE = 2**256
_MOST_EXACT_BITS = 2**33


class RowSums:
    """Under one mode sequence, form · x(time) as a gain on each input, on each f, and on x0.

    The entry of step t is at t·(m + 1) + channel, with f as channel m, and that of x0 comes last.
    """

    def __init__(self, problem: Problem, modes: Sequence[int]) -> None:
        self._problem, self._modes = problem, modes
        self._steps = {}
        for mode in set(modes):
            sides = zip(problem.A[mode], problem.B[mode], problem.f[mode], strict=True)
            whole, scale = _matrix([(*A, *B, f) for A, B, f in sides]).numer_denom()
            A, rest = zip(
                *((row[: problem.dim], row[problem.dim :]) for row in whole.tolist()), strict=True
            )
            self._steps[mode] = fmpz_mat(list(A)), fmpz_mat(list(rest)), scale
        self._x0, self._x0_scale = _matrix([[x] for x in problem.x0]).numer_denom()
        self._rows: dict[tuple[int, int, int], fmpz_mat] = {}

    def exact_scale(self) -> int:
        """Times this, every entry is a whole number."""
        problem = self._problem
        forms = (*problem.states.cuts, *problem.target.cuts)
        scale = self._x0_scale * lcm(*(gain.denominator for cut in forms for gain in cut.form))
        bits = sum(self._steps[mode][2].bit_length() for mode in self._modes)
        if bits * problem.horizon * (problem.channel_count + 1) * problem.dim > _MOST_EXACT_BITS:
            raise InputError("its bound is too close to decide at this horizon")
        for mode, (_, _, own) in self._steps.items():
            scale *= own ** self._modes.count(mode)
        return int(scale)

    def combined(self, multipliers: Sequence[tuple[Row, int]], scale: int) -> list[int]:
        """Σ multiplier · row · scale, with each row's entries rounded down first."""
        total = fmpz_mat(1, len(self._modes) * (self._problem.channel_count + 1) + 1)
        for (time, condition), factor in multipliers:
            key = time, id(condition), scale
            if key not in self._rows:
                self._rows[key] = self._row(time, condition, scale)
            total += self._rows[key] * factor
        return [*map(int, total.entries())]

    def _row(self, time: int, condition: Condition, scale: int) -> fmpz_mat:
        form, bottom = _matrix([condition.form]).numer_denom()
        steps: list[list[fmpz]] = []
        for mode in reversed(self._modes[:time]):
            A, rest, own = self._steps[mode]
            bottom *= own
            steps.append([top * scale // bottom for top in (form * rest).entries()])
            form *= A
        later = [0] * ((len(self._modes) - time) * (self._problem.channel_count + 1))
        start = (form * self._x0)[0, 0] * scale // (bottom * self._x0_scale)
        return fmpz_mat([[*(entry for step in reversed(steps) for entry in step), *later, start]])


def _matrix(rows: Sequence[Sequence[Fraction]]) -> fmpq_mat:
    return fmpq_mat([[*map(to_flint, row)] for row in rows])
