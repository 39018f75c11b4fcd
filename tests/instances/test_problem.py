import dataclasses
import pickle
import re
from fractions import Fraction

import numpy as np
import pytest
from random_problems import KINDS, random_problem

from handsoff.instances import InputError, Problem, load, save

PLANT = {
    "A": [[[1, 2], [3, 4]], [[0, 1], [1, 0]]],
    "b": [[1, 0], [0, 1]],
    "x0": [1, 2],
    "horizon": 3,
}


@pytest.mark.parametrize(
    "tenth", [0.1, "0.1", "1/10", "1e-1", Fraction(1, 10), np.float64(0.1), np.float32(0.1)]
)
def test_a_tenth_is_exact_however_it_is_given(tenth):
    assert Problem([[tenth]], [1], [tenth], 1).x0 == (Fraction(1, 10),)


def test_arrays_and_lists_give_the_same_problem():
    arrays = Problem(**{key: np.array(value) for key, value in PLANT.items()})
    assert arrays == Problem(**PLANT)
    assert arrays.A[0][1] == (3, 4)


def test_a_problem_is_immutable_and_keeps_no_reference_to_its_data():
    x0 = [1, 2]
    problem = Problem(**PLANT | {"x0": x0})
    x0[0] = 9
    assert problem.x0 == (1, 2)
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.horizon = 4
    assert pickle.loads(pickle.dumps(problem)) == problem


def test_absent_switches_allow_all_and_an_empty_list_none():
    assert Problem(**PLANT).switches == {(1, 1), (1, 2), (2, 1), (2, 2)}
    assert Problem(**PLANT, switches=[]).switches == set()


def test_input_intervals_are_sorted_and_merged():
    problem = Problem(**PLANT, inputs=[[5, None], [1, 2], [2, 3], [-1, -1]])
    assert problem.inputs == ((-1, -1), (1, 3), (5, None))


def test_the_content_hash_covers_every_field_but_the_name():
    problem = Problem(**PLANT)
    changes = [
        {"A": PLANT["A"][::-1]},
        {"b": PLANT["b"][::-1]},
        {"x0": [2, 1]},
        {"horizon": 4},
        {"switches": []},
        {"inputs": [0, None]},
        {"inputs": [None, 0]},
        {"lower": [1, None]},
        {"upper": [1, None]},
    ]
    hashes = {problem.replace(**change).content_hash for change in [{}, *changes]}
    assert len(hashes) == len(changes) + 1
    assert problem.replace(name="other").content_hash == problem.content_hash


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"A": [[[1, 2], [3]], [[0, 1], [1, 0]]]}, "A of mode 1: row 2: has 1 entry"),
        ({"b": [[1, 0, 0], [0, 1]]}, "b of mode 1: has 3 entries"),
        ({"b": [[1, 0]] * 3}, "b: has 3 vectors"),
        ({"x0": [1]}, "x0: has 1 entry"),
        ({"x0": [1, float("nan")]}, "x0: entry 2: NaN"),
        ({"x0": [1, float("inf")]}, "x0: entry 2: inf is allowed only"),
        ({"x0": [1, 1j]}, "complex"),
        ({"x0": [1, True]}, "x0: entry 2: expected a number"),
        ({"x0": [1, "1/0"]}, "divides by zero"),
        ({"horizon": 0}, "horizon: must be at least 1"),
        ({"horizon": 2.5}, "horizon: expected a whole number"),
        ({"switches": [[0, 1]]}, "modes count from 1"),
        ({"switches": [[1, 3]]}, "unknown mode 3"),
        ({"inputs": []}, "inputs: U is empty"),
        ({"inputs": [1, -1]}, "inputs: [1, -1] is empty"),
        ({"inputs": [-1, 0, 1]}, "write a single value v as [v, v]"),
        ({"upper": [5, 1]}, "x0: entry 2: 2 is outside"),
        ({"lower": 3, "upper": 2}, "X is empty"),
    ],
)
def test_bad_data_are_refused_with_their_place(change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Problem(**PLANT | change)


@pytest.mark.parametrize("kind", KINDS)
def test_saving_loses_nothing(kind, tmp_path):
    awkward = [Fraction(1, 3), Fraction(2**53 + 1), Fraction(10**5000 + 1, 10**5000), "1e-400"]
    for seed in range(20):
        problem = random_problem(kind, seed)
        problem = problem.replace(b=[[awkward[seed % 4], *b[1:]] for b in problem.b])
        save(problem, tmp_path / "p.json")
        again = load(tmp_path / "p.json")
        assert (again, again.name) == (problem, problem.name)
