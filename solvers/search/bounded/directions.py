"""Directions on a grid over the faces of a cube, and any vector as a sum of its neighbours."""

import numpy as np

from .kernel.layout import Array, Grid


def direction_count(dim: int, fineness: int) -> int:
    return int((2 * fineness + 1) ** dim - (2 * fineness - 1) ** dim) if fineness else 2 * dim


class Directions:
    """`fineness` is the number of cells along half an edge: a power of two, or 0 for the axes."""

    def __init__(self, dim: int, fineness: int) -> None:
        self.fineness, axes = fineness, np.eye(dim, dtype=np.int64)
        self._points = np.concatenate([-axes, axes])
        if fineness:
            line = np.arange(-fineness, fineness + 1)
            face = np.array([axis.ravel() for axis in np.meshgrid([0], *[line] * (dim - 1))]).T[
                :, 1:
            ]
            faces = [np.insert(face, k, side, axis=1) for k in range(dim) for side in line[[0, -1]]]
            self._points = np.unique(np.concatenate(faces), axis=0)
        self._keys = self._key(self._points)
        self.vectors = self._points / max(fineness, 1)
        self.grid = Grid(
            self.vectors,
            self.index(-self.vectors).astype(np.uint32),
            np.stack([self.index(-axes), self.index(axes)], axis=1),
        )

    def index(self, vectors: Array) -> Array:
        """Of vectors that are among the directions."""
        if not self.fineness:
            return np.abs(vectors).argmax(axis=-1) + vectors.shape[-1] * (vectors.sum(axis=-1) > 0)
        return np.searchsorted(self._keys, self._key(np.rint(vectors * self.fineness)))

    def combine(self, vectors: Array) -> tuple[Array, Array]:
        """d directions and non-negative shares for each vector, which give it up to rounding."""
        dim, fineness = vectors.shape[1], self.fineness
        if not fineness:
            return np.arange(dim) + dim * (vectors > 0), np.abs(vectors)
        # The vector points at a simplex of one face, whose corners follow its fractional parts.
        size = np.abs(vectors).max(axis=1, keepdims=True)
        point = np.where(size > 0, vectors / np.where(size > 0, size, 1), 1) * fineness
        corner = np.floor(point)
        order = np.argsort(corner - point, axis=1)
        parts = np.take_along_axis(point - corner, order, axis=1)
        steps = np.cumsum(np.eye(dim)[order[:, :-1]] * (parts[:, :-1, None] > 0), axis=1)
        corners = np.concatenate([corner[:, None], corner[:, None] + steps], axis=1)
        return self.index(corners / fineness), -np.diff(parts, axis=1, prepend=1) * size

    def _key(self, points: Array) -> Array:
        places = (2 * self.fineness + 1) ** np.arange(points.shape[-1])[::-1]
        return points.astype(np.int64) @ places
