"""The layout of a problem in MATLAB and NumPy variables."""

import re
import warnings
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..fields.dynamics import read_directions, read_matrices
from ..values.errors import InputError, located, unknown
from ..values.rationals import to_integer
from .document import FORMAT, KEYS_OF_FORMAT_2
from .syntax.array_files import read_mat, read_npz
from .syntax.text import require_format

_NAMES = ("A", "b", "x0", "horizon", "switches", "inputs", "lower", "upper", "dt", "name", "format")
_FIELD_OF = {name.lower(): name for name in _NAMES} | {"t": "horizon"}
_NEWER_NAMES = (
    *KEYS_OF_FORMAT_2,
    *("f", "mode_inputs", "channel_inputs"),
    *(f"{region}_{part}" for region in ("states", "target") for part in ("C", "lower", "upper")),
)
_NEWER_FIELD_OF = {name.lower(): name for name in _NEWER_NAMES}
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
    read = partial(read_mat if is_matlab else read_npz, path)
    names: list[str] = []
    arguments = read(partial(_choose, path, names))
    for field in ("horizon", "dt", "name", "format"):
        if field in arguments:
            arguments[field] = _one_value(field, arguments[field])
    require_format(arguments, FORMAT)
    if "name" in arguments:
        arguments["name"] = str(arguments["name"])
    for field in ("lower", "upper"):
        if field in arguments and arguments[field].size == 1:
            arguments[field] = arguments[field].ravel()[0]
    if "inputs" in arguments:
        arguments["inputs"] = _input_set(arguments["inputs"])
    if "switches" in arguments:
        with located("switches"):
            arguments["switches"] = _pairs(arguments["switches"])
    stated = to_integer(arguments.pop("format", 1))
    if "b" not in arguments and stated == 1:
        raise _missing("b", path, names)
    if is_matlab:
        arguments["A"], arguments["b"] = _matlab_modes(arguments["A"], arguments.get("b"))
    else:
        _require_numpy_layout(arguments["A"])
    # A workspace saved for format 1 may hold any f or count, which must not change its meaning.
    if stated == 2 or _has_channels(arguments):
        newer = {key: name for name in names if (key := _NEWER_FIELD_OF.get(name.lower()))}
        arguments |= _format_2(read(lambda _: newer), arguments, is_matlab)
        names = [name for name in names if name not in newer.values()]
    _note_unused(path, names)
    return arguments


def _choose(path: Path, listed: list[str], names: list[str]) -> dict[str, str]:
    listed += names
    chosen = _fields_of(names)
    for name in set(names).difference(chosen.values()):
        if name.lower() not in _NEWER_FIELD_OF:
            _require_unrelated(name, [field for field in _NAMES if field not in chosen])
    if "A" not in chosen:
        raise _missing("A", path, names)
    return chosen


def _fields_of(names: list[str]) -> dict[str, str]:
    chosen: dict[str, str] = {}
    for name in names:
        field = _FIELD_OF.get(name.strip().lower())
        is_time_vector = name == "t" and ("T" in names or "horizon" in names)
        if field and not is_time_vector:
            if field in chosen:
                raise InputError(f"duplicate key: '{chosen[field]}' and '{name}' mean the same")
            chosen[field] = name
    return chosen


def _missing(field: str, path: Path, names: list[str]) -> InputError:
    held = ", ".join(names[:12]) or "nothing"
    return InputError(f"{field}: is missing; the file holds {held}. {_advice(path, names)}")


def _note_unused(path: Path, names: list[str]) -> None:
    chosen = _fields_of(names)
    if ignored := [name for name in names if name not in chosen.values()]:
        meant = {_MEANT.get(name.lower()) for name in ignored}.difference(chosen)
        hints = "".join(f"; {hint}" for field, hint in _HINTS.items() if field in meant)
        if newer := [name for name in ignored if name.lower() in _NEWER_FIELD_OF]:
            hints += f"; to use {', '.join(newer)}, also save format = 2"
        warnings.warn(f"{path}: variables not used: {', '.join(ignored)}{hints}", stacklevel=2)


def _one_value(field: str, array: Any) -> Any:
    if array.size != 1:
        raise InputError(f"{field}: expected one value, got {_size(array)}")
    return array.ravel()[0]


def _input_set(array: Any) -> Any:
    return array.ravel() if array.size in (0, 2) else array


def _has_channels(arguments: dict[str, Any]) -> bool:
    dim, entries = read_matrices(arguments["A"])
    return len(read_directions(arguments["b"], "b", dim, len(entries))[0]) > 1


def _format_2(arrays: dict[str, Any], older: dict[str, Any], is_matlab: bool) -> dict[str, Any]:
    arguments = dict(arrays)
    for field in {"initial_mode", "max_active", "switch_weight", "count"} & arrays.keys():
        arguments[field] = _one_value(field, arrays[field])
    if "f" in arrays and is_matlab:
        arguments["f"] = _matlab_columns("f", arrays["f"], len(older["A"][0]), len(older["A"]))
    if "target" in arrays:
        point = arrays["target"].ravel()
        arguments["target"] = [None if value != value else value for value in point]  # NaN is free
    for region in ("states", "target"):
        keys = [key for key in ("C", "lower", "upper") if f"{region}_{key}" in arrays]
        parts = {key: arguments.pop(f"{region}_{key}") for key in keys}
        if parts and region in arguments:
            raise InputError(f"{region}: give a point or {region}_{keys[0]}, not both")
        if parts:
            arguments[region] = {
                key: part.item() if part.size == 1 else part for key, part in parts.items()
            }
    if "channel_inputs" in arrays:
        if "inputs" in older:
            raise InputError("give inputs or channel_inputs, not both")
        arguments["inputs"] = {"channels": _sets(arguments.pop("channel_inputs"))}
    if "mode_inputs" in arrays:
        arguments["mode_inputs"] = _sets(arrays["mode_inputs"])
    return arguments


def _sets(array: Any) -> list[Any]:
    """A row [low, high] for each, or a cell array of sets."""
    parts = array.ravel() if array.dtype == object else np.atleast_2d(array)
    return [_input_set(part) for part in parts]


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
    vectors = [None] * modes if b is None else _matlab_columns("b", b, dim, modes)
    return matrices * len(vectors) if modes == 1 else matrices, vectors


def _matlab_columns(field: str, array: Any, dim: int, modes: int) -> list[Any]:
    """What each mode has of B or f. An empty cell is a mode without."""
    if array.dtype == object:
        return [part if part.size else None for part in _cells(array, field)]
    if array.ndim == 3:
        return list(np.moveaxis(array, 2, 0))
    if array.shape == (dim, modes):
        return [array[:, [mode]] for mode in range(modes)]
    if array.shape in ((dim, 1), (1, dim)) or modes == 1:
        return [array] * modes
    raise InputError(
        f"{field}: is {_size(array)}, expected a vector or d×N = {dim}×{modes}, with one column a "
        "mode; for several inputs, give d×m×N or a cell array"
    )


def _require_numpy_layout(A: Any) -> None:
    if A.ndim > 3 or (A.ndim >= 2 and A.shape[-1] != A.shape[-2]):
        raise InputError(f"A: is {_size(A)}, expected d×d or N×d×d")
