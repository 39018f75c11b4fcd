"""Two states that no others act on, with the channels that drive them, in floats."""

import numpy as np

from ....exact.scales import Scales
from ....exact.system import System
from ....jit.arrays import Floats
from .choices import MOST_CHANNELS, choices


def planes(system: System, scales: Scales) -> list["Plane"]:
    """Those on which X may tell more than the LP, whose channels' costs add up."""
    sources = [{k} for k in range(system.dim)]
    for k, j, _ in system.problem.entries[0]:
        sources[k].add(j)
    pairs = [pair for pair in sources if len(pair) == 2 and all(sources[k] <= pair for k in pair)]
    found: list[Plane] = []
    for pair in [{0, 1}] if system.dim == 2 else pairs:
        plane = Plane(system, scales, sorted(pair))
        is_apart = all(
            system.lanes == system.channels and not {*plane.channels} & {*other.channels}
            for other in found
        )
        has_x = any(times.start < system.horizon for _, _, times in plane.sides)
        is_bounded = np.isfinite(plane.hull).all()
        if is_apart and has_x and is_bounded and 0 < len(plane.channels) <= MOST_CHANNELS:
            found.append(plane)
    return found


class Plane:
    """A relaxation: each control of the system solves it, and pays no less on these channels.

    It keeps the conditions that are on its `states` alone, and takes U for its hull. Each number is
    the nearest float to the true one, in the units of `scales`.
    """

    def __init__(self, system: System, scales: Scales, states: list[int]) -> None:
        self._system, self.horizon, B = system, system.horizon, system.problem.B[0]
        self.channels = [j for j in range(system.channels) if any(B[k][j] for k in states)]
        self.A = scales.A[0][np.ix_(states, states)]
        self.B = scales.B[0][np.ix_(states, self.channels)]
        self.f, self.x0 = scales.f[0][states], scales.x0[states]
        self.hull = scales.hulls[0][:, self.channels]
        """(2, channels): the lowest and the highest inputs."""
        self.sides: list[tuple[Floats, float, range]] = []
        """Each says that form · x(t) ≤ end at those times."""
        end = range(system.horizon, system.horizon + 1)
        for row, times in system.state_rows + [(row, end) for row in system.target_rows]:
            form, lower, upper, _ = scales.condition(row)
            is_on_plane = all(k in states for k, gain in enumerate(row.form) if gain)
            if is_on_plane and 0.5 < np.abs(form).max() < 2:
                sides = ((form[states], upper, times), (-form[states], -lower, times))
                self.sides += [side for side in sides if abs(side[1]) < 1e30]

    def moves(self) -> list[tuple[int, int, Floats]]:
        """Each choice's cost, its signs as two bits, and (2, channels) the ends of its inputs.

        A lone channel's signs are told apart, so that no hull mixes controls that have used
        different signs.
        """
        moves = []
        for cost, acting in choices(self._system, self.channels):
            ends = self.hull * np.isin(self.channels, acting)
            if ends.shape[1] == 1 and ends[0, 0] < 0 < ends[1, 0]:
                moves += [(cost, 1, ends.clip(min=0)), (cost, 2, ends.clip(max=0))]
            else:
                moves.append((cost, 0, ends))
        return moves
