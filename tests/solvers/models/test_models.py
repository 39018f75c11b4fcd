"""The MILP beyond its answers: its dynamics, its export and other engines."""

from fractions import Fraction

import highspy
import pytest
from brute_force import by_smt, optimum
from random_problems import KINDS, random_problem

from handsoff.instances import Problem, generate, load
from handsoff.solvers import export_milp, inputs_for_pattern, solve


def optimum_of_file(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    return round(highs.getObjectiveValue())


def test_the_dynamics_rows_alone_settle_a_well_scaled_problem():
    result = solve(load("example-1"), "milp", zero_patterns=False)
    assert (result.cost, result.statistics["rounds"]) == (5, 1)
    assert result.statistics["dynamics rows"] > 0


def test_the_largest_models_of_the_validate_suite_hold_all_their_dynamics():
    problem = generate("diagonal", dim=5, horizon=8, nonzeros=5, graph="complete")
    statistics = solve(problem, "milp").statistics
    assert (statistics["dynamics rows"], statistics["dynamics rows left out"]) == (40, 0)


def test_a_large_model_gets_its_dynamics_when_it_needs_them():
    problem = generate("diagonal", dim=6, horizon=7, nonzeros=2, graph="complete", self_loops=True)
    early, late = (solve(problem, "milp", zero_patterns=flag) for flag in (True, False))
    assert (early.status, early.cost) == (late.status, late.cost) == ("optimal", 3)
    assert "dynamics rows" not in early.statistics
    assert late.statistics["dynamics rows"] > 0


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("kind", KINDS)
def test_an_exported_model_is_what_it_says(tmp_path, kind, suffix):
    path, claims = tmp_path / f"model.{suffix}", set()
    for seed in range(15):
        problem = random_problem(kind, seed, longest=4)
        claim = export_milp(problem, path).split(":")[0]
        assert claim in path.read_text().splitlines()[0]
        found, best = optimum_of_file(path), optimum(problem)
        if claim == "Exact":
            assert found == best, problem
        elif best is not None:
            assert found <= best, problem
        claims.add(claim)
    assert ("Exact" if kind == "decoupled" else "Relaxation") in claims


def test_the_export_command(cli, here):
    assert cli("export example-1 --out m.lp").out.startswith("Relaxation")
    assert optimum_of_file(here / "m.lp") == 5
    cli("export example-1 --out m.txt").refuses(".lp or .mps")


def test_another_engine():
    results = [solve(load(name), "milp", engine="appsi_highs") for name in ("example-1", "cessna")]
    assert [(result.status, result.cost) for result in results] == [("optimal", 5), ("optimal", 4)]
    missing = solve(load("example-1"), "milp", engine="no_such_solver")
    assert missing.status == "unsupported"
    assert "no_such_solver" in missing.message


def test_inputs_for_a_pattern():
    problem = Problem([[2]], [1], [1], 3, inputs=[-4, 4])
    assert inputs_for_pattern(problem, [1, 1, 1], [1]) == [0, -4, 0]
    assert inputs_for_pattern(problem, [1, 1, 1], [2]) is None


@pytest.mark.parametrize("sign", [1, -1])
def test_a_term_too_small_for_the_solver_still_counts(tmp_path, sign):
    gain = Fraction(sign, 20_000)
    A, b = [[[1]], [[2]]], [[gain], [gain]]
    problem = Problem(A, b, [1], 3, inputs=[-1, 1], target=[1 + 3 * gain])
    export_milp(problem, tmp_path / "model.lp")
    assert optimum_of_file(tmp_path / "model.lp") in range(4)
    assert solve(problem, "milp").cost == optimum(problem) == 3


@pytest.mark.parametrize("solver", ["milp", "cpsat"])
def test_without_bounds_a_badly_scaled_sequence_is_counted_by_ranks(solver):
    problem = generate("ill-scaled", dim=4, horizon=7, seed=5)
    result = solve(problem, solver)
    assert (result.status, result.cost) == ("optimal", optimum(problem))
    assert "careful nodes" not in result.statistics


@pytest.mark.parametrize(("solver", "seed"), [("cpsat", 7), ("milp", 7), ("milp", 9)])
def test_a_cut_on_the_cost_is_not_met_by_paying_for_idle_steps(solver, seed):
    problem = generate("hostile", dim=3, horizon=4, seed=seed)
    result = solve(problem, solver)
    assert (problem.count, result.status, result.cost) == ("steps", "optimal", by_smt(problem))
    assert result.statistics["rounds"] < 100
