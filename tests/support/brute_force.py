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


def by_elimination(problem):
    """Try every pattern and piece of U, the cheapest first, by Fourier and Motzkin's method."""
    steps, best = range(problem.horizon), None
    idles = any(inside(0, *piece) for piece in problem.inputs)
    for modes in product(range(len(problem.A)), repeat=problem.horizon):
        if any((i + 1, j + 1) not in problem.switches for i, j in pairwise(modes)):
            continue
        switches = sum(i != j for i, j in pairwise(modes))
        for count in range(0 if idles else problem.horizon, problem.horizon + 1):
            if best is not None and switches + count >= best:
                break
            if any(
                is_feasible(conditions(problem, modes, chosen, pieces))
                for chosen in combinations(steps, count)
                for pieces in product(problem.inputs, repeat=count)
            ):
                best = switches + count
    return best


def conditions(problem, modes, chosen, pieces):
    """Each as (form, lower, upper), where a form has a gain for each input and then a constant."""
    units = [[int(k == j) for j in range(len(chosen) + 1)] for k in range(len(chosen) + 1)]
    found = [(unit, *piece) for unit, piece in zip(units, pieces, strict=False)]
    columns = [[0] * len(problem.x0)] * len(chosen) + [problem.x0]
    for t, mode in enumerate(modes):
        columns = [times(problem.A[mode], column) for column in columns]
        if t in chosen:
            columns[chosen.index(t)] = problem.b[mode]
        state = list(zip(*columns, strict=True))
        found += zip(state, problem.lower, problem.upper, strict=True)
    return found + [(form, 0, 0) for form in state]


def is_feasible(conditions):
    """Each row stands for row · (inputs, 1) ≥ 0. An equation removes an input without growth."""
    rows, equations = set(), []
    for (*gains, constant), lower, upper in conditions:
        if lower is not None:
            rows.add((*gains, constant - lower))
        if upper is not None:
            rows.add((*(-gain for gain in gains), upper - constant))
        if lower is not None and lower == upper:
            equations.append((*gains, constant - lower))

    def without(j, row, other):
        return tuple(a - Fraction(row[j]) / other[j] * b for a, b in zip(row, other, strict=True))

    for j in range(len(conditions[0][0]) - 1):
        if pivot := next((row for row in equations if row[j]), None):
            rows = {without(j, row, pivot) for row in rows}
            equations = [without(j, row, pivot) for row in equations]
        else:
            pairs = ((a, b) for a in rows if a[j] > 0 for b in rows if b[j] < 0)
            rows = {row for row in rows if not row[j]} | {without(j, a, b) for a, b in pairs}
        if any(row[-1] < 0 and not any(row[:-1]) for row in rows):
            return False
    return all(row[-1] >= 0 for row in rows)


def inside(value, lower, upper):
    return (lower is None or lower <= value) and (upper is None or value <= upper)


def by_smt(problem):
    """Problem 1 word for word, in exact real arithmetic."""

    def number(value):
        return z3.RealVal(str(value))

    def within(value, lower, upper):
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
        solver.add(z3.Or([within(u, *ends) for ends in problem.inputs]))
        solver.add(*map(within, y, problem.lower, problem.upper))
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
