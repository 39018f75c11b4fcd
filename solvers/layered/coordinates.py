"""Choosing coordinates z = M x in which sets stay small. Any choice is sound, so floats decide.

Most follow from the dynamics and from the rows of X and the target, and so they hardly depend on
the coordinates in which the problem is written.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ...instances import Problem
from ...instances.checks.diagrams.automaton import choices_of, has_inputs
from ...instances.checks.diagrams.float_plant import MOST_CHANNELS, MOST_DIMENSION
from ...instances.values.rationals import to_float
from ..jit.arrays import Floats
from .diagram.geometry import Geometry, Shape
from .quotient import Quotient, quotients_of
from .survey import Rows, Survey, identity_rows

_KEPT_BITS = 24
_MOST_DIMENSION_OF_POLYTOPES = 5
_MOST_GROWTH = 25
"""The logarithm of what a ball's radius may be multiplied by over the horizon."""


def geometries(
    problem: Problem, check_time: Callable[[], None] = lambda: None
) -> tuple[list[Geometry], Survey | None]:
    """Those worth a trial, the likeliest first, and the survey if one could be made."""
    if problem.dim > MOST_DIMENSION or problem.channel_count > MOST_CHANNELS:
        # With no coordinates there are no sets, and only costs are compared.
        return [Geometry(problem, [], np.zeros(0), Shape.BOX)], None
    try:
        survey = Survey(problem)
        return [
            _scaled(quotient, *pair)
            for quotient in quotients_of(survey)
            for pair in _candidates(quotient, check_time)
        ], survey
    except (ArithmeticError, ValueError):  # the data are beyond floats, or M is singular
        axes = identity_rows(problem.dim)
        return [Geometry(problem, axes, np.ones(problem.dim), Shape.BOX)], None


def _candidates(quotient: Quotient, check_time: Callable[[], None]) -> list[tuple[Rows, Shape]]:
    problem, rows = quotient.problem, _constraint_rows(quotient)
    is_driven, axes = has_inputs(choices_of(problem)), identity_rows(quotient.dim)
    suits_polytopes = 1 < quotient.dim <= _MOST_DIMENSION_OF_POLYTOPES
    if is_driven and suits_polytopes:
        whitening = np.linalg.inv(np.linalg.cholesky(quotient.covariance)).astype(float)
        return [(rows, Shape.POLYTOPE), (_rational(whitening), Shape.POLYTOPE)]
    found = [(rows, Shape.BOX)]
    if suits_polytopes:
        found.append((rows, Shape.POLYTOPE))
    if set(rows) != set(axes):
        found.append((axes, Shape.BOX))
    if (modal := _modal_rows(quotient)) and quotient.dim > 2:
        found.append((modal, Shape.BOX))
    if not is_driven and quotient.dim > 1 and quotient.is_whole:  # balls ignore guards
        contracting, log_norm = _contracting_rows(quotient, check_time)
        if problem.horizon * log_norm < _MOST_GROWTH:
            found.append((contracting, Shape.BALL))
    return found


def _scaled(quotient: Quotient, rows: Rows, shape: Shape) -> Geometry:
    """Each row of a polytope is scaled by a power of two, so that the states spread alike."""
    if shape is Shape.BALL:
        return Geometry(quotient.problem, rows, np.ones(len(rows)), shape)
    M = np.array([[*map(to_float, row)] for row in rows])
    variances = np.einsum("ij,jk,ik->i", M, quotient.covariance, M)
    powers = [-round(math.log2(variance) / 2) for variance in variances]
    scaled = [
        tuple(gain * Fraction(2) ** power for gain in row)
        for row, power in zip(rows, powers, strict=True)
    ]
    inverse = np.linalg.inv(M * np.exp2(powers)[:, None])
    scales = np.sqrt(np.einsum("ji,jk,ki->i", inverse, quotient.gramian, inverse))
    return Geometry(quotient.problem, quotient.in_states(scaled), scales / scales.max(), shape)


def _constraint_rows(quotient: Quotient) -> Rows:
    """Independent rows of X, and then of the target, completed by axes: Gram-Schmidt."""
    forms, axes = quotient.constrained_forms(), identity_rows(quotient.dim)
    candidates = [*forms, *axes]
    rows = np.array([[*map(to_float, form)] for form in candidates]).clip(-1e100, 1e100)
    rows = rows @ np.linalg.cholesky(quotient.covariance)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300
    chosen = []
    for _ in range(quotient.dim):
        lengths = np.linalg.norm(rows, axis=1)
        independent = np.flatnonzero(lengths[: len(forms)] > 1e-3)
        index = independent[0] if len(independent) else lengths.argmax()
        if not lengths[index] > 1e-9:
            return axes
        chosen.append(candidates[index])
        rows = rows - np.outer(rows @ rows[index], rows[index]) / lengths[index] ** 2
    return chosen


def _modal_rows(quotient: Quotient) -> Rows | None:
    """The real left eigenvectors of the mean matrix, if they are independent enough."""
    root = np.linalg.cholesky(quotient.gramian).T
    values, vectors = np.linalg.eig((root @ quotient.A.mean(axis=0) @ np.linalg.inv(root)).T)
    rows = np.where(values.imag >= 0, vectors.real, vectors.imag).T
    return _rational(rows @ root) if np.linalg.cond(rows) < 1e4 else None


def _contracting_rows(quotient: Quotient, check_time: Callable[[], None]) -> tuple[Rows, float]:
    """An M for which the largest ‖M A M⁻¹‖ is low, and the logarithm of that norm.

    This seeks a common quadratic Lyapunov function ‖M x‖², by gradient descent on a soft maximum
    of the singular values.
    """
    dim, horizon = quotient.dim, quotient.problem.horizon
    M, A = np.linalg.cholesky(quotient.gramian).T, np.unique(quotient.A, axis=0)
    best, lowest = M, math.inf
    for sharpness in np.geomspace(10, 30 * horizon, 400):
        check_time()
        left, values, right = np.linalg.svd(M @ A @ np.linalg.inv(M))
        logs = np.log(values + 1e-300)
        if logs.max() < lowest:
            best, lowest = M, logs.max()
        if lowest < 0.1 / horizon:
            break
        weights = np.exp(sharpness * (logs - logs.max()))
        slope = np.einsum("nik,nk,njk->ij", left, weights, left)
        slope -= np.einsum("nki,nk,nkj->ij", right, weights, right)
        step = min(0.2, 1 / math.sqrt(sharpness)) / (np.linalg.norm(slope) + 1e-300)
        M = (np.eye(dim) - step * slope) @ M
    return _rational(np.asarray(best, np.float64)), lowest


def _rational(M: Floats) -> Rows:
    """Rounded to short fractions, since the plant is transformed exactly."""
    mantissas, exponents = np.frexp(M)
    short = np.ldexp(np.round(np.ldexp(mantissas, _KEPT_BITS)), exponents - _KEPT_BITS)
    return [tuple(map(Fraction, row)) for row in short.tolist()]
