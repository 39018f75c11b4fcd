"""The part of the state that later states depend on.

A guard or an output that is written as a state is read by no mode. It makes every A singular, so no
backward pass gets through it, and it spreads a template over one more dimension. The quotient of
the state space by the common kernel of the A's leaves such states out.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from flint import fmpq_mat

from ...instances import Problem
from ...instances.checks.diagrams.float_plant import FloatPlant
from ...instances.values.rationals import from_flint, to_flint, to_float
from .survey import Rows, Survey


def rows_that_modes_read(problem: Problem) -> Rows:
    """A basis of the rows of all A's. In reduced echelon form, it is made of axes if it can be."""
    stacked = fmpq_mat([[*map(to_flint, row)] for A in dict.fromkeys(problem.A) for row in A])
    echelon, rank = stacked.rref()
    return [tuple(map(from_flint, row)) for row in echelon.tolist()[:rank]]


class Quotient:
    """A survey, seen in the coordinates y = `basis` x. With the axes, that is the whole state."""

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
        return rows if self.is_whole else _product(rows, self._basis)

    def constrained_forms(self) -> Rows:
        """The forms on y that X bounds, and then those that the target does."""
        conditions = [condition for condition, _ in self.problem.state_conditions]
        conditions += self.problem.target.conditions()
        forms = list(dict.fromkeys(condition.form for condition in conditions))
        return forms if self.is_whole else list(dict.fromkeys(self._projected(forms)))

    def _projected(self, forms: Rows) -> Iterator[tuple[Fraction, ...]]:
        """A form that y cannot express bounds y one step earlier, as a guard."""
        plant = FloatPlant(self.problem, self._basis)
        for form in forms:
            earlier = (_product([form], A)[0] for A in self.problem.A)
            for each in earlier if plant.in_coordinates(form) is None else [form]:
                yield tuple(map(from_flint, plant.in_coordinates(each) or ()))


def _product(first: Rows, second: Sequence[Sequence[Fraction]]) -> Rows:
    return list(map(tuple, np.array(first, object) @ np.array(second, object)))
