"""Each rule that prunes mode sequences, switched on alone, against the brute force."""

from functools import cache
from itertools import islice

import numpy as np
import pytest
from brute_force import costs_by_sequence
from diagrams import refinements
from random_problems import featured_problem, mixed_features, random_problem

from handsoff.instances import FORMAT_3_FEATURES, Problem, generate, library, load
from handsoff.instances.checks.diagrams.paths import mode_sequences
from handsoff.solvers import Run, solve
from handsoff.solvers.exact.spans import span_excludes_start
from handsoff.solvers.exact.system import System
from handsoff.solvers.jit.loops import Loops
from handsoff.solvers.layered.diagram.template import Template
from handsoff.solvers.layered.heuristics.annealing import coolings
from handsoff.solvers.layered.heuristics.grid_beam import grid_beams
from handsoff.solvers.layered.heuristics.guided_beam import guided_beams
from handsoff.solvers.layered.heuristics.local_search import LocalSearch
from handsoff.solvers.layered.heuristics.sampled_beam import sampled_beams
from handsoff.solvers.layered.sequences import SequenceSolver
from handsoff.solvers.layered.survey import Survey
from handsoff.solvers.ranks.residues import bounds_by_rank
from handsoff.solvers.sparse_inputs.kernel.runner import Runner

PROBLEMS = [
    *(featured_problem(mixed_features(seed), seed) for seed in range(100, 140)),
    *(featured_problem(tuple(FORMAT_3_FEATURES), seed).measured_from_rest() for seed in range(10)),
    *(featured_problem((), seed) for seed in range(20)),
    *(random_problem("bounded-dense", seed, longest=4) for seed in range(20)),
]
truth = cache(costs_by_sequence)


def test_the_layers_alone():
    pruned = 0
    for problem in PROBLEMS[::4]:
        costs = truth(problem)
        for budget in {1, min(filter(None, costs.values()), default=1)}:
            needed = {modes for modes, cost in costs.items() if cost is not None and cost <= budget}
            for refinement in refinements(problem, budget, rounds=2):
                found = mode_sequences(
                    refinement.diagram, refinement.automaton.transitions.choice_modes, 10**6
                )
                assert needed <= {*map(tuple, found.tolist())} <= costs.keys(), (problem, budget)
            pruned += sum(System(problem).switching_cost(modes) <= budget for modes in costs) - len(
                found
            )
    assert pruned > 30


def test_spans_alone():
    excluded = 0
    for problem in PROBLEMS[::4]:
        system = System(problem)
        for modes, cost in truth(problem).items():
            idle = span_excludes_start(system, dict(enumerate(modes)), set())
            assert not idle or cost != system.switching_cost(modes) or 0 in problem.input_weight
            assert cost is None or not span_excludes_start(system, dict(enumerate(modes)))
            excluded += idle
        assert {*truth(problem).values()} <= {None} or not span_excludes_start(system)
    assert excluded > 150


def test_ranks_for_one_sequence():
    raised = 0
    for problem in PROBLEMS[::4]:
        system, loops = System(problem), Loops(Run(problem).untimed, True)
        for modes, cost in list(truth(problem).items())[:6]:
            bound = max(bounds_by_rank(system, modes, loops), default=0)
            assert cost is None or system.switching_cost(modes) + bound <= cost
            raised += bound > 1
    assert raised > 7


@pytest.mark.parametrize(("dim", "resolution"), [(1, 0), (2, 16), (3, 4), (4, 1), (7, 0)])
def test_any_vector_is_a_sum_of_directions(dim, resolution):
    template = Template(dim, resolution)
    vectors = np.random.default_rng(0).normal(size=(200, dim)).round(1)
    vectors = np.concatenate([vectors, template.directions, np.zeros((1, dim))])
    corners, multipliers = template.decompose(vectors)
    assert multipliers.min() >= 0
    assert np.einsum("gk,gkj->gj", multipliers, template.directions[corners]) == pytest.approx(
        vectors
    )
    assert (template.directions[::2] == -template.directions[1::2]).all()
    coarser = Template(dim, resolution // 2).directions
    assert (template.directions[: len(coarser)] == coarser).all()


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("brake-t100", "local search"),
        ("three-actuators-t40", "local search"),
        ("buck-start-up", "guided_beams"),
        ("buck-start-up", "annealing"),
        ("two-rooms", "grid_beams"),
        ("pendulum-at-wall", "sampled_beams"),
    ],
)
def test_each_search_for_controls_alone_finds_the_best(name, method):
    problem, best = load(name), library()[name].cost
    run, system = Run(problem), System(problem)
    loops = Loops(run.untimed, True)
    sequences = SequenceSolver(system, run, Runner(run.untimed), loops)
    with np.errstate(all="ignore"):
        if method == "local search":
            turns = LocalSearch(system, run, sequences).turns()
        elif method == "grid_beams":
            turns = grid_beams(sequences, lambda: next(refinements(problem, best)))
        elif method == "sampled_beams":
            turns = sampled_beams(system, sequences, Survey(problem).plant)
        elif method == "guided_beams":
            turns = guided_beams(system, sequences, Survey(problem), [])
        else:
            turns = coolings(system, run, sequences, Survey(problem), loops, [])
        assert any(run.cost <= best for _ in islice(turns, 20_000))


def test_without_an_input_a_sequence_takes_one_replay_and_no_lp():
    result = solve(load("heater-reach"), "layered", threads=2)
    assert (result.status, result.cost, result.rests_on) == (
        "optimal",
        2,
        ("exact", "layers", "switching"),
    )
    assert result.statistics["replays"] > 0 == result.statistics.get("nodes", 0)


def sheared(problem):
    """In the coordinates (x1 + 3 x2, x2)."""
    S, inverse = np.array([[1, 3], [0, 1]], object), np.array([[1, -3], [0, 1]], object)

    def region(original):
        return [
            {"C": [form @ inverse], "lower": lower, "upper": upper}
            for form, lower, upper in original.conditions()
        ]

    return problem.replace(
        A=[S @ A @ inverse for A in problem.A],
        **{key: [S @ np.reshape(part, (2, -1)) for part in getattr(problem, key)] for key in "Bf"},
        x0=S @ problem.x0,
        states=region(problem.states),
        target=region(problem.target),
    )


@pytest.mark.parametrize(
    ("name", "rewritten", "cost"),
    [
        ("two-rooms", sheared, 55),
        ("fuller-switches", sheared, 3),
        ("rotations-t20", sheared, 7),
        ("rotations-t20", lambda problem: problem.replace(input_weight=17), 87),
        ("springs-t40", lambda problem: problem.replace(A=problem.A[::-1], B=problem.B[::-1]), 10),
    ],
)
def test_an_easy_case_is_still_proved_when_it_is_written_another_way(name, rewritten, cost):
    result = solve(rewritten(load(name)), "layered")
    assert (result.status, result.cost) == ("optimal", cost)


def test_an_open_u_with_a_box_and_max_active():
    random = np.random.default_rng(0)
    A, B = ([random.integers(-8, 9, (4, width)) / 8 for _ in range(3)] for width in (4, 3))
    problem = Problem(A, B=B, x0=[3, -2, 1, 2], horizon=7, max_active=1, lower=-4, upper=4)
    result = solve(problem, "layered")
    assert (result.status, result.cost) == ("optimal", 4)  # one for each equation, as is generic


def test_saturated_plants_of_eight_coordinates():
    shape = {"nonzeros": 8, "graph": "complete", "self_loops": True, "bound": 4}
    result = solve(generate("saturated", dim=8, horizon=48, **shape))
    assert (result.status, result.cost) == ("optimal", 15)  # an input for each, and 7 switches
