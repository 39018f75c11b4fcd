"""The loops as machine code. Importing this compiles them, or loads them from Numba's cache."""

from typing import Any

import numpy as np

from ....compiling import compile_loops
from . import hulls, ranks, replay, walk
from .layout import Flow, Grid, Moves, Residues, Tables, Walk


def _like(kind: Any, dimensions: int) -> Any:
    return np.zeros((2,) * dimensions, kind)


_F1, _F2, _F3, _F4 = (_like(float, dimensions) for dimensions in (1, 2, 3, 4))
_I1, _I2, _I3 = (_like(np.int64, dimensions) for dimensions in (1, 2, 3))
_GRID = Grid(_F2, _like(np.uint32, 1), _I2)
_FLOW = Flow(_like(np.uint32, 3), _F3, _I2, _F3)
_MOVES, _TABLES = Moves(_I1, _I2, _I1), Tables(_F4, _I2, _F1, _F2)
_RESIDUES = Residues(_I3, _I3, _like(bool, 2), _I1, _I2, 3)
_WALK = Walk(_I1, _I2, _I1, _F3, _like(bool, 2), _F1, _I3, _I1, _I2)

fill_layer, advance, gather, all_miss, condense, simulate = compile_loops(
    [
        (hulls.fill_layer, (_GRID, _FLOW, _MOVES, _TABLES, 0, _I1, _F1, _F4, _I2)),
        (walk.advance, (_GRID, _FLOW, _MOVES, _TABLES, _RESIDUES, _I1, _WALK)),
        (ranks.gather, (_RESIDUES, _I1, _I3)),
        (ranks.all_miss, (_RESIDUES, _I3, _I1, 0, 0, 0, 0)),
        (replay.condense, (_F3, _F3, _I1, _F1, _I1, _F3, _F2)),
        (replay.simulate, (_F3, _F3, _I1, _F1, _F2)),
    ],
    proving=[hulls, ranks, walk],
    guiding=[replay],
)
