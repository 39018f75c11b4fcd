"""The searches for walks, on arbitrary small graphs, against trying every walk."""

import random
from itertools import product

import pytest
from brute_force import switching_cost

from handsoff.instances import Problem
from handsoff.solvers.graph.walks.best_first import BestFirst
from handsoff.solvers.graph.walks.lazy_graph import LazyGraph
from handsoff.solvers.graph.walks.listing import walks_by_weight


class AnyGraph(LazyGraph):
    """Vertex 0 is the goal, and no move leaves it."""

    def __init__(self, rng):
        self.backward, modes = rng.random() < 0.25, rng.randint(2, 3)
        pairs = product(range(1, modes + 1), repeat=2)
        switches = [(i, j) for i, j in pairs if i == j or rng.random() < 0.7]
        initial = rng.randint(1, modes) if self.backward else None
        A, b, horizon = [[[1]]] * modes, [[1]] * modes, rng.randint(3, 5)
        super().__init__(Problem(A, b, [1], horizon, switches=switches, initial_mode=initial))
        self.start, self._distances = 5, [0, *(rng.randrange(9) for _ in range(5))]
        self._moves = {
            (vertex, mode): [
                (vertex and rng.randint(vertex - 1, 5), None),
                *[(rng.randint(max(vertex - 2, 0), 5), "law")] * (vertex > 0),
            ]
            for vertex in range(6)
            for mode in range(modes)
        }

    def moves(self, vertex, mode):
        return self._moves[vertex, mode]

    def settled(self, vertex):
        return not vertex

    def distance(self, vertex):
        return self._distances[vertex]


def least_weight(graph):
    weights = []
    for modes in product(graph.switching.modes, repeat=graph.problem.horizon):
        if (paid := switching_cost(graph.problem, modes[:: -1 if graph.backward else 1])) is None:
            continue
        reached = {(graph.start, paid)}
        for mode in modes:
            reached = {
                (target, weight + bool(law))
                for vertex, weight in reached
                for target, law in graph.moves(vertex, mode)
            }
        weights += [weight for vertex, weight in reached if not vertex]
    return min(weights, default=None)


@pytest.mark.parametrize("block", range(3))
def test_both_searches_find_the_least_weight(block):
    rng, answers = random.Random(block), set()
    for _ in range(200):
        graph = AnyGraph(rng)
        best = BestFirst(graph, lambda: None).lightest_walk()
        first = next(walks_by_weight(graph, lambda: None, lambda _: None, bool(block)), None)
        answers.add(weight := least_weight(graph))
        assert (best and best[0]) == (first and first[0]) == weight
    assert len(answers) > 5
