"""The verdict on one instance, from rows written out here."""

import pytest

from handsoff.bench.judging.agreement import Comparison, compare


def row(solver, cost=3, bound=3, **others):
    status = "infeasible" if bound is None else "optimal" if cost == bound else "feasible"
    fixed = {"instance": "p", "content_hash": "h", "family": "", "stop": "finished"}
    claim = {"status": status, "cost": cost, "lower_bound": bound, "certified": False}
    return fixed | claim | {"solver": solver, "rests_on": solver, "baseline": False} | others


@pytest.mark.parametrize(
    ("rows", "verdict", "status", "cost", "bound", "confirmed_by", "refuted"),
    [
        ([row("a"), row("b"), row("c")], "confirmed", "optimal", 3, 3, "a and b", ""),
        (
            [row("a"), row("a2", rests_on="a"), row("b")],
            "confirmed",
            "optimal",
            3,
            3,
            "a and b",
            "",
        ),
        (
            [row("a", certified=True), row("b", 4, 2)],
            "confirmed",
            "optimal",
            3,
            3,
            "certificate",
            "",
        ),
        ([row("a", certified=True), row("a")], "confirmed", "optimal", 3, 3, "certificate", ""),
        (
            [row("a", None, None), row("b", None, None)],
            "confirmed",
            "infeasible",
            None,
            None,
            "a and b",
            "",
        ),
        ([row("a"), row("b", rests_on="a; b")], "unconfirmed", "optimal", 3, 3, "", ""),
        ([row("a"), row("b", rests_on="")], "unconfirmed", "optimal", 3, 3, "", ""),
        ([row("a"), row("b", baseline=True)], "unconfirmed", "optimal", 3, 3, "", ""),
        ([row("a"), row("b", 3, 2)], "unconfirmed", "optimal", 3, 3, "", ""),
        ([row("a", 4, 0), row("b", 5, 3, baseline=True)], "unconfirmed", "feasible", 4, 0, "", ""),
        ([row("a", None, 2, status="unknown")], "unconfirmed", "unknown", None, 2, "", ""),
        ([row("a"), row("b", 4, 4, baseline=True)], "unconfirmed", "optimal", 3, 3, "", "b"),
        ([row("a"), row("b", None, 0, status="error")], "unconfirmed", "optimal", 3, 3, "", "b"),
        ([row("a"), row("b"), row("c", 4, 4)], "conflict", "optimal", 3, 3, "", "c"),
        ([row("a", 3, 1), row("b", None, None)], "conflict", "feasible", 3, 1, "", "b"),
        ([row("a", 0, 0, baseline=True), row("b", 1, 1)], "conflict", "feasible", 0, 0, "", "b"),
    ],
)
def test_verdicts(rows, verdict, status, cost, bound, confirmed_by, refuted):
    found = Comparison(rows).as_row()
    keys = ("verdict", "status", "cost", "lower_bound", "confirmed_by", "refuted")
    assert [found[key] for key in keys] == [verdict, status, cost, bound, confirmed_by, refuted]
    assert bool(found["detail"]) == (verdict != "confirmed")


def test_instances_of_one_name_are_not_compared():
    rows = [row("a"), row("b", 4, 4, content_hash="other")]
    assert [own.verdict for own in compare(rows)] == ["unconfirmed"] * 2
