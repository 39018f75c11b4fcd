"""No leaf rules out a case that holds a control, whatever the splits and multipliers."""

import random
from fractions import Fraction

import pytest
from brute_force import inside
from planted import with_any_keys

from handsoff.instances import Problem, verify_certificate
from handsoff.instances.checks import leaves


def split_towards(rng, own, modes):
    """A split whose first case holds the control, mostly on its edge. Its ranges never cross."""
    problem, by_step = own.problem, own.problem.count == "steps"
    t, j = rng.choice([*own.acting, (rng.randrange(problem.horizon), 0)])
    sign = rng.choice([1, -1])
    if rng.random() < 0.35:
        value = sign * own.inputs[t][j]
        edge = abs(rng.choice([0, value, value / 2, 2 * value, 1, Fraction(1, 3)]))
        side = "above" if value > edge else "up_to"
        return {"input": {"step": t, "channel": j + 1, "sign": sign}, side: str(edge)}
    may_idle = [
        (step, k)
        for step, k in own.acting
        if any(inside(0, *ends) for i in modes[step] for ends in problem.input_sets[i][k])
    ]
    first = rng.choice([0, t])
    counted = {"steps": [first, t]}
    if rng.random() < 0.3:
        counted = {"weight": problem.input_weight[j]}
        count = sum(problem.input_weight[k] == counted["weight"] for _, k in may_idle)
        count = len({step for step, _ in own.acting}) if by_step else count
    elif by_step:
        count = len({step for step, _ in own.acting if first <= step <= t})
    else:
        counted |= {"channel": j + 1, "sign": sign}
        count = sum(k == j and first <= s <= t and sign * own.inputs[s][k] > 0 for s, k in may_idle)
    return {"count": counted, rng.choice(["at_most", "at_least"]): count}


def any_leaf(rng, problem):
    def multiplier():
        return rng.choice([0, 1, -1, 1, -1, 2, -3])

    leaf = {"target": [multiplier() for _ in problem.target.conditions()]}
    if (rows := len(list(problem.states.conditions()))) and rng.random() < 0.5:
        state = rng.randint(1, problem.horizon), rng.randint(1, rows), multiplier()
        return rng.choice([leaf, {}]) | {"states": [state]}
    return leaf


@pytest.mark.parametrize("block", range(6))
def test_a_case_with_a_control_is_never_ruled_out(monkeypatch, block):
    # A coarse scale makes each rounding matter.
    monkeypatch.setattr(leaves, "ROUGH_SCALE", (1, 5, leaves.ROUGH_SCALE)[block % 3])
    rng, tight = random.Random(block), 0
    for seed in range(60 * block, 60 * block + 60):
        own = with_any_keys(seed, longest=3, most_dim=2)
        problem, head, bound = own.problem, [], own.paid_for_inputs + 1
        modes = [range(problem.mode_count)] * problem.horizon
        if len(set(problem.entries)) > 1 or rng.random() < 0.2:
            runs = [[mode + 1, 1] for mode in own.modes]
            head = [{"sequences": 1}, {"runs": runs, "paid": own.paid_for_switches}]
            modes, bound = [[mode] for mode in own.modes], own.cost + 1
        for _ in range(12):
            splits = [split_towards(rng, own, modes) for _ in range(rng.choice([0, 1, 2, 5]))]
            tree = [*head, *splits, any_leaf(rng, problem)]
            false, lower = (
                verify_certificate(problem, {"format": 1, "lower_bound": claim, "tree": tree})
                for claim in (bound, bound - 1)
            )
            assert f"node {len(tree)} do not rule" in false.reason, (problem, tree)
            tight += lower.reason != false.reason.replace(f"bound {bound}", f"bound {bound - 1}")
    assert tight > 100


@pytest.mark.parametrize(
    ("problem", "bound", "splits"),
    [
        (Problem([[1]], [1], [1], 1), 2, []),
        (Problem([[1]], [1], [1], 2, f=[-1], target=[-1]), 1, []),
        (Problem([[[1]]] * 2, [[0], [0]], [1], 1, f=[[0], [-1]], inputs=[0, 0]), 1, []),
        (Problem([[1]], [[1, 1]], [0], 1, inputs={"channels": [[None, 1], [90, 90]]}), 3, []),
        (
            Problem([[1]], [1], ["-1/3"], 1, inputs=[0, 1]),
            2,
            [{"count": {"weight": 1}, "at_least": 1}],
        ),
        (Problem([[1]], [[1, 1]], [2], 1, inputs=[-1, 1], input_weight=[1, 2]), 4, []),
    ],
    ids=["open U", "f", "f of one mode", "open against forced", "small input", "two weights"],
)
def test_ties_at_the_corners(problem, bound, splits):
    for multiplier in (1, -1):
        tree = [*splits, {"target": [multiplier]}]
        shown = verify_certificate(problem, {"format": 1, "lower_bound": bound, "tree": tree})
        assert "do not rule" in shown.reason
