"""Best-first search over mode sequences, each with its own branch and bound on the inputs."""

import heapq
import math
from itertools import count
from typing import NamedTuple

from ..exact.envelope import Envelope, Propagator, StepBounds
from ..exact.input_search import InputSearch
from ..exact.intervals import Box, meet_boxes
from ..exact.sequence import ModeSequence
from ..exact.spans import span_excludes_start
from ..exact.system import System, as_control
from ..run import Run

_NODES_A_TURN = 8


class _Prefix(NamedTuple):
    length: int
    mode: int
    switches: int
    box: Box
    parent: "_Prefix | None"


class _Sequence(NamedTuple):
    modes: list[int]
    switches: int
    inputs: InputSearch


def search_bounded(system: System, run: Run) -> None:
    propagator = Propagator(system)
    envelope = None if span_excludes_start(system) else propagator.envelope()
    if envelope is None:
        run.prove_infeasible()
        return
    fewest_inputs = 0 if system.may_idle else system.horizon
    if system.may_idle and len(system.modes) > 1:
        with run.at_most(min(1.0, run.remaining / 10)):
            for bound in propagator.input_count_bounds(envelope):
                fewest_inputs = bound
    _Frontier(system, run, propagator, envelope, fewest_inputs).exhaust()


class _Frontier:
    def __init__(
        self,
        system: System,
        run: Run,
        propagator: Propagator,
        envelope: Envelope,
        fewest_inputs: int,
    ) -> None:
        self._system, self._run, self._propagator = system, run, propagator
        self._envelope, self._fewest_inputs = envelope, fewest_inputs
        self._heap: list[tuple[float, int, _Prefix | _Sequence]] = []
        self._serial = count()
        self._push(fewest_inputs, _Prefix(0, -1, 0, propagator.start, None))

    def exhaust(self) -> None:
        run = self._run
        while self._heap and not run.closed:
            run.check_time()
            bound, _, node = heapq.heappop(self._heap)
            run.prove_bound(min(bound, run.cost))
            if run.closed:
                return
            if isinstance(node, _Sequence):
                self._advance(node)
            elif node.length < self._system.horizon:
                self._extend(node)
            else:
                modes = _modes_of(node)
                run.count("sequences")
                search = InputSearch(ModeSequence(self._system, modes))
                self._advance(_Sequence(modes, node.switches, search))
        run.prove_bound(run.cost)

    def _push(self, bound: float, node: _Prefix | _Sequence) -> None:
        if bound < self._run.cost:
            heapq.heappush(self._heap, (bound, -next(self._serial), node))

    def _extend(self, prefix: _Prefix) -> None:
        switching, t = self._system.switching, prefix.length
        for mode in reversed(switching.successors[prefix.mode] if t else switching.modes):
            allowed = self._envelope[t][mode]
            state = allowed and meet_boxes(prefix.box, allowed.state)
            box = (
                allowed and state and self._propagator.image(mode, StepBounds(state, allowed.input))
            )
            steps_left = self._system.horizon - t - 1
            if box and (steps_left or meet_boxes(box, self._propagator.origin)):
                switches = prefix.switches + (t > 0 and mode != prefix.mode)
                bound = switches + switching.tail_cost(mode, steps_left) + self._fewest_inputs
                self._push(bound, _Prefix(t + 1, mode, switches, box, prefix))

    def _advance(self, sequence: _Sequence) -> None:
        run, search = self._run, sequence.inputs
        for _ in range(_NODES_A_TURN):
            if search.bound == math.inf or run.closed:
                break
            if (inputs := search.advance(run.cost - sequence.switches)) is not None:
                run.offer(*as_control(sequence.modes, inputs))
        self._push(sequence.switches + max(search.bound, self._fewest_inputs), sequence)


def _modes_of(prefix: _Prefix) -> list[int]:
    modes = []
    while prefix.parent:
        modes.append(prefix.mode)
        prefix = prefix.parent
    return modes[::-1]
