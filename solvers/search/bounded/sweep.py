"""One pass over all mode sequences, which finds any control within a budget."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np

from ...exact.system import System
from ...run import Run
from .kernel import layout, walk
from .kernel.layout import BUDGET, FOUND, NODES, QUOTA, TIME, Array, Residues, Walk
from .kernel.loops import Loops
from .residues import rank_arrays
from .sequences import Sequences
from .tables import Hulls

_WORK_A_CALL = 2_000_000
_SEQUENCES_A_CALL = 16
_MOST_SETS_A_SEQUENCE = 200_000


def sweep(
    system: System,
    run: Run,
    loops: Loops,
    hulls: Hulls,
    residues: Residues,
    sequences: Sequences,
    budget: int,
) -> Iterator[None]:
    """Once this ends, the run has the best control that costs `budget` or less, if there is one."""
    levels = hulls.levels
    most_inputs = _most_inputs(system, hulls, residues)
    walks = [
        _new_walk(system, hulls, residues, most_inputs, share, run.threads)
        for share in range(run.threads)
    ]
    data = hulls.grid, hulls.flow, levels.moves, hulls.tables, residues, most_inputs
    advance = loops[walk.advance]
    with ExitStack() as stack:
        each = stack.enter_context(ThreadPoolExecutor(run.threads)).map if len(walks) > 1 else map
        while (budget := int(min(budget, run.cost - 1))) >= 0 and walks:
            run.check_time()
            for own in walks:
                own.cursor[[QUOTA, FOUND, NODES, BUDGET]] = (
                    _WORK_A_CALL,
                    0,
                    0,
                    budget // levels.unit,
                )
            list(each(lambda own: advance(*data, own), walks))
            for own in walks:
                run.count("prefixes", int(own.cursor[NODES]))
                for modes in own.found[: own.cursor[FOUND]].tolist():
                    yield from sequences.settle(modes, budget)
            walks = [own for own in walks if own.cursor[TIME] >= 0]
            yield


def _most_inputs(system: System, hulls: Hulls, residues: Residues) -> Array:
    """Switches were paid in levels rounded down, so what is left covers the inputs."""
    columns, found = system.horizon * system.channels, np.full(hulls.top, -1, np.int64)
    for level in range(hulls.top):
        most = hulls.levels.most_inputs(level)
        if most >= len(residues.equations) or math.comb(columns, int(most)) > _MOST_SETS_A_SEQUENCE:
            break
        found[level] = most
    return found


def _new_walk(
    system: System, hulls: Hulls, residues: Residues, most_inputs: Array, share: int, shares: int
) -> Walk:
    times, directions = system.horizon + 1, len(hulls.start)
    own = Walk(
        np.zeros(layout.CURSOR_FIELDS, np.int64),
        np.zeros((times, layout.FRAME_FIELDS), np.int64),
        np.zeros(system.horizon, np.int64),
        np.empty((times, hulls.top, directions)),
        np.zeros((times, hulls.top), bool),
        np.empty(directions),
        *rank_arrays(system, residues, max(0, int(most_inputs.max()))),
        np.zeros((_SEQUENCES_A_CALL, system.horizon), np.int64),
    )
    own.cursor[[layout.SHARE, layout.SHARES]] = share, shares
    own.frames[0, layout.AT_PHASE] = len(hulls.levels.moves.modes)
    own.heights[0, 0], own.alive[0, 0] = hulls.start, True
    return own
