import json
from fractions import Fraction

import pytest
from brute_force import by_smt
from random_problems import featured_problem, mixed_features

from handsoff.instances import FORMAT_3_FEATURES, InputError, Problem, save, verify
from handsoff.solvers import Backend, Interrupted, explain
from handsoff.solvers.explaining.horizon import can_be_lengthened, shortest_horizon
from handsoff.solvers.explaining.probes import Probes

FAR = Problem([[1]], [1], [6], 4, inputs=[-1, 1])


def lines(explanation, subject):
    return [(f.status, f.value, f.text) for f in explanation.findings if f.subject == subject]


def has_control(problem):
    return by_smt(problem.replace(switch_weight=0, input_weight=0)) is not None


def test_a_shortest_horizon_that_is_marked_as_proved_agrees_with_z3():
    checked = set()
    for seed in [*range(10), 41, 86, 88]:
        keys = (*mixed_features(seed), *[*FORMAT_3_FEATURES][: seed % 3])
        problem = featured_problem(keys, seed, longest=3)
        if not any(has_control(problem.replace(horizon=problem.horizon + n)) for n in (0, 1)):
            continue  # the search might go on to its limit
        probes = Probes("auto", 60, lambda _: None)
        found = shortest_horizon(base := probes(problem, ""), probes)
        assert verify(found.problem, found.control)
        if found.status == "proved":
            begins = [r.first for r in problem.timed_states if r.first <= problem.horizon]
            shorter = range(max(begins, default=1), found.value)
            assert not any(has_control(problem.replace(horizon=steps)) for steps in shorter)
            checked.add(base.status == "infeasible")
    assert checked == {True, False}


def test_the_horizon_the_factor_and_the_target():
    why = explain(FAR)
    assert [(f.subject, f.status, f.value) for f in why.findings] == [
        ("horizon", "proved", 6),
        ("input_scale", "proved", 1.5),
        ("target", "proved", 2),
    ]


def test_a_horizon_that_bisection_would_miss():
    # Only a multiple of three steps, plus one, turns the state onto the target.
    turning = Problem([[0, 0, 1], [1, 0, 0], [0, 1, 0]], None, [1, 0, 0], 11, target=[0, 1, 0])
    assert (explain(turning).horizon.value, explain(turning).horizon.status) == (1, "proved")


@pytest.mark.parametrize(
    "changes",
    [
        {"inputs": [-2, -1]},
        {"f": [1]},
        {"switches": []},
        {"states": {"lower": 1, "steps": [9, 9]}},
        {"target": {"lower": 0, "upper": 1}, "A": [[2]]},
    ],
)
@pytest.mark.filterwarnings("ignore:states")
def test_where_a_longer_horizon_may_lose_a_control(changes):
    assert can_be_lengthened(FAR)
    assert not can_be_lengthened(FAR.replace(**changes))


def test_u_is_scaled_about_its_rest():
    found = explain(FAR.replace(f=[-5], rest=5, inputs=[4, 9])).input_scale
    assert (found.value, found.problem.inputs) == (1.5, ((Fraction(7, 2), 11),))


def test_a_factor_on_a_u_with_gaps_is_only_found():
    found = explain(FAR.replace(inputs=[[-1, "-1/2"], [0, 0]])).input_scale
    assert (found.status, found.value) == ("found", 1.5)


def test_an_input_of_the_wrong_sign():
    why = explain(FAR.replace(inputs=[0, 9]))
    assert lines(why, "input_scale") == [("proved", None, "no factor on U gives a control")]
    assert lines(why, "horizon") == [("proved", None, "no horizon up to 256 has a control")]
    assert "any size and sign" in lines(why, "rules")[0][2]


def test_a_timed_region_is_blamed_by_name():
    regions = [
        {"lower": -9, "upper": 9},
        {"upper": 3, "steps": [2, 3]},
        {"upper": 5, "steps": [1, 1]},
    ]
    why = explain(FAR.replace(horizon=8, states=regions, state_names=["level"]))
    [(status, value, text)] = lines(why, "states")
    assert (status, value, "level ≤ 3 on steps 2 to 3" in text) == ("proved", 1, True)
    assert lines(why, "target") == [("proved", None, "there is no control even without the target")]


def test_bounds_that_are_to_blame_only_together():
    regions = [{"upper": 4, "steps": [1, 1]}, {"upper": 1, "steps": [2, 2]}, {"lower": -9}]
    [(_, value, text)] = lines(explain(FAR.replace(horizon=8, states=regions)), "states")
    assert (value, "if x1 ≤ 4 at step 1 and x1 ≤ 1 at step 2 each" in text) == (3, True)


def test_a_rule_is_blamed():
    axes = Problem([[[1, 0], [0, 1]]] * 2, [[1, 0], [0, 1]], [1, 1], 2, dwell=3)
    assert lines(explain(axes, "z3"), "rules") == [
        ("proved", None, "there is a control without the dwell times")
    ]


def test_a_numeric_claim_is_no_proof():
    class Hasty(Backend):
        def solve(self, problem, run):
            if not run.attempt([1] * problem.horizon, [-1] * 6 + [0] * (problem.horizon - 6)):
                run.prove_infeasible("numeric")

    why = explain(FAR, Hasty)
    assert (why.status, why.horizon.value, why.horizon.status) == ("unknown", 6, "found")
    assert "proved" not in {found.status for found in why.findings}


def test_ctrl_c_keeps_the_findings_so_far():
    def stop_at_u(so_far):
        if "U" in so_far.trying:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stopped:
        explain(FAR, on_progress=stop_at_u)
    assert [found.value for found in stopped.value.partial.findings] == [6]


def test_solve_points_to_the_command(cli):
    save(FAR, "far.json")
    command = cli("solve far.json --horizon 3").err.split("run handsoff ")[1]
    assert "proved  a factor of 2 on U gives a control, and 1.99 or less" in cli(command).out
    assert json.loads(cli("explain far.json --json").out)["findings"][0]["value"] == 6
    cli("explain far.json --time-limit 0").refuses("time_limit")
    cli("explain rover --solver dp").refuses("several inputs")
    with pytest.raises(InputError, match="use load"):
        explain("far.json")
