"""`descend` as machine code. Importing this compiles it, or loads it from Numba's cache."""

import hashlib
import inspect
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit, typeof
from numba.extending import register_jitable

from . import bounds, branching, descent, simplex
from .layout import CURSOR_FIELDS, Model, new_lp, new_stack

# The loop allocates nothing, so it can do without reference counts.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_SHORT_LINES = 8


def _compile() -> Any:
    for module in (simplex, bounds, branching, descent):
        for function in vars(module).values():
            if inspect.isfunction(function) and function.__module__ == module.__name__:
                register_jitable(
                    # Sums may be reordered only where they guide.
                    fastmath=module is not bounds and {"contract", "reassoc"},
                    forceinline=len(inspect.getsourcelines(function)[0]) <= _SHORT_LINES,
                    no_cpython_wrapper=True,
                    no_cfunc_wrapper=True,
                    **_OPTIONS,
                )(function)
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    digest = hashlib.sha256(b"".join(sources)).hexdigest()

    def entry(model: Any, stack: Any, lp: Any, cursor: Any, cutoff: float) -> int:
        # Numba's cache overlooks changes to other files, but not to a closure's variables.
        _ = digest
        return descent.descend(model, stack, lp, cursor, cutoff)

    table, flags = np.zeros((2, 2)), np.zeros(2, bool)
    model = Model(table, table, table, np.zeros(2, np.int64), flags, np.zeros(2), 1)
    example = model, new_stack(2, 2, 2), new_lp(model, 2), np.zeros(CURSOR_FIELDS, np.int64), 0.0
    signature = tuple(map(typeof, example))
    try:
        return njit(signature, cache=True, nogil=True, **_OPTIONS)(entry)
    except RuntimeError:  # there is nowhere to keep a cache
        return njit(signature, nogil=True, **_OPTIONS)(entry)


descend = _compile()
