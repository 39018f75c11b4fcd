"""How a run turns controls and bounds into a claim."""

import math

import pytest

from handsoff.instances import Problem
from handsoff.solvers import Run
from handsoff.solvers.run import FalseClaim

STEP = Problem([[1]], [1], [2], 3, inputs=[-1, 1])
MODES, TWO, THREE = [1, 1, 1], [-1, -1, 0], [-1, "-1/2", "-1/2"]


@pytest.mark.parametrize(
    ("controls", "bounds", "claim"),
    [
        ([], {}, ("unknown", None, None)),
        ([], {"exact": 2}, ("unknown", 2, "exact")),
        ([], {"exact": 1, "numeric": math.inf}, ("infeasible", None, "numeric")),
        ([THREE], {"exact": 2}, ("feasible", 2, "exact")),
        ([THREE, TWO, THREE], {"exact": 1, "numeric": 2}, ("optimal", 2, "numeric")),
        ([TWO], {"exact": 2, "numeric": 2}, ("optimal", 2, "exact")),
    ],
)
def test_the_status_and_the_kind_of_proof(controls, bounds, claim):
    run = Run(STEP)
    for inputs in controls:
        run.offer(MODES, inputs)
    assert not run.attempt(MODES, [0, 0, 0])
    for proof, bound in bounds.items():
        run.prove_bound(bound, proof)
        run.prove_bound(0, proof)
    assert tuple(map(run.outcome().get, ("status", "lower_bound", "proof"))) == claim
    assert run.exact_bound == bounds.get("exact", 0)


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        (lambda run: run.offer(MODES, [0, 0, 0]), "fails the verifier"),
        (lambda run: run.offer(MODES, THREE, cost=2), "costs 3"),
        (lambda run: run.prove_bound(3), "3 or more"),
        (lambda run: run.prove_bound(1.5), "whole number"),
        (lambda run: run.prove_infeasible(), "infeasibility"),
    ],
)
def test_a_false_claim_ends_the_run(claim, words):
    run = Run(STEP)
    run.offer(MODES, TWO, cost=2)
    with pytest.raises(FalseClaim, match=words):
        claim(run)
