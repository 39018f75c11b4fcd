"""Verifying a result folder again, from the stored instances and controls."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from ...instances import Control, InputError, Problem, verify
from ...instances.formats.instance_files import from_document
from ..records.journal import read_records
from ..records.manifest import MANIFEST, read_manifest, stored_instances
from ..records.rows import Row
from ..records.store import JOURNAL, RUNS
from ..records.tables import read_runs
from .agreement import compare

# Who makes a claim is part of it, since agreement counts backends and leaves baselines out.
_CLAIM = (
    *("content_hash", "backend", "baseline", "repeat"),
    *("status", "cost", "switches", "inputs", "lower_bound"),
)


def recheck(folder: Path) -> tuple[int, list[str]]:
    """The number of controls replayed, and every fault found in them or in `runs.csv`."""
    read_manifest(folder / MANIFEST)
    if not (folder / JOURNAL).exists():
        raise InputError(f"{folder}: has no {JOURNAL}, which holds the controls")
    documents = stored_instances(folder)

    @lru_cache(maxsize=16)
    def problem_with(content_hash: str) -> Problem:
        if content_hash not in documents:
            raise InputError("its instance is not stored")
        problem = from_document(documents[content_hash])
        if problem.content_hash != content_hash:
            raise InputError("its stored instance was altered")
        return problem

    replayed, faults, journalled = 0, [], set()
    for record in read_records(folder / JOURNAL, "row"):
        row, control = record["row"], record.get("control")
        journalled.add(tuple(row.get(key) for key in _CLAIM))
        if control is None and row.get("cost") is None:
            continue
        replayed += 1
        try:
            verdict = verify(problem_with(row["content_hash"]), Control(**control or {}))
            if not verdict or verdict.cost != row["cost"]:
                raise InputError(verdict.reason or f"it costs {verdict.cost}, not {row['cost']}")
        except (InputError, TypeError) as fault:
            faults.append(f"{_run_name(row)}: {fault}")
    return replayed, [*faults, *_table_faults(read_runs(folder / RUNS), journalled)]


def _table_faults(rows: list[Row], journalled: set[tuple[object, ...]]) -> Iterator[str]:
    for row in rows:
        if tuple(row[key] for key in _CLAIM) not in journalled:
            yield f"{_run_name(row)}: its row in {RUNS} is not in the journal"
    for comparison in compare(rows):
        for row in comparison.contradicted:
            yield f"{_run_name(row)}: its bound is above a verified cost"


def _run_name(row: Row) -> str:
    return f"{row['solver']} on {row['instance']}"
