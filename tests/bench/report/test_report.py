import math
import re

import pandas as pd
import pytest
from faulty import plug_in
from processes import read_csv

from handsoff.bench import run_campaign, write_report
from handsoff.bench.judging.metrics import shifted_geometric_mean
from handsoff.bench.records.tables import read_runs
from handsoff.bench.report.winners import size_classes
from handsoff.instances import InputError, load, save

INSTANCE = '=HYPERLINK("x"),<script>alert(1)</script>/../../escape'
LABEL = r"@<i>\input{x}$_&"


def test_the_shifted_geometric_mean():
    assert shifted_geometric_mean([0, 3], shift=1) == pytest.approx(math.sqrt(1 * 4) - 1)


def test_the_report_is_whole_and_names_stay_text(here):
    save(load("tail-costs-more").replace(name=INSTANCE), "p.json")
    (here / "s.toml").write_text(
        f"""solvers = ["dp", "published", {{name = '{plug_in("FalseBound")}', label = '{LABEL}'}}]
        instances = [{{files = ["p.json"]}}]"""
    )
    run_campaign("s.toml", "out", shrink_seconds=0)
    page = (here / "out/report.html").read_text("utf-8")
    assert page.index("Backends conflict.") < page.index("<table")
    assert page.count('src="data:image/svg+xml') == len(re.findall("(?:src|href)=", page)) == 5
    assert "&lt;script&gt;" in page
    assert not re.search("<script|<i>", page)
    assert r"\textbackslash{}input\{x\}\$\_\&" in (here / "out/summary.tex").read_text()
    figures = {path.stem for path in (here / "out/figures").glob("*.pdf")}
    assert figures == {"profile", "cactus", "scaling-dim", "scaling-horizon", "excess"}
    cells = [
        cell for path in here.glob("out/*.csv") for row in read_csv(path) for cell in row.values()
    ]
    assert f"'{INSTANCE}" in cells
    assert not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)
    assert read_runs(here / "out/runs.csv")[0]["instance"] == INSTANCE
    assert {path.name for path in here.iterdir()} == {"p.json", "s.toml", "out"}


def test_the_winner_of_a_size_proves_most_and_then_is_fastest():
    runs = [
        (4, "slow", True, 3.0),
        (4, "quick", True, 1.0),
        (8, "slow", True, 3.0),
        (8, "quick", False, 2.0),
        (16, "slow", False, 3.0),
        (16, "quick", False, 2.0),
        (32, "slow", True, 3.0),
    ]
    shared = {"family": "tour", "parameters": "", "heuristic": False}
    keys = ("dim", "solver", "solved", "charged_seconds")
    found = size_classes([shared | dict(zip(keys, run, strict=True)) for run in runs])
    assert [(size.dim, size.winner) for size in found] == [(4, "quick"), (8, "slow"), (16, None)]


def test_the_report_on_a_family_names_the_winners(here):
    (here / "s.toml").write_text(
        """solvers = ["dp", "enumerate", "published"]
        instances = [{family = "tour", dim = [3, 4], horizon = 8}]"""
    )
    run_campaign("s.toml", "out")
    table = (here / "out/report.html").read_text("utf-8").split("solver wins")[1].split("<h2")[0]
    assert table.count('class="good"') == 2
    assert "published" not in table


def test_several_folders_are_compared(here):
    run_campaign("example-1", "old", solvers=["dp"], report=False)
    run_campaign("example-1", "new", solvers=["dp", "z3"], report=False)
    page = write_report(["old", "new"], "both/page.html").read_text("utf-8")
    assert all(text in page for text in ("dp (old)", "dp (new)", "Every instance is confirmed."))


def test_a_folder_that_cannot_be_reported(cli, here):
    cli("report absent").refuses("runs.csv")
    run_campaign("example-1", "out", solvers=["dp"], report=False)
    runs = here / "out/runs.csv"
    runs.write_text(runs.read_text().replace("optimal", "best"))
    cli("report out").refuses("runs.csv", "line 2", "status")


def test_runs_saved_again_by_a_spreadsheet(here):
    rows = run_campaign("example-1", "out", solvers=["dp", "published"], report=False).rows
    frame = pd.read_csv("out/runs.csv").astype({"cost": float}).rename(columns=str.upper)
    (here / "again.csv").write_text(f"sep=;\n{frame.to_csv(sep=';')}  \n", "utf-16")
    assert read_runs(here / "again.csv") == rows
    frame.assign(SECONDS="nan").to_csv("again.csv")
    with pytest.raises(InputError, match="line 2: seconds"):
        read_runs(here / "again.csv")


def test_folders_that_were_not_run_alike_are_kept_apart_and_merged(here, monkeypatch):
    monkeypatch.setattr("handsoff.bench.report.charts.charts", lambda *_: [])  # slow to draw
    for name, folder, limit in (("example-1", "a", 9), ("example-2", "b", 9), ("cessna", "c", 5)):
        run_campaign(name, folder, solvers=["dp"], time_limit=limit, report=False)
    assert "not run alike" not in write_report(["a", "b"], "alike").read_text("utf-8")
    assert [row["solver"] for row in read_runs(here / "alike/runs.csv")] == ["dp", "dp"]
    own = (here / "a/runs.csv").read_text()
    page = write_report(["a", "c"], "a").read_text("utf-8")
    assert "a and c differ in time_limit: 9 and 5" in page
    assert [*pd.read_csv("a/merged-summary.csv").solver] == ["dp (a)", "dp (c)"]
    assert (here / "a/runs.csv").read_text() == own
