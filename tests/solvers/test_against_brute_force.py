"""Every backend against truth that shares no code with it."""

import math
from functools import cache

import pytest
from brute_force import optimum
from random_problems import KINDS, random_problem

from handsoff.instances import Problem, family_names, generate, verify
from handsoff.solvers import solve

SEEDS = range(30)
FOR_ANY_SYSTEM = [
    "auto",
    "search[compiled=false]",
    "search[compiled=true]",
    "cpsat",
    "milp",
    "milp[zero_patterns=false]",
]
FOR_UNBOUNDED = ["enumerate", "dp", "dp[engine=layers]", "dp[regions=subspaces]"]
HEURISTICS = ["published", "l1", "dp[regions=paper]"]

# The slower backends take a part each, where they share most of their code with another.
PORTIONS = {
    "auto": slice(0, None, 2),
    "search[compiled=false]": slice(0, None, 3),
    "search[compiled=true]": slice(1, None, 2),
    "milp": slice(0, None, 2),
    "milp[zero_patterns=false]": slice(1, None, 4),
}

truth = cache(optimum)


def assert_not_wrong(result):
    best = truth(result.problem)
    assert result.status != "error", result.message
    if best is not None:
        assert result.status != "infeasible", result
        assert (
            (result.lower_bound or 0) <= best <= (math.inf if result.cost is None else result.cost)
        )
    if result.control:
        assert best is not None
        assert verify(result.problem, result.control).cost == result.cost
    if result.status == "unsupported":
        assert "use " in result.message


def assert_proved(result):
    best = truth(result.problem)
    assert (result.status, result.cost) == ("infeasible" if best is None else "optimal", best), (
        result
    )


@pytest.mark.parametrize("solver", FOR_ANY_SYSTEM + FOR_UNBOUNDED + HEURISTICS)
@pytest.mark.parametrize("kind", KINDS)
def test_random_problems(kind, solver):
    must_prove = solver in FOR_ANY_SYSTEM or (solver in FOR_UNBOUNDED and "bounded" not in kind)
    for seed in SEEDS[PORTIONS.get(solver, slice(None))]:
        result = solve(random_problem(kind, seed), solver)
        assert_not_wrong(result)
        if must_prove:
            assert_proved(result)


@pytest.mark.parametrize("kind", KINDS)
def test_the_random_problems_have_a_spread_of_answers(kind):
    answers = {truth(random_problem(kind, seed)) for seed in SEEDS}
    assert None in answers
    assert len(answers) >= 4


@pytest.mark.parametrize("solver", ["auto", "search", "milp", "cpsat", "dp", "enumerate"])
@pytest.mark.parametrize("family", family_names())
def test_generated_families(family, solver):
    for seed in range(2):
        result = solve(generate(family, dim=3, horizon=4, seed=seed), solver)
        assert_not_wrong(result)
        if result.problem.is_unbounded or solver not in FOR_UNBOUNDED:
            assert_proved(result)


@pytest.mark.parametrize("states", [3, 6, 12])
def test_dp_stays_right_at_its_size_limit(states):
    # There it tries a greedy walk, which may weigh more than its control costs.
    at_rest = Problem([[1, 1], [0, 1]], [0, 1], [0, 0], 4)
    for problem in (at_rest, *(random_problem("dense", seed) for seed in SEEDS)):
        assert_not_wrong(solve(problem, "dp", max_states=states))


@pytest.mark.parametrize("solver", FOR_ANY_SYSTEM)
@pytest.mark.parametrize(
    "bounds",
    [{"inputs": [0, 0]}, {"inputs": [[0, 0], [1, 2]]}, {"lower": [-5, -5, 0], "upper": [5, 5, 0]}],
)
def test_sets_of_one_point_with_a_mode_that_has_no_input(solver, bounds):
    nilpotent = Problem([[1, 1, 0], [-1, -1, 0], [0, 0, 1]], [0, 0, 0], [1, 1, 0], 3, **bounds)
    result = solve(nilpotent, solver)
    assert (result.status, result.cost) == ("optimal", 0), result.message
