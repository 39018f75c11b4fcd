"""The problem stated directly to Z3, asked again for a lower cost until there is none."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

import z3

from ...instances import Problem
from ...instances.values.rationals import to_text
from ...solvers import Backend, Run
from ...solvers.run import TimeUp


class DirectZ3(Backend):
    packages = ("z3-solver",)

    def solve(self, problem: Problem, run: Run) -> None:
        solver = z3.Solver()
        modes = [z3.Int(f"mode{t}") for t in range(problem.horizon)]
        inputs = [z3.Real(f"input{t}") for t in range(problem.horizon)]
        state = [_number(value) for value in problem.x0]
        for t, (mode, value) in enumerate(zip(modes, inputs, strict=True)):
            following = [z3.Real(f"x{t + 1}_{k}") for k in range(problem.dim)]
            solver.add(mode >= 1, mode <= problem.mode_count)
            solver.add(z3.Or([_within(value, *ends) for ends in problem.inputs]))
            solver.add(*map(_within, following, problem.lower, problem.upper))
            for label, (entries, b) in enumerate(zip(problem.entries, problem.b, strict=True), 1):
                run.check_time()
                image = [_number(gain) * value if gain else _number(gain) for gain in b]
                for k, j, gain in entries:
                    image[k] += _number(gain) * state[j]
                step = [new == old for new, old in zip(following, image, strict=True)]
                solver.add(z3.Implies(mode == label, z3.And(step)))
            state = following
        solver.add([coordinate == 0 for coordinate in state])
        for first, second in pairwise(modes):
            solver.add(
                z3.Or([z3.And(first == i, second == j) for i, j in sorted(problem.switches)])
            )
        events = [value != 0 for value in inputs] + [a != b for a, b in pairwise(modes)]
        run.model_built()
        while run.cost > 0:
            solver.set(timeout=max(1, int(1_000 * min(run.remaining, 1e6))))
            if (answer := solver.check()) == z3.unknown:
                raise TimeUp
            if answer == z3.unsat:
                break
            model = solver.model()
            values = [model.eval(variable, True).as_string() for variable in modes + inputs]
            run.offer(values[: len(modes)], values[len(modes) :])
            solver.add(z3.AtMost(*events, max(0, int(run.cost) - 1)))
        run.prove_bound(run.cost)


def _number(value: Fraction) -> Any:
    return z3.RealVal(to_text(value))


def _within(value: Any, lower: Fraction | None, upper: Fraction | None) -> Any:
    return z3.And(
        lower is None or value >= _number(lower), upper is None or value <= _number(upper)
    )
