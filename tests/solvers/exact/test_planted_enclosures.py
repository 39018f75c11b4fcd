"""The exact reasoning about a system keeps each of its controls."""

import random

import pytest
from planted import with_any_keys

from handsoff.instances.values.rationals import to_flint
from handsoff.solvers.exact.envelope import Propagator
from handsoff.solvers.exact.sequence import ModeSequence
from handsoff.solvers.exact.spans import span_excludes_start
from handsoff.solvers.exact.switching import START, Switching
from handsoff.solvers.exact.system import System

BLOCKS = pytest.mark.parametrize("seeds", [range(n, n + 80) for n in (0, 80, 160)], ids=str)


def holds(box, values):
    return all(
        (lower is None or lower <= value) and (upper is None or value <= upper)
        for (lower, upper), value in zip(box, map(to_flint, values), strict=True)
    )


@BLOCKS
def test_boxes_and_spans(seeds):
    rng = random.Random(0)
    for own in map(with_any_keys, seeds):
        system = System(own.problem)
        columns = {t * system.lanes + j for t, j in own.acting}
        some = {t: mode for t, mode in enumerate(own.modes) if rng.random() < 0.7}
        for limits in ((None, None), (some, columns)):
            assert not span_excludes_start(system, *limits), own
            envelope = Propagator(system).envelope(*limits)
            for step, mode, state, inputs in zip(
                envelope, own.modes, own.states, own.inputs, strict=False
            ):
                assert holds(step[mode].state, state), own
                assert holds(step[mode].inputs, inputs), own


@BLOCKS
def test_inputs_and_costs(seeds):
    for own in map(with_any_keys, seeds):
        system = System(own.problem)
        sequence, gates = ModeSequence(system, own.modes), [0] * (system.lanes - system.channels)
        inputs = [to_flint(value) for step in own.inputs for value in (*step, *gates)]
        assert (sequence.first_outside_u(inputs), sequence.most_broken(inputs)) == (None, None), own
        assert sequence.cost(inputs) == own.paid_for_inputs
        assert system.switching_cost(own.modes) == own.paid_for_switches
        assert system.switching.least_cost(system.horizon) <= own.paid_for_switches


@BLOCKS
@pytest.mark.parametrize("backward", [False, True])
def test_the_phases_follow_the_modes(seeds, backward):
    for own in map(with_any_keys, seeds):
        switching, phase, left = Switching(own.problem, backward), START, own.paid_for_switches
        for t, mode in enumerate(own.modes[:: -1 if backward else 1], 1):
            ((price, phase),) = (
                option[1:] for option in switching.options(phase) if option.mode == mode
            )
            left -= price
            assert switching.tail_cost(mode, own.problem.horizon - t) <= left, own
        assert switching.closing_cost(phase) == left, own
