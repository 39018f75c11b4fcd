"""The states, inputs and mode band of a result."""

from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ...instances import Problem
from ...instances.formats.syntax.disk import PathLike
from ...instances.values.rationals import to_float
from .answer import Answer
from .figures import COLOURS, literal, new_figure, save_figure
from .floats import to_numpy

_MARKERS_UP_TO = 40
_LEGEND_UP_TO = 8
_BOUND_STYLE: dict[str, Any] = {"color": "0.45", "linestyle": "--", "linewidth": 0.8}
_TARGET_STYLE: dict[str, Any] = {"marker": "_", "ms": 11, "mew": 2, "linewidth": 5, "alpha": 0.5}
_LEGEND_STYLE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
_MODE_COLOURS = (
    "#BBCCEE",
    "#FFCCCC",
    "#CCDDAA",
    "#EEEEBB",
    "#CCEEFF",
    "#DDBBDD",
    "#FFDDAA",
    "#DDDDDD",
)


def plot(result: Answer, path: PathLike | None) -> Figure:
    arrays = to_numpy(result.problem, result.require_control())
    return plot_run(result.problem, *arrays, f"cost {result.cost} ({result.status})", path)


def plot_run(
    problem: Problem, modes: Any, inputs: Any, states: Any, title: str, path: PathLike | None
) -> Figure:
    """The run may be of any length, as a closed loop's is."""
    steps, figure = len(modes), new_figure(6.0, 4.0)
    top, middle, band = figure.subplots(3, sharex=True, height_ratios=(5, 3.2, 0.7))
    _draw_states(top, problem, _drawable(states))
    _draw_inputs(middle, problem, _drawable(inputs).reshape(steps, -1))
    _draw_modes(band, modes.tolist())
    name = problem.name or ""
    name = f"{literal(name if len(name) <= 40 else f'{name[:39]}…')}: " * bool(name)
    top.set_title(name + title, fontsize=10)
    band.set_xlabel("step $t$")
    band.set_xlim(-0.02 * steps, 1.02 * steps)
    band.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    arrival = int(np.flatnonzero(states.any(axis=1)).max(initial=-1)) + 1
    if 0 < arrival < steps / 20:
        _stretch_the_start(band, arrival, steps)
    for axes in (top, middle):
        axes.axhline(0, color="0.85", linewidth=0.6, zorder=0)
        axes.spines[["top", "right"]].set_visible(False)
    figure.align_ylabels()
    if path is not None:
        save_figure(figure, path)
    return figure


def _stretch_the_start(axes: Axes, arrival: int, horizon: int) -> None:
    """A state that is 0 within the first few steps would otherwise be a sliver."""
    axes.set_xscale("symlog", linthresh=arrival, linscale=2 * np.log10(horizon / arrival))
    axes.set_xlim(-0.03 * arrival, horizon)
    ticks = [*range(0, arrival, max(1, arrival // 4)), arrival, horizon]
    axes.set_xticks(ticks, map(str, ticks))
    axes.set_xticks([], minor=True)
    axes.set_xlabel(f"step $t$ (logarithmic after {arrival})")


def _drawable(values: Any) -> Any:
    return np.where(np.abs(values) < 1e300, values, np.nan)


def _draw_states(axes: Axes, problem: Problem, states: Any) -> None:
    marker = "o" if len(states) - 1 <= _MARKERS_UP_TO else None
    moving = [k for k in range(problem.dim) if problem.dim <= _LEGEND_UP_TO or states[:, k].any()]
    for index, k in enumerate(moving):
        colour = COLOURS[index % len(COLOURS)]
        style = ("-", "--", "-.", ":")[index % 4]
        label = f"$x_{{{k + 1}}}$"
        axes.plot(states[:, k], style, marker=marker, ms=3.5, color=colour, lw=1.3, label=label)
        if "target" in problem.features:
            _draw_target(axes, problem, k, states, colour)
    bounded = _draw_bounds(axes, {*problem.lower, *problem.upper}, states)
    axes.set_ylabel("state $x(t)$")
    if 0 < len(moving) <= _LEGEND_UP_TO:
        extra = [Line2D([], [], label="bound", **_BOUND_STYLE)] * bounded
        if "target" in problem.features and problem.target.has_box:
            extra.append(Line2D([], [], label="target", color="0.3", **_TARGET_STYLE))
        axes.legend(handles=[*axes.get_legend_handles_labels()[0], *extra], **_LEGEND_STYLE)


def _draw_target(axes: Axes, problem: Problem, k: int, states: Any, colour: str) -> None:
    """The coordinate's range at the last step. An open side runs to the edge of the data."""
    lower, upper = problem.target.lower[k], problem.target.upper[k]
    if lower is not None or upper is not None:
        levels = [to_float(end) for end in (lower, upper) if end is not None]
        levels += [min(np.nanmin(states), *levels)] * (lower is None)
        levels += [max(np.nanmax(states), *levels)] * (upper is None)
        closed = [0] if lower is None or upper is None else [0, 1]
        last = [len(states) - 1] * 2
        axes.plot(
            last, levels, color=colour, markevery=closed, solid_capstyle="butt", **_TARGET_STYLE
        )


def _draw_inputs(axes: Axes, problem: Problem, inputs: Any) -> None:
    edges, handles = np.arange(len(inputs) + 1), []
    for channel, values in enumerate(inputs.T):
        held, colour = np.append(values, values[-1]), COLOURS[channel % len(COLOURS)]
        axes.fill_between(edges, held, step="post", color=colour, alpha=0.2, linewidth=0)
        label = f"$u_{{{channel + 1}}}$"
        handles += axes.step(edges, held, where="post", color=colour, linewidth=1.3, label=label)
    axes.set_ylabel(r"input $u(t)$" if len(handles) > 1 else r"input $\mu(t)$")
    handles *= 1 < len(handles) <= _LEGEND_UP_TO
    sets = {own for by_channel in problem.input_sets for own in by_channel}
    if _draw_bounds(axes, {end for own in sets for ends in own for end in ends}, inputs):
        handles.append(Line2D([], [], label="bound", **_BOUND_STYLE))
    if handles:
        axes.legend(handles=handles, **_LEGEND_STYLE)


def _draw_bounds(axes: Axes, ends: set[Any], values: Any) -> bool:
    """Bounds far from the data are left out, since they would flatten it."""
    reach = 20 * (np.abs(np.nan_to_num(values)).max() or 1)
    near = [level for end in ends if end is not None and abs(level := to_float(end)) <= reach]
    for level in near:
        axes.axhline(level, zorder=1, **_BOUND_STYLE)
    return bool(near)


def _draw_modes(axes: Axes, modes: list[int]) -> None:
    spans: dict[int, list[tuple[int, int]]] = {}
    start, all_labelled = 0, True
    for mode, run in groupby(modes):
        length = len(list(run))
        spans.setdefault(mode, []).append((start, length))
        if length >= len(modes) * len(str(mode)) / 45:
            axes.text(start + length / 2, 0.45, str(mode), ha="center", va="center", fontsize=8)
        else:
            all_labelled = False
        start += length
    handles = []
    for index, mode in enumerate(sorted(spans)):
        colour = _MODE_COLOURS[index % len(_MODE_COLOURS)]
        axes.broken_barh(spans[mode], (0, 1), facecolor=colour, linewidth=0)
        handles.append(Patch(facecolor=colour, label=f"mode {mode}"))
    if not all_labelled and len(handles) <= _LEGEND_UP_TO:
        axes.figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False)
    axes.set(ylim=(0, 1), yticks=[], ylabel=r"$\nu(t)$")
    axes.spines[["top", "right", "left"]].set_visible(False)
