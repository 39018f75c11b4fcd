"""Cases whose answers are published or can be worked out on paper."""

from fractions import Fraction

import pytest
from published import FIELD

from handsoff.instances import Problem, load
from handsoff.solvers import backend_names, solve
from handsoff.solvers.conformance import CASES, check

EXACT = ["auto", "search", "milp", "cpsat", "z3"]
PAPER = {
    "example-1": 5,
    "example-2": 1,
    "tail-costs-more": 2,
    "tail-dead-end": 2,
    "two-coordinates": 3,
    "region-too-coarse": 1,
    "antidiagonal-feedback": 1,
    "example-1-off-axis": 6,
    "example-2-off-axis": 1,
}
IDENTITY = [[1, 0], [0, 1]]
NUMERICS = {
    "grows past any big-M": (
        Problem([[[1000]]] * 2, [[0], [1]], [1], 6, switches=[(1, 1), (1, 2)]),
        2,
    ),
    "tenths cancel": (Problem([[0.1, 0.2], [0.3, 0.6]], [0, 0], [0.6, -0.3], 1), 0),
    "nearly parallel": (Problem(IDENTITY, [1, 1], [1, "1.000000000001"], 4), None),
    "beyond floats": (Problem([[1]], [1], ["2.5e400"], 4, inputs=["-1e400", "1e400"]), 3),
    "below floats": (Problem([[1]], [1], ["2.5e-400"], 4, inputs=["-1e-400", "1e-400"]), 3),
    "dead zone": (Problem([[1]], [1], [1], 4, inputs=[[-3, -2], [0, 0], [2, 3]]), 2),
    "the box is far away": (
        Problem([[1]], [1], [0], 2, states={"lower": "1e296"}, target=[None]),
        1,
    ),
    "the box binds": (Problem([[2]], [1], [3], 4, inputs=[-4, 4], lower=0, upper=3), 2),
}


@pytest.mark.parametrize("solver", [*EXACT, "dp", "enumerate"])
@pytest.mark.parametrize("name", PAPER)
def test_the_cases_of_the_paper(name, solver):
    result = solve(load(name), solver)
    assert (result.status, result.cost, result.lower_bound) == ("optimal", PAPER[name], PAPER[name])
    assert result.proof == ("numeric" if solver == "milp" else "exact")


@pytest.mark.parametrize("solver", EXACT)
@pytest.mark.parametrize("name", NUMERICS)
def test_cases_that_tolerances_get_wrong(name, solver):
    problem, cost = NUMERICS[name]
    result = solve(problem, solver)
    assert (result.proved, result.cost) == (True, cost)


@pytest.mark.parametrize("solver", backend_names())
def test_every_backend_conforms(solver):
    results = [check(solver, case, time_limit=60) for case in CASES]
    assert sum(result.control is not None for result in results) >= 6
    if solver in EXACT:
        assert all(result.proved for result in results)


@pytest.mark.parametrize("solver", EXACT[:-1])
def test_the_rocket(solver):
    result = solve(load("rocket"), solver)
    assert (result.status, result.cost) == ("optimal", 368)


@pytest.mark.parametrize("solver", ["auto", "dp"])
def test_inputs_of_more_digits_than_python_prints(solver):
    # Mode 1 has no input and mode 2 no successor, so the input comes last.
    problem = Problem([[["3/2"]]] * 2, [[0], [1]], [1], 12_000, switches=[(1, 1), (1, 2)])
    result = solve(problem, solver)
    assert (result.cost, result.inputs[-1]) == (2, -(Fraction(3, 2) ** 12_000))
    assert len(result.to_dict()["inputs"][-1]) > 2 * 4300


@pytest.mark.parametrize("name", FIELD)
def test_published_plants(name):
    result = solve(load(name))
    assert (result.status, result.cost, result.proof) == ("optimal", FIELD[name], "exact")
