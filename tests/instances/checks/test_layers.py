"""Certificates with layers: true ones check, and no forged one hides a control."""

import copy
import math

import numpy as np
import pytest
from diagrams import refinements, spells
from planted import with_any_keys, without_inputs

from handsoff.instances import InputError, Problem, load, verify_certificate
from handsoff.instances.checks.claims import Unproved
from handsoff.instances.checks.diagrams import enclosures
from handsoff.instances.checks.diagrams.float_plant import norm_bound
from handsoff.instances.checks.diagrams.packing import (
    packed,
    packed_diagram,
    unpacked,
    unpacked_diagram,
)
from handsoff.instances.checks.diagrams.passes import sequences_left
from handsoff.instances.checks.sequences import runs_of, switching_cost
from handsoff.solvers import certify, solve
from handsoff.solvers.layered.certificate import written
from handsoff.solvers.layered.diagram import geometry, tube
from handsoff.solvers.layered.kernel import balls, polytopes


def left_by(control, layers):
    return sequences_left(control.problem, layers, control.cost, 10**6, lambda: None)


@pytest.fixture(scope="module")
def rooms():
    problem = load("two-rooms", horizon=40)
    return problem, certify(solve(problem))


@pytest.mark.parametrize("name", ["fuller-switches", "rotations-t20", "three-actuators-t40"])
def test_switched_plants_are_certified(here, name):
    certificate = certify(solve(load(name)), "proof.json")
    assert (certificate["format"], "layers" in certificate["tree"][0]) == (2, True)
    assert verify_certificate(load(name), "proof.json").optimal


def test_infeasibility_is_certified():
    problem = load("two-rooms", horizon=30).replace(states={"lower": 20.45, "upper": 20.55})
    assert verify_certificate(problem, certify(solve(problem))).lower_bound == math.inf


def test_the_checker_follows_the_passes_of_every_shape_and_keeps_the_control():
    kinds = set()
    for seed in range(20):
        for control in (without_inputs(seed, 7), with_any_keys(seed, bounded=seed % 3 > 0)):
            assert (
                switching_cost(control.problem, runs_of(control.modes)) == control.paid_for_switches
            )
            for refinement in refinements(control.problem, control.cost, rounds=2):
                if len(refinement.passes) > 1:
                    layers = written(refinement)
                    assert control.modes in left_by(control, layers), control
                    kinds |= {made["kind"] for made in layers["passes"]}
    assert kinds == {"polytopes", "balls", "backward"}


@pytest.mark.parametrize("kind", ["polytopes", "balls"])
def test_layers_that_lose_a_control_to_rounding_are_refused(monkeypatch, kind):
    for module in (balls, polytopes, geometry, tube):
        monkeypatch.setattr(module, "ROUNDING", 0.0)
    forged = [
        (control, written(refinement))
        for control in (without_inputs(seed, 5) for seed in range(30))
        for refinement in refinements(control.problem, control.cost, rounds=1, compiled=False)
        if refinement.geometry.is_ball == (kind == "balls")
        and not spells(refinement, control.modes)
    ]

    def accepted(control, layers):
        try:
            return control.modes not in left_by(control, layers)
        except Unproved:
            return False

    assert not any(accepted(*pair) for pair in forged)
    monkeypatch.setattr(enclosures, "ROUNDING", 0.0)
    assert any(accepted(*pair) for pair in forged)


def test_other_multipliers_or_a_higher_bound_or_an_easier_plant_prove_nothing(rooms):
    problem, certificate = rooms
    assert verify_certificate(problem, certificate).optimal
    bare = {key: certificate[key] for key in ("format", "lower_bound", "tree")}
    shrunk = copy.deepcopy(bare)
    for made in shrunk["tree"][0]["layers"]["passes"]:
        made["multipliers"] = packed(0.9 * unpacked(made["multipliers"], "<f8", -1), "<f8")
    easier = problem.replace(lower=[19, 19.5], upper=22)
    for plant, forged in (
        (problem, bare | {"lower_bound": bare["lower_bound"] + 1}),
        (problem, shrunk),
        (easier, bare),
    ):
        assert "is dropped" in verify_certificate(plant, forged).reason


def test_a_node_takes_in_one_mode_and_cost_only(rooms):
    problem, certificate = copy.deepcopy(rooms)
    made = certificate["tree"][0]["layers"]["passes"][0]
    made["edges"] = packed_diagram([np.zeros((1, 4), np.int32)] * problem.horizon)
    assert "different modes or costs" in verify_certificate(problem, certificate).reason


def test_a_sequence_that_the_layers_leave_needs_its_branch():
    problem = load("gears-t100")
    certificate = certify(solve(problem))
    assert certificate["tree"][0]["sequences"] > 0
    certificate["tree"] = [certificate["tree"][0] | {"sequences": 0}]
    assert "no branch has the runs" in verify_certificate(problem, certificate).reason


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("coordinates", [[1, 1], [2, 2]], "independent rows"),
        ("coordinates", [[1, 0]], "leave out a state"),
        ("unit", 0, "from 1"),
        ("directions", packed([2, 0], "<f8"), "to 1 in size"),
        ("directions", packed([math.nan, 0], "<f8"), "to 1 in size"),
        ("passes", [], "forward one"),
        ("kind", "cones", "kind"),
        ("edges", "not base 64", "packed array"),
        ("edges", packed([2, 0, 0, 0], "<i4"), "not there"),
        ("edges", packed([1, 0, 0, 0], "<i4"), "end early"),
        ("multipliers", packed([-1] * 32, "<f8"), "negative"),
        ("corners", packed([4] * 32, "<u4"), "no direction"),
    ],
)
def test_a_malformed_part_is_named(rooms, key, value, words):
    problem, certificate = copy.deepcopy(rooms)
    layers = certificate["tree"][0]["layers"]
    (layers if key in layers else layers["passes"][0])[key] = value
    with pytest.raises(InputError, match=words):
        verify_certificate(problem, certificate)


def test_balls_are_refused_where_an_input_could_widen_them():
    problem = Problem([[[1]], [[1]]], [1], [1], 1, inputs=[-1, 1])
    made = {"kind": "balls", "directions": 1, "keeps": 0, "edges": packed([0] * 4, "<i4")}
    layers = {"coordinates": [[1]], "unit": 1, "longest_dwell": 1, "directions": packed([], "<f8")}
    with pytest.raises(InputError, match="without inputs"):
        sequences_left(problem, layers | {"passes": [made]}, 5, 10, lambda: None)


def test_edges_are_packed_without_loss():
    diagram = [
        np.array(edges, np.int32) for edges in ([[0, 1]], [[-1, 0], [1, 0]], [[0, 0], [-1, -1]])
    ]
    again, ends = unpacked_diagram(packed_diagram(diagram), 3, 2)
    assert ([edges.tolist() for edges in again], ends) == ([edges.tolist() for edges in diagram], 1)


def test_a_norm_that_floats_put_too_low_is_not_believed(monkeypatch):
    assert 5 <= norm_bound(A := np.array([[3.0, -4], [4, 3]])) < 5 + 1e-11
    monkeypatch.setattr(np.linalg, "norm", lambda *_: 5 - 1e-11)
    assert norm_bound(A) == math.inf
