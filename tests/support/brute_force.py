"""Independent truth for small problems. It uses nothing of the package but `Problem`'s fields."""

from fractions import Fraction
from itertools import combinations, pairwise, product

import z3
from flint import fmpq


def optimum(problem):
    """The least cost, or None if there is no control."""
    free = not problem.features and problem.is_unbounded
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
    return min(
        filter(lambda cost: cost is not None, costs_by_sequence(problem).values()), default=None
    )


def costs_by_sequence(problem):
    """For each admissible mode sequence, counted from 0, its least cost or None."""
    channels = range(len(problem.directions[0]))
    places = list(product(range(problem.horizon), channels))
    patterns = [
        chosen for count in range(len(places) + 1) for chosen in combinations(places, count)
    ]
    priced = sorted(
        (cost, own) for own in patterns if (cost := input_cost(problem, own)) is not None
    )
    found = {}
    for modes in product(range(len(problem.A)), repeat=problem.horizon):
        if (paid := switching_cost(problem, modes)) is None:
            continue
        sets = {(t, j): problem.input_sets[modes[t]][j] for t, j in places}
        forced = {
            place
            for place in places
            if not any(inside(problem.rest[place[1]], *own) for own in sets[place])
        }
        hulls = {place: (sets[place][0][0], sets[place][-1][1]) for place in places}
        on_states = conditions(problem, modes, places)
        if not is_feasible(on_pattern(problem, on_states, hulls)):
            found[modes] = None
            continue
        costs = (
            paid + cost
            for cost, chosen in priced
            if forced <= {*chosen}
            for pieces in product(*(sets[place] for place in chosen))
            if is_feasible(on_pattern(problem, on_states, dict(zip(chosen, pieces, strict=True))))
        )
        found[modes] = next(costs, None)
    return found


def switching_cost(problem, modes):
    path = [problem.initial_mode] * bool(problem.initial_mode) + [mode + 1 for mode in modes]
    changes = [t for t in range(1, len(path)) if path[t] != path[t - 1]]
    starts = changes if problem.initial_mode else [0, *changes]
    if set(pairwise(path)) - problem.switches or any(
        stop - start < problem.dwell[path[start] - 1] for start, stop in pairwise(starts)
    ):
        return None
    return problem.switch_weight * len(changes)


def input_cost(problem, chosen):
    steps = [[problem.input_weight[j] for s, j in chosen if s == t] for t in {t for t, _ in chosen}]
    if any(len(step) > problem.max_active for step in steps):
        return None
    return sum(map(max if problem.count == "steps" else sum, steps))


def conditions(problem, modes, places):
    """Those on the states, each as (gain by place of an input, constant, lower, upper)."""
    found, columns = [], [[0] * len(problem.x0)] * len(places) + [problem.x0]
    for t, mode in enumerate(modes):
        columns = [times(problem.A[mode], column) for column in columns]
        columns[-1] = [x + f for x, f in zip(columns[-1], problem.f[mode], strict=True)]
        for index, (step, channel) in enumerate(places):
            if step == t:
                columns[index] = problem.directions[mode][channel]
        for region in (*regions_at(problem, t + 1), *[problem.target] * (t + 1 == len(modes))):
            found += zip(zip(*columns, strict=True), region.lower, region.upper, strict=True)
            found += [(times(columns, form), *ends) for form, *ends in region.cuts]
    return [
        (dict(zip(places, map(rational, gains), strict=True)), rational(constant), lower, upper)
        for (*gains, constant), lower, upper in found
        if (lower, upper) != (None, None)
    ]


def on_pattern(problem, on_states, pieces):
    """The conditions when the inputs in `pieces` lie in those intervals, and the others rest.

    Each is (form, lower, upper), where a form has a gain for each such input and then a constant.
    """
    found = [
        ([*(fmpq(other == place) for other in pieces), fmpq(0)], *ends)
        for place, ends in pieces.items()
    ]
    rest = [*map(rational, problem.rest)]
    for gains, constant, *ends in on_states:
        resting = sum(gain * rest[j] for (t, j), gain in gains.items() if (t, j) not in pieces)
        found.append(([*(gains[place] for place in pieces), constant + resting], *ends))
    return found


def regions_at(problem, time):
    timed = (own for own in problem.timed_states if own.first <= time <= (own.last or time))
    return [problem.states, *(own.region for own in timed)]


def is_feasible(conditions):
    """Each row stands for row · (inputs, 1) ≥ 0, and is kept with the conditions that it sums."""
    rows, equations = [], []
    for (*gains, constant), lower, upper in conditions:
        if lower is not None and lower == upper:
            equations.append((*gains, constant - rational(lower)))
            continue
        if lower is not None:
            rows.append(((*gains, constant - rational(lower)), {len(rows)}))
        if upper is not None:
            rows.append(((*(-gain for gain in gains), rational(upper) - constant), {len(rows)}))

    def without(j, row, other):
        factor = row[j] / other[j]
        return [a - factor * b for a, b in zip(row, other, strict=True)]

    while equations:
        *gains, constant = pivot = equations.pop()
        if (j := next((j for j, gain in enumerate(gains) if gain), None)) is not None:
            rows = [(without(j, row, pivot), parts) for row, parts in rows]
            equations = [without(j, row, pivot) for row in equations]
        elif constant:
            return False
    for j in range(len(rows[0][0]) - 1 if rows else 0):
        if any(row[-1] < 0 and not any(row[:-1]) for row, _ in rows):
            return False
        above, below = ([own for own in rows if sign * own[0][j] > 0] for sign in (1, -1))
        rows = [own for own in rows if not own[0][j] and (any(own[0][:-1]) or own[0][-1] < 0)]
        # After n eliminations, a sum of more than n + 1 conditions is redundant (Chernikov).
        rows += [
            (without(j, a, b), p | q) for a, p in above for b, q in below if len(p | q) <= j + 2
        ]
    return all(row[-1] >= 0 for row, _ in rows)


def rational(value):
    return fmpq(value.numerator, value.denominator)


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

    def dot(form, x):
        return sum((number(a) * v for a, v in zip(form, x, strict=True)), number(0))

    def holds(region, x):
        cuts = (within(dot(form, x), *ends) for form, *ends in region.cuts)
        return z3.And(*map(within, x, region.lower, region.upper), *cuts)

    solver, events = z3.Solver(), []
    modes = [z3.Int(f"mode{t}") for t in range(problem.horizon)]
    x = [number(value) for value in problem.x0]
    for t, mode in enumerate(modes):
        y = [z3.Real(f"x{t}_{k}") for k in range(len(x))]
        u = [z3.Real(f"input{t}_{j}") for j in range(len(problem.input_weight))]
        solver.add(mode >= 1, mode <= len(problem.A))
        solver.add([holds(region, y) for region in regions_at(problem, t + 1)])
        acting = [value != number(rest) for value, rest in zip(u, problem.rest, strict=True)]
        solver.add(z3.AtMost(*acting, problem.max_active))
        for i, (A, B, f) in enumerate(zip(problem.A, problem.B, problem.f, strict=True)):
            step = [y[k] == dot(A[k], x) + dot(B[k], u) + number(f[k]) for k in range(len(x))]
            for value, pieces in zip(u, problem.input_sets[i], strict=True):
                step.append(z3.Or([within(value, *ends) for ends in pieces]))
            solver.add(z3.Implies(mode == i + 1, z3.And(step)))
        paid = list(zip(acting, problem.input_weight, strict=True))
        if problem.count == "steps":  # the rises from weight to weight add up to the dearest input
            for below, level in pairwise(sorted({0, *problem.input_weight})):
                reached = z3.Or([acts for acts, weight in paid if weight >= level])
                events.append((reached, level - below))
        else:
            events += paid
        x = y
    solver.add(holds(problem.target, x))
    path = [z3.IntVal(problem.initial_mode), *modes] if problem.initial_mode else modes
    for a, b in pairwise(path):
        solver.add(z3.Or([z3.And(a == i, b == j) for i, j in problem.switches]))
        events.append((a != b, problem.switch_weight))
    for t in range(bool(problem.initial_mode), len(path)):
        for i, dwell in enumerate(problem.dwell, 1):
            begins = z3.And(path[t] == i, t == 0 or path[t - 1] != i)
            solver.add(z3.Implies(begins, z3.And([later == i for later in path[t : t + dwell]])))
    best = None
    while best != 0 and solver.check() == z3.sat:
        model = solver.model()
        best = sum(weight for event, weight in events if z3.is_true(model.eval(event, True)))
        solver.add(z3.PbLe([(z3.BoolVal(False), 1), *events], max(best - 1, 0)))
    return best
