"""States that no mode reads are left out of the sets, and their bounds become guards."""

from fractions import Fraction

import pytest
from brute_force import costs_by_sequence
from diagrams import refinements, spells
from planted import with_guards

from handsoff.instances import Problem, load, verify, verify_certificate
from handsoff.instances.checks.claims import Unproved
from handsoff.instances.checks.diagrams.float_plant import FloatPlant
from handsoff.instances.checks.diagrams.passes import sequences_left
from handsoff.solvers import certify, solve
from handsoff.solvers.layered.certificate import written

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


def test_a_piecewise_affine_plant_is_proved_and_certified():
    problem = load("pendulum-at-wall")
    result = solve(problem, "layered")
    assert (result.status, result.cost) == ("optimal", 26)
    assert verify_certificate(problem, certify(result)).optimal
