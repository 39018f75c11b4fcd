"""Each method alone, with no first control to cap its claims, stays below a known control."""

import math
import random
from functools import cache
from itertools import islice

import pytest
from brute_force import by_every_pattern
from planted import towards_zero, with_any_keys
from random_problems import random_problem

from handsoff.instances import Problem
from handsoff.solvers import Run
from handsoff.solvers.exact.sequence import ModeSequence
from handsoff.solvers.exact.system import System
from handsoff.solvers.search.bounded.methods import _Methods
from handsoff.solvers.search.bounded.sequences import Sequences
from handsoff.solvers.search.unbounded.deepening import _Deepening
from handsoff.solvers.tree import input_search
from handsoff.solvers.tree.kernel.runner import Runner
from handsoff.solvers.tree.patterns import check_pattern

truth = cache(by_every_pattern)
# Its one control pays all that can be paid.
DEAREST = Problem([[[1]], [[1]]], [[0], [1]], [1], 1, inputs=[-1, 1], initial_mode=1)


def controls(block, count=30):
    for seed in range(count * block, count * block + count):
        yield with_any_keys(seed, longest=3) if seed % 4 else towards_zero(seed, "saturated", 2, 4)


@pytest.mark.parametrize("block", range(2))
@pytest.mark.parametrize("method", ["_raise_bound", "_seek", "_ranks"])
def test_a_method_for_several_modes(method, block):
    known = [(own.problem, own.cost) for own in controls(block)]
    # Its bound climbs past the levels of the first hulls.
    known.insert(0, (DEAREST.replace(x0=[14], horizon=14, initial_mode=None), 14))
    for problem, cost in ((DEAREST, 2), (DEAREST.replace(input_weight=0), 1), *known):
        run = Run(problem)
        run.prove_bound(0)
        turns = getattr(_Methods(System(problem), run, Runner(run.untimed), bool(block)), method)()
        for _ in islice(turns, 400):
            if run.closed:
                break
        assert run.lower_bound <= cost, problem
        assert method == "_ranks" or run.cost <= (cost if method == "_raise_bound" else 1e9), (
            problem
        )


@pytest.mark.parametrize("block", range(3))
def test_a_settled_sequence_has_given_its_control(block):
    for own in controls(block):
        run = Run(own.problem)
        sequences = Sequences(System(own.problem), run, Runner(run.untimed))
        assert sequences.bound(own.modes) == 0
        for budget in (own.cost - 1, own.cost)[block % 2 :]:
            for _ in islice(sequences.settle(own.modes, budget), 60):
                assert sequences.bound(own.modes) <= own.cost, own
        assert run.cost <= own.cost, own


@pytest.mark.parametrize("block", range(3))
def test_the_bound_of_one_sequence(monkeypatch, block):
    monkeypatch.setattr(input_search, "_FIRST_TURN_NODES", 1)
    for own in controls(block):
        search = input_search.InputSearch(ModeSequence(System(own.problem), own.modes), Runner())
        for ceiling in (own.paid_for_inputs, own.paid_for_inputs + 1, math.inf)[block:] * 6:
            search.advance(ceiling)
            assert search.bound <= own.paid_for_inputs, own


def test_the_pattern_of_a_control_is_not_refuted():
    for own in map(with_any_keys, range(100)):
        for problem in (
            own.problem.replace(mode_inputs=None, inputs=None, states=None, lower=None, upper=None),
            own.problem,
        ):
            system = System(problem)
            columns = [t * system.lanes + j for t, j in own.acting]
            assert check_pattern(ModeSequence(system, own.modes), columns, Runner())[0] is not None


@pytest.mark.parametrize("block", range(3))
@pytest.mark.parametrize("nodes", [0, 1])
def test_deepening(monkeypatch, nodes, block):
    seek = _Deepening._seek_any_solution
    monkeypatch.setattr(_Deepening, "_seek_any_solution", lambda self, _: seek(self, nodes))
    rng = random.Random(block)
    for seed in range(40 * block, 40 * block + 40):
        problem = random_problem("dense", seed, longest=4)
        if rng.random() < 0.25:
            problem = problem.replace(x0=[0] * problem.dim)
        _Deepening(System(problem), run := Run(problem), False).run()
        assert (
            run.lower_bound == run.cost == (math.inf if (best := truth(problem)) is None else best)
        )
