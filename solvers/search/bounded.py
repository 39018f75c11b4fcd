"""Best-first search over mode sequences, each with its own branch and bound on the inputs."""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from ..exact.envelope import Envelope, Propagator, StepBounds
from ..exact.intervals import Box, meet_boxes
from ..exact.sequence import ModeSequence
from ..exact.spans import span_excludes_start
from ..exact.system import System, as_control
from ..run import Run
from ..tree.input_search import InputSearch
from ..tree.kernel.runner import Runner
from .unbounded.deepening import search_unbounded

_FIRST_SHARE_SECONDS = 0.05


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


def search_bounded(system: System, run: Run, runner: Runner, compiled: bool | None) -> None:
    """Takes turns with the search that ignores U and X, which is far better at ranks."""
    search = _one_mode if len(system.modes) == 1 else _several_modes
    needs_ranks = system.may_idle and system.problem.input_axes is None
    share, until = _FIRST_SHARE_SECONDS, run.elapsed + _FIRST_SHARE_SECONDS
    for _ in search(system, run, runner):
        if run.closed:
            return
        # With one mode and no bounds, d inputs are always enough.
        needs_ranks &= len(system.modes) > 1 or run.lower_bound < system.dim
        if needs_ranks and run.elapsed > until:
            with run.at_most(2 * share if len(system.modes) == 1 else share / 2):
                search_unbounded(system, run, compiled)
                needs_ranks = False
            share *= 3
            until = run.elapsed + share


def _one_mode(system: System, run: Run, runner: Runner) -> Iterator[None]:
    if system.switching.tail_cost(0, system.horizon - 1) == math.inf:
        run.prove_infeasible()
        return
    modes = [0] * system.horizon
    search = InputSearch(ModeSequence(system, modes), runner)
    while True:
        if (inputs := search.advance(run.cost, run.exact_bound)) is not None:
            run.offer(*as_control(modes, inputs))
        run.prove_bound(min(search.bound, run.cost))
        yield


def _several_modes(system: System, run: Run, runner: Runner) -> Iterator[None]:
    for mode in filter(system.switching.can_stay.__getitem__, system.modes):
        modes = [mode] * system.horizon
        if (
            inputs := InputSearch(ModeSequence(system, modes), runner).advance(run.cost)
        ) is not None:
            run.offer(*as_control(modes, inputs))
            break
    propagator = Propagator(system)
    envelope = None if span_excludes_start(system) else propagator.envelope()
    if envelope is None:
        run.prove_infeasible()
        return
    fewest_inputs = 0 if system.may_idle else system.horizon
    if system.may_idle:
        with run.at_most(min(1.0, run.remaining / 10)):
            for bound in propagator.input_count_bounds(envelope):
                fewest_inputs = bound
    yield from _Frontier(system, run, runner, propagator, envelope, fewest_inputs).exhaust()


class _Frontier:
    def __init__(
        self,
        system: System,
        run: Run,
        runner: Runner,
        propagator: Propagator,
        envelope: Envelope,
        fewest_inputs: int,
    ) -> None:
        self._system, self._run, self._propagator = system, run, propagator
        self._runner = runner
        self._envelope, self._fewest_inputs = envelope, fewest_inputs
        self._heap: list[tuple[float, int, _Prefix | _Sequence]] = []
        self._serial = count()
        self._push(fewest_inputs, _Prefix(0, -1, 0, propagator.start, None))

    def exhaust(self) -> Iterator[None]:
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
                search = InputSearch(ModeSequence(self._system, modes), self._runner)
                self._advance(_Sequence(modes, node.switches, search))
            yield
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
        floor = max(self._fewest_inputs, run.exact_bound - sequence.switches)
        if (inputs := search.advance(run.cost - sequence.switches, floor)) is not None:
            run.offer(*as_control(sequence.modes, inputs))
        self._push(sequence.switches + max(search.bound, self._fewest_inputs), sequence)


def _modes_of(prefix: _Prefix) -> list[int]:
    modes = []
    while prefix.parent:
        modes.append(prefix.mode)
        prefix = prefix.parent
    return modes[::-1]
