"""A control that touches its bounds survives every merge and every pruning rule."""

import math
from fractions import Fraction
from itertools import islice

import numpy as np
import pytest
from diagrams import refinements, spells
from planted import with_any_keys, without_inputs

from handsoff.instances import Problem
from handsoff.solvers import Run, solve
from handsoff.solvers.exact.system import System
from handsoff.solvers.jit.loops import Loops
from handsoff.solvers.layered.bounds import LowerBounds
from handsoff.solvers.layered.coordinates import geometries
from handsoff.solvers.layered.diagram import automaton, forward, geometry, tube
from handsoff.solvers.layered.diagram.geometry import Shape
from handsoff.solvers.layered.input_ranges import with_implied_input_bounds
from handsoff.solvers.layered.kernel import balls, polytopes
from handsoff.solvers.layered.sequences import SequenceSolver
from handsoff.solvers.sparse_inputs.kernel.runner import Runner

# Its one control pays all that can be paid.
DEAREST = Problem([[[1]], [[1]]], [[0], [1]], [1], 1, inputs=[-1, 1], initial_mode=1)


def planted(count):
    for seed in range(count):
        yield without_inputs(seed)
        yield with_any_keys(seed, bounded=seed % 3 > 0)


def losses(controls, **settings):
    """The shapes of the sets that have lost a control, and of all that were tried."""
    lost, tried = set(), set()
    for control in controls:
        for found in refinements(control.problem, control.cost, **settings):
            tried.add(found.geometry.shape)
            if found.bound > control.cost or not spells(found, control.modes):
                lost.add(found.geometry.shape)
                break
    return lost, tried


def test_no_control_is_lost():
    assert losses(planted(40)) == (set(), set(Shape))


def test_a_row_of_zeros_in_x_cuts_nothing_from_an_unbounded_set():
    states = {"C": [[0]], "lower": -1, "upper": 1}
    problem = Problem([[[1]], [[2]]], [[1], [0]], [1], 3, switches=[[1, 2], [2, 2]], states=states)
    assert all(found.bound <= 2 for found in refinements(problem, 6))


@pytest.mark.parametrize(
    "forcing", [{"inputs": [1, 2]}, {"inputs": [-9, 9], "f": [5, 5], "lower": -1, "upper": 1}]
)
def test_a_plant_whose_every_mode_forces_too_many_inputs_is_infeasible(forcing):
    matrices = [np.eye(2)] * 2
    problem = Problem(matrices, B=matrices, x0=[0, 0], horizon=3, max_active=1, **forcing)
    assert solve(problem, "layered").status == "infeasible"


def test_the_search_for_feasibility_ends_once_there_is_none():
    problem = Problem([[[1]], [[2]]], [[0], [0]], [1], 3)
    run, system = Run(problem), System(problem)
    loops = Loops(run.untimed, True)
    sequences = SequenceSolver(system, run, Runner(run.untimed), loops)
    with np.errstate(all="ignore"):
        candidates = geometries(problem)[0]
        list(LowerBounds(system, run, sequences, candidates, forward.Workers(loops)).feasibility())
    assert run.closed and run.cost == math.inf


def test_none_is_lost_on_threads_or_with_rounded_prices_and_short_dwell_times(monkeypatch):
    monkeypatch.setattr(forward, "_NODES_FOR_THREADS", 0)
    monkeypatch.setattr(automaton, "_MOST_LOCATIONS_IN_ALL_LAYERS", 0)
    assert losses(planted(15), threads=3) == (set(), set(Shape))


@pytest.mark.parametrize("shape", Shape)
def test_they_are_lost_without_the_outward_rounding(monkeypatch, shape):
    def is_lost(control):
        found = refinements(control.problem, control.cost, rounds=2, compiled=False)
        return any(own.geometry.shape is shape and not spells(own, control.modes) for own in found)

    for module in (balls, polytopes, geometry, tube):
        monkeypatch.setattr(module, "ROUNDING", 0.0)
    lost = next(filter(is_lost, (without_inputs(seed, 6) for seed in range(100))))
    monkeypatch.undo()
    assert not is_lost(lost)


def test_the_tube_holds_each_exact_state():
    for control in map(without_inputs, range(15)):
        for found in refinements(control.problem, control.cost):
            state, M = 0, np.array(found.geometry.M, object)
            vectors = np.vectorize(Fraction)(found.geometry.template(found.resolution()).directions)
            for mode, x, (rows, support) in zip(
                control.modes, control.states[1:], found.tube[1:], strict=True
            ):
                state = found.automaton.transitions.successors[state, mode]
                values = vectors[: support.shape[1]] @ (M @ np.array(x, object))
                assert rows[state] >= 0
                assert all(
                    map(lambda exact, bound: exact <= bound, values, support[rows[state]].tolist())
                )


@pytest.mark.parametrize("method", ["from_above", "feasibility"])
def test_a_method_alone_with_no_first_control_to_cap_its_claims(method):
    known = [
        (own.problem, own.cost)
        for seed in range(12)
        for own in (without_inputs(seed, 5), with_any_keys(seed, 3))
    ]
    # Its bound climbs past the first budget.
    known.append((DEAREST.replace(x0=[14], horizon=14, initial_mode=None), 14))
    for problem, cost in ((DEAREST, 2), (DEAREST.replace(input_weight=0), 1), *known):
        run, system = Run(problem), System(problem)
        loops = Loops(run.untimed, True)
        sequences = SequenceSolver(system, run, Runner(run.untimed), loops)
        with np.errstate(all="ignore"):
            candidates = geometries(problem)[0]
            bounds = LowerBounds(system, run, sequences, candidates, forward.Workers(loops))
            for _ in islice(getattr(bounds, method)(), 20_000):
                if run.closed:
                    break
        assert run.lower_bound <= cost, problem
        assert run.cost <= cost if method == "from_above" else run.cost < math.inf, problem


def test_a_settled_sequence_has_given_its_control():
    for control in (with_any_keys(seed, longest=3) for seed in range(40)):
        run = Run(control.problem)
        sequences = SequenceSolver(
            System(control.problem), run, Runner(run.untimed), Loops(run.untimed, True)
        )
        for budget in (control.cost - 1, control.cost):
            for _ in islice(sequences.solve_all([control.modes], budget), 60):
                assert sequences.bound(control.modes) <= control.cost, control
        assert run.cost <= control.cost, control


def test_timed_regions_bound_an_input_only_if_they_cover_every_step():
    def implied(*regions):
        states = [{"upper": upper, "steps": steps} for upper, steps in regions]
        problem = Problem([[[0]]] * 2, [[1], [2]], [0], 4, inputs=[0, 9], states=states)
        narrowed = with_implied_input_bounds(System(problem)).problem
        return [by_channel[0][-1][1] for by_channel in narrowed.input_sets]

    assert implied((2, [1, 2]), (6, [3, 3]), (4, [4, 4])) == [6, 3]
    assert implied((2, [1, 2]), (8, [1, 4]), (6, [3, 3])) == [8, 4]
    for uncovered in range(1, 5):
        assert implied(*((2, [t, t]) for t in range(1, 5) if t != uncovered)) == [9, 9]


def test_the_bounds_that_a_box_implies_for_the_inputs_keep_each_control():
    narrowed = 0
    for control in map(with_any_keys, range(150)):
        ends = ([*map(side, zip(*control.states, strict=True))] for side in (min, max))
        box = dict(zip(("lower", "upper"), ends, strict=True))
        problem = control.problem.replace(states=box, inputs=None)
        implied = with_implied_input_bounds(System(problem)).problem
        for mode, step in zip(control.modes, control.inputs, strict=True):
            assert all(implied.admits_input(u, mode + 1, j) for j, u in enumerate(step, 1)), control
        narrowed += None not in implied.input_sets[0][0][0]
    assert narrowed > 70
