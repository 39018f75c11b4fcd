"""The harness catches a backend that lies, and takes no time-out for agreement."""

import shlex

import pytest
from faulty import plug_in
from processes import read_csv

from handsoff.bench import run_campaign, shrink
from handsoff.instances import InputError, generate, load, save
from handsoff.solvers import solve

QUICK = "--out out --no-report --shrink-seconds 0"


def test_the_smoke_suite(cli, here):
    outcome = cli("bench smoke --jobs 2 --out out")
    assert outcome.status == 0
    assert "30 instances: 30 confirmed, 0 unconfirmed, 0 in conflict" in outcome.out
    runs, agreement = read_csv("out/runs.csv"), read_csv("out/agreement.csv")
    assert (len(runs), agreement[0]["proved_by"]) == (120, "enumerate; dp; milp; cpsat")
    first = {key: runs[0][key] for key in ("instance", "status", "cost", "switches", "inputs")}
    assert list(first.values()) == ["example-1", "optimal", "5", "4", "1"]
    last = runs[-1]
    recipe = {key: int(last[key]) for key in ("dim", "horizon", "seed")}
    assert generate(last["family"], **recipe).content_hash == last["content_hash"]
    for column in ("seconds", "build_seconds", "solve_seconds", "cpu_seconds", "peak_memory_mb"):
        assert float(last[column]) > 0
    assert "ortools=" in last["version"]
    assert (here / "out/report.html").exists()


@pytest.mark.parametrize("liar", ["FalseInfeasible", "FalseBound", "FalseOptimum"])
def test_a_false_claim_is_a_conflict_and_the_instance_is_saved(cli, here, liar):
    outcome = cli(f"bench example-2 --solver dp --solver search --solver {plug_in(liar)} {QUICK}")
    [row] = read_csv("out/agreement.csv")
    assert (outcome.status, row["verdict"], row["refuted"], row["cost"]) == (
        1,
        "conflict",
        liar,
        "1",
    )
    assert [load(path) for path in (here / "out/conflicts").iterdir()] == [load("example-2")]


@pytest.mark.parametrize(
    ("liar", "cause"), [("WrongCost", "claims cost 0"), ("MissesZero", "not 0")]
)
def test_the_verifier_rejects_a_wrong_cost_and_a_control_that_misses(cli, liar, cause):
    outcome = cli(f"bench example-2 --solver dp --solver {plug_in(liar)} {QUICK}")
    row = read_csv("out/runs.csv")[1]
    assert (outcome.status, row["status"], row["lower_bound"]) == (1, "error", "")
    assert cause in row["message"]
    assert read_csv("out/agreement.csv")[0]["verdict"] == "unconfirmed"


@pytest.mark.parametrize(
    "solvers",
    [["dp", plug_in("Hangs")], ["dp", "dp[engine=layers]"], ["dp", "auto"], ["dp", "published"]],
    ids=["a time-out", "one backend twice", "one backend through auto", "a heuristic"],
)
def test_one_proof_confirms_nothing(here, solvers):
    campaign = run_campaign("tail-costs-more", "out", solvers=solvers, time_limit=1, report=False)
    assert campaign.verdicts == {"confirmed": 0, "unconfirmed": 1, "conflict": 0}
    assert campaign.ok


def test_a_baseline_is_counted_but_decides_nothing(cli, here):
    (here / "s.toml").write_text(
        f"""solvers = ["dp", "search", {{name = '{plug_in("FalseBound")}', baseline = true}}]
        instances = [{{files = ["example-1"]}}]"""
    )
    assert cli(f"bench s.toml {QUICK}").status == 0
    assert [row["refuted"] for row in read_csv("out/summary.csv")] == ["0", "0", "1"]


def test_a_conflict_shrinks_and_its_command_reproduces_it(cli, here):
    save(generate("diagonal", dim=6, horizon=12, nonzeros=5, graph="ring", seed=1), "large.json")
    outcome = cli(
        f"bench large.json --solver dp --solver {plug_in('NeverSwitches')} --out out --no-report"
    )
    command = outcome.out.split("reproduce: handsoff ")[1].splitlines()[0]
    small = load(shlex.split(command)[1])
    assert small.dim <= 2
    assert small.horizon <= 4
    again = cli(f"{command} --no-report --shrink-seconds 0")
    assert (outcome.status, again.status) == (1, 1)
    assert "1 in conflict" in again.out


def test_shrinking_a_chosen_pair(cli):
    outcome = cli("shrink tail-costs-more --solver published --solver dp --out small.json")
    assert "published finds a costlier control" in outcome.out
    small = load("small.json")
    assert small.horizon < 5
    assert solve(small, "published").cost > solve(small, "dp").cost
    with pytest.raises(InputError, match="do not differ"):
        shrink(load("example-1"), "published", "dp")


def test_the_excess_of_a_heuristic(here):
    names = ["example-1", "tail-costs-more", "tail-dead-end"]
    run_campaign(names, "out", solvers=["published", "dp"], report=False)
    [row] = read_csv("out/heuristics.csv")
    keys = ("optimal", "suboptimal", "found_nothing", "max_excess")
    assert [row[key] for key in keys] == ["1", "1", "1", "3"]
