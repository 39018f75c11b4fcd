"""The tour model against the brute force, and against `dp` where that cannot reach."""

import math
import random
from collections import Counter
from functools import cache
from itertools import pairwise, product

import pytest
from brute_force import by_smt, in_span, switching_cost, times
from random_problems import GAINS

from handsoff.instances import Problem, generate, load
from handsoff.solvers import Run, solve
from handsoff.solvers.exact.system import System
from handsoff.solvers.models import cpsat, pyomo_masters
from handsoff.solvers.models.formulations.inputs import LARGEST_COEFFICIENT
from handsoff.solvers.models.tours.clearing import Clearing
from handsoff.solvers.models.tours.heuristics import Heuristics
from handsoff.solvers.models.tours.model import TourModel
from handsoff.solvers.models.tours.network import SINK, SOURCE, Network
from handsoff.solvers.models.tours.rounds import solve_as_tour

MASTERS = {"cpsat": cpsat._Master, "milp": pyomo_masters.master_for("highs", True)}
SEEDS = range(150)


@cache
def permuting(seed):
    """Small, with tight horizons, missing loops, partial supports and every key that tours take."""
    rng = random.Random(f"tour {seed}")
    dim, modes = rng.randint(1, 3), rng.randint(2, 4)
    order = rng.choice([range(dim), range(dim)[::-1], rng.sample(range(dim), dim)])
    A = [[[rng.choice(GAINS) * (j == k) for j in range(dim)] for k in order] for _ in range(modes)]
    axes = [*rng.sample([*range(dim), *range(dim + 1)], min(modes, 2 * dim + 1)), 0]
    b = [[rng.choice(GAINS) * (k == axis) for k in range(dim)] for axis in axes[:modes]]
    loops, links = rng.choice([0, 0.3, 0.6, 1]), rng.choice([0.5, 0.8])
    pairs = product(range(1, modes + 1), repeat=2)
    keys = {
        "initial_mode": rng.randint(1, modes),
        "dwell": [rng.choice([1, 1, 2, 3, 4]) for _ in range(modes)],
        "switch_weight": rng.choice([0, 2, 3]),
        "input_weight": rng.choice([0, 2, 5]),
    }
    return Problem(
        A,
        b,
        [rng.choice([0, 1, -2, 3, 5]) for _ in range(dim)],
        rng.randint(dim, 6),
        switches=[(i, j) for i, j in pairs if rng.random() < (loops if i == j else links)],
        name=f"permuting-{seed}",
        **{key: value for key, value in keys.items() if rng.random() < 0.35},
    )


@cache
def steering_sequences(problem):
    """Each admissible mode sequence that has a control, with its least cost, by ranks alone."""
    found = {}
    for modes in product(range(problem.mode_count), repeat=problem.horizon):
        if (paid := switching_cost(problem, modes)) is None:
            continue
        drift, columns = problem.x0, []
        for i in modes:
            drift = times(problem.A[i], drift)
            columns = [*(times(problem.A[i], column) for column in columns), problem.b[i]]
        if in_span(drift, columns):
            # Each column lies on an axis, so the drift needs one for each of its non-zeros.
            found[modes] = paid + problem.input_weight[0] * sum(map(bool, drift))
    return found


def least_cost(problem):
    return min(steering_sequences(problem).values(), default=math.inf)


def by_tours_alone(problem, solver):
    run = Run(problem)
    solve_as_tour(System(problem), MASTERS[solver], run)
    return run


@pytest.mark.parametrize("first_guess", [True, False])
@pytest.mark.parametrize("solver", MASTERS)
def test_the_tour_model_alone_agrees_with_the_brute_force(solver, first_guess, monkeypatch):
    if not first_guess:  # so that every control must come from the solver
        monkeypatch.setattr(Heuristics, "nearest_neighbour", lambda *_: None)
    seeds = SEEDS[1::2] if first_guess else SEEDS[::2]
    runs = [by_tours_alone(permuting(seed), solver) for seed in seeds]
    for run in runs:
        assert run.lower_bound <= least_cost(run.problem) <= run.cost, run.problem
    assert sum(run.closed for run in runs) >= 0.9 * len(runs)
    assert sum("tour rounds" in run.statistics for run in runs) >= 0.2 * len(runs)


def test_the_small_problems_are_varied_and_their_truth_is_right():
    costs = Counter(least_cost(permuting(seed)) for seed in SEEDS)
    assert len(costs) >= 10
    assert 20 <= costs[math.inf] <= 75
    for problem in map(permuting, range(12)):
        assert least_cost(problem) == (math.inf if (cost := by_smt(problem)) is None else cost)


def test_what_the_tour_model_leaves_open_is_proved_by_time():
    left = [p for p in map(permuting, SEEDS) if not by_tours_alone(p, "cpsat").closed]
    # No walk has four steps, though one of two visits both modes.
    identity = [[1, 0], [0, 1]]
    dead_end = Problem([identity] * 2, identity, [1, 1], 4, switches=[(1, 2)])
    assert not by_tours_alone(dead_end, "cpsat").closed
    for problem, solver in product([*left, dead_end], MASTERS):
        result = solve(problem, solver)
        assert result.proved
        assert (math.inf if result.cost is None else result.cost) == least_cost(problem)


@pytest.mark.parametrize("with_phases", [True, False])
def test_no_cut_removes_a_tour_whatever_suggested_it(with_phases):
    rng, cuts = random.Random(0), 0
    for problem in map(permuting, range(60)):
        clearing = Clearing.of(System(problem))
        network = Network(clearing, True, clearing.period if with_phases else 1)
        if not network.ends or not all(network.groups):
            continue
        model = TourModel(network)
        cuts += sum(model.add_cuts([rng.random() ** 8 for _ in network.arcs]) for _ in range(3))
        for tour in short_tours(network):
            counts = Counter(pairwise(tour))
            values = [counts[arc] for arc in network.arcs]
            for terms, lower, upper in model.rows:
                total = sum(gain * values[variable] for variable, gain in terms.items())
                assert (lower is None or lower <= total) and (upper is None or total <= upper)
    assert cuts >= 20


def short_tours(network):
    walks = [([SOURCE], 0)]
    for walk, steps in walks:
        if walk[-1] == SINK and all(group.intersection(walk) for group in network.groups):
            yield walk
        for (tail, head), arc in network.arcs.items():
            if tail == walk[-1] and steps + arc.steps <= min(network.system.horizon, 4):
                walks.append(([*walk, head], steps + arc.steps))


@pytest.mark.parametrize("solver", MASTERS)
@pytest.mark.parametrize(
    "name", ["tail-costs-more", "tail-dead-end", "two-coordinates", "antidiagonal-feedback"]
)
def test_the_counterexamples_to_the_paper(name, solver):
    for horizon in range(2, 7):
        problem = load(name).replace(horizon=horizon, inputs=None, states=None)
        run = by_tours_alone(problem, solver)
        assert run.lower_bound == run.cost == least_cost(problem), horizon


@pytest.mark.parametrize(
    "change",
    [
        {"inputs": [-1, 1]},
        {"target": [1, 0]},
        {"f": [1, 0]},
        {"lower": -9},
        {"b": [[1, 1], [0, 1]]},
        {"A": [[[1, 0], [0, 0]]] * 2},
        {"A": [[[1, 0], [0, 1]], [[0, 1], [1, 0]]]},
        {"dwell": LARGEST_COEFFICIENT + 1},
    ],
)
def test_the_tour_model_claims_nothing_about_other_problems(change):
    problem = Problem([[[1, 0], [0, 1]]] * 2, [[1, 0], [0, 1]], [2, 3], 4)
    assert by_tours_alone(problem, "cpsat").cost == 3
    assert not by_tours_alone(problem.replace(**change), "cpsat").bounds()


@pytest.mark.parametrize("solver", MASTERS)
@pytest.mark.parametrize("family", ["diagonal", "antidiagonal"])
def test_larger_systems_agree_with_dp(family, solver):
    for seed in range(12):
        rng = random.Random(seed)
        problem = generate(family, dim=rng.randint(8, 12), horizon=rng.randint(12, 24), seed=seed)
        run, truth = by_tours_alone(problem, solver), solve(problem, "dp")
        assert truth.proved
        assert run.lower_bound == run.cost == (truth.cost or math.inf), problem


@pytest.mark.parametrize("extra", [0, 2])
def test_a_control_that_is_known_already_hides_no_cheaper_one(extra):
    identity = [[1, 0], [0, 1]]
    for weight in (0, 3):
        problem = Problem([identity] * 2, identity, [1, 1], 4, switch_weight=weight)
        run = Run(problem)
        run.offer([1, 1, 2, 2], [-1 - extra, extra, -2, 1])
        solve_as_tour(System(problem), cpsat._Master, run)
        assert run.lower_bound == run.cost == 2 + weight


@pytest.mark.parametrize("solver", MASTERS)
def test_a_tour_may_take_one_arc_many_times(solver, monkeypatch):
    # Each of the modes 3 to 6 clears an entry, and the only way between them is through 1 and 2.
    monkeypatch.setattr(Heuristics, "nearest_neighbour", lambda *_: None)
    identity = [[int(j == k) for j in range(4)] for k in range(4)]
    switches = [(1, 2), *(pair for i in range(3, 7) for pair in ((2, i), (i, i), (i, 1)))]
    problem = Problem([identity] * 6, [[0] * 4] * 2 + identity, [1] * 4, 12, switches=switches)
    run = by_tours_alone(problem, solver)
    assert run.lower_bound == run.cost == 4 + 3 * 3


def test_a_tour_beyond_dp():
    problem = generate("tour", dim=50, horizon=100)
    auto, milp = solve(problem), solve(problem, "milp")
    assert (auto.status, auto.proof, auto.finished_by) == ("optimal", "exact", "cpsat")
    assert "cp-sat" in auto.rests_on
    assert (milp.status, milp.proof, milp.cost) == ("optimal", "numeric", auto.cost)


def test_another_engine_needs_no_lp():
    problem = generate("tour", dim=14, horizon=28)
    result = solve(problem, "milp", engine="appsi_highs")
    assert (result.status, result.cost) == ("optimal", solve(problem, "dp").cost)
    assert result.statistics["tour rounds"] > 1
