"""States that no mode reads are left out of the sets, and their bounds become guards."""

import random
from fractions import Fraction

import pytest
from brute_force import costs_by_sequence
from diagrams import refinements, spells
from planted import with_guards

from handsoff.instances import Problem, load, verify, verify_certificate
from handsoff.instances.checks.claims import Unproved
from handsoff.instances.checks.diagrams.float_plant import MOST_BITS, FloatPlant, bits_of
from handsoff.instances.checks.diagrams.passes import sequences_left
from handsoff.solvers import certify, solve
from handsoff.solvers.layered.certificate import written
from handsoff.solvers.layered.coordinates import geometries

# The second gear needs a speed of 2 or more.
GEAR = Problem(
    [[[1, 0], [0, 0]], [[1, 0], [1, 0]]],
    [[1, 0], [4, 0]],
    [0, 2],
    5,
    f=[[0, 2], [0, 0]],
    inputs=[-1, 1],
    states={"lower": [None, 2]},
    target=[10, None],
)


def in_quotient(problem, budget, **settings):
    for refinement in refinements(problem, budget, **settings):
        if refinement.geometry.dim == problem.dim:
            return  # those of the quotient come first
        yield refinement


def test_a_bound_on_a_dropped_state_holds_for_the_step_before():
    plant = FloatPlant(GEAR, [(Fraction(2), Fraction(0))])
    first, second = ([part.tolist() for part in guard.at(1)] for guard in plant.guards)
    assert (first, second) == ([[[0]], [0]], [[[-1]], [-4]])


def test_a_control_that_touches_its_guards_is_kept_by_the_passes_and_by_the_checker():
    kinds = set()
    for control in map(with_guards, range(24)):
        problem = control.problem
        assert verify(problem, control.control).ok
        for refinement in in_quotient(problem, control.cost, rounds=2):
            assert spells(refinement, control.modes), control
            layers = written(refinement)
            assert control.modes in sequences_left(problem, layers, control.cost, 10**6, tuple)
            kinds |= {made["kind"] for made in layers["passes"]}
    assert kinds == {"polytopes", "backward"}


def test_the_sets_alone_prove_what_the_guard_costs():
    assert min(filter(None, costs_by_sequence(GEAR).values())) == 5
    *_, refinement = in_quotient(GEAR, 4)
    assert refinement.is_refuted
    assert sequences_left(GEAR, written(refinement), 4, 10, tuple) == []
    with pytest.raises(Unproved, match="is dropped"):
        easier = GEAR.replace(states={"lower": [None, 1]})
        sequences_left(easier, written(refinement), 4, 10, tuple)


def test_the_checker_is_as_tight_as_the_passes_on_sets_that_are_open_on_some_sides():
    copying = [[1, 0, 0, 0], [0, 1, 0, 0]] * 2
    plain, idle = copying[:2] + [[0] * 4] * 2, [[0, 0]] * 4
    driven = [[1, 0], [0, 1], [0, 0], [0, 0]]
    problem = Problem(
        [copying] * 2 + [plain] * 4,
        B=[idle, idle, idle, driven, driven, idle],
        f=[[0, 0, 0, -1], [0, 0, -1, 0]] + [[0] * 4] * 4,
        x0=["9/10", "9/10", 0, 0],
        horizon=3,
        switches=[(4, 3), (5, 3), (6, 3), (3, 1), (3, 2)],
        switch_weight=0,
        input_weight=0,
        states={"upper": [None, None, 0, 0]},
        target=[None] * 4,
    )
    for refinement in in_quotient(problem, 1, rounds=2, width=200):
        left = sequences_left(problem, written(refinement), 1, 100, tuple)
        assert all(spells(refinement, modes) for modes in left) and [3, 2, 0] in left


def test_the_coordinates_of_a_dense_singular_plant_fit_a_certificate():
    rng = random.Random(0)
    A = [[rng.gauss(0, 0.2) * (row < 15) for _ in range(30)] for row in range(30)]
    problem = Problem([A, A], [[1] * 30, [0] * 30], [1] * 30, 3, inputs=[-1, 1])
    assert max(bits_of(geometry.M) for geometry in geometries(problem)[0]) <= MOST_BITS


def test_a_piecewise_affine_plant_is_proved_and_certified():
    problem = load("pendulum-at-wall")
    result = solve(problem, "layered")
    assert (result.status, result.cost) == ("optimal", 26)
    assert verify_certificate(problem, certify(result)).optimal
