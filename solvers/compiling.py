"""Compiling plain Python functions with Numba, and keeping the result on disk."""

import hashlib
import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

_SHORT_LINES = 8


def compile_loops(
    entries: Sequence[tuple[Callable[..., Any], tuple[Any, ...]]],
    proving: Sequence[ModuleType],
    guiding: Sequence[ModuleType] = (),
) -> list[Any]:
    """Machine code for each function, for arguments of the types of its example.

    They may call any function of the modules, and must allocate nothing. Sums are reordered only
    in the `guiding` modules.
    """
    from numba import typeof
    from numba.extending import register_jitable

    options = {"_nrt": False, "error_model": "numpy"}
    for module in (*proving, *guiding):
        for function in vars(module).values():
            if inspect.isfunction(function) and function.__module__ == module.__name__:
                register_jitable(
                    fastmath=module in guiding and {"contract", "reassoc"},
                    forceinline=len(inspect.getsourcelines(function)[0]) <= _SHORT_LINES,
                    no_cpython_wrapper=True,
                    no_cfunc_wrapper=True,
                    **options,
                )(function)
    files = sorted(Path(inspect.getfile(proving[0])).parent.glob("*.py"))
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
    return [
        cached_njit(_entry(function, digest), (typeof(example),), **options)
        for function, example in entries
    ]


def cached_njit(function: Any, signature: Any, **options: Any) -> Any:
    from numba import njit

    try:
        return njit(signature, cache=True, nogil=True, **options)(function)
    except RuntimeError:  # there is nowhere to keep a cache
        return njit(signature, nogil=True, **options)(function)


def _entry(function: Callable[..., Any], digest: str) -> Callable[[tuple[Any, ...]], Any]:
    def entry(arguments: tuple[Any, ...]) -> Any:
        # Numba's cache overlooks changes to other files, but not to a closure's variables.
        _ = digest
        return function(*arguments)

    entry.__qualname__ = f"{function.__module__}.{function.__name__}"  # names the cache's files
    return entry
