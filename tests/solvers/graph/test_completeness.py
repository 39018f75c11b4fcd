"""Regions are called complete only if an edge matches every step, as tried on a grid of states."""

import random
from fractions import Fraction
from itertools import product

import pytest
from brute_force import inside, times

from handsoff.instances import Problem
from handsoff.solvers.graph import Abstraction, Region, check_abstraction
from handsoff.solvers.graph.abstraction.edges import EdgeFinder

ORIGIN, AXIS_1, AXIS_2, OFF_AXES = (Region.with_support(2, s) for s in ([], [1], [2], [1, 2]))
DIAGONAL, REST = Region([[1, -1]], [[1, 0]]), Region(rest=True)
PARTITIONS = [
    [ORIGIN, REST],
    [ORIGIN, AXIS_1, REST],
    [ORIGIN, DIAGONAL, REST],
    [ORIGIN, AXIS_1, Region([], [[0, 1]])],
    [ORIGIN, AXIS_1, AXIS_2, OFF_AXES],
]
GRID = [Fraction(n, 2) for n in (-4, -2, -1, 0, 1, 2, 4)]


def region_of(regions, state):
    def holds(region):
        return not any(times(region.zero, state)) and all(times(region.nonzero, state))

    return next(index for index, region in enumerate(regions) if holds(region))


@pytest.mark.parametrize("block", range(2))
def test_edges_and_completeness(block):
    rng, complete = random.Random(block), 0
    for _ in range(20):
        modes = range(rng.randint(1, 2))
        A = [[[rng.choice([0, 0, 0, 1, 1, -1]) for _ in "xy"] for _ in "xy"] for _ in modes]
        b = [rng.choice([[1, 0], [0, 1], [1, 1], [0, 0]]) for _ in modes]
        ends, regions = rng.choice([[None, None]] * 3 + [[-1, 1], [1, 2]]), rng.choice(PARTITIONS)
        problem = Problem(A, b, [0, 0], 2, inputs=ends, upper=rng.choice([None, None, 1]))
        finder = EdgeFinder(problem, Abstraction(regions))
        is_complete = check_abstraction(problem, Abstraction(regions)).complete
        complete += is_complete
        states = filter(problem.admits_state, product(GRID, repeat=2))
        for state, mode in product(states, modes):
            source, drift = region_of(regions, state), times(A[mode], state)
            edges = [edge for edge in finder.edges_from(source) if edge.mode == mode + 1]
            idle = {edge.target for edge in edges if edge.law is None}
            assert idle <= {region_of(regions, drift)}, problem
            for u in GRID if is_complete and (source or not inside(0, *ends)) else ():
                following = tuple(x + gain * u for x, gain in zip(drift, b[mode], strict=True))
                if inside(u, *ends) and problem.admits_state(following):
                    targets = {edge.target for edge in edges} if u else idle
                    assert region_of(regions, following) in targets, (A, b, ends, regions)
    assert complete >= 2


def test_regions_that_overlap_are_not_complete_even_beside_the_rest():
    problem = Problem([[1, 0], [0, 1]], [0, 0], [1, 1], 2)
    for overlapping in (
        [AXIS_1, Region([[0, 1]], [[1, 1]])],
        [AXIS_1, AXIS_1],
        [OFF_AXES, DIAGONAL],
    ):
        check = check_abstraction(problem, Abstraction([ORIGIN, *overlapping, REST]))
        assert (check.fault.condition, check.complete) == ("ii", False)


def test_a_mode_that_wipes_the_state_out_is_complete():
    problem = Problem([[0, 0], [0, 0]], [0, 0], [1, 1], 2)
    assert check_abstraction(problem, Abstraction([ORIGIN, REST])).complete
