"""Random draws that are the same on every machine and Python version."""

import random
from collections.abc import Iterable, Sequence
from typing import TypeVar

_Item = TypeVar("_Item")


class Draws:
    """Built on `Random.random` alone, the one method whose sequence Python promises to keep."""

    def __init__(self, seed: str) -> None:
        self._uniform = random.Random(seed).random

    def chance(self, probability: float) -> bool:
        return self._uniform() < probability

    def integer(self, lowest: int, highest: int) -> int:
        return lowest + int(self._uniform() * (highest - lowest + 1))

    def nonzero(self, largest: int) -> int:
        return self.integer(1, largest) * self.choice((-1, 1))

    def choice(self, options: Sequence[_Item]) -> _Item:
        return options[self.integer(0, len(options) - 1)]

    def sample(self, options: Iterable[_Item], count: int) -> list[_Item]:
        pool = list(options)
        return [pool.pop(self.integer(0, len(pool) - 1)) for _ in range(count)]
