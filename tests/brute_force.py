"""Independent truth for small problems. It uses nothing of the package but `Problem`'s fields."""

from fractions import Fraction
from itertools import combinations, pairwise, product

import z3


def optimum(problem):
    """The least cost, or None if there is no control."""
    free = problem.inputs == ((None, None),) and set(problem.lower + problem.upper) == {None}
    return by_every_pattern(problem) if free else by_smt(problem)


def by_every_pattern(problem):
    """Try every mode sequence and set of input times, by Gaussian elimination on fractions."""
    best = None
    for modes in product(range(len(problem.A)), repeat=problem.horizon):
        if any((i + 1, j + 1) not in problem.switches for i, j in pairwise(modes)):
            continue
        switches = sum(i != j for i, j in pairwise(modes))
        if best is not None and switches >= best:
            continue
        drift, columns = problem.x0, []
        for i in modes:
            drift = times(problem.A[i], drift)
            columns = [*(times(problem.A[i], column) for column in columns), problem.b[i]]
        if not in_span(drift, columns):
            continue
        for count in range(len(drift) + 1):
            if any(in_span(drift, chosen) for chosen in combinations(columns, count)):
                best = switches + count if best is None else min(best, switches + count)
                break
    return best


def times(matrix, vector):
    return [sum(a * x for a, x in zip(row, vector, strict=True) if a and x) for row in matrix]


def in_span(vector, columns):
    rows = [list(column) for column in (*columns, vector)]
    for index, row in enumerate(rows[:-1]):
        pivot = next((k for k, value in enumerate(row) if value), None)
        for other in rows[index + 1 :] if pivot is not None else ():
            if factor := Fraction(other[pivot]) / row[pivot]:
                other[:] = [a - factor * b for a, b in zip(other, row, strict=True)]
    return not any(rows[-1])


def by_smt(problem):
    """Problem 1 word for word, in exact real arithmetic."""

    def number(value):
        return z3.RealVal(str(value))

    def inside(value, lower, upper):
        return z3.And(
            lower is None or value >= number(lower), upper is None or value <= number(upper)
        )

    solver = z3.Solver()
    modes = [z3.Int(f"mode{t}") for t in range(problem.horizon)]
    inputs = [z3.Real(f"input{t}") for t in range(problem.horizon)]
    x = [number(value) for value in problem.x0]
    for t, (mode, u) in enumerate(zip(modes, inputs, strict=True)):
        y = [z3.Real(f"x{t}_{k}") for k in range(len(x))]
        solver.add(mode >= 1, mode <= len(problem.A))
        solver.add(z3.Or([inside(u, *ends) for ends in problem.inputs]))
        solver.add(*map(inside, y, problem.lower, problem.upper))
        for i, (A, b) in enumerate(zip(problem.A, problem.b, strict=True), 1):
            for k, row in enumerate(A):
                image = sum(number(a) * v for a, v in zip(row, x, strict=True)) + number(b[k]) * u
                solver.add(z3.Implies(mode == i, y[k] == image))
        x = y
    solver.add([value == 0 for value in x])
    for a, b in pairwise(modes):
        solver.add(z3.Or([z3.And(a == i, b == j) for i, j in problem.switches]))
    events = [u != 0 for u in inputs] + [a != b for a, b in pairwise(modes)]
    best = None
    while best != 0 and solver.check() == z3.sat:
        best = sum(z3.is_true(solver.model().eval(event, True)) for event in events)
        solver.add(z3.AtMost(*events, max(best - 1, 0)))
    return best
