"""Seeded small problems of awkward kinds, drawn without the package's generators."""

import random
from fractions import Fraction

from handsoff.instances import Problem

GAINS = [Fraction(text) for text in ("1", "-1", "2", "-2", "1/2", "-1/2", "3/2", "-2/3")]
INPUT_SETS = [
    [-1, 1],
    [-2, 3],
    [0, None],
    [None, 1],
    [1, 3],
    [0, 0],
    [[-1, -1], [0, 0], [1, 1]],
    [[-4, -1], [0, 0], [1, 4]],
    [[None, -1], [2, None]],
    [[-2, -2], [-1, 1]],
]
KINDS = ("decoupled", "dense", "bounded-decoupled", "bounded-dense")


def random_problem(kind, seed, longest=5):
    rng = random.Random(f"{kind} {seed}")
    bounded = kind.startswith("bounded")
    dim = rng.randint(1, 2 if bounded and rng.random() < 0.7 else 3)
    modes = rng.randint(1, 3)
    make_mode = decoupled_mode if kind.endswith("decoupled") else dense_mode
    lossy = rng.random() < 0.4
    A, b = zip(*(make_mode(rng, dim, lossy) for _ in range(modes)), strict=True)
    density = rng.choice([0.5, 0.8, 1])
    labels = range(1, modes + 1)
    fields = {"switches": [(i, j) for i in labels for j in labels if rng.random() < density]}
    x0 = [rng.randint(-3, 3) for _ in range(dim)]
    if bounded and rng.random() < 0.75:
        fields["inputs"] = rng.choice(INPUT_SETS[:2] * 3 + INPUT_SETS)
    if bounded and (rng.random() < 0.3 or "inputs" not in fields):
        fields["lower"] = [rng.choice([None, min(x, 0), -4]) for x in x0]
        fields["upper"] = [rng.choice([None, max(x, 0), 4, 4]) for x in x0]
    horizon = rng.choice([1, 2, *range(3, longest + 1), *range(3, longest + 1)])
    return Problem(A, b, x0, horizon, name=f"{kind}-{seed}", **fields)


def decoupled_mode(rng, dim, lossy):
    order = rng.sample(range(dim), dim) if rng.random() < 0.5 else range(dim)
    gains = GAINS + [0, 0] * lossy
    A = [[rng.choice(gains) if j == column else 0 for j in range(dim)] for column in order]
    axis = rng.randrange(dim)
    return A, [rng.choice(gains) if k == axis else 0 for k in range(dim)]


def dense_mode(rng, dim, lossy):
    entries = [-2, -1, 0, 1, 2] + [0, 0, 0] * lossy
    A = [[rng.choice(entries) for _ in range(dim)] for _ in range(dim)]
    return A, [rng.choice(entries) for _ in range(dim)]
