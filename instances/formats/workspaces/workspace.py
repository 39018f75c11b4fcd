"""What every kind of workspace file is read into. A value is loaded only when it is asked for."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...values import limits
from ...values.errors import InputError, located

SAVE_AGAIN = "save it again in MATLAB or Octave with save('plant.mat', '-v7')"

Loader = Callable[[], Any]


@dataclass(frozen=True)
class Struct:
    fields: Callable[[], Mapping[str, "Variable"]]


@dataclass(frozen=True)
class _OfEach:
    cells: Sequence["Variable"]

    def __call__(self) -> Any:
        return cell_array((1, len(self.cells)), self.cells)


Variable = Loader | Struct | None
"""`None` is an object, such as an `ss` or a `table`, which cannot be read."""


class Workspace:
    """The fields of a struct `plant` are listed as `plant.A` and so on, after `plant` itself."""

    def __init__(self, variables: Mapping[str, Variable], trouble: str) -> None:
        self._variables, self._trouble = dict(variables), trouble
        for name, variable in variables.items():
            if isinstance(variable, Struct):
                try:
                    with damage_explained(trouble):
                        fields = variable.fields()
                except InputError:  # it may have nothing to do with the plant
                    self._variables[name] = None
                else:
                    self._variables |= {f"{name}.{key}": own for key, own in fields.items()}
        self.names = [name for name, own in self._variables.items() if own is not None]
        self.objects = [name for name, own in self._variables.items() if own is None]
        self.of_each = {name for name, own in self._variables.items() if isinstance(own, _OfEach)}
        """The fields of struct arrays."""

    def read(self, name: str) -> Any:
        with located(name), damage_explained(self._trouble):
            return value_of(self._variables[name])


@contextmanager
def damage_explained(trouble: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # The libraries raise nearly every kind on a damaged file.
        raise InputError(trouble.format(" ".join(str(error).split())[:100])) from None


def value_of(variable: Variable) -> Any:
    if variable is None or isinstance(variable, Struct):
        kind = "object" if variable is None else "struct"
        raise InputError(f"is a MATLAB {kind}; save plain matrices or a cell array of them")
    return variable()


def cell_array(shape: Sequence[int], cells: Sequence[Variable]) -> Any:
    """`cells` go down the columns."""
    array, entries = np.empty(len(cells), object), 0
    for index, cell in enumerate(cells):
        array[index] = value_of(cell)
        if array[index].dtype == object:
            raise InputError("has a cell array inside a cell array")
        require_small([entries := entries + array[index].size])
    return array.reshape(shape, order="F")


def field_of_each(cells: Sequence[Variable]) -> Variable:
    """A field of a struct array reads as a cell array, so that `modes(i).A` is mode i's A."""
    return cells[0] if len(cells) == 1 else _OfEach(cells)


def require_small(shape: Sequence[int]) -> None:
    limits.require_at_most("the number of entries", math.prod(shape), limits.MATRIX_ENTRIES)
