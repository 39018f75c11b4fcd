"""Euclidean balls, for plants without inputs. A rotation does not widen them, as it does a box.

A step maps the ball (c, r) into the ball (A c + f, ‖A‖ r). The new centre is off by at most
`ROUNDING` times |A||c| + |f| in each coordinate, and the sum of those errors is added to the
radius. In coordinates where no mode expands, this is an approximate bisimulation (Girard, Pola and
Tabuada, 2010).

Balls are merged through their boxes: `cut_balls` turns each image into its box, `merging.place`
unites those, and `fit_balls` centres one ball in each union.
"""

import math

from ...jit.arrays import Floats, Ints, Ints32
from .layout import HUGE, ROUNDING, UNDERFLOW, Constraints, EdgeList, StepMaps


def step_balls(maps: StepMaps, balls: Floats, sources: Ints, choices: Ints, images: Floats) -> None:
    """`images` (edges, at least d + 1) gets the image of each source in `balls` (nodes, d + 1)."""
    dim = maps.A.shape[1]
    for edge in range(len(sources)):
        ball, choice, image, size = balls[sources[edge]], choices[edge], images[edge], 0.0
        A = maps.A[maps.matrix_of[choice]]
        for k in range(dim):
            total = maps.forcing[choice, 2 * k]  # f_k, as there is no input
            size += maps.forcing_sizes[choice, k]
            for j in range(dim):
                total, size = total + A[k, j] * ball[j], size + abs(A[k, j] * ball[j])
            image[k] = total
        radius = maps.norms[maps.matrix_of[choice]] * ball[dim] * (1 + ROUNDING)
        image[dim] = radius + (ROUNDING * size + UNDERFLOW)
        if not size + image[dim] < HUGE:
            for k in range(dim):
                image[k] = 0.0
            image[dim] = math.inf


def cut_balls(constraints: Constraints, locations: Ints32, images: Floats, targets: Ints32) -> None:
    """Give the target -1 to each ball that lies outside a halfspace or the tube.

    Each row of `images` (edges, 2d) starts as a ball, and ends as the support values of its box.
    """
    rows, directions = constraints.rows, constraints.directions
    dim, in_tube = rows.shape[1], min(len(directions), constraints.tube.shape[1])
    for edge in range(len(locations)):
        ball, tube = images[edge], constraints.tube[constraints.tube_rows[locations[edge]]]
        radius, is_outside = ball[dim], False
        for g in range(2 * dim):  # no margin: rounding cannot carry one sum past a float
            lowest = (-ball[g >> 1] if g & 1 else ball[g >> 1]) - radius
            if lowest > constraints.box[g] or (in_tube > 0 and lowest > tube[g]):
                is_outside = True
        for g in range(2 * dim, in_tube):
            if is_outside:
                break
            is_outside = _lowest(directions[g], constraints.direction_lengths[g], ball) > tube[g]
        for row in range(len(rows)):
            if is_outside:
                break
            lowest = _lowest(rows[row], constraints.row_lengths[row], ball)
            is_outside = lowest > constraints.bounds[row]
        if is_outside:
            targets[edge] = -1
        for k in range(dim - 1, -1, -1):  # backwards, so that no entry is overwritten unread
            ball[2 * k], ball[2 * k + 1] = radius + ball[k], radius - ball[k]


def fit_balls(
    maps: StepMaps, before: Floats, edges: EdgeList, boxes: Floats, balls: Floats, images: Floats
) -> None:
    """Centre each of `balls` (nodes, d + 1) in its box (nodes, 2d), and make it hold its images.

    Those are stepped again from the balls `before`, in batches that fit `images` (any, d + 1).
    """
    dim = maps.A.shape[1]
    for node in range(len(balls)):
        for k in range(dim):
            centre = (boxes[node, 2 * k] - boxes[node, 2 * k + 1]) / 2
            balls[node, k] = centre if abs(centre) < math.inf else 0.0
        balls[node, dim] = 0.0
    for start in range(0, len(edges.sources), len(images)):
        stop = start + len(images)
        step_balls(maps, before, edges.sources[start:stop], edges.choices[start:stop], images)
        for edge, target in enumerate(edges.targets[start:stop]):
            if target >= 0:
                square = UNDERFLOW**2
                for k in range(dim):
                    square += (images[edge, k] - balls[target, k]) ** 2
                radius = (math.sqrt(square) + images[edge, dim]) * (1 + ROUNDING)
                balls[target, dim] = max(balls[target, dim], radius)


def cover_balls(constraints: Constraints, balls: Floats, targets: Ints32, unions: Floats) -> None:
    """Widen the polytope `unions[targets[i]]`, of (any, G), to hold `balls[i]`."""
    for node in range(len(balls)):
        for g in range(unions.shape[1]):
            opposite, length = constraints.directions[g ^ 1], constraints.direction_lengths[g]
            highest = -_lowest(opposite, length, balls[node])
            unions[targets[node], g] = max(unions[targets[node], g], highest)


def _lowest(form: Floats, length: float, ball: Floats) -> float:
    """A lower bound on form · z, with room for the rounding of the bound that it meets."""
    total = size = length * ball[len(form)]
    for k in range(len(form)):
        total, size = total - form[k] * ball[k], size + abs(form[k] * ball[k])
    return float(-total - ROUNDING * size - UNDERFLOW)
