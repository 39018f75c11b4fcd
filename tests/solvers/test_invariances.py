"""Changes that must keep the cost, on problems too large for brute force."""

import math
import random
from fractions import Fraction
from functools import cache

import pytest
from flint import fmpq, fmpq_mat
from random_problems import KINDS, random_problem

from handsoff.solvers import solve

pytestmark = [
    pytest.mark.parametrize("solver", ["auto", "search", "milp", "cpsat"]),
    pytest.mark.parametrize("kind", KINDS),
]


def problems(kind, solver):
    longest, count = (5, 3) if solver in ("milp", "cpsat") else (8, 8)
    first = 100 + count * (solver in ("search", "cpsat"))  # the pairs share much code
    return [random_problem(kind, seed, longest) for seed in range(first, first + count)]


@cache
def cost(problem, solver):
    result = solve(problem, solver)
    assert result.proved, result
    return math.inf if result.cost is None else result.cost


def matrix(rows):
    return fmpq_mat([[fmpq(value.numerator, value.denominator) for value in row] for row in rows])


def test_a_change_of_basis(kind, solver):
    rng = random.Random(kind)
    for problem in problems(kind, solver):
        problem, dim = problem.replace(lower=None, upper=None), problem.dim
        S = fmpq_mat(dim, dim)
        while not S.det():
            S = fmpq_mat(dim, dim, [rng.randint(-3, 3) for _ in range(dim * dim)])
        changed = problem.replace(
            A=[(S * matrix(A) * S.inv()).tolist() for A in problem.A],
            b=[(S * matrix(zip(b))).tolist() for b in problem.b],
            x0=(S * matrix(zip(problem.x0))).entries(),
        )
        assert cost(changed, solver) == cost(problem, solver), problem


def test_relabelled_modes(kind, solver):
    for problem in problems(kind, solver):
        count = problem.mode_count
        changed = problem.replace(
            A=problem.A[-1:] + problem.A[:-1],
            b=problem.b[-1:] + problem.b[:-1],
            switches=[(i % count + 1, j % count + 1) for i, j in problem.switches],
        )
        assert cost(changed, solver) == cost(problem, solver), problem


def test_x0_and_the_bounds_scaled_together(kind, solver):
    def scaled(values, power):
        return [None if value is None else value * Fraction(10) ** power for value in values]

    for problem in problems(kind, solver):
        expected = cost(problem, solver)
        for power in (12, -12):
            changed = problem.replace(
                inputs=[scaled(ends, power) for ends in problem.inputs],
                **{key: scaled(getattr(problem, key), power) for key in ("x0", "lower", "upper")},
            )
            assert cost(changed, solver) == expected, problem


def test_loosening_never_raises_the_cost(kind, solver):
    for problem in problems(kind, solver):
        hull = (problem.inputs[0][0], problem.inputs[-1][1])
        changes = [{"switches": None}, {"inputs": hull}, {"inputs": None}, {"lower": None}]
        before = cost(problem, solver)
        for looser in {problem.replace(**change) for change in changes} - {problem}:
            assert cost(looser, solver) <= before, problem
