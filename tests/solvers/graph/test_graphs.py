"""The paper's objects, the checker and the method as printed."""

import json
import xml.etree.ElementTree as ET
from fractions import Fraction

import pytest

from handsoff.instances import InputError, Problem, generate, load, verify
from handsoff.solvers import solve
from handsoff.solvers.graph import Abstraction, Region, check_abstraction, transition_graph

ORIGIN, AXIS_1, AXIS_2, OFF_AXES = (Region.with_support(2, s) for s in ([], [1], [2], [1, 2]))
REST = Region(rest=True)
IDENTITY = [[1, 0], [0, 1]]
FINE_REGIONS = [
    {"zero": [[1, 0], [0, 1]]},
    {"zero": [[0, 1]], "nonzero": [[1, 0]]},
    {"zero": [[1, 0]], "nonzero": [[0, 1]]},
    {"zero": [[1, -1]], "nonzero": [[1, 0]]},
    {"rest": True},
]


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("example-1", 5),
        ("example-2", 1),
        ("tail-costs-more", 5),
        ("region-too-coarse", 3),
        ("antidiagonal-feedback", 1),
        ("tail-dead-end", None),
        ("two-coordinates", None),
    ],
)
def test_the_method_as_printed(name, cost):
    result = solve(load(name), "published")
    assert (result.status, result.cost) == ("feasible" if cost else "unknown", cost)
    assert result.lower_bound is None


def test_the_two_walks_that_example_1_lists():
    graph = transition_graph(load("example-1"), "paper")
    weights = {
        (
            walk.start,
            *((edge.mode, bool(edge.law), edge.target) for edge in walk.edges),
        ): walk.weight
        for walk in graph.walks()
    }
    assert weights[2, (1, False, 2), (2, False, 1), (1, False, 1), (2, True, 0)] == 4
    assert weights[2, (2, False, 1), (1, True, 0)] == 2
    assert list(weights.values()) == sorted(weights.values())


@pytest.mark.parametrize("regions", ["paper", "supports", "subspaces"])
def test_every_walk_is_a_control_of_at_most_its_cost(regions):
    problem = generate("antidiagonal", dim=2, horizon=4, nonzeros=2, graph="complete", seed=1)
    graph = transition_graph(problem, regions)
    walks = list(graph.walks())
    assert len(walks) > 3
    assert all(verify(problem, graph.control(walk)).cost <= graph.cost(walk) for walk in walks)
    assert graph.cost(graph.hands_off_walk()) == solve(problem, "cpsat").cost


def test_definition_7_ignores_the_tail():
    graph = transition_graph(load("tail-costs-more"))
    lightest, cheapest = graph.hands_off_walk(whole_horizon=False), graph.hands_off_walk()
    assert [(walk.weight, graph.cost(walk)) for walk in (lightest, cheapest)] == [(1, 5), (2, 2)]


@pytest.mark.parametrize("family", ["diagonal", "antidiagonal"])
def test_the_regions_of_the_propositions_are_valid_but_only_supports_are_complete(family):
    problem = generate(family, dim=3, horizon=4)
    paper = check_abstraction(problem, Abstraction.paper(problem))
    supports = check_abstraction(problem, Abstraction.supports(problem))
    assert (paper.valid, paper.complete) == (True, False)
    assert (supports.valid, supports.complete) == (True, True)


@pytest.mark.parametrize(
    ("changes", "regions", "place", "is_witness"),
    [
        ({}, [Region([[0, 1]]), REST], ("i", 0, None), lambda x: x[0] and not x[1]),
        (
            {},
            [ORIGIN, AXIS_1, Region([], [[1, 0]]), REST],
            ("ii", 1, None),
            lambda x: x[0] and not x[1],
        ),
        ({}, [ORIGIN, AXIS_1, OFF_AXES], ("iii", None, None), lambda x: x[1] and not x[0]),
        ({"A": [[1, 1], [0, 1]]}, [ORIGIN, AXIS_1, AXIS_2, OFF_AXES], ("iv", 3, 1), all),
        ({"inputs": [0, 0]}, [ORIGIN, REST], ("v", 1, 1), any),
        ({"A": [[2, 0], [0, 2]], "upper": 1}, [ORIGIN, REST], ("iv", 1, 1), lambda x: max(x) > 0.5),
    ],
)
def test_a_failing_condition_comes_with_its_place_and_a_witness(
    changes, regions, place, is_witness
):
    problem = Problem(IDENTITY, [1, 0], [1, 1], 3).replace(**changes)
    fault = check_abstraction(problem, Abstraction(regions)).fault
    assert (fault.condition, fault.region, fault.mode) == place
    assert is_witness(fault.witness)


@pytest.mark.parametrize("solver", ["dp", "enumerate"])
def test_coarse_regions_prove_nothing(solver):
    coarse = solve(load("region-too-coarse"), solver, regions="paper")
    assert (coarse.status, coarse.cost, coarse.lower_bound) == ("feasible", 3, None)
    assert solve(load("two-coordinates"), solver, regions="paper").status == "unknown"


def test_regions_from_a_file_and_from_python(cli, here):
    (here / "regions.json").write_text(json.dumps({"format": 1, "regions": FINE_REGIONS}))
    line = cli("solve region-too-coarse --solver dp --option regions=regions.json --json").out
    assert (json.loads(line)["status"], json.loads(line)["cost"]) == ("optimal", 1)
    own = Abstraction(Region(**region) for region in FINE_REGIONS)
    assert Abstraction.load("regions.json") == own
    assert solve(load("region-too-coarse"), "dp", 60, regions=own).cost == 1


def test_bad_region_files(cli, here):
    (here / "typo.json").write_text('{"regions": [{"zeros": [[1, 0]]}]}')
    cli("graph example-1 --regions typo.json").refuses("typo.json", "X0", "did you mean 'zero'")
    (here / "hole.json").write_text(json.dumps({"regions": FINE_REGIONS[:-1]}))
    outcome = cli("graph example-1 --regions hole.json")
    assert outcome.status == 1
    assert "condition iii)" in outcome.out


def test_refinement_ends_cleanly_at_its_size_limit():
    problem = generate("planted", dim=5, horizon=10, cost=4)
    result = solve(problem, "dp", max_regions=50)
    assert (result.status, result.stop) == ("unknown", "finished")
    assert "max_regions = 50" in result.message
    with pytest.raises(InputError, match="too large"):
        transition_graph(problem, max_regions=50)


@pytest.mark.parametrize("family", ["antidiagonal", "permutation", "tour"])
def test_both_dp_engines_agree_beyond_brute_force(family):
    for seed in range(5):
        problem = generate(family, dim=7, horizon=10, seed=seed)
        results = [solve(problem, "dp", engine=engine) for engine in ("layers", "best-first")]
        results.append(solve(problem, "search"))
        assert {(result.proved, result.cost) for result in results} == {(True, results[0].cost)}


def test_the_feedback_of_proposition_2():
    assert solve(load("antidiagonal-feedback"), "published").inputs == (Fraction(-3),)


def test_the_graph_command_prints_and_draws(cli, here):
    outcome = cli("graph example-1 --walks --out g.svg --out g.png --out g.dot")
    assert "ℓ(v1, v0) = (1, μ = -x1)" in outcome.out
    assert "w = 2, cost 5: v2 -(2, 0)→ v1 -(1, μ = -x1)→ v0" in outcome.out
    assert ET.parse("g.svg").getroot().tag.endswith("svg")
    assert (here / "g.png").read_bytes().startswith(b"\x89PNG")
    assert "v2 -> v1" in (here / "g.dot").read_text("utf-8")


@pytest.mark.parametrize("horizon", [10, 11, 12, 13])
def test_layers_that_alternate_keep_their_parity(horizon):
    """Only the last step can cancel x1, and the swaps before it must leave the state there."""
    swap, keep = [[0, 1], [1, 0]], [[1, 0], [0, 1]]
    switches = [(1, 1), (1, 2)]
    problem = Problem([swap, keep], [[0, 0], [1, 0]], [1, 0], horizon, switches=switches)
    result = solve(problem, "dp", engine="layers")
    assert (result.status, result.cost) == (("optimal", 2) if horizon % 2 else ("infeasible", None))


@pytest.mark.parametrize("horizon", [126, 127, 128])
def test_weights_that_fill_a_byte_do_not_wrap_around(horizon):
    """Every step is a switch, and only the last can cancel the last coordinate."""
    shift = [[int(k == (j + 1) % horizon) for j in range(horizon)] for k in range(horizon)]
    b, x0 = ([1] + [0] * (horizon - 1) for _ in range(2))
    problem = Problem([shift] * 2, [b, b], x0, horizon, switches=[(1, 2), (2, 1)])
    for steps, cost in ((horizon, horizon), (horizon - 1, None)):
        result = solve(problem.replace(horizon=steps), "dp", engine="layers")
        assert (result.proved, result.cost) == (True, cost)


@pytest.mark.parametrize("dim", [31, 32, 33, 63, 64, 65])
def test_supports_that_fill_a_word_keep_their_last_coordinate(dim):
    shift = [[int(k == (j + 1) % dim) for j in range(dim)] for k in range(dim)]
    problem = Problem(shift, [0] * (dim - 1) + [1], [0] * (dim - 3) + [1, 1, 0], 2)
    result = solve(problem, "dp", engine="layers")
    assert (result.status, result.cost) == ("optimal", 2)
