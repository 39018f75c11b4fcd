"""The 0/1 model of patterns: modes, switches, steps with an input, and zero patterns."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...exact.envelope import Envelope
from ...exact.intervals import NOUGHT, POINT, within
from ...exact.system import System
from .linear_model import LinearModel, each


class Cut(NamedTuple):
    """A control with these modes at these steps has `need` inputs among `times`, or more."""

    modes: dict[int, int]
    times: Sequence[int]
    need: int


class PatternModel(LinearModel):
    """A relaxation: the pattern of some optimal control meets every row."""

    def __init__(self, system: System, envelope: Envelope, zero_patterns: bool = True) -> None:
        super().__init__()
        self.system, self.envelope = system, envelope
        self.mode: list[dict[int, int]] = []
        """By step, the variable of each mode that is possible there."""
        self.input: list[dict[int, int]] = []
        """By step and mode: the mode is used, with a non-zero input."""
        self._entries: list[list[int]] = [[] for _ in system.modes]
        for t in range(system.horizon):
            system.check_time()
            self._add_step(t)
        if zero_patterns:
            self._add_zero_patterns()
            self._add_visits()

    def add_cut(self, cut: Cut) -> None:
        """Σ inputs ≥ need, unless some step leaves the cut's modes."""
        inputs = each(variable for t in cut.times for variable in self.input[t].values())
        matches = each((self.mode[t][mode] for t, mode in cut.modes.items()), -cut.need)
        self.require(inputs + matches, lower=cut.need * (1 - len(cut.modes)))

    def pattern(self, values: Sequence[float]) -> tuple[list[int], set[int]]:
        modes = [max(step, key=lambda mode: values[step[mode]]) for step in self.mode]
        active = (any(values[v] > 0.5 for v in step.values()) for step in self.input)
        return modes, {t for t, is_active in enumerate(active) if is_active}

    def _add_step(self, t: int) -> None:
        system = self.system
        possible = {i: bounds for i, bounds in enumerate(self.envelope[t]) if bounds}
        used = {i: self.binary(f"mode_{t}_{i + 1}") for i in possible}
        self.mode.append(used)
        self.input.append({})
        self.require(each(used.values()), 1, 1)
        for i, bounds in possible.items():
            must_act = not (system.may_idle and within(NOUGHT, bounds.input))
            if must_act or bounds.input is not POINT:
                self.input[t][i] = acts = self.binary(f"input_{t}_{i + 1}")
                self.require([(acts, 1), (used[i], -1)], 0 if must_act else None, 0)
                self.costs[acts] = 1
            before = self.mode[t - 1] if t else {}
            entered = used[i]
            if i in before and i in system.successors[i]:
                entered = self.binary(f"switch_{t}_{i + 1}")
                self.require([(used[i], 1), (before[i], -1), (entered, -1)], upper=0)
                self.require([(entered, 1), (used[i], -1)], upper=0)
            if t:
                sources = (before[j] for j in system.predecessors[i] if j != i and j in before)
                self.require([(entered, 1), *each(sources, -1)], upper=0)
                self.costs[entered] = 1
            self._entries[i].append(entered)
        for i, variable in self.mode[t - 1].items() if t else ():
            exits = [used[j] for j in system.successors[i] if j in used]
            if len(exits) < len(used):
                self.require([(variable, 1), *each(exits, -1)], upper=0)

    def _add_zero_patterns(self) -> None:
        """Of the terms of x_k(t+1) = Σ a_kj x_j(t) + b_k μ(t), never is exactly one non-zero."""
        system, problem = self.system, self.system.problem
        groups: dict[tuple[int, tuple[int, ...]], list[int]] = {}
        for i, entries in enumerate(problem.entries):
            sources: list[list[int]] = [[] for _ in problem.x0]
            for k, j, _ in entries:
                sources[k].append(j)
            for k, columns in enumerate(sources):
                groups.setdefault((k, tuple(columns)), []).append(i)
        driven = [{k for k, gain in enumerate(b) if gain} for b in problem.b]
        now = self._nonzero_flags(0)
        for t in range(system.horizon):
            system.check_time()
            then = self._nonzero_flags(t + 1) if t + 1 < system.horizon else {}
            for (k, row), members in groups.items():
                states = [now[j] for j in row if j in now] + ([then[k]] if k in then else [])
                acting = [v for i in members if k in driven[i] and (v := self.input[t].get(i))]
                if states or acting:
                    self._forbid_lone_term(t, members, states, acting)
            now = then

    def _forbid_lone_term(
        self, t: int, modes: list[int], states: list[int], acting: list[int]
    ) -> None:
        used = [self.mode[t][i] for i in modes if i in self.mode[t]]
        guard = [] if len(used) == len(self.mode[t]) else each(used)
        for lone in states if used else ():
            others = each((v for v in states + acting if v != lone), -1)
            self.require([(lone, 1), *others, *guard], upper=1 if guard else 0)
        if acting:
            self.require(each(acting) + each(states, -1), upper=0)

    def _nonzero_flags(self, t: int) -> dict[int, int]:
        """A variable for "x_k(t) ≠ 0", for each coordinate that is not known to be zero."""
        boxes = [bounds.state for bounds in self.envelope[t] if bounds]
        flags = {}
        for k in range(self.system.dim):
            if any(box[k] is not POINT for box in boxes):
                flags[k] = self.binary(f"nonzero_{t}_{k + 1}")
                if not any(within(NOUGHT, box[k]) for box in boxes):
                    self.require([(flags[k], 1)], lower=1)
        return flags

    def _add_visits(self) -> None:
        """Some mode that acts on each block is entered, and has an input.

        The rows above imply this for whole numbers, but their LP would blend the modes for free.
        """
        for block in _blocks_that_need_input(self.system):
            serving = [i for i, b in enumerate(self.system.problem.b) if any(b[k] for k in block)]
            self.require(each(v for i in serving for v in self._entries[i]), lower=1)
            acting = (step[i] for step in self.input for i in serving if i in step)
            self.require(each(acting), lower=1)


def _blocks_that_need_input(system: System) -> Iterator[set[int]]:
    """With invertible modes, sets of coordinates that start non-zero and mix with no others."""
    if not all(system.invertible):
        return
    neighbours: list[set[int]] = [set() for _ in range(system.dim)]
    for entries in system.problem.entries:
        for k, j, _ in entries:
            neighbours[k].add(j)
            neighbours[j].add(k)
    left = {k for k, value in enumerate(system.problem.x0) if value}
    while left:
        block, wider = set[int](), {min(left)}
        while wider != block:
            block, wider = wider, wider.union(*(neighbours[k] for k in wider))
        left -= block
        yield block
