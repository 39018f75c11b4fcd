"""Calls a loop as machine code, or as Python where the user has asked for that."""

import importlib
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

_COMPILED = f"{__package__}.compiled"


def load_compiled() -> Any:
    return importlib.import_module(_COMPILED)


class Loops:
    def __init__(self, untimed: Callable[[], AbstractContextManager[None]], compiled: bool) -> None:
        self._untimed, self._compiled = untimed, compiled

    def __getitem__(self, function: Callable[..., Any]) -> Callable[..., Any]:
        if not self._compiled:
            return function
        if not hasattr(sys.modules.get(_COMPILED), function.__name__):
            with self._untimed():
                load_compiled()
        entry = getattr(load_compiled(), function.__name__)
        return lambda *arguments: entry(arguments)
