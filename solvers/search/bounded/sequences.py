"""What is known of each mode sequence that has been looked at."""

import math
from collections.abc import Iterator

import numpy as np

from ...exact.sequence import ModeSequence
from ...exact.system import System
from ...run import Run
from ...tree.input_search import InputSearch
from ...tree.kernel.runner import Runner

_MOST_REMEMBERED_BYTES = 2**27


class Sequences:
    def __init__(self, system: System, run: Run, runner: Runner) -> None:
        self._system, self._run, self._runner = system, run, runner
        self._bounds: dict[bytes, float] = {}

    def bound(self, modes: list[int]) -> float:
        return self._bounds.get(_key(modes), 0)

    def settle(self, modes: list[int], budget: float = math.inf) -> Iterator[None]:
        """Offer its controls, turn by turn, until it has no better one within the budget."""
        system, run = self._system, self._run
        key, switching = _key(modes), system.switching_cost(modes)
        bound, search = max(self._bounds.get(key, switching), run.exact_bound), None
        while bound < min(budget + 1, run.cost):
            if search is None:
                search = InputSearch(ModeSequence(system, modes), self._runner)
                run.count("sequences")
            inputs = search.advance(run.cost - switching, bound - switching)
            if inputs is not None:
                run.offer(*system.as_control(modes, inputs))
            bound = switching + search.bound
            if len(self._bounds) * (len(key) + 100) < _MOST_REMEMBERED_BYTES:
                self._bounds[key] = bound
            yield


def _key(modes: list[int]) -> bytes:
    return np.array(modes, np.int16).tobytes()
