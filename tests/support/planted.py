"""Seeded problems built around a known control, which touches every bound that it can.

No bound may exclude that control, and checking so needs no optimum.
"""

import random
from fractions import Fraction
from functools import cache
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from brute_force import input_cost, inside, switching_cost, times
from random_problems import GAINS, INPUT_SETS, decoupled_mode, exact_matrix, invertible_mode

from handsoff.instances import Control, Problem

SETS = [
    *([own] if not isinstance(own[0], list) else own for own in INPUT_SETS + INPUT_SETS[:2] * 2),
    [[None, None]],
    [[Fraction(-2, 7), Fraction(1, 3)]],
    [[-3, Fraction(-1, 3)]],
    [[0, Fraction(1, 3)], [Fraction(2, 3), 1], [2, 3]],
]


class Planted(NamedTuple):
    problem: Problem
    modes: list[int]
    """Counted from 0."""
    inputs: list[list[Fraction]]
    states: list[list[Fraction]]

    @property
    def control(self):
        inputs = [step if len(step) > 1 else step[0] for step in self.inputs]
        return Control([mode + 1 for mode in self.modes], inputs)

    @property
    def acting(self):
        """The step and channel of each non-zero input."""
        return [(t, j) for t, step in enumerate(self.inputs) for j, u in enumerate(step) if u]

    @property
    def paid_for_switches(self):
        return switching_cost(self.problem, self.modes)

    @property
    def paid_for_inputs(self):
        return input_cost(self.problem, self.acting)

    @property
    def cost(self):
        return self.paid_for_switches + self.paid_for_inputs

    def cost_from(self, t):
        """Of the steps from t on, with the switch into the first."""
        switches = sum(a != b for a, b in pairwise(self.modes[t - 1 :]))
        later = [(step, j) for step, j in self.acting if step >= t]
        return self.problem.switch_weight * switches + input_cost(self.problem, later)


def after(problem, mode, state, inputs):
    parts = times(problem.A[mode], state), times(problem.B[mode], inputs), problem.f[mode]
    return [Fraction(sum(own)) for own in zip(*parts, strict=True)]


@cache
def with_any_keys(seed, longest=5, most_dim=3, bounded=False):
    rng = random.Random(f"planted {seed}")
    dim, count, horizon = rng.randint(1, most_dim), rng.randint(1, 3), rng.randint(1, longest)
    channels, unit = rng.choice([1, 1, 2, 2, 3]), rng.choice([1] * 6 + [10**9, Fraction(1, 10**9)])
    entries = [*GAINS, 0, 0, Fraction(1, 7)]

    def matrices(columns, scale=1):
        def one():
            return [[rng.choice(entries) * scale for _ in range(columns)] for _ in range(dim)]

        return [one()] * count if rng.random() < 0.35 else [one() for _ in range(count)]

    choices = [own for own in SETS if not bounded or None not in (own[0][0], own[-1][1])]
    sets = [[rng.choice(choices) for _ in range(channels)] for _ in range(count)]
    sets = sets if rng.random() < 0.5 else sets[:1] * count
    sets = [
        [[[end and end * unit for end in ends] for ends in own] for own in mode] for mode in sets
    ]
    free = Problem(
        matrices(dim),
        None,
        [rng.randint(-3, 3) for _ in range(dim)],
        horizon,
        B=matrices(channels, 1 / Fraction(unit)),
        f=matrices(1, int(rng.random() < 0.3)),
        mode_inputs=[{"channels": own} for own in sets],
    )
    modes = _modes(rng, count, horizon)
    inputs = [[_value_in(rng, own, unit) for own in free.input_sets[mode]] for mode in modes]
    states = [list(free.x0)]
    for mode, step in zip(modes, inputs, strict=True):
        states.append(after(free, mode, states[-1], step))
    point = [x if rng.random() < 0.9 else None for x in states[-1]]
    keys = _rules(rng, count, modes) | {
        "target": point if rng.random() < 0.7 else _regions(rng, states[-1:]),
        "states": _regions(rng, states[1:]) if rng.random() < 0.5 else None,
        "max_active": max(1, *(sum(map(bool, step)) for step in inputs)),
        "count": rng.choice(["entries", "entries", "steps"]),
    }
    if rng.random() < 0.5:
        keys["switch_weight"] = rng.choice([0, 2, 3, 40])
        keys["input_weight"] = [rng.choice([0, 1, 2, 3, 3, 35]) for _ in range(channels)]
    return Planted(free.replace(name=f"planted-{seed}", **keys), modes, inputs, states)


@cache
def towards_zero(seed, kind, most_dim=5, longest=8):
    """Of format 1, with few inputs. `kind` is dense, decoupled or saturated."""
    rng = random.Random(f"{kind} towards zero {seed}")
    dim, count, horizon = rng.randint(2, most_dim), rng.randint(1, 4), rng.randint(2, longest)
    if kind == "dense":
        count = min(count, 3)
        A, b = zip(*(invertible_mode(rng, dim) for _ in range(count)), strict=True)
    else:
        A, b = zip(*(decoupled_mode(rng, dim, False) for _ in range(count)), strict=True)
    modes = _modes(rng, count, horizon)
    ends = rng.choice([[-1, 1], [-1, 2], [0, 3], [-2, None]])
    most = {"dense": dim - 1, "decoupled": dim, "saturated": horizon}[kind]
    acting = rng.sample(range(horizon), rng.randint(1, min(most, horizon)))
    sign = rng.choice([end for end in ends if end])
    inputs = [[Fraction(sign * (t in acting))] for t in range(horizon)]
    states = [[Fraction()] * dim]
    for mode, (u,) in zip(modes[::-1], inputs[::-1], strict=True):
        moved = exact_matrix([[x - gain * u] for x, gain in zip(states[0], b[mode], strict=True)])
        earlier = exact_matrix(A[mode]).solve(moved).entries()
        states.insert(0, [Fraction(int(x.p), int(x.q)) for x in earlier])
    keys = {"switches": _rules(rng, count, modes)["switches"], "name": f"{kind}-{seed}"}
    if kind == "saturated":
        keys["inputs"] = ends
        if rng.random() < 0.3:
            keys["lower"], keys["upper"] = (
                [*map(f, zip(*states, strict=True))] for f in (min, max)
            )
    return Planted(Problem(A, b, states[0], horizon, **keys), modes, inputs, states)


def following(problem, control):
    """Any control of the problem, such as an optimal one, in the same form."""
    modes, inputs = [mode - 1 for mode in control.modes], [*map(list, control.steps())]
    states = [list(problem.x0)]
    for mode, step in zip(modes, inputs, strict=True):
        states.append(after(problem, mode, states[-1], step))
    return Planted(problem, modes, inputs, states)


def _modes(rng, count, horizon):
    modes, restless = [rng.randrange(count)], rng.choice([0.2, 0.5, 1])
    while len(modes) < horizon:
        modes.append(rng.randrange(count) if rng.random() < restless else modes[-1])
    return modes


def _value_in(rng, pieces, unit):
    if rng.random() < 0.4 and any(inside(0, *ends) for ends in pieces):
        return Fraction()
    lower, upper = rng.choice(pieces)
    far = rng.choice([5, 5, 10**20]) * unit
    lower, upper = -far if lower is None else lower, far if upper is None else upper
    return Fraction(rng.choice([lower, upper] * 4 + [Fraction(lower + 2 * upper) / 3]))


def _rules(rng, count, modes):
    labels, initial = range(1, count + 1), rng.choice([None, None, rng.randint(1, count)])
    path = [initial] * bool(initial) + [mode + 1 for mode in modes]
    runs = [(mode, len(list(run))) for mode, run in groupby(path)][bool(initial) : -1]
    dwell = [min((length for own, length in runs if own == i), default=3) for i in labels]
    density = rng.choice([0, 0.5, 1])
    others = [(i, j) for i in labels for j in labels if rng.random() < density]
    return {
        "switches": sorted({*pairwise(path), *others}),
        "initial_mode": initial,
        "dwell": dwell if rng.random() < 0.5 else 1,
    }


def _regions(rng, points):
    def touching(values):
        return rng.choice([None, *[min(values)] * 3]), rng.choice([None, *[max(values)] * 3])

    lower, upper = zip(*map(touching, zip(*points, strict=True)), strict=True)
    form = [rng.choice(GAINS) for _ in points[0]]
    low, high = touching(times(points, form))
    regions = [{"lower": lower, "upper": upper}, {"C": [form], "lower": low, "upper": high}]
    return rng.choice([regions, regions[:1], regions[1:]])


@cache
def without_inputs(seed, longest=12):
    """With data that floats cannot hold, and with regions that the states touch."""
    rng = random.Random(f"without inputs {seed}")
    dim, count, horizon = rng.randint(1, 3), rng.randint(2, 3), rng.randint(2, longest)

    def matrix(columns):
        return [[Fraction(rng.randint(-7, 7), 7) for _ in range(columns)] for _ in range(dim)]

    x0, modes = [value for (value,) in matrix(1)], _modes(rng, count, horizon)
    free = Problem(
        [matrix(dim) for _ in range(count)], None, x0, horizon, f=[matrix(1) for _ in range(count)]
    )
    states = [x0]
    for mode in modes:
        states.append(after(free, mode, states[-1], [0]))
    first = rng.randint(1, horizon)
    timed = [region | {"steps": [first, None]} for region in _regions(rng, states[first:])]
    keys = _rules(rng, count, modes) | {
        "target": states[-1] if rng.random() < 0.5 else _regions(rng, states[-1:]),
        "states": _regions(rng, states[1:]) + timed,
        "switch_weight": rng.choice([1, 1, 0, 17]),
    }
    problem = free.replace(name=f"without-inputs-{seed}", **keys)
    return Planted(problem, modes, [[Fraction()]] * horizon, states)


@cache
def with_guards(seed):
    """Two more states, which no mode reads. Every other seed hides them by a shear."""
    rng = random.Random(f"with guards {seed}")
    plain = without_inputs(seed, 7) if seed % 3 == 0 else with_any_keys(seed, bounded=True)
    old, dim = plain.problem, plain.problem.dim
    A, B, f = (np.array(part, object) for part in (old.A, old.B, old.f))

    def drawn(columns):
        entries = [rng.choice([*GAINS, 0, Fraction(1, 7)]) for _ in range(2 * len(A) * columns)]
        return np.array(entries, object).reshape(len(A), 2, columns)

    # An input moves the second one in some modes, and so it is no guard there.
    reads, feeds = drawn(dim), drawn(old.channel_count) * [[0], [seed % 3 > 0]]
    steps = zip(plain.modes, plain.states, plain.inputs, strict=False)
    values = [(mode, reads[mode] @ x + feeds[mode] @ u) for mode, x, u in steps]
    offsets = [
        [-max((y[k] for used, y in values if used == mode), default=-1) for k in range(2)]
        for mode in range(len(A))
    ]
    shear = np.eye(dim + 2, dtype=int)
    shear[0, -2] = shear[-1, 0] = seed % 2
    back = np.linalg.inv(shear).round().astype(int).astype(object)

    def padded(region):
        return [
            {"C": [[*form, 0, 0] @ back], "lower": lower, "upper": upper}
            for form, lower, upper in region.conditions()
        ]

    unread = np.zeros((len(A), dim + 2, 2), int)
    problem = old.replace(
        name=f"with-guards-{seed}",
        A=shear @ np.concatenate([np.concatenate([A, reads], axis=1), unread], axis=2) @ back,
        B=shear @ np.concatenate([B, feeds], axis=1),
        f=np.concatenate([f, offsets], axis=1) @ shear.T,
        x0=shear @ [*old.x0, 5, -5],
        states=[*padded(old.states), {"C": back[dim:], "upper": 0}],
        target=padded(old.target) or [None] * (dim + 2),
    )
    return following(problem, plain.control)
