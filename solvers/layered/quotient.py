"""The part of the state that later states depend on.

A guard or an output that is written as a state is read by no mode. It makes every A singular, so no
backward pass gets through it, and it spreads a template over one more dimension. The quotient of
the state space by the common kernel of the A's leaves such states out.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from flint import fmpq_mat

from ...instances.checks.diagrams.float_plant import MOST_BITS, bits_of
from ...instances.values.rationals import from_flint, to_flint, to_float
from .survey import Rows, Survey, identity_rows

_MOST_BITS_OF_A_BASIS = MOST_BITS // 20
"""Coordinates that combine its rows are longer, and must still fit a certificate."""
_MOST_GUARDS = 10_000


def quotients_of(survey: Survey) -> list["Quotient"]:
    """The smallest, unless its exact arithmetic would be slow, and then the whole state."""
    problem, whole = survey.problem, Quotient(survey, identity_rows(survey.problem.dim))
    # In reduced echelon form, a basis is made of axes if it can be.
    echelon, rank = _matrix([row for A in dict.fromkeys(problem.A) for row in A]).rref()
    basis, guards = _rows(echelon)[:rank], problem.mode_count * len(problem.state_conditions)
    is_affordable = bits_of(basis) <= _MOST_BITS_OF_A_BASIS and guards <= _MOST_GUARDS
    return [Quotient(survey, basis), whole] if is_affordable and 0 < rank < problem.dim else [whole]


class Quotient:
    """A survey, seen in the coordinates y = `basis` x. The basis is in reduced echelon form."""

    def __init__(self, survey: Survey, basis: Rows) -> None:
        self.problem, self.dim, self._basis = survey.problem, len(basis), basis
        self.is_whole = self.dim == self.problem.dim
        projection = np.array([[*map(to_float, row)] for row in basis])
        section = projection.T @ np.linalg.inv(projection @ projection.T)
        self.A = projection @ survey.A @ section
        self.covariance = projection @ survey.covariance @ projection.T
        self.gramian = section.T @ survey.gramian @ section

    def in_states(self, rows: Rows) -> Rows:
        """Forms on y, as forms on x."""
        return rows if self.is_whole else _rows(_matrix(rows) * _matrix(self._basis))

    def constrained_forms(self) -> Rows:
        """The forms on y that X bounds, and then those that the target does."""
        conditions = [condition for condition, _ in self.problem.state_conditions]
        conditions += self.problem.target.conditions()
        forms = list(dict.fromkeys(condition.form for condition in conditions))
        return forms if self.is_whole else list(dict.fromkeys(self._projected(forms)))

    def _projected(self, forms: Rows) -> Iterator[tuple[Fraction, ...]]:
        """A form that y cannot express bounds y one step earlier, as a guard."""
        # In reduced echelon form, a combination of the rows has its factors in the pivot columns.
        pivots = [next(j for j, gain in enumerate(row) if gain) for row in self._basis]
        basis, matrices = _matrix(self._basis), [*map(_matrix, dict.fromkeys(self.problem.A))]
        for form in forms:
            row = _matrix([form])
            is_on_y = _matrix([[form[j] for j in pivots]]) * basis == row
            for each in [row] if is_on_y else [row * A for A in matrices]:
                yield tuple(from_flint(each[0, j]) for j in pivots)


def _matrix(rows: Sequence[Sequence[Fraction]]) -> fmpq_mat:
    return fmpq_mat([[*map(to_flint, row)] for row in rows])


def _rows(matrix: fmpq_mat) -> Rows:
    return [tuple(map(from_flint, row)) for row in matrix.tolist()]
