"""What HiGHS and CP-SAT are trusted with, and that they leave the user's process alone."""

import random

import flint
import pytest
from brute_force import by_elimination
from processes import run_python
from random_problems import featured_problem, mixed_features

from handsoff.instances import Problem, load
from handsoff.solvers import Run, inputs_for_pattern, solve
from handsoff.solvers.exact.envelope import Propagator
from handsoff.solvers.exact.system import System
from handsoff.solvers.models.big_m import big_m_model
from handsoff.solvers.models.formulations.inputs import LARGEST_COEFFICIENT, Cut
from handsoff.solvers.models.formulations.patterns import PatternModel
from handsoff.solvers.models.pyomo_highs import QuietHighs
from handsoff.solvers.run import TimeUp


def heavy(horizon):
    """The first mode needs two inputs, the second four."""
    return Problem(
        [[[1]], [[1]]],
        B=[[[2] * 4], [[1] * 4]],
        x0=[0],
        horizon=horizon,
        switches=[(1, 1), (2, 2)],
        inputs=[-1, 1],
        input_weight=[653745, 938973, 905509, 702027],
        target=[4],
    )


def test_a_cut_whose_weights_total_over_two_to_the_31_keeps_its_condition():
    result = solve(heavy(400), "cpsat")
    assert (result.status, result.cost) == ("optimal", 2 * 653745)


def test_no_coefficient_leaves_the_range():
    system = System(heavy(20))
    model = PatternModel(system, Propagator(system).envelope())
    model.add_cut(Cut(dict.fromkeys(range(20), 1), None, 4 * 653745))
    unit, costs = model.objective()
    assert all(0 <= model.costs[v] - unit * cost < unit for v, cost in costs.items())
    gains = [gain for row in model.rows for gain in row.terms.values()]
    assert max(map(abs, [*gains, *costs.values()])) <= LARGEST_COEFFICIENT


@pytest.mark.parametrize("solver", ["milp", "cpsat"])
def test_weights_that_round_to_the_same_cost_are_still_told_apart(solver):
    rng, feasible = random.Random(0), 0
    for seed in range(22):
        problem = featured_problem(mixed_features(seed), seed, longest=3)
        weights = [rng.choice([1, 3, 999_998, 999_999, 10**6]) for _ in range(3)]
        problem = problem.replace(
            switch_weight=weights[0], input_weight=weights[1:][: problem.channel_count]
        )
        result = solve(problem, solver)
        assert (result.proved, result.cost) == (True, by_elimination(problem)), problem
        feasible += bool(result.cost)
    assert feasible >= 6


def test_rows_that_highs_rejects_are_noticed():
    model = big_m_model(problem := load("example-1"), Run(problem), big_m=1e16)
    solver = QuietHighs()
    solver.set_instance(model)
    with pytest.raises(RuntimeError, match="rejected"):
        solver.minimise(10)


def test_exact_inputs_for_a_pattern_keep_to_the_time_limit():
    problem = load("cart-t60")
    with pytest.raises(TimeUp):
        inputs_for_pattern(problem, [1] * 60, range(60), Run(problem, time_limit=0))


USERS_OWN_MODEL = """
import highspy
from handsoff.instances import load
from handsoff.solvers import solve

def own():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 2)
    highs.maximize(highs.addIntegral(lb=0, ub=3))
    return highs.getObjectiveValue()

def ours():
    return solve(load("example-1"), "milp").cost
"""


def test_the_users_own_highs_works_beside_milp_in_any_thread_and_after_a_fork():
    code = """
import multiprocessing
from concurrent.futures import ThreadPoolExecutor

print(own(), ours(), own())
print(*ThreadPoolExecutor(1).submit(lambda: (own(), ours(), own())).result())
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply_async(ours).get(60))
"""
    assert run_python(USERS_OWN_MODEL + code).split() == ["3.0", "5", "3.0"] * 2 + ["5"]


def test_milp_swallows_no_output_of_other_threads():
    code = """
import threading, time

thread = threading.Thread(target=lambda: [ours() for _ in range(10)])
thread.start()
count = 0
while thread.is_alive():
    print(count := count + 1, flush=True)
    time.sleep(0.001)
"""
    lines = run_python(USERS_OWN_MODEL + code).split()
    assert lines == [str(number) for number in range(1, int(lines[-1]) + 1)]


def test_the_users_flint_precision_does_not_reach_the_model():
    problem = Problem([[1, 0], [1, 1]], [1, 0], ["3.9", 0], 5, inputs=[-1.3, 1.3], target=[0, None])
    with flint.ctx.workprec(10):
        result = solve(problem, "milp")
    assert (result.status, result.cost) == ("optimal", 3)
