"""A hybrid control sequence."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from .values import limits, shapes
from .values.errors import located
from .values.rationals import ZERO, to_float, to_fraction, to_integer


@dataclass(frozen=True, init=False)
class Control:
    """The mode (counted from 1) and the exact input of each step."""

    modes: tuple[int, ...]
    inputs: tuple[Fraction, ...]

    def __init__(self, modes: Any, inputs: Any) -> None:
        with located("modes"):
            self.__dict__["modes"] = tuple(shapes.each(shapes.flat(modes), _read_mode))
        with located("inputs"):
            self.__dict__["inputs"] = tuple(shapes.each(shapes.flat(inputs), _read_input))

    @cached_property
    def effort(self) -> float:
        """Σ|u|, rounded."""
        return sum((abs(to_float(value)) for value in self.inputs if value is not ZERO), 0.0)


def _read_mode(value: object) -> int:
    return value if type(value) is int else to_integer(value)


def _read_input(value: object) -> Fraction:
    return value if type(value) is Fraction else to_fraction(value, limits.SOLUTION_DIGITS)
