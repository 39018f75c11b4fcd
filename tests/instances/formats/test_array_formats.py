import json

import control
import numpy as np
import pytest
import scipy.signal
import scipy.sparse
import yaml
from brute_force import optimum
from scipy.io import savemat

from handsoff.instances import Problem, from_systems, load, save
from handsoff.solvers import solve

A = np.array([[[1, 2, 0], [0, 1, -1], [1, 0, 2]], [[0, 1, 0], [2, 0, 1], [1, 1, 1]], np.eye(3) / 2])
B = np.array([[1, 0, 0], [1, 2, 0], [0, -1, 3]])
START = {"x0": [1, 2, 3], "T": 4}
EXPECTED = Problem(A.tolist(), B.tolist(), [1, 2, 3], 4)
MATLAB = {"A": np.moveaxis(A, 0, 2), "b": B.T} | START


def cell(items):
    array = np.empty((1, len(items)), object)
    for index, item in enumerate(items):
        array[0, index] = item
    return array


@pytest.mark.parametrize("modes", [1, 2, 3], ids=["N=1", "N<d", "N=d"])
def test_every_source_gives_the_same_answer(cli, here, modes):
    expected = Problem(A[:modes].tolist(), B[:modes].tolist(), [1, 2, 3], 4)
    pairs = [{"A": a.tolist(), "b": b.tolist()} for a, b in zip(A[:modes], B, strict=False)]
    save(expected, "p.json")
    (here / "p.yaml").write_text(yaml.dump({"modes": pairs, "x0": [1, 2, 3], "horizon": 4}))
    tables = "".join(f"[[modes]]\nA = {pair['A']}\nb = {pair['b']}\n" for pair in pairs)
    (here / "p.toml").write_text(f"x0 = [1, 2, 3]\nhorizon = 4\n{tables}")
    savemat("p.mat", {"A": np.moveaxis(A[:modes], 0, 2), "b": B[:modes].T} | START)
    np.savez("p.npz", A=A[:modes], b=B[:modes], **START)
    lines = cli("solve p.json p.yaml p.toml p.mat p.npz --json").out.splitlines()
    answers = [json.loads(line) for line in lines]
    for build in (control.ss, scipy.signal.StateSpace):
        systems = [build(p["A"], np.c_[p["b"]], [[1, 0, 0]], 0, dt=0.1) for p in pairs]
        answers.append(solve(from_systems(systems, [1, 2, 3], 4)).to_dict())
    found = [(answer["content_hash"], answer["status"], answer["cost"]) for answer in answers]
    assert found == [(expected.content_hash, "optimal", optimum(expected))] * 7


@pytest.mark.parametrize(
    "variables",
    [
        MATLAB | {"A": cell(A), "b": cell(B[:, :, None])},
        MATLAB | {"A": cell([scipy.sparse.csc_matrix(a) for a in A]), "b": cell(B)},
        MATLAB | {"b": scipy.sparse.csc_matrix(B.T)},
        MATLAB | {"b": B.T.astype("int8"), "x0": np.c_[[1, 2, 3]].astype("uint8"), "T": 4.0},
        MATLAB | {"inputs": [-np.inf, np.inf], "lower": -np.inf},
        {"A": MATLAB["A"], "B": B.T[:, None, :], "X0": [1, 2, 3], "horizon": 4},
    ],
    ids=["cells", "sparse cells", "sparse", "integers", "open ends", "other names"],
)
def test_matlab_layouts(here, variables):
    savemat("p.mat", variables, do_compression=True)
    assert load("p.mat") == EXPECTED


def test_restrictions_and_a_shared_b(here):
    extras = {"switches": [[1, 2], [2, 3]], "inputs": [[-2, -1], [0, 0]], "upper": [5, np.inf, 5]}
    savemat("p.mat", MATLAB | extras | {"b": np.c_[B[1]]})
    np.savez("p.npz", A=A, b=B[1], **START, **extras)
    assert load("p.mat") == load("p.npz") == EXPECTED.replace(b=[B[1]] * 3, **extras)


def test_other_variables_of_a_workspace_are_noted(cli):
    savemat("p.mat", MATLAB | {"C": np.eye(3), "power": 2, "names": "xyz", "Ts": 0.1, "umax": 1})
    outcome = cli("convert p.mat p.json")
    assert "not used: C, power, names, Ts, umax" in outcome.err
    assert "is called dt" in outcome.err
    assert "inputs = [low, high]" in outcome.err
    assert load("p.json") == EXPECTED


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"b": cell([B.T[:, :2], B.T, B.T])}, ["b of mode 2", "3 columns, but mode 1 has 2"]),
        ({"b": B.T[:, :2]}, ["b: is 3×2"]),
        ({"A": A[:2]}, ["A: is 2×3×3"]),
        ({"A": MATLAB["A"] * 1j}, ["A of mode 1", "complex"]),
        ({"A": {"field": 1}}, ["A", "struct"]),
        ({"switches": np.eye(3)}, ["adjacency matrix"]),
        ({"switchs": [[1, 2]]}, ["did you mean 'switches'"]),
        ({"states": {"lower": [-9, -9, -9]}}, ["states", "lower and upper"]),
        ({"B": B}, ["duplicate key"]),
        ({"T": [4, 5]}, ["horizon", "one value"]),
    ],
)
def test_matlab_faults(cli, change, words):
    savemat("p.mat", MATLAB | change)
    cli("solve p.mat").refuses("p.mat", *words)


def test_a_missing_matrix_comes_with_its_likely_cause(cli, here):
    savemat("named.mat", {"Aon": A[0], "Aoff": A[1], "b": B[0]} | START)
    cli("solve named.mat").refuses("A: is missing", "Aon, Aoff", "A1, B1")
    np.savez("unnamed.npz", A, B)
    cli("solve unnamed.npz").refuses("A: is missing", "A=A")
    savemat("cut.mat", MATLAB | {"inputs": [-1, 1]})
    (here / "cut.mat").write_bytes((here / "cut.mat").read_bytes()[:-4])
    cli("solve cut.mat").refuses("cut short")


@pytest.mark.parametrize(
    "content", [b"MATLAB 7.3 MAT-file" + b" " * 600, b"Octave-1-L\0", b"junk" * 99]
)
def test_an_unreadable_mat_file_says_how_to_save_it_again(cli, here, content):
    (here / "p.mat").write_bytes(content)
    cli("solve p.mat").refuses("p.mat", "-v7")


class Trap:
    def __reduce__(self):
        return open, ("unpickled", "w")


def test_npz_pickles_are_never_loaded(cli, here):
    np.savez("p.npz", A=np.array([Trap()]), b=B, **START)
    cli("solve p.npz").refuses("p.npz: A", "pickled")
    assert not (here / "unpickled").exists()


def test_npz_faults(cli, here):
    np.savez("p.npz", A=np.moveaxis(A[:2], 0, 2), b=B[:2], **START)
    cli("solve p.npz").refuses("A: is 3×3×2", "N×d×d")
    (here / "p.npz").write_bytes((here / "p.npz").read_bytes()[:200])
    cli("solve p.npz").refuses("not a readable .npz")
