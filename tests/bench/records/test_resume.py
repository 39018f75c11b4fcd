"""Nothing is lost, doubled or torn, however a campaign ends."""

import json
import os
import resource
import signal
import subprocess
from pathlib import Path

import psutil
import pytest
from faulty import plug_in
from processes import HANDSOFF, is_gone, read_csv, wait_until

from handsoff.bench import run_campaign
from handsoff.instances import InputError, load, save

SUITE = f"""
solvers = [{{name = '{plug_in("Gated")}', options = {{horizon = 3}}}}, "dp"]
time_limit = 300
instances = [{{family = "diagonal", dim = 2, horizon = [3, 4], seeds = 10}}]
"""
COMMAND = [*HANDSOFF, "bench", "suite.toml", "--out", "out", "--jobs", "2", "--no-report"]


@pytest.fixture
def halfway(here):
    """A real campaign that has saved 20 of its 40 runs, and waits at the gate."""
    (here / "suite.toml").write_text(SUITE)
    process = subprocess.Popen(
        COMMAND,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A test runner in the background may pass on an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with process:
        try:
            wait_until(
                lambda: len([*here.glob("waiting-*")]) == 2 and len(read_csv("out/runs.csv")) > 20
            )
            yield process
        finally:
            process.kill()


def assert_resumes():
    saved = read_csv("out/runs.csv")
    assert 0 < len(saved) < 40
    Path("gate").touch()
    campaign = run_campaign("suite.toml", "out", report=False)
    rows = read_csv("out/runs.csv")
    assert len({(row["instance"], row["solver"]) for row in rows}) == len(rows) == 40
    assert all(row in rows for row in saved)
    assert (campaign.reused, campaign.verdicts["confirmed"]) == (len(saved), 20)
    assert len([*map(json.loads, Path("out/journal.jsonl").read_text().splitlines())]) == 40


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_campaign_leaves_no_worker_and_resumes(halfway, how):
    workers = psutil.Process(halfway.pid).children(recursive=True)
    assert len(workers) >= 3
    os.killpg(halfway.pid, how)
    message = halfway.communicate()[1]
    wait_until(lambda: all(map(is_gone, workers)))
    if how == signal.SIGINT:
        assert halfway.returncode == 130
        assert "the same command resumes" in message
    assert "Traceback" not in message
    assert_resumes()


def test_a_full_disk(here):
    (here / "suite.toml").write_text(SUITE)
    (here / "gate").touch()
    # Past this size a write is cut short and then fails, just as on a full disk.
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (15_000, 15_000))  # noqa: E731
    done = subprocess.run(COMMAND, capture_output=True, text=True, preexec_fn=limit)
    assert done.returncode == 1
    assert "journal.jsonl" in done.stderr
    assert "Traceback" not in done.stderr
    assert_resumes()


def test_a_second_campaign_is_kept_out_of_the_folder(halfway, cli):
    cli("bench example-1 --solver dp --out out").refuses("another campaign")
    Path("gate").touch()
    assert halfway.wait() == 0
    assert len(read_csv("out/runs.csv")) == 40


def small(source="example-1", **settings):
    return run_campaign(source, "out", **{"solvers": ["dp"], "report": False} | settings)


def test_a_line_torn_by_a_power_cut_is_run_again(here):
    small(repeats=3)
    journal = here / "out/journal.jsonl"
    journal.write_bytes(journal.read_bytes()[:-30])
    assert small(repeats=3).reused == 2
    assert len([*map(json.loads, journal.read_text().splitlines())]) == 3


@pytest.mark.filterwarnings("ignore:the results of a different campaign")
def test_a_row_is_reused_only_for_the_same_instance_version_options_and_limits(here):
    source = "from handsoff.solvers import Backend\nclass Idle(Backend):\n def solve(*_): pass\n"
    (here / "idle.py").write_text(source)
    save(load("example-1"), "p.json")
    solvers = ["dp", "idle.py:Idle"]
    assert [small("p.json", solvers=solvers).reused for _ in range(2)] == [0, 2]
    assert small("p.json", solvers=solvers, time_limit=11).reused == 0
    assert small("p.json", solvers=["dp[max_walks=99]"]).reused == 0
    (here / "idle.py").write_text(source + "# edited\n")
    assert small("p.json", solvers=solvers).reused == 1
    save(load("example-1", horizon=4), "p.json")
    assert small("p.json", solvers=solvers).reused == 0


def test_a_crash_is_retried(here):
    first, second = (small(solvers=[plug_in("CrashesOnce"), "dp"]) for _ in range(2))
    assert [row["status"] for row in first.rows] == ["error", "optimal"]
    assert ([row["status"] for row in second.rows], second.reused) == (["optimal"] * 2, 1)


def test_earlier_results_are_set_aside_with_a_note(here):
    small()
    before = (here / "out/runs.csv").read_bytes()
    with pytest.warns(UserWarning, match="moved to"):
        small("example-2")
    assert (here / "out/earlier/1/runs.csv").read_bytes() == before


def test_a_foreign_file_is_never_overwritten(here):
    (here / "out").mkdir()
    (here / "out/runs.csv").write_text("mine")
    with pytest.raises(InputError, match="no campaign's folder"):
        small()
    assert (here / "out/runs.csv").read_text() == "mine"


def test_the_manifest_reruns_the_campaign_without_its_sources(here):
    save(load("tail-costs-more"), "p.json")
    first = small("p.json", solvers=["dp[engine=layers]", "published"], time_limit=7, repeats=2)
    (here / "p.json").unlink()
    second = run_campaign("out/manifest.json", "again", report=False)
    keys = ("content_hash", "solver", "version", "time_limit", "repeat", "cost")
    assert [[row[key] for key in keys] for row in second.rows] == [
        [row[key] for key in keys] for row in first.rows
    ]
    [machine] = json.loads((here / "out/manifest.json").read_text())["machines"]
    assert machine["cores"] == os.cpu_count()


@pytest.mark.parametrize(
    ("keys", "value", "fault"),
    [
        (("groups", 0, "solvers", 0), "DP", "groups: entry 1: unknown solver 'DP'; did you mean"),
        (("groups", 0, "repeats"), "2", "repeats: expected a whole number, got '2'"),
        (("groups", 0, "repeats"), 0, "repeats: must be at least 1, got 0"),
        (("groups", 0, "instances", 0), {}, "instances: entry 1: name: is missing"),
        (("solvers", "dp", "name"), None, "solvers: dp: name: expected text, got null"),
        (("machines",), {}, "machines: expected a list, got a mapping"),
    ],
)
def test_every_reader_names_the_fault_in_an_edited_manifest(cli, here, keys, value, fault):
    small()
    path = here / "out/manifest.json"
    inner = manifest = json.loads(path.read_text())
    for key in keys[:-1]:
        inner = inner[key]
    inner[keys[-1]] = value
    path.write_text(json.dumps(manifest))
    for command in (
        "bench out/manifest.json --out again",
        "bench example-1 --solver dp --out out",
        "report out",
        "verify out",
    ):
        outcome = cli(command)
        assert outcome.status == 2
        assert "manifest.json: " in outcome.err
        assert fault in outcome.err
    assert json.loads(path.read_text()) == manifest


@pytest.mark.parametrize(
    ("name", "old", "new", "fault"),
    [
        ("journal.jsonl", '"-10"', '"-9"', "not 0"),
        ("runs.csv", ",5,4,1,", ",4,3,1,", "not in the journal"),
        ("runs.csv", ",dp,dp,", ",milp,milp,", "not in the journal"),
        ("runs.csv", ",False,", ",True,", "not in the journal"),
        ("instances.jsonl", '"x0":[0,10]', '"x0":[0,9]', "altered"),
    ],
)
def test_a_folder_can_be_verified_again(cli, here, name, old, new, fault):
    small()
    assert cli("verify out")[:2] == (0, "1 control replayed, 0 faults\n")
    path = here / "out" / name
    path.write_text(path.read_text().replace(old, new))
    outcome = cli("verify out")
    assert outcome.status == 1
    assert fault in outcome.out


def test_the_order_of_the_solvers_makes_no_other_campaign(cli, here):
    cli("bench example-1 --solver dp --solver enumerate --out out --no-report")
    again = cli("bench example-1 --solver enumerate --solver dp --out out --no-report")
    assert ("(2 reused)" in again.out, (here / "out/earlier").exists()) == (True, False)


def test_a_rerun_from_a_manifest_says_what_changed(cli, here):
    cli("bench example-1 --solver dp --out old --no-report")
    assert "differ" not in cli("bench old --out same --no-report").err
    manifest = json.loads((here / "old/manifest.json").read_text())
    manifest["solvers"]["dp"]["version"], manifest["machines"][0]["cores"] = "0.0.1", 999
    (here / "old/manifest.json").write_text(json.dumps(manifest))
    notes = cli("bench old --out new --time-limit 3 --no-report").err
    assert all(text in notes for text in ("of dp: 0.0.1 and", "999 cores", "time_limit: 10 and 3"))
