"""Files written by a release must open in every later one. Never edit `tests/data`."""

import shutil
from fractions import Fraction
from operator import itemgetter
from pathlib import Path

import pytest
from processes import read_csv

from handsoff.instances import Control, Problem, load, load_control, verify, verify_certificate
from handsoff.solvers.graph import Abstraction, check_abstraction

STORED = Path(__file__).parent / "data" / "format-1"


@pytest.fixture(autouse=True)
def stored_files(here):
    shutil.copytree(STORED, here, dirs_exist_ok=True)


def test_instance():
    problem = load("instance.json")
    assert problem == Problem(
        [[[1, 0], [0, Fraction(1, 3)]], [[0, 1], [1, 0]]],
        [[1, 0], [0, Fraction(1, 2)]],
        [1, 8],
        5,
        switches=[(1, 1), (1, 2), (2, 1)],
        inputs=[[-10, 0], [2, None]],
        lower=[-10, None],
        upper=[10, 10],
    )
    assert (problem.name, problem.content_hash) == ("plant", "db4648ea92b2f559c167c6539592590d")


@pytest.mark.parametrize("suffix", ["json", "csv", "mat"])
def test_solution(cli, suffix):
    assert cli(f"verify instance.json solution.{suffix}").out.startswith("valid: cost 3")
    assert load_control(f"solution.{suffix}") == Control([2, 1, 1, 1, 1], [-2, -8, 0, 0, 0])


def test_regions():
    abstraction = Abstraction.load("regions.yaml")
    assert len(abstraction.regions) == 5
    assert check_abstraction(load("region-too-coarse"), abstraction).complete


@pytest.mark.parametrize(
    ("source", "out"),
    [("suite.toml", "new"), ("campaign/manifest.json", "new"), ("suite.toml", "campaign")],
)
def test_a_campaign_runs_again_to_the_same_answers(cli, here, source, out):
    assert cli(f"bench {source} --out {out} --no-report").status == 0
    claims = itemgetter("instance", "content_hash", "status", "cost", "lower_bound", "proved_by")
    new, old = (read_csv(folder / "agreement.csv") for folder in (here / out, STORED / "campaign"))
    assert [*map(claims, new)] == [*map(claims, old)]


def test_a_result_folder_is_verified_and_reported(cli, here):
    outcome = cli("verify campaign")
    assert (outcome.status, "6 controls" in outcome.out) == (0, True)
    assert cli("report campaign").status == 0
    page = (here / "campaign/report.html").read_text()
    assert "rational" in page
    assert "0 confirmed, 3 unconfirmed" in page  # `cpsat` and `search` share the exact checks


def test_the_files_of_format_2(cli, here):
    shutil.copytree(STORED.with_name("format-2"), here / "new")
    problem = load("new/instance.json")
    assert (len(problem.features), problem.content_hash) == (10, "86985676a461a97cbed1e6693cf3fded")
    controls = {load_control(f"new/solution.{suffix}") for suffix in ("json", "csv", "mat")}
    assert [verify(problem, control).cost for control in controls] == [3]
    assert verify_certificate(load("cart-t60"), "new/certificate.json").optimal
    assert (
        cli("verify new/campaign").out == "6 controls replayed, 1 certificate checked, 0 faults\n"
    )
    assert cli("report new/campaign").status == 0
    assert "3 confirmed" in cli("bench new/suite.toml --out again --no-report").out


def test_a_csv_solution_of_format_3():
    folder = STORED.with_name("format-3")
    control = load_control(folder / "labelled-solution.csv")
    assert control == Control([1, 1], [["-1/3", 1], [0, "8/7"]])
    assert verify(load(folder / "labelled-instance.json"), control).cost == 2


@pytest.mark.parametrize("version", ["format-1", "format-2"])
def test_a_folder_of_an_earlier_release_resumes_and_keeps_its_runs(cli, here, version):
    """Its runs were made by other code, so they are set aside and made again, once."""
    stored = STORED.with_name(version) / "campaign"
    shutil.copytree(stored, here / "old")
    assert cli("bench old --out old --no-report").status == 0
    assert (here / "old/earlier/1/runs.csv").read_bytes() == (stored / "runs.csv").read_bytes()
    journal = (here / "old/journal.jsonl").read_bytes()
    assert journal.startswith((stored / "journal.jsonl").read_bytes())
    assert "6 runs (6 reused)" in cli("bench old --out old --no-report").out
    assert cli("verify old").status == 0


def test_the_files_of_format_3(cli, here):
    shutil.copytree(STORED.with_name("format-3"), here / "new")
    problem = load("new/labelled-instance.json")
    for suffix in ("json", "mat"):
        assert verify(problem, load_control(f"new/labelled-solution.{suffix}")).cost == 2
    assert verify_certificate(load("heater-reach"), "new/layers-certificate.json").optimal
    assert "2 controls replayed, 1 certificate checked, 0 faults" in cli("verify new/campaign").out
    assert "1 confirmed" in cli("bench new/suite.toml --out new/campaign --no-report").out
