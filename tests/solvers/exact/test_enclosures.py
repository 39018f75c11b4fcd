"""What the exact checks exclude must really be out of reach."""

import random

import pytest
from flint import fmpq

from handsoff.instances import Problem
from handsoff.solvers.exact.intervals import evaluate, terms_of
from handsoff.solvers.exact.spans import span_excludes_start
from handsoff.solvers.exact.system import System


@pytest.mark.parametrize("seed", range(20))
def test_long_numbers_are_rounded_outwards_and_only_a_little(seed):
    draw = random.Random(seed)
    gain, value = (fmpq(draw.randint(-(3**200), 3**200), 7**110) for _ in range(2))
    lower, upper = evaluate(terms_of([(0, gain)]), [(value, value)])
    assert lower < gain * value < upper
    assert upper - lower < abs(gain * value) / 2**60


def excludes(problem, **restrictions):
    return span_excludes_start(System(problem, lambda: None), **restrictions)


@pytest.mark.parametrize("dim", [2, 3, 5])
def test_the_span_grows_until_a_chain_of_integrators_is_steered(dim):
    A = [[int(j in (k, k + 1)) for j in range(dim)] for k in range(dim)]
    b, x0 = [0] * (dim - 1) + [1], [1] + [0] * (dim - 1)
    found = [excludes(Problem(A, b, x0, horizon)) for horizon in (dim - 1, dim, dim + 4)]
    assert found == [True, False, False]


def test_idle_steps_at_the_end_do_not_hide_an_early_input():
    one_mode = Problem([[1]], [1], [1], 6)
    assert [excludes(one_mode, columns=columns) for columns in ({0}, set())] == [False, True]
    two_modes = Problem([[[1]], [[1]]], [[1], [0]], [1], 6)
    idle = dict.fromkeys(range(6), 1)
    assert [excludes(two_modes, fixed=own) for own in (idle | {0: 0}, idle)] == [False, True]


def test_an_inequality_of_the_target_is_no_equation():
    assert not excludes(Problem([[1]], [0], [1], 1, target={"lower": 0}))
