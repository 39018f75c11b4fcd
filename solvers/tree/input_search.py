"""The cheapest inputs under one mode sequence, approached from both sides."""

import math

from flint import fmpq

from ..exact.sequence import ModeSequence
from .kernel.runner import Runner
from .relaxation import Relaxation
from .tree import Tree

_FIRST_TURN_NODES = 400
_TURN_GROWTH = 1.2


class InputSearch:
    """Advances in short turns, so that callers can share their time among many sequences.

    One tree refutes the cost `bound`, and then the next. A depth-first search can lose itself
    where there is no solution, so between its turns a new tree with other choices seeks a better
    control.
    """

    def __init__(self, sequence: ModeSequence, runner: Runner) -> None:
        self._relaxation, self._runner = Relaxation(sequence), runner
        self.bound: float = self._relaxation.fixed_cost
        """No inputs cost less. Infinite if there are none."""
        self._ceiling = self._relaxation.highest_cost + 1
        self._turns, self._guess = 0, 0
        self._prover: Tree | None = None

    def advance(self, ceiling: float, floor: float = 0) -> list[fmpq] | None:
        """Take one turn, and return any inputs that cost less than `ceiling` and all before.

        `floor` is a lower bound that was proved elsewhere.
        """
        self.bound = max(self.bound, floor)
        self._ceiling = int(min(self._ceiling, ceiling))
        if self.bound >= self._ceiling:
            if self.bound > self._relaxation.highest_cost:
                self.bound = math.inf
            return None
        self._turns += 1
        nodes = _FIRST_TURN_NODES * _TURN_GROWTH ** min(self._turns // 2, 200)
        if self._turns == 1:
            return self._start()
        if self._turns % 2:
            seed = self._turns * 7919 if self._turns > 3 else 0
            return self._search(
                Tree(self._relaxation, self._runner, self._ceiling - 1, seed), nodes
            )
        return self._raise_bound(nodes)

    def _start(self) -> list[fmpq] | None:
        """The ℓ1 LP gives a control, and tells which cost its multipliers will refute."""
        tree = Tree(self._relaxation, self._runner, self._ceiling - 1)
        inputs = self._search(tree, 1)
        if not tree.exhausted and math.isfinite(tree.estimate):
            self._guess = math.ceil(tree.estimate - 1e-5) - 1
            if self.bound <= self._guess < self._ceiling:
                return self._raise_bound(1) or inputs
        return inputs

    def _raise_bound(self, nodes: float) -> list[fmpq] | None:
        until = self._runner.nodes + nodes
        while self._runner.nodes < until and self.bound < self._ceiling:
            budget = min(max(int(self.bound), self._guess), self._ceiling - 1)
            if self._prover is None or self._prover.budget != budget:
                self._prover = Tree(self._relaxation, self._runner, budget)
            if (inputs := self._search(self._prover, until - self._runner.nodes)) is not None:
                return inputs
        return None

    def _search(self, tree: Tree, nodes: float) -> list[fmpq] | None:
        if (inputs := tree.advance(nodes)) is not None:
            self._ceiling = self._relaxation.sequence.cost(inputs)
        elif tree.exhausted:
            is_all = tree.budget >= self._relaxation.highest_cost
            self.bound = math.inf if is_all else max(self.bound, tree.budget + 1)
        return inputs
