"""A picture of a transition graph with a walk marked, drawn by Matplotlib alone."""

import cmath
import math
import textwrap
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.path import Path

from ...views.figures import COLOURS, literal, new_figure
from ..abstraction.edges import Edge
from ..walks.transition_graph import TransitionGraph, Walk
from .text import region_text

_MOST_VERTICES = 16
_ALL_LABELS_UP_TO = 6
_MOST_LABELS = 4
_RADIUS = 0.13
_MARKED, _PLAIN = COLOURS[1], "0.4"


def draw(graph: TransitionGraph, walk: Walk | None) -> Figure:
    """The vertices lie on a circle. Parallel edges share an arrow, with a label for each."""
    marked = set(map(id, walk.edges if walk else ()))
    vertices = _shown_vertices(graph, walk)
    spread = max(1.0, len(vertices) / 7)
    turn = 2j * math.pi / len(vertices)
    first = 0.75j * math.pi if len(vertices) == 4 else 1j * math.pi
    places = {p: spread * cmath.exp(first - turn * index) for index, p in enumerate(vertices)}
    figure = new_figure(9.0, 6.0)
    axes, key = figure.subplots(1, 2, width_ratios=(3, 1))
    bundles: dict[tuple[int, int], list[Edge]] = {}
    for edge in graph.edges:
        if edge.source in places and edge.target in places:
            bundles.setdefault((edge.source, edge.target), []).append(edge)
    arcs = {ends: _arc(places[ends[0]], places[ends[1]]) for ends in bundles}
    taken = list(places.values())
    for ends, edges in bundles.items():
        on_walk = [edge for edge in edges if id(edge) in marked]
        _draw_arrow(axes, arcs[ends], bool(on_walk))
        others = [edge for edge in edges if id(edge) not in marked]
        if labelled := on_walk + others * (len(places) <= _ALL_LABELS_UP_TO):
            crossing = [
                _point_on(arc, k / 20)
                for arc in arcs.values()
                if arc is not arcs[ends]
                for k in range(21)
            ]
            anchor, outwards = _label_place(arcs[ends], len(labelled), crossing, taken)
            _draw_labels(axes, anchor, outwards, labelled, marked)
    for p, place in places.items():
        fill = "#FFE2C2" if p in graph.starts else "#D6E8F5" if p == 0 else "white"
        axes.add_patch(Circle(_xy(place), _RADIUS, facecolor=fill, edgecolor="black", zorder=3))
        axes.text(*_xy(place), f"$v_{{{p}}}$", ha="center", va="center", fontsize=13 / spread**0.5)
    axes.set(
        xlim=(-spread - 0.75, spread + 0.75), ylim=(-spread - 0.65, spread + 0.65), aspect="equal"
    )
    axes.axis("off")
    _draw_key(key, graph, vertices)
    title = literal(graph.problem.name or "transition graph")
    title += (
        f": hands-off walk of weight {walk.weight}, cost {graph.cost(walk)}"
        if walk
        else ": no walk"
    )
    if len(vertices) < len(graph.regions):
        title += f" ({len(vertices)} of {len(graph.regions)} vertices shown)"
    figure.suptitle(title, fontsize=11)
    return figure


def _shown_vertices(graph: TransitionGraph, walk: Walk | None) -> list[int]:
    """The walk in order, then its neighbours, then others, as far as there is room."""
    core = [walk.start, *(edge.target for edge in walk.edges)] if walk else [*graph.starts[:1], 0]
    on_walk = set(core)
    near = [edge.target for edge in graph.edges if edge.source in on_walk]
    ordered = dict.fromkeys([*core, *near, *range(min(len(graph.regions), _MOST_VERTICES))])
    return list(ordered)[: max(_MOST_VERTICES, min(len(on_walk), 3 * _MOST_VERTICES))]


def _arc(start: complex, end: complex) -> list[complex]:
    """The control points of a Bézier curve: three between two vertices, four for a loop."""
    if start == end:
        left, right = (start / abs(start) * cmath.exp(turn) for turn in (0.6j, -0.6j))
        return [
            start + _RADIUS * left,
            start + 0.45 * left,
            start + 0.45 * right,
            start + _RADIUS * right,
        ]
    bend = (start + end) / 2 + 0.16j * (end - start) / abs(end - start)
    first, last = (place + _RADIUS * (bend - place) / abs(bend - place) for place in (start, end))
    return [first, bend, last]


def _point_on(arc: list[complex], at: float) -> complex:
    while len(arc) > 1:
        arc = [(1 - at) * a + at * b for a, b in pairwise(arc)]
    return arc[0]


def _draw_arrow(axes: Axes, arc: list[complex], on_walk: bool) -> None:
    codes = [Path.MOVETO, *[Path.CURVE3 if len(arc) == 3 else Path.CURVE4] * (len(arc) - 1)]
    arrow = FancyArrowPatch(
        path=Path([_xy(point) for point in arc], codes),
        arrowstyle="-|>",
        mutation_scale=13,
        color=_MARKED if on_walk else _PLAIN,
        linewidth=2.4 if on_walk else 0.9,
    )
    axes.add_patch(arrow)


def _label_place(
    arc: list[complex], lines: int, crossing: list[complex], taken: list[complex]
) -> tuple[complex, complex]:
    """The spot beside an arc with the most room, and the direction away from the arc."""
    options = []
    for at in (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.12) if len(arc) == 3 else (0.5,):
        along = _point_on(arc, at + 0.01) - _point_on(arc, at - 0.01)
        for side in (1j, -1j) if len(arc) == 3 else (1j,):
            outwards = side * along / abs(along)
            anchor = _point_on(arc, at) + 0.025 * outwards
            centre = anchor + complex(0.2 * outwards.real, 0.04 * lines * outwards.imag)
            room = min(abs(centre - point) for point in [*crossing, *taken])
            options.append((min(room, 0.3), anchor, outwards, centre))
    _, anchor, outwards, centre = max(options, key=lambda option: option[0])
    taken += [centre - 0.15, centre, centre + 0.15]
    return anchor, outwards


def _draw_labels(
    axes: Axes, anchor: complex, outwards: complex, edges: list[Edge], marked: set[int]
) -> None:
    lines = [
        (edge.label if len(edge.label) <= 26 else f"({edge.mode}, μ = Kx)", id(edge) in marked)
        for edge in edges
    ]
    if len(lines) > _MOST_LABELS:
        lines[_MOST_LABELS - 1 :] = [(f"and {len(lines) - _MOST_LABELS + 1} more", False)]
    side = "left" if outwards.real > 0.3 else "right" if outwards.real < -0.3 else "center"
    top = (len(lines) - 1) / 2 + outwards.imag * len(lines) / 2
    for index, (text, on_walk) in enumerate(lines):
        axes.annotate(
            text,
            _xy(anchor),
            xytext=(0, 10.5 * (top - index)),
            textcoords="offset points",
            ha=side,
            va="center",
            fontsize=8,
            color=_MARKED if on_walk else "0.15",
            fontweight="bold" if on_walk else "normal",
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.4, "alpha": 0.8},
        )


def _draw_key(axes: Axes, graph: TransitionGraph, vertices: list[int]) -> None:
    width = 60 if len(vertices) <= 2 * _ALL_LABELS_UP_TO else 34
    lines = ["Regions"]
    for p in sorted(vertices)[: 2 * _MOST_VERTICES]:
        text = region_text(graph.regions[p], graph.problem.dim)
        text = textwrap.fill(
            textwrap.shorten(text, width, placeholder=" …"), 34, subsequent_indent="      "
        )
        lines.append(f"$v_{{{p}}}$: {text}" + r"  (holds $\xi$)" * (p in graph.starts))
    lines += ["", "Labels are (mode, input)."]
    axes.text(0, 0.5, "\n".join(lines), va="center", fontsize=9, linespacing=1.5)
    axes.axis("off")


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag
