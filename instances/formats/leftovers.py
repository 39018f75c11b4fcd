"""Variables that bear a field's name, but whose value shows that they mean something else."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np

from ..values.errors import InputError
from ..values.rationals import to_bound
from .workspaces.workspace import Workspace


def leftovers(workspace: Workspace, given: Collection[str]) -> list[str]:
    """Labels such as `states = {'x', 'v'}`, the names of modes, and scalars `a` and `b`."""

    def value(name: str) -> Any:
        with suppress(InputError):  # whoever needs the value will hear of its fault
            return workspace.read(name) if name in workspace.names else np.empty(0)
        return np.empty(0)

    def is_leftover(name: str) -> bool:
        stem = name.rpartition(".")[2]
        if stem in ("a", "b") and value(name).size == 1:
            starts = (own for own in workspace.names if own.rpartition(".")[2].lower() == "x0")
            rivals = [*(() if "x0" in given else starts), *[name[:-1] + "B"] * (stem == "b")]
            return any(value(own).size > 1 for own in rivals)
        if stem.lower() in ("states", "inputs", "format"):
            return _has_words(value(name))
        return stem.lower() == "name" and name in workspace.of_each

    return [*filter(is_leftover, workspace.names)]


def _has_words(array: Any) -> bool:
    if array.dtype == object:
        return any(map(_has_words, array.flat))
    return array.dtype.kind == "U" and any(map(_is_word, array.flat))


def _is_word(text: str) -> bool:
    with suppress(InputError):
        to_bound(text, 1)
        return False
    return text.strip()[:1].isalpha()
