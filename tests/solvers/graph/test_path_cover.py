"""The bound on detours that guides the graph backends on supports."""

import random
from itertools import pairwise, permutations

import pytest

from handsoff.instances import generate
from handsoff.solvers import solve
from handsoff.solvers.graph.walks.path_cover import PathCover


def mask(nodes):
    return sum(1 << node for node in nodes)


def fewest_breaks(links, wanted):
    """Over all orders of the wanted nodes, from node -1."""
    return min(
        sum(b not in links[a] for a, b in pairwise((-1, *order))) for order in permutations(wanted)
    )


def test_it_never_exceeds_the_truth_and_usually_meets_it():
    draw, met = random.Random(0), 0
    for case in range(600):
        nodes, density = range(7), draw.uniform(0.1, 0.5)
        links = {a: {b for b in nodes if draw.random() < density} for a in (-1, *nodes)}
        if case % 2:
            links |= {a: {b for b in nodes if max(a, b) in links[min(a, b)]} for a in nodes}
        wanted = draw.sample(nodes, draw.randint(1, 6))
        cover = PathCover({1 << a: mask(links[a]) for a in nodes})
        bound, truth = cover.detours(mask(wanted), mask(links[-1])), fewest_breaks(links, wanted)
        assert bound <= truth, (links, wanted)
        met += bound == truth
    assert met > 540


@pytest.mark.parametrize("family", ["diagonal", "antidiagonal", "tour"])
def test_guided_searches_agree_with_whole_layers(monkeypatch, family):
    detours, asked = PathCover.detours, []
    monkeypatch.setattr(PathCover, "detours", lambda *given: asked.append(1) or detours(*given))
    for seed in range(6):
        options = {} if family == "tour" else {"nonzeros": 10, "graph": "random"}
        problem = generate(family, dim=10, horizon=11 + seed % 6, seed=seed, **options)
        truth = solve(problem, "dp[engine=layers]")
        for solver in ("dp[engine=best-first]", "enumerate"):
            result = solve(problem, solver)
            assert (result.status, result.cost) == (truth.status, truth.cost), (solver, seed)
    assert asked
