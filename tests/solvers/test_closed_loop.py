from itertools import groupby

import numpy as np
import pytest

from handsoff.instances import Control, InputError, Problem, from_continuous, load, verify
from handsoff.solvers import Backend, receding_horizon, solve

PENDULUM = from_continuous(
    [[0, 1], [4, 0]], [0, 1], [0.1, 0], 20, dt=0.1, inputs=[-2, 2],
    target={"lower": -0.01, "upper": 0.01},
)  # fmt: skip


def test_on_the_model_it_costs_no_more_than_one_open_loop():
    problem = load("cart-t60", horizon=40)
    loop = receding_horizon(problem, 60, apply=10)
    assert (len(loop.modes), list(loop.results)) == (60, [0, 10, 20, 30, 40, 50])
    assert loop.cost <= solve(problem).cost
    assert verify(problem.replace(horizon=60), Control(loop.modes, loop.inputs)).cost == loop.cost


def test_a_disturbance_on_an_unstable_plant_is_rejected():
    A, b = np.array(PENDULUM.A[0], float), np.array(PENDULUM.b[0], float)

    def plant(t, x, mode, u):
        return A @ x + b * u + (t == 30) * np.array([0, 0.3])

    loop = receding_horizon(PENDULUM, 80, apply=5, plant=plant)
    _, inputs, states = loop.to_numpy()
    assert np.abs(states[31]).max() > 0.25
    assert np.abs(states[-10:]).max() < 0.05
    assert np.count_nonzero(inputs) == loop.cost < 30
    assert loop.plot().axes[0].get_title() == f"closed loop, cost {loop.cost}"


@pytest.mark.parametrize("apply", [1, 3, 8])
def test_dwell_times_hold_across_solves(apply):
    # The state must be turned back often, and would gladly be turned back at once.
    problem = Problem(
        [[[1]]] * 2, None, [0], 8, f=[[1], [-1]], dwell=3, lower=-2, upper=3, target={"upper": 9}
    )
    loop = receding_horizon(problem, 30, apply=apply)
    runs = [len(list(run)) for _, run in groupby(loop.modes)]
    assert (len(loop.modes), min(runs[:-1]) >= 3, len(runs) > 4) == (30, True, True)


def test_each_solve_starts_from_the_last_control():
    class OnlyOnce(Backend):
        def solve(self, problem, run):
            if problem.x0 == (3,):
                run.offer([1] * 4, [-1, -1, -1, 0])

    loop = receding_horizon(Problem([[1]], [1], [3], 4, inputs=[-1, 1]), 5, solver=OnlyOnce)
    assert loop.inputs == [-1, -1, -1, 0, 0]


def test_the_plant_may_report_another_mode_and_leave_x():
    problem = Problem([[[1]]] * 2, [[1], [1]], [1], 3, lower=-2, upper=2)
    loop = receding_horizon(problem, 2, plant=lambda t, x, mode, u: ([5.0], 2), time_limit=30)
    second = loop.results[1]
    assert (second.problem.initial_mode, second.problem.x0, second.cost) == (2, (5,), 1)


def test_the_loop_ends_where_there_is_no_control():
    loop = receding_horizon(PENDULUM, 10, plant=lambda t, x, mode, u: 10 * x)
    assert (len(loop.modes), loop.message) == (1, "no control at step 1: infeasible")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"steps": 0}, "steps: must be at least 1"),
        ({"steps": 5, "apply": 21}, "horizon: 20 is shorter"),
        ({"steps": 5, "plant": lambda *_: [1, 2, 3]}, "plant, step 0: has 3 entries, expected 2"),
        ({"steps": 5, "plant": lambda *_: [1, np.nan]}, "plant, step 0: entry 2: NaN"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        receding_horizon(PENDULUM, **arguments)
