"""For two states: the convex hull of what each cost can reach.

    R(t+1, k) = hull, over the choices c of channels, of (A R(t, k - cost c) + B U_c + f) ∩ X

The ℓ1 LP allows convex combinations of any controls, so a fraction of an input at every step can
hold the state on a bound of X. These hulls combine only states that have the same cost so far, so
each input is paid in full.

A polygon is kept as its support values h(n) ≥ max n · x, in a fan of unit normals n. Each new
value is a non-negative combination of two known ones, plus a margin that covers whatever that
combination misses. So the geometry only chooses the multipliers, and no error in it can cut a state
off. Unlike the template of `solvers.layered`, the fan turns with the flow.
"""

import math
from collections.abc import Callable, Generator

import numpy as np
from numpy.typing import NDArray

from ....jit.arrays import Floats
from .plane import Plane

_ROUNDING = 1e-14
"""Exceeds the relative error of the data, 2^-53, plus that of 80 operations on them."""
_UNDERFLOW = 1e-90
"""Exceeds what any underflow loses, even in the largest units of `Scales`."""
_MOST_ENTRIES = 500_000
_PARALLEL = 1e-6
_UNUSED_SIGN = {1: -1, 2: 1}
"""By the bits of `Plane.moves`, for controls that have used one sign only."""


def least_cost(
    plane: Plane, count: int, ceiling: Callable[[], int], needs_sign: Callable[[int], bool]
) -> Generator[None, None, int]:
    """A lower bound up to `ceiling()`, which may fall meanwhile, from `count` ≥ 16 normals.

    `needs_sign(±1)` tells whether every control is proved to give a lone channel an input of that
    sign. Rounding hides this from the polygons where a fast mode all but stops by itself.
    """
    normals = _fan(count, np.zeros((0, 2)))
    support = (normals @ plane.x0 + _ROUNDING * np.abs(plane.x0).sum() + _UNDERFLOW)[None]
    keys, moves = np.zeros(1, np.int64), plane.moves()  # a key is 4 · cost + the signs so far
    if not moves:
        return ceiling()
    costs, signs, ends = map(np.array, zip(*moves, strict=True))
    lowest = ceiling()
    for t in range(1, plane.horizon + 1):
        if support.size > _MOST_ENTRIES or not _radius(support) < 1e30:
            return min(int(keys[0]) // 4, lowest)
        sides = [(form, end) for form, end, times in plane.sides if t in times]
        normals, support = _step(plane, normals, support, ends, [form for form, _ in sides])
        keys = ((keys + 4 * costs[:, None]) | signs[:, None]).ravel()
        is_kept = keys < 4 * (lowest := min(lowest, ceiling()))
        # One side of the target may show only after the others that a polygon misses it.
        for form, end in sides * (1 + (t == plane.horizon)):
            _clip(support, is_kept, normals, form, end)
        if not is_kept.any():
            return lowest
        reached, places = np.unique(np.where(is_kept, keys, -1), return_inverse=True)
        hulls = np.full((len(reached), count), -math.inf)
        for place, polygon in zip(places.tolist(), support, strict=True):
            np.maximum(hulls[place], polygon, out=hulls[place])
        keys, support = reached[reached >= 0], hulls[reached >= 0]
        if t % 8 == 0:
            yield
    for key in keys.tolist():
        unused_sign = _UNUSED_SIGN.get(key % 4)
        has_twin_with_both_signs = key | 3 in keys  # then the answer would change nothing
        if unused_sign is None or has_twin_with_both_signs or not needs_sign(unused_sign):
            return min(int(key) // 4, lowest)
    return lowest


def _step(
    plane: Plane, normals: Floats, support: Floats, ends: Floats, forms: list[Floats]
) -> tuple[Floats, Floats]:
    """New normals, and the support values (moves · polygons, normals) after each move.

    `support` is (polygons, normals), and `ends` (moves, 2, channels) bounds the inputs.

    Edges turn with the flow, and the normals turn with them, which spares interpolation. Those of
    the new edges, from the inputs and from `forms`, join them.
    """
    (a, b), (c, d) = plane.A
    turned = normals @ np.array([[d, -b], [-c, a]]) * np.sign(a * d - b * c)
    edges = np.vstack([plane.B.T @ np.array([[0, 1], [-1, 0]]), *forms])
    new, radius = _fan(len(normals), np.vstack([turned, edges, -edges])), _radius(support)
    gains = new @ plane.B
    forcing = new @ plane.f + (gains * ends[:, :, None]).max(axis=1).sum(axis=2)
    input_size = (np.abs(plane.B) @ np.abs(plane.hull).T).sum()
    size = np.abs(plane.A).sum() * radius + np.abs(plane.f).sum() + input_size
    forcing += _ROUNDING * size + _UNDERFLOW * (1 + radius)
    images = _support_in(new @ plane.A, normals, support, radius) + forcing[:, None]
    return new, images.reshape(-1, len(new))


def _fan(count: int, wanted: Floats) -> Floats:
    """A unit normal in each of `count` equal sectors: the last of `wanted` there, or its middle."""
    angles = (np.arange(count) + 0.5) * (2 * math.pi / count) - math.pi
    normals = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    lengths = np.hypot(*wanted.T)
    wanted = wanted[lengths > _UNDERFLOW] / lengths[lengths > _UNDERFLOW, None]
    sectors = (_angles(wanted) + math.pi) * (count / 2 / math.pi)
    normals[sectors.astype(int).clip(0, count - 1)] = wanted
    return normals


def _angles(directions: Floats) -> Floats:
    return np.arctan2(directions[:, 1], directions[:, 0])


def _radius(support: Floats) -> float:
    """Exceeds each support value and each point's length, as a normal is within 23° of it."""
    return 2 * max(float(support.max()), -float(support.min()))


def _support_in(directions: Floats, normals: Floats, support: Floats, radius: float) -> Floats:
    """(polygons, directions). For e = αm + βn + r with α, β ≥ 0, e·x ≤ α h(m) + β h(n) + |r||x|."""
    after = _angles(normals).searchsorted(_angles(directions)) % len(normals)
    first, second = normals[after - 1], normals[after]
    area = np.maximum(_cross(first, second), 1e-12)
    beta = (_cross(first, directions) / area).clip(0)
    alpha = ((directions - beta[:, None] * second) * first).sum(axis=1).clip(0)
    residual = np.abs(directions - alpha[:, None] * first - beta[:, None] * second).sum(axis=1)
    margin = (residual + _ROUNDING * (alpha + beta + residual)) * radius + _UNDERFLOW
    return np.asarray(support[:, after - 1] * alpha + support[:, after] * beta + margin)


def _cross(first: Floats, second: Floats) -> Floats:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]


def _clip(
    support: Floats, is_kept: NDArray[np.bool_], normals: Floats, form: Floats, end: float
) -> None:
    """Cut the polygons that are kept to form·x ≤ end, and unmark those that miss it.

    Write each normal as u·c + v·τ, with c along the form and τ across it. An edge (u', v') and the
    cut bound every normal between them, as α = v / v' and β = u - α u' are then not negative. The
    bound is u·end + v·s, where s is the place at which that edge crosses the cut. Its error is α
    times that of one support value, and α ≤ 1 / |v'|.
    """
    length, radius = float(np.hypot(*form)), _radius(support)
    form, error = form / length, _ROUNDING * (radius + abs(end)) + _UNDERFLOW
    end = end / length + error
    highest, lowest = (_support_in(np.array([form, -form]), normals, support, radius) * [1, -1]).T
    is_kept &= ~(lowest > end)
    if len(cut := np.flatnonzero(is_kept & (highest > end))):
        u, across, part = normals @ form, normals @ np.array([-form[1], form[0]]), support[cut]
        v, is_left = np.abs(across), across >= 0
        places = (part - u * end) / np.maximum(v, _PARALLEL)
        for half in (is_left, ~is_left):
            edge = (places + np.where(half & (v > _PARALLEL), 0, math.inf)).argmin(axis=1)[:, None]
            bound = v * np.take_along_axis(places, edge, 1) + u * end + 4 * error / v[edge]
            np.minimum(part, bound, out=part, where=half & (u * v[edge] >= u[edge] * v))
        support[cut] = part
