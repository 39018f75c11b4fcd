"""Instance format 1, as plain data and as JSON text."""

import json
from collections.abc import Iterable
from typing import Any

from ..fields import Bound
from ..problem import Problem
from ..values import shapes
from ..values.errors import InputError, located
from ..values.rationals import to_json
from .syntax.text import keyed, require_format

FORMAT = 1
_KEYS = ("format", "name", "modes", "switches", "inputs", "states", "x0", "horizon", "dt")
_HINTS = {
    "t": "did you mean 'horizon'?",
    **dict.fromkeys("ab", "it goes under 'modes', as in modes: [{A: ..., b: ...}]"),
    **dict.fromkeys(("lower", "upper"), "it goes under 'states', as in states: {lower: ...}"),
}


def arguments_of(document: Any) -> dict[str, Any]:
    """The arguments for `Problem`, and `dt`, that a format 1 document holds."""
    require_format(document, FORMAT)
    _point_out_misplaced_keys(document)
    arguments = keyed(document, _KEYS, required=["modes"])
    arguments.pop("format", None)
    with located("modes"):
        listed = shapes.as_list(arguments.pop("modes"), "a list of modes, each with A and b")
        if not listed:
            raise InputError("the list is empty")
        modes = shapes.each(listed, _read_mode, "mode")
    arguments["A"], arguments["b"] = map(list, zip(*modes, strict=True))
    if (states := arguments.pop("states", None)) is not None:
        with located("states"):
            arguments |= keyed(states, ("lower", "upper"))
    if type(arguments.get("name")) is int:
        arguments["name"] = str(arguments["name"])
    return arguments


def _point_out_misplaced_keys(document: Any) -> None:
    for key in document if isinstance(document, dict) else ():
        if key.strip().lower() == "status":
            raise InputError("is a solution, where an instance is expected")
        if hint := _HINTS.get(key.strip().lower()):
            raise InputError(f"unknown key '{key}'; {hint}")


def _read_mode(mode: Any) -> tuple[Any, Any]:
    parts = keyed(mode, ("A", "b"), required=("A", "b"))
    with located("A"):
        rows = shapes.matrix_rows(parts["A"])
        if not rows:
            raise InputError("is empty")
    # Each is nested to its full depth, so that none can be taken for a list of modes.
    b = parts["b"]
    return _two_deep(rows), b if shapes.depth(b) >= 2 else [[entry] for entry in shapes.flat(b)]


def _two_deep(rows: list[Any]) -> list[Any]:
    return [row if isinstance(row, list) else [row] for row in rows]


def to_document(problem: Problem) -> dict[str, Any]:
    """Format 1 as plain data. Fields at their default are left out."""
    document: dict[str, Any] = {"format": FORMAT}
    if problem.name is not None:
        document["name"] = problem.name
    document["modes"] = []
    for entries, b in zip(problem.entries, problem.b, strict=True):
        rows: list[list[Any]] = [[0] * problem.dim for _ in b]
        for k, j, value in entries:
            rows[k][j] = to_json(value)
        document["modes"].append({"A": rows, "b": _numbers(b)})
    if len(problem.switches) < problem.mode_count**2:
        document["switches"] = [list(pair) for pair in sorted(problem.switches)]
    if problem.inputs != ((None, None),):
        intervals = [_numbers(interval) for interval in problem.inputs]
        document["inputs"] = intervals[0] if len(intervals) == 1 else intervals
    if problem.has_state_box:
        document["states"] = {"lower": _numbers(problem.lower), "upper": _numbers(problem.upper)}
    return document | {"x0": _numbers(problem.x0), "horizon": problem.horizon}


def to_json_text(problem: Problem) -> str:
    """Format 1 with a line for each field and for each mode."""
    lines = []
    for key, value in to_document(problem).items():
        if key == "modes":
            text = "[\n" + ",\n".join(f"  {json.dumps(mode)}" for mode in value) + "\n ]"
        else:
            text = json.dumps(value, ensure_ascii=False)
        lines.append(f' "{key}": {text}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _numbers(values: Iterable[Bound]) -> list[Any]:
    return [None if value is None else to_json(value) for value in values]
