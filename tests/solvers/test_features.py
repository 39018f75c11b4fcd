"""Each key of formats 2 and 3, alone and together, against truth that shares no code with us."""

import contextlib
import math
from functools import cache

import highspy
import pytest
from brute_force import by_elimination, by_smt
from processes import run_python
from random_problems import featured_problem, mixed_features, random_problem

from handsoff.bench import shrink
from handsoff.instances import (
    FEATURES,
    FORMAT_3_FEATURES,
    InputError,
    Problem,
    check_proposition,
    load,
    verify_certificate,
)
from handsoff.solvers import Backend, certify, export_milp, inputs_for_pattern, solve
from handsoff.solvers.graph import Abstraction, check_abstraction, transition_graph

truth = cache(by_smt)
GROUPS = {
    name: [featured_problem((name,), seed) for seed in range(12)]
    for name in FEATURES | FORMAT_3_FEATURES
}
GROUPS["together"] = [featured_problem(mixed_features(seed), seed) for seed in range(36)]
GROUPS["format 3 together"] = [
    featured_problem((*mixed_features(seed), *FORMAT_3_FEATURES), seed) for seed in range(15)
]


# Backends that share most of their code take a group's problems in turn.
PORTIONS = {
    "auto": slice(0, None, 3),
    "layered": slice(1, None, 3),
    "search[compiled=false]": slice(2, None, 3),
    "milp": slice(0, None, 2),
    "cpsat": slice(1, None, 2),
    "z3": slice(0, None, 2),
}


@pytest.mark.parametrize("solver", PORTIONS)
@pytest.mark.parametrize("group", GROUPS)
def test_the_exact_backends_prove_every_key(group, solver):
    for problem in GROUPS[group][PORTIONS[solver]]:
        result = solve(problem, solver)
        assert (result.proved, result.cost) == (True, truth(problem)), (result, result.message)


@pytest.mark.parametrize("group", GROUPS)
def test_the_two_truths_agree_and_the_key_matters(group):
    problems = GROUPS[group]
    short = [problem for problem in problems if problem.horizon * problem.channel_count <= 6][:5]
    assert len(short) >= 3  # elimination tries every pattern
    assert [*map(truth, short)] == [*map(by_elimination, short)]
    assert len({*map(truth, problems)}) >= 3
    if "together" not in group:
        assert sum(group in problem.features for problem in problems) >= 4


@pytest.mark.parametrize(
    "solver", ["dp", "enumerate", "dp[regions=subspaces]", "dp[engine=layers]"]
)
@pytest.mark.parametrize("kind", ["decoupled", "dense", "bounded-decoupled"])
def test_the_graph_backends_carry_weights_dwell_times_and_an_initial_mode(kind, solver):
    changed = 0
    for seed in range(24):
        plain = random_problem(kind, seed)
        problem = plain.replace(
            switch_weight=seed % 3,
            input_weight=seed // 3 % 3,
            dwell=[1 + (seed + mode) % 3 * (seed % 2) for mode in range(plain.mode_count)],
            initial_mode=None if seed % 5 < 2 else 1 + seed % plain.mode_count,
        )
        result, best = solve(problem, solver), truth(problem)
        if "bounded" in kind:
            assert result.status != "error", result.message
            assert best is None or (
                result.status != "infeasible" and (result.lower_bound or 0) <= best
            )
        else:
            assert (result.proved, result.cost) == (True, best), problem
        changed += best != truth(plain)
    assert changed >= 5


@pytest.mark.parametrize("solver", ["dp", "enumerate", "published"])
def test_the_others_decline_with_a_reason(solver):
    result = solve(load("rover"), solver)
    assert (result.status, "several inputs" in result.message) == ("unsupported", True)


def test_a_plug_in_gets_only_the_features_that_it_declares():
    class Old(Backend):
        def solve(self, problem, run):
            run.prove_bound(1)  # as x0 is not 0

    class Newer(Old):
        features = ("dwell",)

    at_target = Problem([[1]], [1], [3], 2, target=[3])
    assert [solve(at_target, kind).status for kind in (Old, Newer)] == ["unsupported"] * 2
    slow = Problem([[1]], [1], [3], 2, dwell=2)
    assert [solve(slow, kind).lower_bound for kind in (Old, Newer)] == [None, 1]


@pytest.mark.parametrize("group", FORMAT_3_FEATURES)
def test_a_plug_in_that_declares_all_of_format_2_gets_nothing_of_format_3(group):
    class Released(Backend):
        features = tuple(FEATURES)

        def solve(self, problem, run):
            run.prove_infeasible()

    problem = next(own for own in GROUPS[group] if group in own.features)
    for solver in (Released, "dp", "published"):
        result = solve(problem, solver)
        assert (result.status, FORMAT_3_FEATURES[group] in result.message) == ("unsupported", True)


@pytest.mark.parametrize("group", FORMAT_3_FEATURES)
def test_the_keys_of_format_3_change_the_answer_and_are_in_its_certificate(group):
    changed = 0
    for problem in GROUPS[group]:
        certificate = certify(solve(problem))
        shown = verify_certificate(problem, certificate)
        assert (shown.ok, shown.cost) == (True, truth(problem)), shown
        plain = problem.replace(rest=None, states=problem.states)
        if (truth(plain) or 0) < (truth(problem) or 0):
            changed += 1
            del certificate["modes"], certificate["inputs"]
            with contextlib.suppress(InputError):  # it may name a condition that is gone
                assert not verify_certificate(plain, certificate)
    assert changed >= 2


def test_the_papers_objects_refuse_what_they_cannot_show():
    problem = load("example-1").replace(target=[1, 0])
    with pytest.raises(InputError, match="target"):
        transition_graph(problem)
    with pytest.raises(InputError, match="target"):
        check_abstraction(problem, Abstraction.paper(problem))
    with pytest.raises(InputError, match="target"):
        check_proposition(problem, 1)


def test_an_exported_model_is_a_relaxation_and_often_tight(tmp_path):
    tight = 0
    for problem in GROUPS["together"] + GROUPS["format 3 together"]:
        export_milp(problem, tmp_path / "model.lp")
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(tmp_path / "model.lp"))
        highs.run()
        is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        found = round(highs.getObjectiveValue()) if is_solved else math.inf
        best = math.inf if truth(problem) is None else truth(problem)
        assert found <= best
        tight += found == best
    assert tight >= 40


def test_inputs_for_a_pattern_of_channels():
    problem = Problem([[1]], [[1, 2]], [4], 2, inputs=[-2, 2])
    assert inputs_for_pattern(problem, [1, 1], [(1, 2)]) == [[0, 0], [0, -2]]
    assert inputs_for_pattern(problem, [1, 1], [(1, 1)]) is None
    assert inputs_for_pattern(problem, [1, 1], [0]) == [[0, -2], [0, 0]]


def test_shrinking_keeps_only_the_key_that_matters(here):
    (here / "blind.py").write_text(
        "from handsoff.instances import FEATURES\n"
        "from handsoff.solvers import Backend, solve\n"
        "class Blind(Backend):\n"
        "    features = FEATURES\n"
        "    def solve(self, problem, run):\n"
        "        result = solve(problem.replace(target=None), 'search')\n"
        "        run.prove_bound(float('inf') if result.cost is None else result.cost)\n"
    )
    problem = Problem(
        [[[1, 1], [0, 1]]] * 2, None, [1, 0], 4, B=[[1, 0], [0, 1]], f=[[0, 0], [1, 1]],
        target=[1, None], dwell=2, input_weight=[2, 3], states={"C": [1, 1], "upper": 9},
    )  # fmt: skip
    small = shrink(problem, "blind.py:Blind", "search")
    assert (small.features, small.dim, small.mode_count, small.horizon) == ({"target"}, 1, 1, 1)


def test_no_backend_accepts_a_key_of_a_later_release():
    code = """
from handsoff.instances import problem
problem.ALL_FEATURES["delays"] = problem.FEATURES["delays"] = "delays"
from handsoff.solvers.registry import SolverSpec, backend_names
print(*{"delays" in SolverSpec(name).create().features for name in backend_names()})
"""
    assert run_python(code).split() == ["False"]
