"""Thinning out the states of a beam."""

import numpy as np

from ...jit.arrays import Ints, Ints32

_HASH_BASE = 1_000_003


def first_in_each_cell(cells: Ints, groups: Ints | Ints32) -> Ints:
    """The index of one node for each row of `cells` and group, short of a collision of hashes."""
    keys = cells @ _HASH_BASE ** np.arange(1, cells.shape[1] + 1) + groups
    return np.unique(keys, return_index=True)[1]
