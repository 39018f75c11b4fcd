"""Checking the layers of a certificate: passes that leave only a few mode sequences to a control.

The *tube* has a set for each time and location of the automaton, which holds every control within
the budget that passes there. It starts as the whole space, and each pass narrows it.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ...problem import Problem
from ...values import shapes
from ...values.errors import InputError, located
from ...values.limits import require_at_most
from ..claims import Unproved, whole_number
from .automaton import automaton_of, has_inputs
from .enclosures import Balls, Integers, Polytopes, unions
from .float_plant import (
    MOST_BITS,
    MOST_CHANNELS,
    MOST_DIMENSION,
    Dynamics,
    FloatPlant,
    Floats,
    bits_of,
)
from .packing import unpacked, unpacked_diagram
from .paths import Diagram, EdgeTable, live_nodes, mode_sequences, without_dead_nodes

_MOST_FLOATS, _MOST_TRANSITIONS = 60_000_000, 20_000_000
_MOST_DIRECTIONS = 50_000
_KEYS = ("coordinates", "unit", "longest_dwell", "directions", "passes")
_KEYS_OF_A_PASS = ("kind", "directions", "keeps", "corners", "multipliers", "edges")


class _Section(NamedTuple):
    """The tube at one time."""

    columns: Integers
    """By location, and last for none: the column of `support`, or -1 if it is empty."""
    support: Floats
    """(directions, columns)"""


def sequences_left(
    problem: Problem, layers: Any, budget: int, most: int, check_time: Callable[[], None]
) -> list[list[int]]:
    """Every control within the budget has one of these mode sequences, counted from 0."""
    fields = shapes.keyed(layers, _KEYS, _KEYS)
    with np.errstate(all="ignore"):
        passes, diagram = _Passes(problem, fields, budget, check_time), None
        for number, given in enumerate(shapes.as_list(fields["passes"], "a list of passes"), 1):
            with located(f"pass {number}"):
                diagram = passes.follow(given)
    if diagram is None:
        raise InputError("passes: the last must be a forward one")
    found = mode_sequences(
        diagram, np.array([choice.mode for choice in passes.choices], np.int64), most
    )
    if found is None:
        raise Unproved("its layers leave more mode sequences than it has branches for")
    return list(found.tolist())


class _Passes:
    def __init__(
        self, problem: Problem, fields: dict[str, Any], budget: int, check_time: Callable[[], None]
    ) -> None:
        self._check_time, self._horizon = check_time, problem.horizon
        with located("coordinates"):
            rows = shapes.as_list(fields["coordinates"], "a matrix")
            require_at_most(
                "the dimension", max(len(rows), problem.dim * bool(rows)), MOST_DIMENSION
            )
            require_at_most(
                "the number of channels", problem.channel_count * bool(rows), MOST_CHANNELS
            )
            M = [shapes.vector(row, problem.dim) for row in rows]
            require_at_most("the number of bits", bits_of(M), MOST_BITS)
            self._plant = FloatPlant(problem, M, check_time)
        unit, dwell = (whole_number(fields[key], 1, 10**18) for key in ("unit", "longest_dwell"))
        most = _MOST_TRANSITIONS // (
            problem.horizon + problem.mode_count * (problem.channel_count + 1)
        )
        automaton = automaton_of(problem, budget, unit, dwell, most)
        self.choices, self._successors = automaton.choices, automaton.successors
        with located("directions"):
            self._directions = self._read_directions(fields["directions"])
        everywhere = _Section(np.append(np.zeros(len(self._successors), int), -1), np.zeros((0, 1)))
        self._tube = [everywhere] * (problem.horizon + 1)

    def _read_directions(self, text: Any) -> Floats:
        """The axes, and then those given, each followed by its opposite."""
        dim = self._plant.dim
        given = (
            np.vstack([np.eye(dim), unpacked(text, "<f8", -1, dim)]) if dim else np.zeros((0, 0))
        )
        require_at_most("their number", len(given), _MOST_DIRECTIONS)
        if not ((np.abs(given) <= 1) & ((given == 0) | (np.abs(given) >= 1e-30))).all():
            raise InputError("each entry must be 0, or from 1e-30 to 1 in size")
        return np.stack([given, -given], axis=1).reshape(2 * len(given), dim)

    def follow(self, given: Any) -> Diagram | None:
        """After a forward pass, its nodes that have a path to the last layer."""
        fields, dim = shapes.keyed(given, _KEYS_OF_A_PASS, _KEYS_OF_A_PASS[:3]), self._plant.dim
        count = 2 * whole_number(fields["directions"], dim, len(self._directions) // 2)
        keeps = 2 * whole_number(fields["keeps"], 0, count // 2)
        if fields["kind"] == "backward":
            self._backward(self._polytopes(fields, count, self._plant.backward), keeps)
            return None
        if fields["kind"] == "balls" and dim and not has_inputs(self.choices):
            sets: Balls | Polytopes = Balls(self._plant, self._directions[:count])
        elif fields["kind"] == "polytopes":
            sets = self._polytopes(fields, count, self._plant.forward)
        else:
            raise InputError(
                "kind: expected backward, polytopes, or for a plant without inputs balls"
            )
        diagram, ends = unpacked_diagram(fields.get("edges"), self._horizon, len(self.choices))
        live = live_nodes(diagram, ends)
        self._forward(sets, diagram, live, keeps)
        return without_dead_nodes(diagram, live)

    def _polytopes(self, fields: dict[str, Any], count: int, modes: list[Dynamics]) -> Polytopes:
        shape = len(modes), count, self._plant.dim
        require_at_most("the number of multipliers", math.prod(shape), _MOST_FLOATS)
        corners = unpacked(fields.get("corners"), "<u4", *shape).astype(np.int64)
        multipliers = unpacked(fields.get("multipliers"), "<f8", *shape).copy()
        if not ((corners < count).all() and ((multipliers >= 0) & (multipliers < 1e110)).all()):
            raise InputError("a corner is no direction, or a multiplier is negative or huge")
        starts = np.arange(count + 1) * shape[2]
        sums = [
            sparse.csr_array((factors.ravel(), places.ravel(), starts), (count, count))
            for factors, places in zip(multipliers, corners, strict=True)
        ]
        return Polytopes(self._plant, self._directions[:count], modes, sums)

    def _forward(
        self, sets: Balls | Polytopes, diagram: Diagram, live: list[NDArray[np.bool_]], keeps: int
    ) -> None:
        """Each image must be empty, or be taken in by the node that its edge names.

        So every control runs through the nodes, and only through those with a path to the end.
        """
        layer, locations = sets.start(), np.zeros(1, int)  # an empty node has the location -1
        for t, edges in enumerate(diagram, 1):
            _require_room(len(live[t]) * len(sets.directions))
            images, nodes, following = self._images(sets, layer, locations, edges, t)
            if (nodes < 0).any():
                raise Unproved(f"an edge of step {t - 1} is dropped, though its image is not empty")
            locations = np.full(len(live[t]), -1)
            locations[nodes] = following
            if (locations[nodes] != following).any():
                raise Unproved(f"a node of time {t} takes in different modes or costs")
            layer = sets.merged(images, nodes, len(locations))
            if keeps:
                is_used = live[t] & (locations >= 0)
                self._narrow(t, locations[is_used], sets.support(layer[:, is_used])[:keeps])

    def _images(
        self, sets: Balls | Polytopes, layer: Floats, locations: Integers, edges: EdgeTable, t: int
    ) -> tuple[Floats, Integers, Integers]:
        """Those of `layer` that are not empty at time t, with the node and location of each."""
        tube, parts, floats = self._tube[t], [(layer[:, :0], locations[:0], locations[:0])], 0
        for column, choice in enumerate(self.choices):
            self._check_time()
            following = np.where(locations < 0, -1, self._successors[locations, column])
            sources = np.flatnonzero(tube.columns[following] >= 0)
            starts = layer[:, sources]
            if isinstance(sets, Polytopes):
                is_allowed = ~sets.cut_by_guard(starts, t, choice)
                starts, sources = starts[:, is_allowed], sources[is_allowed]
            images, following = sets.step(starts, choice), following[sources]
            around = tube.support[: len(sets.directions), tube.columns[following]]
            is_left = ~sets.cut(images, t, around)
            images = images[:, is_left]
            parts.append((images, edges[sources[is_left], column], following[is_left]))
            _require_room(floats := floats + images.size)
        images, nodes, ends = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
        return images, nodes, ends

    def _backward(self, sets: Polytopes, keeps: int) -> None:
        """A control's state lies in the preimage of the next one's set, under its choice."""
        count, (columns, known) = len(sets.directions), self._tube[-1]
        _require_room(known.shape[1] * count)
        later = np.full((count, known.shape[1]), math.inf)
        sets.cut(later, self._horizon, known)
        for t in reversed(range(1, self._horizon)):
            tube = self._tube[t]
            locations = np.flatnonzero(tube.columns >= 0)
            _require_room(len(locations) * count)
            result = np.full((count, len(locations)), -math.inf)
            before = tube.support[:count, tube.columns[locations]]
            is_left = np.zeros(len(locations), bool)
            for column, choice in enumerate(self.choices):
                self._check_time()
                sources = columns[self._successors[locations, column]]
                places = np.flatnonzero(sources >= 0)
                images = sets.step(later[:, sources[places]], choice)
                is_met = ~sets.cut(images, t, before[:, places])
                is_met &= ~sets.cut_by_guard(images, t + 1, choice)
                places = places[is_met]
                result[:, places] = np.maximum(result[:, places], images[:, is_met])
                is_left[places] = True
            is_left &= ~sets.cut(result, t, before)
            later = result[:, is_left]
            self._narrow(t, locations[is_left], later[:keeps])
            columns = self._tube[t].columns

    def _narrow(self, time: int, locations: Integers, support: Floats) -> None:
        """The tube becomes the hull of these sets for each location, within what it was."""
        present, targets = np.unique(locations, return_inverse=True)
        old, hulls = self._tube[time], unions(support, targets, len(present))
        known = min(len(hulls), len(old.support))
        hulls[:known] = np.minimum(hulls[:known], old.support[:known, old.columns[present]])
        columns = np.full(len(old.columns), -1)
        columns[present] = np.arange(len(present))
        self._tube[time] = _Section(columns, hulls)
        require_at_most("the floats of the tube", hulls.size * self._horizon, 3 * _MOST_FLOATS)


def _require_room(floats: int) -> None:
    require_at_most("the floats of a layer", floats, _MOST_FLOATS)
