"""The page itself, from the rows of one or more result folders."""

import base64
import math
from collections import Counter
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from ...instances import InputError
from ...instances.formats.syntax.disk import write_atomically
from ...solvers.views.figures import render
from ..judging import metrics
from ..judging.agreement import VERDICTS, Comparison, claim, compare
from ..records.manifest import MANIFEST, read_manifest
from ..records.rows import Row
from ..records.store import RUNS
from ..records.tables import read_runs
from .charts import charts
from .latex import summary_table

_MOST_LISTED = 200


def write_page(folders: list[Path], page: Path) -> None:
    rows = _rows_of(folders)
    comparisons = compare(rows)
    timings, excess = metrics.timings(comparisons), metrics.excess_costs(comparisons)
    summary = metrics.summary(timings)
    figures = []
    for chart in charts(timings, excess):
        write_atomically(page.parent / "figures" / f"{chart.name}.pdf", render(chart.figure, "pdf"))
        figures.append((chart, base64.b64encode(render(chart.figure, "svg")).decode()))
    write_atomically(page.parent / "summary.tex", summary_table(summary))
    manifests = [read_manifest(path / MANIFEST) for path in folders if (path / MANIFEST).exists()]
    planned = sum(
        len(group["instances"]) * len(group["solvers"]) * group["repeats"]
        for manifest in manifests
        for group in manifest["groups"]
    )
    verdicts = Counter(comparison.verdict for comparison in comparisons)
    differing = sorted(filter(_differs, comparisons), key=_urgency)
    environment = Environment(autoescape=True, undefined=StrictUndefined)
    template = environment.from_string((Path(__file__).parent / "page.html").read_text("utf-8"))
    html = template.render(
        title=", ".join(name for item in manifests for name in item["suites"]) or "campaign",
        verdicts={verdict: verdicts[verdict] for verdict in VERDICTS},
        errors=sum(row["status"] == "error" and not row["baseline"] for row in rows),
        runs=len(rows),
        missing=max(0, planned - len(rows)),
        summary=summary,
        shift=metrics.SHIFT_SECONDS,
        heuristics=metrics.heuristics(excess, ("solver", "family")),
        figures=figures,
        differing=[_listing(comparison) for comparison in differing[:_MOST_LISTED]],
        differing_count=len(differing),
        manifests=manifests,
    )
    write_atomically(page, html)


def _rows_of(folders: list[Path]) -> list[Row]:
    """A solver that ran an instance in several folders is told apart by the folder's name."""
    tables = {folder: read_runs(folder / RUNS) for folder in folders}
    if not any(tables.values()):
        raise InputError(f"{folders[0] / RUNS}: holds no runs yet")
    seen = Counter(
        run
        for rows in tables.values()
        for run in {(row["solver"], row["content_hash"]) for row in rows}
    )
    repeated = {solver for (solver, _), count in seen.items() if count > 1}
    distinct = len({folder.resolve().name for folder in tables}) == len(tables)
    for folder, rows in tables.items():
        for row in rows:
            if row["solver"] in repeated:
                row["solver"] += f" ({folder.resolve().name if distinct else folder})"
    return [row for rows in tables.values() for row in rows]


def _differs(comparison: Comparison) -> bool:
    answers = {
        (row["status"], row["cost"]) for row in comparison.rows if row["status"] != "unsupported"
    }
    return len(answers) > 1 or any(status == "error" for status, _ in answers)


def _urgency(comparison: Comparison) -> tuple[bool, ...]:
    rows = comparison.rows
    return (
        not comparison.contradicted,
        not any(row["status"] == "error" or comparison.is_refuted(row) for row in rows),
        comparison.verdict == "confirmed",
        not any(
            row["stop"] == "finished" and (row["cost"] or math.inf) > comparison.cost
            for row in rows
        ),
    )


def _listing(comparison: Comparison) -> dict[str, Any]:
    claims: dict[tuple[str, bool, str], dict[str, None]] = {}
    for row in comparison.rows:
        message = row["message"] if row["status"] == "error" else ""
        claims.setdefault((claim(row), comparison.is_refuted(row), message), {})[row["solver"]] = (
            None
        )
    return {"name": comparison.rows[0]["instance"], "verdict": comparison.verdict, "claims": claims}
