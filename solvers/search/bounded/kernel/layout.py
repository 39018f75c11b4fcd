"""The arrays that the loops work on.

A set of states is kept as its *heights*: for each of a fixed list of directions g, an upper bound
on g · x. Costs are in whole *levels*, rounded down.
"""

from typing import Any, NamedTuple

Array = Any

MODE, PRICE, PHASE = range(3)
TIME, QUOTA, FOUND, NODES, BUDGET, SHARE, SHARES, CURSOR_FIELDS = range(8)
CHOICE, AT_PHASE, SWITCHES, PAID, TAG, FRAME_FIELDS = range(6)


class Grid(NamedTuple):
    directions: Array
    opposite: Array
    axes: Array
    """By coordinate, the directions -e and +e."""


class Flow(NamedTuple):
    """One step of each mode, forwards or backwards, on heights.

    If x has the heights h and the inputs cost `levels[mode, n]`, the next state's height in
    direction g is at most Σ_k shares[mode, k, g] · h[links[mode, k, g]] + pushes[mode, n, g], plus
    the step's slack for rounding.
    """

    links: Array
    shares: Array
    levels: Array
    """Rising, and then -1."""
    pushes: Array


class Moves(NamedTuple):
    """A phase's options run from `first[phase]` to `first[phase + 1]`. The start comes last."""

    first: Array
    options: Array
    modes: Array
    """By phase."""


class Tables(NamedTuple):
    heights: Array
    """By time, last mode and level: the states that can reach the target for that much or less."""
    least: Array
    """By time and last mode, the first level that has any."""
    slack: Array
    box: Array
    """X, as the heights of the axes."""


class Residues(NamedTuple):
    """The data for (x, 1) as whole numbers modulo a prime, each matrix with its own scale."""

    A: Array
    B: Array
    acts: Array
    """By mode and channel, whether the input can move the state at all."""
    start: Array
    equations: Array
    prime: int


class Walk(NamedTuple):
    """The state of one thread's depth-first search."""

    cursor: Array
    frames: Array
    modes: Array
    heights: Array
    """By time and level: the states that the sequence so far reaches for just that much."""
    alive: Array
    scratch: Array
    vectors: Array
    picks: Array
    found: Array
