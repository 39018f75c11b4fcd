"""A control in floating point."""

import math
from typing import TYPE_CHECKING, Any

from ...instances import Control, Problem
from ...instances.checks.verifier import rounded_trajectory
from ...instances.values.rationals import to_float

if TYPE_CHECKING:
    from numpy.typing import NDArray


def terminal_error(problem: Problem, control: Control) -> float:
    """max |x_k(T)| when the data, the inputs and every operation are rounded to doubles."""
    state = {k: to_float(value) for k, value in enumerate(problem.x0) if value}
    columns: dict[int, dict[int, list[tuple[int, float]]]] = {}
    for mode, value in zip(control.modes, control.inputs, strict=True):
        if not state and not value:
            continue
        if mode not in columns:
            columns[mode] = {}
            for k, j, gain in problem.entries[mode - 1]:
                columns[mode].setdefault(j, []).append((k, to_float(gain)))
        image: dict[int, float] = {}
        for j, coordinate in state.items():
            for k, factor in columns[mode].get(j, ()):
                image[k] = image.get(k, 0.0) + factor * coordinate
        for k, gain in enumerate(problem.b[mode - 1] if value else ()):
            if gain:
                image[k] = image.get(k, 0.0) + to_float(gain) * to_float(value)
        state = {k: coordinate for k, coordinate in image.items() if coordinate}
        if not all(map(math.isfinite, state.values())):
            return math.inf
    return max(map(abs, state.values()), default=0.0)


def to_numpy(
    problem: Problem, control: Control
) -> "tuple[NDArray[Any], NDArray[Any], NDArray[Any]]":
    import numpy as np

    states = np.zeros((problem.horizon + 1, problem.dim))
    for t, state in enumerate(rounded_trajectory(problem, control)):
        for k, value in state.items():
            states[t, k] = value
    return np.array(control.modes), np.array([to_float(u) for u in control.inputs]), states


def to_dataframe(problem: Problem, control: Control) -> Any:
    import pandas as pd

    modes, inputs, states = to_numpy(problem, control)
    frame = pd.DataFrame(states, columns=[f"x{k + 1}" for k in range(problem.dim)])
    frame.insert(0, "mode", pd.Series(modes, dtype="Int64"))
    frame.insert(1, "input", pd.Series(inputs))
    return frame.rename_axis("t")
