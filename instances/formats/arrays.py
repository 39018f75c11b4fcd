"""The layout of a problem in MATLAB and NumPy variables."""

import re
import warnings
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..values.errors import InputError, located, unknown
from .syntax.array_files import read_mat, read_npz
from .syntax.text import require_format

_NAMES = ("A", "b", "x0", "horizon", "switches", "inputs", "lower", "upper", "dt", "name", "format")
_FIELD_OF = {name.lower(): name for name in _NAMES} | {"t": "horizon"}
_MEANT = {
    "ts": "dt",
    **dict.fromkeys(("u", "umin", "umax", "u_min", "u_max"), "inputs"),
    **dict.fromkeys(("xmin", "xmax", "x_min", "x_max", "lb", "ub"), "lower"),
}
_HINTS = {
    "dt": "A is taken as discrete-time unless the sample time is called dt",
    "inputs": "to bound the input, save inputs = [low, high]",
    "lower": "to bound the state, save the vectors lower and upper",
}


def read_arguments(path: Path) -> dict[str, Any]:
    """The arguments for `Problem`, and `dt`, that a `.mat` or `.npz` file holds."""
    is_matlab = path.suffix.lower() == ".mat"
    arguments = (read_mat if is_matlab else read_npz)(path, partial(_choose, path))
    for field in ("horizon", "dt", "name", "format"):
        if field in arguments:
            if arguments[field].size != 1:
                raise InputError(f"{field}: expected one value, got {_size(arguments[field])}")
            arguments[field] = arguments[field].ravel()[0]
    require_format(arguments, 1)
    arguments.pop("format", None)
    if "name" in arguments:
        arguments["name"] = str(arguments["name"])
    for field in ("lower", "upper"):
        if field in arguments and arguments[field].size == 1:
            arguments[field] = arguments[field].ravel()[0]
    if "inputs" in arguments and arguments["inputs"].size in (0, 2):
        arguments["inputs"] = arguments["inputs"].ravel()
    if "switches" in arguments:
        with located("switches"):
            arguments["switches"] = _pairs(arguments["switches"])
    if is_matlab:
        arguments["A"], arguments["b"] = _matlab_modes(arguments["A"], arguments["b"])
    else:
        _require_numpy_layout(arguments["A"])
    return arguments


def _choose(path: Path, names: list[str]) -> dict[str, str]:
    chosen: dict[str, str] = {}
    ignored = []
    for name in names:
        field = _FIELD_OF.get(name.strip().lower())
        is_time_vector = name == "t" and ("T" in names or "horizon" in names)
        if field and not is_time_vector:
            if field in chosen:
                raise InputError(f"duplicate key: '{chosen[field]}' and '{name}' mean the same")
            chosen[field] = name
        else:
            ignored.append(name)
    absent = [field for field in _NAMES if field not in chosen]
    for name in ignored:
        _require_unrelated(name, absent)
    for field in ("A", "b"):
        if field not in chosen:
            held = ", ".join(names[:12]) or "nothing"
            raise InputError(f"{field}: is missing; the file holds {held}. {_advice(path, names)}")
    if ignored:
        meant = [field for field in absent if any(_MEANT.get(n.lower()) == field for n in ignored)]
        hints = "".join(f"; {_HINTS[field]}" for field in meant)
        warnings.warn(f"{path}: variables not used: {', '.join(ignored)}{hints}", stacklevel=2)
    return chosen


def _require_unrelated(name: str, absent: list[str]) -> None:
    """A saved workspace holds other variables, but a near miss of an absent field is a slip."""
    spelt = name.strip().lower()
    if spelt == "states" and {"lower", "upper"} <= set(absent):
        raise InputError(f"{name}: is not read from this kind of file; {_HINTS['lower']}")
    candidates = [
        field for field in absent if field[0] == spelt[:1] and field not in ("b", "name", "format")
    ]
    if get_close_matches(spelt, candidates, 1, 0.75):
        raise unknown("key", name, absent)


def _advice(path: Path, names: list[str]) -> str:
    is_matlab = path.suffix.lower() == ".mat"
    if any(re.fullmatch(r"[ab]_?\d+", name.lower()) for name in names):
        return f"Put all modes in one {'cell array or d×d×N' if is_matlab else 'N×d×d'} array"
    if not is_matlab:
        return "Name the arrays, as in numpy.savez(file, A=A, b=b)"
    return "Save each matrix as a variable of its own, not inside a struct or an ss object"


def _size(array: Any) -> str:
    return "×".join(map(str, array.shape))


def _pairs(array: Any) -> Any:
    if array.size == 0:
        return []
    if array.dtype == object:
        return [np.ravel(pair) for pair in array.ravel()]
    if array.ndim == 2 and len(array) == array.shape[1] > 1 and np.isin(array, (0, 1)).all():
        raise InputError(
            "looks like an adjacency matrix, or has a mode 0; list the allowed pairs as rows "
            "[from, to], where modes count from 1"
        )
    return array.reshape(1, 2) if array.size == 2 else array


def _cells(array: Any, field: str) -> list[Any]:
    if array.size == 0 or array.size != max(array.shape):
        raise InputError(f"{field}: the cell array is {_size(array)}, expected 1×N")
    return list(array.ravel())


def _matlab_modes(A: Any, b: Any) -> tuple[list[Any], list[Any]]:
    """MATLAB counts modes along the last axis."""
    if A.dtype == object:
        matrices = _cells(A, "A")
    elif A.ndim in (2, 3) and A.shape[0] == A.shape[1] and A.size:
        matrices = list(np.moveaxis(np.atleast_3d(A), 2, 0))
    else:
        raise InputError(f"A: is {_size(A)}, expected d×d, d×d×N or a cell array")
    if any(matrix.ndim != 2 for matrix in matrices):
        raise InputError("A: each cell must hold one d×d matrix")
    dim, modes = len(matrices[0]), len(matrices)
    if b.dtype == object:
        vectors = _cells(b, "b")
    elif b.ndim == 3:
        vectors = list(np.moveaxis(b, 2, 0))
    elif b.shape == (dim, modes):
        vectors = [b[:, [mode]] for mode in range(modes)]
    elif b.shape in ((dim, 1), (1, dim)) or modes == 1:
        vectors = [b] * modes
    else:
        raise InputError(
            f"b: is {_size(b)}, expected a vector or d×N = {dim}×{modes}, with one column a mode"
        )
    return matrices * len(vectors) if modes == 1 else matrices, vectors


def _require_numpy_layout(A: Any) -> None:
    if A.ndim > 3 or (A.ndim >= 2 and A.shape[-1] != A.shape[-2]):
        raise InputError(f"A: is {_size(A)}, expected d×d or N×d×d")
