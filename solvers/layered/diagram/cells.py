"""The sizes of the cells on which nodes are merged. Any sizes are sound, so this is only tuning."""

import numpy as np

from ...jit.arrays import Floats, Ints, Ints32


class Cells:
    """Keeps each layer near `width` nodes, which are divided evenly among the levels.

    So the cheap nodes, which are few and have most of the budget before them, are merged least.
    """

    def __init__(self, levels: Ints, width: int) -> None:
        self.levels, self.width = levels, width
        self.quota = width
        """The nodes for each level."""
        self._sizes = np.zeros(levels.max() + 1)

    def sizes(self, successors: Ints32) -> Floats:
        """By level, for edges to these locations. It is 0 where all edges fit into the quota."""
        count = len(self._sizes)
        edges = np.bincount(np.append(self.levels, count)[successors].ravel(), minlength=count)
        self._is_merging = edges[:count] > self.quota
        return self._sizes * self._is_merging

    def adapt(self, counts: Ints, spread: float) -> None:
        """After a layer with `counts` nodes by level, which lay about `spread` apart."""
        # What the small levels leave of the width goes to the others in equal parts.
        ranked = np.sort(counts[counts > 0])
        left = self.width - np.cumsum(ranked) + ranked
        self.quota = max(4, int((left / np.arange(len(ranked), 0, -1)).max(initial=0)))
        # Cells grow quickly above the quota, and shrink slowly below it.
        load = counts / self.quota
        factors = np.clip(load ** np.where(load > 1, 0.5, 0.2), 0.3, 4)
        sizes = self._sizes * np.where(self._is_merging, factors, 1)
        is_used = (self._sizes > 0) | (load > 0.7)
        self._sizes = np.maximum(sizes, spread / self.quota) * is_used
