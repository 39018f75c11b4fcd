"""A linear model that belongs to no solver."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

Term = tuple[int, float]
"""A variable's index and its coefficient."""


class Variable(NamedTuple):
    name: str
    lower: float | None
    upper: float | None
    binary: bool


class Row(NamedTuple):
    terms: dict[int, float]
    lower: float | None
    upper: float | None


@dataclass
class LinearModel:
    """Minimise the sum of the `counted` variables."""

    variables: list[Variable] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    counted: list[int] = field(default_factory=list)

    def binary(self, name: str) -> int:
        self.variables.append(Variable(name, 0, 1, True))
        return len(self.variables) - 1

    def continuous(self, name: str, lower: float | None, upper: float | None) -> int:
        self.variables.append(Variable(name, lower, upper, False))
        return len(self.variables) - 1

    def require(
        self, terms: Iterable[Term], lower: float | None = None, upper: float | None = None
    ) -> None:
        merged: dict[int, float] = {}
        for variable, coefficient in terms:
            merged[variable] = merged.get(variable, 0) + coefficient
        self.rows.append(Row({v: c for v, c in merged.items() if c}, lower, upper))


def each(variables: Iterable[int], coefficient: float = 1) -> list[Term]:
    return [(variable, coefficient) for variable in variables]
