"""The arrays that the loops work on. d is the dimension, and G the size of the template.

A polytope is kept as its support values: for each direction g, an upper bound on g · z. Direction
2k is the axis e_k, and direction 2j + 1 is always the opposite of 2j, so a box has G = 2d. A ball
is kept as its centre and then its radius.
"""

from typing import NamedTuple

from ...jit.arrays import Floats, Ints, Ints32, Unsigned32

HUGE = 1e100
"""A set that reaches beyond this is taken for the whole space, so that nothing overflows."""
ROUNDING = 1e-12
"""Relative. A sum of n products is off by at most (n + 2) · 2^-53, and n stays below 100."""
UNDERFLOW = 1e-150
"""Absolute. It exceeds what underflow can lose in such a sum."""


class Transitions(NamedTuple):
    """The automaton."""

    successors: Ints32  # (locations, choices): the next location, or -1 if there is none
    choice_modes: Ints  # (choices,)
    location_modes: Ints  # (locations,): the last mode, or -1 at a free start


class StepMaps(NamedTuple):
    """The map z ↦ A z + B u + f of each choice, forwards or backwards in time.

    For each direction g, Aᵀg is the sum of d directions, its `corners`, times `multipliers`.
    """

    matrix_of: Ints  # (choices,): which of the distinct matrices it applies
    A: Floats  # (matrices, d, d)
    norms: Floats  # (matrices,): upper bounds on the Euclidean norms
    corners: Unsigned32  # (matrices, d, G)
    multipliers: Floats  # (matrices, d, G): none is negative
    forcing: Floats  # (choices, G): the support values of B u + f
    forcing_sizes: Floats  # (choices, d): bounds on |B||u| + |f|


class Constraints(NamedTuple):
    """What a state must meet at one time: the halfspaces of X and the target, and the tube."""

    box: Floats  # (2d,): the support values that the halfspaces along the axes allow
    rows: Floats  # (halfspaces, d): the others, as rows · z ≤ bounds
    bounds: Floats  # (halfspaces,)
    row_lengths: Floats  # (halfspaces,): Euclidean
    directions: Floats  # (G, d): the template
    direction_lengths: Floats  # (G,): Euclidean
    tube_rows: Ints32  # (locations,): the row of `tube`, or -1 if no control passes there
    tube: Floats  # (rows, any number of directions): support values


class Layer(NamedTuple):
    """The nodes of one time. The last three fields describe one path to each."""

    locations: Ints32  # (nodes,)
    sets: Floats  # (nodes, G) for polytopes, or (nodes, d + 1) for balls
    path_hashes: Ints  # (nodes,): a hash of its modes
    switches: Ints32  # (nodes,): how many it has
    last_edges: Ints  # (nodes,): as source · choices + choice


class EdgeList(NamedTuple):
    """Edges from one layer of sets to the next."""

    sources: Ints  # (edges,): the set that is stepped
    choices: Ints  # (edges,)
    locations: Ints32  # (edges,): where the image lies
    targets: Ints32  # (edges,): the set that holds the image, or -1 if the image is empty

    def part(self, start: int, stop: int) -> "EdgeList":
        return EdgeList._make(array[start:stop] for array in self)


class Scratch(NamedTuple):
    """Room for the image of one polytope under one matrix."""

    mapped: Floats  # (G,): the support values of A z
    extents: Floats  # (d,): bounds on |z|
    sizes: Floats  # (d,): bounds on |A||z|


class Grid(NamedTuple):
    """Which images go to one node: those of one group of locations that fall into one cell."""

    groups: Ints  # (locations,): in a relaxed diagram, each location is a group by itself
    levels: Ints  # (locations,)
    cell_sizes: Floats  # (levels,): with 0, only images with the same mode sequence share a node
    quota: int  # the nodes for each level, past which its cells grow within the layer
    scales: Floats  # (d,): what a unit of each coordinate counts for
    shift: float  # of the grid, as a fraction of a cell
    by_corners: bool  # whether a set is placed by two corners of its box, or by its centre
    is_restricted: bool  # whether a cell keeps its cheapest image, in place of the union


class NodeTable(NamedTuple):
    """A hash table with linear probing, from cells to the nodes of the layer being built."""

    slots: Ints32  # (a power of two,): a node, or -1
    keys: Ints  # (nodes,): the hash of each node's cell
    counts: Ints  # (levels,): the nodes so far


class AutonomousPlant(NamedTuple):
    """A plant without inputs. The halfspaces of time t are `members[starts[t]:starts[t + 1]]`."""

    A: Floats  # (modes, d, d)
    f: Floats  # (modes, d)
    successors: Ints32  # (locations, modes): the next location, or -1
    initial_mode: int  # the mode before step 0, or -1
    rows: Floats  # (halfspaces, d): rows · x ≤ bounds, scaled by how much a violation counts
    bounds: Floats  # (halfspaces,)
    starts: Ints  # (T + 2,)
    members: Ints  # (starts[-1],)


class Trajectory(NamedTuple):
    modes: Ints  # (T,)
    states: Floats  # (T + 1, d)
    violations: Floats  # (T + 1,): of X and the target, summed up to each time


class Chain(NamedTuple):
    """The Markov chain of simulated annealing."""

    current: Trajectory
    trial: Trajectory
    best_modes: Ints  # (T,): the fewest switches so far with no violation
    seed: Ints  # (1,): the state of the random generator
