"""Template directions on a grid over the faces of a cube, and any vector as a sum of d of them."""

from functools import lru_cache

import numpy as np

from ...jit.arrays import Floats, Ints


def finest_resolution(dim: int, most_directions: int) -> int:
    """The greatest resolution that has no more directions, or 0."""
    resolution, finer = 0, 1
    while dim > 1 and (2 * finer + 1) ** dim - (2 * finer - 1) ** dim <= most_directions:
        resolution, finer = finer, 2 * finer
    return resolution


class Template:
    """`resolution` counts the grid's steps along half an edge: a power of two, or 0 for a box.

    The directions of each coarser template come first, so support values carry over to it by
    cutting them short.
    """

    def __init__(self, dim: int, resolution: int) -> None:
        self.resolution, self.directions = resolution, _directions(dim, resolution)
        self.lengths = np.linalg.norm(self.directions, axis=1)
        if resolution:
            keys = self._keys(self.directions * resolution)
            self._order = np.argsort(keys)
            self._sorted_keys = keys[self._order]

    def decompose(self, vectors: Floats) -> tuple[Ints, Floats]:
        """For each vector, d directions and multipliers ≥ 0 that sum to it, up to rounding."""
        dim, resolution = vectors.shape[1], self.resolution
        if not resolution:
            return 2 * np.arange(dim) + (vectors < 0), np.abs(vectors)
        # The vector points at a simplex of the Kuhn triangulation of one face. Its corners follow
        # from the order of the point's fractional parts.
        size = np.abs(vectors).max(axis=1, keepdims=True)
        point = np.where(size > 0, vectors / np.where(size > 0, size, 1), 1) * resolution
        corner = np.floor(point)
        order = np.argsort(corner - point, axis=1)
        parts = np.take_along_axis(point - corner, order, axis=1)
        steps = np.cumsum(np.eye(dim)[order[:, :-1]] * (parts[:, :-1, None] > 0), axis=1)
        corners = np.concatenate([corner[:, None], corner[:, None] + steps], axis=1)
        found = self._order[np.searchsorted(self._sorted_keys, self._keys(corners))]
        return found, -np.diff(parts, axis=1, prepend=1) * size

    def _keys(self, points: Floats) -> Ints:
        """Each point of the grid, read as the digits of one number."""
        places = (2 * self.resolution + 1) ** np.arange(points.shape[-1])[::-1]
        return np.rint(points).astype(np.int64) @ places


@lru_cache(maxsize=32)
def _directions(dim: int, resolution: int) -> Floats:
    if not resolution:
        return _with_opposites(np.eye(dim))
    line = np.arange(-resolution, resolution + 1)
    face = np.stack([axis.ravel() for axis in np.meshgrid(*[line] * (dim - 1))], axis=1)
    faces = [np.insert(face, k, side, axis=1) for k in range(dim) for side in line[[0, -1]]]
    points = np.unique(np.concatenate(faces), axis=0)
    points = points[len(points) // 2 :]  # one of each opposite pair, as they are sorted
    is_new = (points % 2).any(axis=1) if resolution > 1 else np.abs(points).sum(axis=1) > 1
    coarser = _directions(dim, resolution // 2)
    return np.concatenate([coarser, _with_opposites(points[is_new] / resolution)])


def _with_opposites(vectors: Floats) -> Floats:
    return np.stack([vectors, -vectors], axis=1).reshape(2 * len(vectors), vectors.shape[1])
