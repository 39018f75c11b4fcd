"""The exact reasoning about a system keeps each of its controls."""

import random

import pytest
from brute_force import times
from flint import fmpq
from planted import after, with_any_keys

from handsoff.instances.values.rationals import to_flint
from handsoff.solvers.exact.envelope import Propagator
from handsoff.solvers.exact.sequence import Limit, ModeSequence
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
        for limits in ((None, None), (some, columns), (dict(enumerate(own.modes)), None)):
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


@BLOCKS
def test_each_input_moves_the_limits_as_a_replay_does(seeds):
    rng = random.Random(0)
    for own in (with_any_keys(seed, longest=9) for seed in seeds[::3]):
        problem, system = own.problem, System(own.problem)
        sequence = ModeSequence(system, own.modes)
        forms = [[rng.randint(-2, 2) for _ in problem.x0] for _ in range(3)]
        limits = [
            Limit(rng.randint(1, problem.horizon), (*map(fmpq, form),), (None, None))
            for form in forms
        ]
        t, j = rng.randrange(problem.horizon), rng.randrange(problem.channel_count)
        states = own.states[: t + 1]
        for step in range(t, problem.horizon):
            inputs = [u + ((step, k) == (t, j)) for k, u in enumerate(own.inputs[step])]
            states.append(after(problem, own.modes[step], states[-1], inputs))
        moved = [
            to_flint(
                times([form], states[limit.time])[0] - times([form], own.states[limit.time])[0]
            )
            for form, limit in zip(forms, limits, strict=True)
        ]
        assert sequence.column(limits, t * system.lanes + j) == moved, own
        gains = {
            column: fmpq(*ratio)
            for column, *ratio in sequence.gains(limits, [fmpq(1, 3), fmpq(2), fmpq(-1)])
        }
        assert gains[t * system.lanes + j] == moved[0] / 3 + 2 * moved[1] - moved[2], own
