"""Random plants in continuous time, sampled with a zero-order hold."""

from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mat

from ..sampling import from_continuous
from ..values.rationals import from_flint, to_flint
from .draws import Draws

DYNAMICS = ("stable", "oscillating", "unstable")
_DURATION = 10
_HIDDEN_STEPS = 40
_DECIMALS = 10**8


def sampled(
    draws: Draws, dim: int, horizon: int, dynamics: str | None = None, modes: int = 1
) -> dict[str, Any]:
    """A plant over 10 s with |μ| at most 1; further `modes` change its damping and actuator.

    A longer horizon samples the same plant more finely.
    """
    drawn = draws.choice(DYNAMICS)
    modal, mixing, b = _plant(draws, dim, dynamics or drawn)
    A, vectors = [(mixing * modal * mixing.inv()).tolist()], [(mixing * b).entries()]
    x0 = _start(draws, A[0], vectors[0])
    for _ in range(modes - 1):
        changed, other = fmpq_mat(modal), fmpq_mat(b)
        for k in range(dim):
            changed[k, k] -= fmpq(draws.integer(-15, 25), 100)
            other[k, 0] *= fmpq(draws.integer(-5, 20), 10)
        A.append((mixing * changed * mixing.inv()).tolist())
        vectors.append((mixing * other).entries())
    plant = from_continuous(A, vectors, x0, horizon, dt=Fraction(_DURATION, horizon))
    return {"A": plant.A, "B": plant.B, "x0": x0, "inputs": [-1, 1]}


def _plant(draws: Draws, dim: int, dynamics: str) -> tuple[fmpq_mat, fmpq_mat, fmpq_mat]:
    """Poles that lie apart, coordinates that mix them, and the input's gain on each."""
    is_damped = dynamics != "oscillating"
    modal, k = fmpq_mat(dim, dim), 0
    if dynamics == "unstable":
        modal[0, 0], k = fmpq(draws.integer(10, 80), 100), 1
    while k < dim:
        decay = draws.integer(3, 12) + 8 * k if is_damped else draws.integer(0, 3)
        modal[k, k] = fmpq(-decay, 100)
        if k + 1 < dim and (not is_damped or draws.chance(0.6)):
            turn = fmpq(draws.integer(40, 110) + 45 * k, 100)
            modal[k + 1, k + 1], modal[k, k + 1], modal[k + 1, k] = modal[k, k], turn, -turn
            k += 1
        k += 1
    lower, upper = (_unit_triangle(draws, dim) for _ in range(2))
    mixing = lower * upper.transpose()
    b = fmpq_mat(
        dim, 1, [fmpq(draws.choice((-1, 1)) * draws.integer(5, 15), 10) for _ in range(dim)]
    )
    return modal, mixing, b


def _unit_triangle(draws: Draws, dim: int) -> fmpq_mat:
    return fmpq_mat(
        [
            [fmpq(draws.integer(-5, 5), 10) if j < k else int(j == k) for j in range(dim)]
            for k in range(dim)
        ]
    )


def _start(draws: Draws, A: list[Any], b: list[Any]) -> list[Fraction]:
    """Near a state that a few bursts at 70% of the bound steer to 0."""
    coarse = from_continuous(A, b, [0] * len(b), 1, dt=Fraction(_DURATION, _HIDDEN_STEPS))
    backwards = fmpq_mat([[*map(to_flint, row)] for row in coarse.A[0]]).inv()
    direction, state = fmpq_mat(len(b), 1, [*map(to_flint, coarse.b[0])]), fmpq_mat(len(b), 1)
    level = 1
    for _ in range(_HIDDEN_STEPS):
        state = backwards * (state - direction * fmpq(7 * level, 10))
        if draws.chance(0.3):
            level = draws.choice((-1, 0, 0, 1))
    return [from_flint(fmpq((value * _DECIMALS).floor(), _DECIMALS)) for value in state.entries()]
