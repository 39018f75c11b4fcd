"""The keys of format 2 in Python and in every kind of file."""

import json
import re
from fractions import Fraction

import control
import numpy as np
import pytest
import yaml
from scipy.io import savemat
from scipy.signal import cont2discrete

from handsoff.instances import (
    Control,
    InputError,
    Problem,
    from_continuous,
    from_systems,
    load,
    load_control,
    save,
    verify,
)
from handsoff.solvers import solve

A = [[[1, 1], [0, 1]], [[1, 0], [0, 2]]]
B = [[1, 0], [0.5, 1]]
KEYS = {
    "initial_mode": 2,
    "dwell": [2, 1],
    "max_active": 1,
    "switch_weight": 2,
    "input_weight": [1, 3],
    "count": "steps",
    "x0": [4, 1],
    "horizon": 5,
}
EXPECTED = Problem(
    A,
    B=[B, None],
    f=[None, [0, -1]],
    mode_inputs=[[-3, 3], [0, None]],
    states=[{"upper": [3, None]}, {"C": [[1, 1]], "lower": -4}],
    target=[1, None],
    **KEYS,
)
DOCUMENT = KEYS | {
    "format": 2,
    "modes": [{"A": A[0], "B": B}, {"A": A[1], "f": [0, -1], "inputs": [0, None]}],
    "inputs": [-3, 3],
    "states": [{"upper": [3, None]}, {"C": [[1, 1]], "lower": -4}],
    "target": [1, None],
}
TOML = """
initial_mode = 2
dwell = [2, 1]
max_active = 1
switch_weight = 2
input_weight = [1, 3]
count = "steps"
x0 = [4, 1]
horizon = 5
inputs = { channels = [[-3, 3], [-3, 3]] }
states = [{ upper = [3, inf] }, { C = [[1, 1]], lower = -4 }]
target = [1, null]
modes = [
    { A = [[1, 1], [0, 1]], B = [[1, 0], [0.5, 1]] },
    { A = [[1, 0], [0, 2]], f = [0, -1], inputs = [0, inf] },
]
"""
ARRAYS = KEYS | {
    "format": 2,
    "mode_inputs": [[-3, 3], [0, np.inf]],
    "states_C": [[1, 0], [1, 1]],
    "states_lower": [-np.inf, -4],
    "states_upper": [3, np.inf],
    "target": [1, np.nan],
}


def test_every_kind_of_file_gives_the_same_problem(here):
    (here / "p.json").write_text(json.dumps(DOCUMENT))
    (here / "p.yaml").write_text(yaml.safe_dump(DOCUMENT))
    (here / "p.toml").write_text(TOML)
    stacked = {
        "A": np.array(A),
        "B": np.array([B, np.zeros((2, 2))]),
        "f": np.array([[0, 0], [0, -1]]),
    }
    np.savez("p.npz", **ARRAYS, **stacked)
    savemat("p.mat", ARRAYS | {key: np.moveaxis(array, 0, -1) for key, array in stacked.items()})
    save(EXPECTED, "saved.json")
    for name in ("p.json", "p.yaml", "p.toml", "p.npz", "p.mat", "saved.json"):
        assert (load(name), load(name).content_hash) == (EXPECTED, EXPECTED.content_hash), name
    assert len(EXPECTED.features) == 10
    assert EXPECTED.replace() == EXPECTED


def test_each_key_changes_the_content_hash():
    changes = [{key: None} for key in ("f", "states", "target", *list(KEYS)[:6])]
    changes += [{"inputs": [-3, 3]}, {"dwell": [1, 2]}, {"target": {"C": [1, 1], "lower": 0}}]
    assert len({EXPECTED.replace(**own).content_hash for own in [{}, *changes]}) == 1 + len(changes)


def test_defaults_spelt_out_are_still_format_1(here):
    plain = load("example-1")
    spelt = plain.replace(target=[0, 0], dwell=1, f=[0, 0], count="steps", max_active=3)
    save(spelt, "p.json")
    assert (spelt.content_hash, spelt.features) == (plain.content_hash, set())
    assert json.loads((here / "p.json").read_text())["format"] == 1


def test_an_old_workspace_keeps_its_meaning(cli):
    savemat("p.mat", {"A": 1, "b": 1, "x0": 3, "T": 4, "f": 50, "count": 7, "target": 3})
    outcome = cli("solve p.mat")
    assert "cost 1" in outcome.out
    assert "to use f, count, target, also save format = 2" in outcome.err


@pytest.mark.parametrize("suffix", ["json", "csv", "mat"])
@pytest.mark.parametrize("horizon", [1, 5])
def test_solutions_with_several_inputs(cli, suffix, horizon):
    problem = Problem([[1, 0], [0, 1]], [[3, 0], [0, 7]], [1, 1], horizon)
    save(problem, "p.json")
    assert cli(f"solve p.json --out s.{suffix} --plot p.png").status == 0
    # Each input may come at any step, and two solves need not choose the same.
    channels = zip(*load_control(f"s.{suffix}").inputs, strict=True)
    assert [[u for u in each if u] for each in channels] == [[Fraction(-1, 3)], [Fraction(-1, 7)]]
    assert cli(f"verify p.json s.{suffix}").out.startswith("valid: cost 2")


def test_the_views_of_several_inputs():
    result = solve(load("cubesat"))
    assert result.to_numpy()[1].shape == (99, 3)
    assert list(result.to_dataframe().columns[:5]) == ["mode", "input1", "input2", "input3", "x1"]
    assert result.terminal_error < 1e-9
    assert [axes.get_ylabel() for axes in result.plot().axes[-3:]] == [
        f"$u_{{{j}}}$" for j in (1, 2, 3)
    ]


@pytest.mark.parametrize(
    ("modes", "inputs", "reason"),
    [
        (
            [1, 2, 2, 2, 2],
            [[-3, 0], *[[0, 0]] * 4],
            "mode 1 is left after 1 step, but its dwell time is 2",
        ),
        ([1] * 5, [[-3, 1], *[[0, 0]] * 4], "2 inputs are non-zero, but max_active is 1"),
        ([2] * 5, [[0, -1], *[[0, 0]] * 4], "input 2 = -1 is outside U"),
        ([2] * 5, [[0, 0]] * 5, "x1(1) = 4 is outside X"),
        ([1] * 5, [[-3, 0], [-3, 0], [-3, 0], [0, 0], [0, 0]], "[1, 1]·x(3) = -10 is outside X"),
        ([1] * 5, [[-2, 0], *[[0, 0]] * 4], "x1(5) = 3 is outside the target"),
        ([1] * 5, [0] * 5, "1 input at each step, where B has 2"),
    ],
)
def test_the_verifier_names_the_fault(modes, inputs, reason):
    assert reason in verify(EXPECTED, Control(modes, inputs)).reason


def test_the_verifier_weighs_the_cost():
    verdict = verify(EXPECTED, Control([1] * 5, [[-2, 0], [0, 0], [0, 0], [0, -2], [0, 0]]))
    assert (verdict.cost, verdict.switch_count, verdict.input_count) == (2 + 1 + 3, 1, 2)


def test_b_and_f_are_sampled():
    system = np.array([[0, 1], [-2, -0.5]]), np.array([[1, 0, 3], [0, 2, -1]])
    held, inputs, *_ = cont2discrete((*system, np.eye(2), np.zeros((2, 3))), 0.1)
    plant = control.ss(system[0], system[1][:, :2], np.eye(2), 0)
    problem = from_continuous(system[0], system[1][:, :2], [1, 0], 3, dt=0.1, f=[3, -1])
    assert problem == from_systems(plant, [1, 0], 3, dt=0.1, f=[3, -1])
    assert np.array(problem.A[0], float) == pytest.approx(held)
    assert np.c_[np.array(problem.B[0], float), np.array(problem.f[0], float)] == pytest.approx(
        inputs
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"dwel": 2}, "unknown keyword 'dwel'; did you mean 'dwell'?"),
        ({"dt": 0.1}, "use from_continuous"),
        ({"dwell": [1, 2, 3]}, "dwell: has 3 entries; give one number, or one for each of 2 modes"),
        ({"dwell": 0}, "dwell: must be from 1"),
        ({"input_weight": [1, 0.5]}, "input_weight: channel 2: expected a whole number"),
        ({"switch_weight": -1}, "switch_weight: must be from 0"),
        ({"count": "step"}, "count: unknown way to count 'step'; did you mean 'steps'?"),
        ({"initial_mode": 0}, "initial_mode: there is no mode 0"),
        ({"target": [1]}, "target: has 1 entry, expected 2"),
        ({"target": {"lowr": 1}}, "target: unknown key 'lowr'; did you mean 'lower'?"),
        ({"target": {"lower": 1, "upper": 0}}, "target: entry 1: lower is above upper"),
        ({"states": [{"C": [[1, 2, 3]], "upper": 1}]}, "states: region 1: C: row 1: has 3 entries"),
        ({"states": [-1, 1]}, "states: expected a region"),
        ({"inputs": {"channels": [[-1, 1]]}}, "inputs: channels: has 1 set, but B has 2 columns"),
        ({"f": [[1, 2, 3], [1, 2, 3]]}, "f of mode 1: has 3 entries"),
        ({"B": [B, [[1], [1]]]}, "B of mode 2: has 1 column, but mode 1 has 2"),
    ],
)
def test_bad_input_names_the_key_and_the_cause(change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        EXPECTED.replace(**change)


def test_an_unknown_keyword_is_still_a_type_error():
    with pytest.raises(TypeError, match="did you mean 'target'"):
        from_continuous([[0]], [1], [1], 3, dt=1, targt=[1])


def test_a_new_key_in_a_file_of_format_1(cli, here):
    (here / "p.json").write_text(
        json.dumps(DOCUMENT | {"format": 1, "modes": [{"A": A[0], "B": B}]})
    )
    cli("solve p.json").refuses("target: is not in format 1")


def test_overlapping_intervals_point_to_a_modes_own_inputs(cli, here):
    modes = [{"A": 1, "b": 1}, {"A": 1, "b": 0.1}]
    document = {"modes": modes, "inputs": [[-1, 1], [-5, 5]], "x0": [4], "horizon": 6}
    (here / "p.json").write_text(json.dumps(document))
    assert "give `inputs` in each mode" in cli("solve p.json").err
