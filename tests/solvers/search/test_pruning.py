"""Each rule that prunes mode sequences, switched on alone, against the brute force."""

import math
from functools import cache

import numpy as np
import pytest
from brute_force import costs_by_sequence
from published import FIELD
from random_problems import featured_problem, mixed_features, random_problem

from handsoff.instances import generate, load
from handsoff.solvers import Run, solve
from handsoff.solvers.exact.spans import span_excludes_start
from handsoff.solvers.exact.system import System
from handsoff.solvers.search.bounded import local_search, methods, sweep, tables
from handsoff.solvers.search.bounded.directions import Directions
from handsoff.solvers.search.bounded.kernel.loops import Loops
from handsoff.solvers.search.bounded.levels import Levels
from handsoff.solvers.search.bounded.residues import bounds_by_rank, residues_of

PROBLEMS = [
    *(featured_problem(mixed_features(seed), seed) for seed in range(100, 160)),
    *(featured_problem((), seed) for seed in range(20)),
    *(random_problem("bounded-dense", seed, longest=4) for seed in range(20)),
]
truth = cache(costs_by_sequence)


class Collector(list):
    def settle(self, modes, budget):
        self.append(tuple(modes))
        return ()


def survivors(problem, budget, threads=1, refinement=0):
    run, found = Run(problem, threads=threads), Collector()
    system, loops = System(problem), Loops(run.untimed, True)
    if system.final_box is not None:
        levels = Levels(system)
        hulls = tables.Hulls(system, levels, budget // levels.unit + 1, refinement, None)
        list(hulls.build(loops))
        list(sweep.sweep(system, run, loops, hulls, residues_of(system), found, budget))
    assert len(found) == len(set(found))
    return set(found)


def pruned_by(**settings):
    """How many sequences are ruled out, once it is checked that none has a control."""
    pruned = 0
    for problem in PROBLEMS:
        costs = truth(problem)
        for budget in {0, 1, 2, *filter(None, costs.values())}:
            found = survivors(problem, budget, **settings)
            needed = {own for own, cost in costs.items() if cost is not None and cost <= budget}
            assert needed <= found <= costs.keys(), (problem, budget)
            pruned += len(costs) - len(found)
    return pruned


@pytest.fixture(scope="module")
def by_cost_alone():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tables, "MOST_TERMS", 0)
        patch.setattr(sweep, "_MOST_SETS_A_SEQUENCE", 0)
        return pruned_by()


def test_the_cost_of_the_switches_alone(by_cost_alone):
    assert by_cost_alone > 1000


def test_ranks_alone(monkeypatch, by_cost_alone):
    monkeypatch.setattr(tables, "MOST_TERMS", 0)
    assert pruned_by() > by_cost_alone + 300


@pytest.mark.parametrize(("most_directions", "refinement"), [(6, 0), (600, 0), (30, 3)])
def test_hulls_alone(monkeypatch, by_cost_alone, most_directions, refinement):
    monkeypatch.setattr(sweep, "_MOST_SETS_A_SEQUENCE", 0)
    monkeypatch.setattr(tables, "_MOST_DIRECTIONS_TO_WALK", most_directions)
    assert pruned_by(refinement=refinement) > by_cost_alone + 500


def test_threads_share_every_sequence_out_once():
    assert pruned_by(threads=3) == pruned_by()
    result = solve(load("springs-t40"), "search", threads=2)
    assert (result.status, result.cost) == ("optimal", 10)


def test_spans_alone():
    excluded = 0
    for problem in PROBLEMS:
        system = System(problem)
        for modes, cost in truth(problem).items():
            idle = span_excludes_start(system, dict(enumerate(modes)), set())
            assert not idle or cost != system.switching_cost(modes) or 0 in problem.input_weight
            assert cost is None or not span_excludes_start(system, dict(enumerate(modes)))
            excluded += idle
        assert {*truth(problem).values()} <= {None} or not span_excludes_start(system)
    assert excluded > 300


def test_ranks_for_one_sequence():
    raised = 0
    for problem in PROBLEMS:
        system, loops = System(problem), Loops(Run(problem).untimed, True)
        for modes, cost in list(truth(problem).items())[:6]:
            bound = max(bounds_by_rank(system, modes, loops), default=0)
            assert cost is None or system.switching_cost(modes) + bound <= cost
            raised += bound > 1
    assert raised > 30


@pytest.mark.parametrize(("dim", "fineness"), [(1, 0), (2, 16), (3, 4), (4, 1), (7, 0)])
def test_any_vector_is_a_sum_of_directions(dim, fineness):
    directions = Directions(dim, fineness)
    vectors = np.random.default_rng(0).normal(size=(200, dim)).round(1)
    vectors = np.concatenate([vectors, directions.vectors, np.zeros((1, dim))])
    corners, shares = directions.combine(vectors)
    assert shares.min() >= 0
    assert np.einsum("gk,gkj->gj", shares, directions.vectors[corners]) == pytest.approx(vectors)
    assert (directions.vectors[directions.grid.opposite] == -directions.vectors).all()


@pytest.mark.parametrize("name", ["brake-t100", "gears-t100", "three-actuators-t40"])
def test_the_local_search_alone_finds_the_best_control(monkeypatch, name):
    turns = local_search.LocalSearch.turns

    def until_found(self):
        for _, _ in zip(range(20_000), turns(self), strict=False):
            if self._run.cost <= FIELD[name]:
                return
            yield

    monkeypatch.setattr(local_search.LocalSearch, "turns", until_found)
    for method in ("_raise_bound", "_seek", "_ranks"):
        monkeypatch.setattr(methods._Methods, method, lambda self: iter(()))
    result = solve(load(name), "search")
    assert (result.status, result.cost) == ("feasible", FIELD[name])


def test_the_bound_rises_as_the_search_runs():
    bounds, problem = [], load("springs-t40")
    run = Run(problem, listener=lambda event, _: bounds.append(run.lower_bound))
    methods.search_bounded(System(problem), run, methods.Runner(run.untimed), None, ())
    assert set(range(11)) <= set(bounds) - {-math.inf}


def test_saturated_plants_of_eight_coordinates():
    shape = {"nonzeros": 8, "graph": "complete", "self_loops": True, "bound": 4}
    result = solve(generate("saturated", dim=8, horizon=48, **shape))
    assert (result.status, result.cost) == ("optimal", 15)  # an input for each, and 7 switches
