"""The fields of a manifest, checked once so that no reader trips over an edited one."""

from types import NoneType
from typing import Any

from ...instances.values.errors import InputError, located, shown, unknown
from ...instances.values.shapes import each
from ..planning.plan import require_repeats

_EACH = object()
"""In a shape, the key that stands for every key of a mapping."""
_NUMBER = (int, float, NoneType)
_WORDS = {
    str: "text",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    list: "a list",
    dict: "a mapping",
    NoneType: "null",
}
_MACHINE = {"processor": str, "cores": _NUMBER, "memory_gb": _NUMBER, "system": str, "python": str}
_SOLVER = {
    "name": str,
    "options": dict,
    "source": (str, NoneType),
    "baseline": bool,
    "version": str,
}
_GROUP = {
    "solvers": [str],
    "limits": {"time_limit": _NUMBER, "memory_limit": _NUMBER, "threads": int},
    "repeats": int,
    "instances": [{"name": str, "content_hash": str, "recipe": dict}],
}
_MANIFEST = {
    "started": str,
    "machines": [_MACHINE],
    "jobs": int,
    "suites": {_EACH: str},
    "solvers": {_EACH: _SOLVER},
    "groups": [_GROUP],
}


def check_manifest(manifest: dict[str, Any]) -> None:
    _check(manifest, _MANIFEST)
    for number, group in enumerate(manifest["groups"], 1):
        with located(f"groups: entry {number}"):
            require_repeats(group["repeats"])
            for label in group["solvers"]:
                if label not in manifest["solvers"]:
                    raise unknown("solver", label, manifest["solvers"])


def _check(value: Any, shape: Any) -> None:
    """A shape is a type, a tuple of types, a list of one shape, or a mapping to shapes."""
    kind = type(shape) if isinstance(shape, list | dict) else shape
    kinds = kind if isinstance(kind, tuple) else (kind,)
    if type(value) not in kinds:
        words = [_WORDS[kind] for kind in kinds if kind is not int or float not in kinds]
        raise InputError(f"expected {' or '.join(words)}, got {shown(value)}")
    if isinstance(shape, list):
        each(value, lambda entry: _check(entry, shape[0]))
    elif isinstance(shape, dict):
        fields = dict.fromkeys(value, shape[_EACH]) if _EACH in shape else shape
        for key, inner in fields.items():
            with located(key):
                if key not in value:
                    raise InputError("is missing")
                _check(value[key], inner)
