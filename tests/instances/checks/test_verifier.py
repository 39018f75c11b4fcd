import random
from fractions import Fraction

import pytest
from brute_force import times
from random_problems import random_problem

from handsoff.instances import Control, Problem, load, verify
from handsoff.instances.checks.verifier import trajectory


def test_the_control_printed_in_example_1_costs_five():
    verdict = verify(load("example-1"), Control([2, 1, 2, 1, 2], [0, -10, 0, 0, 0]))
    assert (verdict.ok, verdict.cost, verdict.switch_count, verdict.input_count) == (True, 5, 4, 1)


@pytest.mark.parametrize(
    ("modes", "inputs", "step", "reason"),
    [
        ([2, 1, 2, 1], [0, -10, 0, 0], None, "horizon of 5"),
        ([1, 0, 1, 0, 1], [0, -10, 0, 0, 0], 1, "modes count from 1"),
        ([2, 1, 2, 2, 1], [0, -10, 0, 0, 0], 3, "mode 2 to mode 2 is not allowed"),
        ([2, 1, 2, 1, 2], [0, -11, 1, 0, 0], 1, "outside U"),
        ([2, 1, 2, 1, 2], [0, 1, -10, 0, 0], 1, "x1(2) = 11 is outside X"),
        ([2, 1, 2, 1, 2], [0, "-9.99999999999999999999", 0, 0, 0], 4, "not 0"),
    ],
)
def test_the_first_failing_step_is_named(modes, inputs, step, reason):
    verdict = verify(load("example-1"), Control(modes, inputs))
    assert (verdict.ok, verdict.cost, verdict.step) == (False, None, step)
    assert reason in verdict.reason


def test_resting_needs_zero_in_u_and_in_x():
    control = Control([1, 1], [-1, 0])
    assert verify(Problem([[1]], [1], [1], 2), control)
    assert verify(Problem([[1]], [1], [1], 2, inputs=[-2, -1]), control).step == 1
    assert not verify(Problem([[1]], [1], [1], 2, lower=1), control)


def test_decay_is_not_arrival():
    assert not verify(Problem([["1e-9"]], [1], [1], 600), Control([1] * 600, [0] * 600))


@pytest.mark.parametrize("kind", ["decoupled", "dense"])
def test_the_states_are_those_of_plain_fractions(kind):
    rng = random.Random(kind)
    for seed in range(10):
        problem = random_problem(kind, seed).replace(horizon=150)
        modes = [rng.randint(1, problem.mode_count) for _ in range(150)]
        inputs = [Fraction(rng.randint(-2, 2), rng.randint(1, 30)) for _ in modes]
        states = [problem.x0]
        for mode, u in zip(modes, inputs, strict=True):
            pairs = zip(times(problem.A[mode - 1], states[-1]), problem.b[mode - 1], strict=True)
            states.append(tuple(drift + gain * u for drift, gain in pairs))
        assert list(trajectory(problem, Control(modes, inputs))) == states
