"""The MILP's continuous rows: the real dynamics in hull form, with derived bounds only.

Each step and mode has its own share of the state and input, which is zero unless the mode is used.
Every variable is divided by its bound, and every row is widened by far more than the rounding of
its coefficients and the solver's tolerances, so that the model stays a relaxation. A row with an
unbounded variable has no such margin, and is left out.
"""

from flint import fmpq

from ....instances.values.rationals import from_flint, to_flint
from ...exact.intervals import POINT, Interval, meet
from .linear_model import LinearModel, Term, each
from .patterns import PatternModel

MARGIN = 1e-5
_SMALLEST_COEFFICIENT = 1e-4
_MAX_PIECES = 32

_Share = tuple[int, fmpq] | None
"""A variable in [-1, 1] and its scale, or `None` for a quantity with no bound."""


def add_dynamics(model: PatternModel) -> tuple[int, int]:
    """Returns how many equations of the dynamics were added, and how many were left out."""
    system, problem = model.system, model.system.problem
    entries = [[(k, j, to_flint(a)) for k, j, a in mode] for mode in problem.entries]
    gains = [[(k, to_flint(gain)) for k, gain in enumerate(b) if gain] for b in problem.b]
    added = left_out = 0
    states = _state_shares(model, 0)
    for t in range(system.horizon):
        system.check_time()
        following = _state_shares(model, t + 1) if t + 1 < system.horizon else {}
        equations: dict[int, list[tuple[_Share, fmpq]]] = {}
        for (_, k), share in following.items():
            equations.setdefault(k, []).append((share, fmpq(-1)))
        for i, bounds in enumerate(model.envelope[t]):
            if bounds is None:
                continue
            for k, j, gain in entries[i]:
                if (i, j) in states:
                    equations.setdefault(k, []).append((states[i, j], gain))
            if bounds.input is not POINT:
                share = add_input_share(
                    model, f"{t}_{i + 1}", system.pieces, bounds.input, model.input[t][i]
                )
                for k, gain in gains[i]:
                    equations.setdefault(k, []).append((share, gain))
        for terms in equations.values():
            scaled = [(share[0], gain * share[1]) for share, gain in terms if share]
            if len(scaled) == len(terms):
                _add_equation(model, scaled)
            added += len(scaled) == len(terms)
            left_out += len(scaled) < len(terms)
        states = following
    return added, left_out


def _state_shares(model: PatternModel, t: int) -> dict[tuple[int, int], _Share]:
    return {
        (i, k): _share(model, f"x_{t}_{i + 1}_{k + 1}", interval, model.mode[t][i])
        for i, bounds in enumerate(model.envelope[t])
        if bounds
        for k, interval in enumerate(bounds.state)
        if interval is not POINT
    }


def add_input_share(
    model: LinearModel, name: str, allowed: list[Interval], interval: Interval, acts: int
) -> _Share:
    """An input within `interval` and an `allowed` piece, which is zero unless it `acts`."""
    share = _share(model, f"u_{name}", interval, acts)
    if share and 1 < len(allowed) <= _MAX_PIECES:
        met = (meet(interval, piece) for piece in allowed)
        pieces = [piece for piece in met if piece and piece is not POINT]
        chosen = [model.binary(f"piece_{name}_{n + 1}") for n in range(len(pieces))]
        model.require([(acts, -1), *each(chosen)], 0, 0)
        _confine(
            model,
            share[0],
            [(v, _widened(piece, share[1])) for v, piece in zip(chosen, pieces, strict=True)],
        )
    return share


def _share(model: LinearModel, name: str, interval: Interval, switch: int) -> _Share:
    lower, upper = interval
    if lower is None or upper is None:
        return None
    scale = max(abs(lower), abs(upper))
    low, high = _widened(interval, scale)
    variable = model.continuous(name, min(low, 0), max(high, 0))
    _confine(model, variable, [(switch, (low, high))])
    return variable, scale


def _confine(
    model: LinearModel, variable: int, ranges: list[tuple[int, tuple[float, float]]]
) -> None:
    """The variable lies in the range whose switch is on, and is zero if none is."""
    if any(low for _, (low, _) in ranges):
        model.require([(variable, 1), *((on, -low) for on, (low, _) in ranges)], lower=0)
    if any(high for _, (_, high) in ranges):
        model.require([(variable, 1), *((on, -high) for on, (_, high) in ranges)], upper=0)


def _widened(interval: Interval, scale: fmpq) -> tuple[float, float]:
    lower, upper = interval
    assert lower is not None and upper is not None
    return -_rounded_up(-lower / scale), _rounded_up(upper / scale)


def _rounded_up(exact: fmpq) -> float:
    if not exact:
        return 0.0
    value = float(from_flint(exact))
    if abs(value) < _SMALLEST_COEFFICIENT:
        return _SMALLEST_COEFFICIENT if exact > 0 else 0.0
    return value


def _add_equation(model: PatternModel, terms: list[tuple[int, fmpq]]) -> None:
    largest = max(abs(gain) for _, gain in terms)
    row: list[Term] = [(variable, float(from_flint(gain / largest))) for variable, gain in terms]
    # A term too small for the solver becomes part of the margin, as its variable is at most 1.
    slack = MARGIN + sum(abs(gain) for _, gain in row if abs(gain) < _SMALLEST_COEFFICIENT)
    model.require([term for term in row if abs(term[1]) >= _SMALLEST_COEFFICIENT], -slack, slack)
