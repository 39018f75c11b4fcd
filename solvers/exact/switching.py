"""The switch graph, and the cheapest way to spend the steps that are left."""

import math
from collections import deque
from collections.abc import Iterable

from ...instances import Problem


class Switching:
    """A switch graph with modes counted from 0."""

    def __init__(self, mode_count: int, pairs: Iterable[tuple[int, int]]) -> None:
        self.modes = range(mode_count)
        self.successors: list[list[int]] = [[] for _ in self.modes]
        """Staying comes first, where it is allowed."""
        self.predecessors: list[list[int]] = [[] for _ in self.modes]
        self.can_stay = [False] * mode_count
        for i, j in sorted(pairs):
            if i == j:
                self.can_stay[i] = True
                self.successors[i].insert(0, j)
            else:
                self.successors[i].append(j)
            self.predecessors[j].append(i)
        self.switches_to_rest = self.distances_to(i for i in self.modes if self.can_stay[i])
        self.longest_run = self._longest_runs()

    @classmethod
    def of(cls, problem: Problem, backward: bool = False) -> "Switching":
        pairs = ((j - 1, i - 1) if backward else (i - 1, j - 1) for i, j in problem.switches)
        return cls(problem.mode_count, pairs)

    def distances_to(self, targets: Iterable[int]) -> list[float]:
        """The fewest switches from each mode to any of `targets`."""
        distances = [math.inf] * len(self.modes)
        pending = deque(targets)
        for mode in pending:
            distances[mode] = 0
        while pending:
            mode = pending.popleft()
            for earlier in self.predecessors[mode]:
                if distances[earlier] == math.inf:
                    distances[earlier] = distances[mode] + 1
                    pending.append(earlier)
        return distances

    def tail_cost(self, mode: int, steps: int) -> float:
        """The fewest switches in `steps` more steps after one in `mode`."""
        if steps > self.longest_run[mode]:
            return math.inf
        return min(self.switches_to_rest[mode], steps)

    def tail(self, mode: int, steps: int) -> list[int]:
        """Modes that attain `tail_cost`."""
        best_next: dict[int, int] = {}
        modes: list[int] = []
        while len(modes) < steps and not self.can_stay[mode]:
            if mode not in best_next:
                best_next[mode] = min(
                    self.successors[mode],
                    key=lambda j: (self.switches_to_rest[j], -self.longest_run[j]),
                )
            mode = best_next[mode]
            modes.append(mode)
        return modes + [mode] * (steps - len(modes))

    def _longest_runs(self) -> list[float]:
        """How many steps can follow each mode, found by peeling off the dead ends."""
        longest = [math.inf] * len(self.modes)
        open_exits = [len(successors) for successors in self.successors]
        pending = deque((mode, 0) for mode in self.modes if not open_exits[mode])
        while pending:
            mode, length = pending.popleft()
            longest[mode] = length
            for earlier in self.predecessors[mode]:
                open_exits[earlier] -= 1
                if not open_exits[earlier]:
                    pending.append((earlier, length + 1))
        return longest
