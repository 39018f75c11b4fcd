"""Whole workspaces, as MATLAB and Octave save them."""

import struct
import sys
import warnings
import zlib
from pathlib import Path

import h5py
import hdf5storage
import numpy as np
import pytest
from scipy.io import savemat

from handsoff.instances import InputError, Problem, from_continuous, load

A1, A2 = np.array([[1, 0.1], [0, 1]]), np.array([[2.0, 0], [0, 3]])
B1, B2 = np.array([[0.125], [0.5]]), np.array([[1.0], [2]])
START = {"x0": np.array([[1.0], [2]]), "T": 12.0}
PLANT = {"A": A1, "B": B1} | START
NUMBERED = {"A1": A1, "B1": B1, "A2": A2, "B2": B2}
ONE_MODE = Problem(A1, B1, [1, 2], 12)
TWO_MODES = Problem([A1, A2], [B1, B2], [1, 2], 12)


def cell(*items):
    array = np.empty((1, len(items)), object)
    array[0, :] = items
    return array


def struct_array(*modes, more=""):
    fields = [(name, object) for name in f"A B {more}".split()]
    return np.array([[*modes]], fields)


def save_version_7(variables):
    savemat("p.mat", variables, do_compression=True)


def save_version_7_3(variables):
    hdf5storage.savemat("p.mat", variables, store_python_metadata=False)


def loaded(path="p.mat", **flags):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return load(path, **flags), " | ".join(str(own.message) for own in caught)


@pytest.fixture(params=[save_version_7, save_version_7_3])
def save(request, here):
    return request.param


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        (PLANT | {"name": "rig"}, ONE_MODE),
        ({"plant": PLANT}, ONE_MODE),
        ({"plant": {"A": A1, "B": B1}} | START, ONE_MODE),
        ({"A": cell(A1, A2), "B": cell(B1, B2)} | START, TWO_MODES),
        ({"A": np.dstack([A1, A2]), "B": np.hstack([B1, B2])} | START, TWO_MODES),
        (NUMBERED | START, TWO_MODES),
        ({"plant": NUMBERED | START}, TWO_MODES),
        ({"modes": struct_array((A1, B1), (A2, B2))} | START, TWO_MODES),
        ({"A_2": A2, "A_1": A1, "b": B1} | START, TWO_MODES.replace(b=[B1, B1])),
        ({"A": A1, "B1": B1, "B2": B2} | START, TWO_MODES.replace(A=[A1, A1])),
        (NUMBERED | START | {"B2": np.empty((0, 0))}, TWO_MODES.replace(B=[B1, None])),
        (
            {
                "modes": struct_array(
                    (A1, B1, np.array([[-1, 1]]), 2, 12),
                    (A2, B2, np.array([[0, 3]]), 3, 12),
                    more="inputs dwell T",
                )
            }
            | {"x0": START["x0"], "format": 2},
            TWO_MODES.replace(mode_inputs=[[-1, 1], [0, 3]], dwell=[2, 3]),
        ),
    ],
)
def test_layouts_that_need_no_warning(save, variables, expected):
    save(variables)
    assert loaded() == (expected, "")


@pytest.mark.parametrize(
    ("variables", "flags", "words"),
    [
        ({"A": A1, "B": B1, "x0": START["x0"], "t": 12}, {}, "t is taken as the horizon"),
        ({"A": A1, "B": B1, "X0": START["x0"], "T": 12}, {}, "X0 is taken as x0"),
        (PLANT | {"t": 1, "a": 3}, {}, "not used: "),
        (PLANT | {"T": np.eye(2), "t": np.arange(9), "a": 3}, {"horizon": 12}, "not used: a"),
        (PLANT | {"x0": {"field": 1}, "k": 1}, {"x0": [1, 2]}, "not used: k"),
        (PLANT | {"other": {"A": A2, "B": B2}}, {}, "and not from other.A"),
        (PLANT | {"b": 0.1}, {}, "not used: b"),
        (
            PLANT | {"states": cell("x", "v"), "inputs": cell("u"), "format": "long"},
            {},
            "not used: ",
        ),
        ({"plant": PLANT, "a": 2, "b": 3}, {}, "not used: a, b"),
        ({"plant": {"A": A1, "B": B1, "t": 3}} | START, {}, "not used: plant.t"),
        (PLANT | NUMBERED, {}, "A is read, and not A1, A2"),
        ({"plant": PLANT, "a": 3, "T": 1, "options": {"tol": 1}}, {}, "not used: "),
    ],
)
def test_a_crowded_workspace_gives_the_plant_and_a_warning(save, variables, flags, words):
    save(variables)
    problem, said = loaded(**flags)
    assert (problem, words in said) == (ONE_MODE, True), said


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"new": PLANT, "old": PLANT}, "from new.A or from old.A"),
        (NUMBERED | {"plant": PLANT}, "from A1, A2 or from plant.A"),
        (NUMBERED | START | {"A": A1}, "from A or from A1, A2"),
        ({"A1": A1, "A3": A2, "B": B1} | START, "A3: is where mode 2 is expected"),
        ({"A1": A1, "A2": A2, "B1": B1} | START, "B2 is missing"),
        (
            {"A": A1, "B": B1, "x0": START["x0"], "t": np.arange(9)},
            "t, taken as horizon: expected one",
        ),
        (
            {"A1": A1, "A2": A2, "B": np.eye(2)} | START,
            "one column for each mode, or several inputs",
        ),
        (
            {"modes": struct_array((A1, B1, 5), (A2, B2, 6), more="upper")} | START,
            "differs between",
        ),
        ({"plant": {"A": A1}, "B": B1} | START, "b: is missing in plant"),
        (PLANT | {"B": np.eye(2), "count": 3}, "way to count 3;"),
        (PLANT | {"A": A1 * 1j}, "complex"),
        (PLANT | {"A": cell(cell(A1, A1), A2)}, "cell array inside a cell array"),
    ],
)
def test_what_is_ambiguous_is_refused(save, variables, words):
    save(variables)
    with pytest.raises(InputError, match=words):
        load("p.mat")


@pytest.mark.parametrize(
    ("variables", "expected", "words"),
    [
        ({"dt": 0.5}, from_continuous(A1, B1, [1, 2], 12, dt=0.5), "if it is sampled already"),
        ({"dt": 0.5, "A": -A1}, from_continuous(-A1, B1, [1, 2], 12, dt=0.5), ""),
        ({"B": A2, "f": B2}, ONE_MODE.replace(B=[A2], f=[B2]), "f is taken as the constant term"),
        ({"B": A2, "F": A1}, ONE_MODE.replace(B=[A2]), "not used: F"),
        (
            {"A": cell(A1, A2), "B": np.hstack([B1, B2]), "format": 2},
            TWO_MODES,
            "read as the first",
        ),
    ],
)
def test_a_variable_that_may_be_a_leftover_is_named(save, variables, expected, words):
    save(PLANT | variables)
    problem, said = loaded()
    assert (problem, words in said, bool(said)) == (expected, True, bool(words)), said


def test_modes_that_may_be_something_else_are_named(save):
    save({"A": A1, "B1": B1, "B2": B2, "D12": 1} | START)
    assert "B1, B2 are read as one mode each" in loaded()[1]


def test_the_names_of_modes_are_left_aside(save):
    save({"modes": struct_array((A1, B1, "low"), (A2, B2, "high"), more="name")} | START)
    assert loaded() == (TWO_MODES, "p.mat: variables not used: modes.name")


def test_numbered_modes_from_numpy(here):
    np.savez("p.npz", **NUMBERED, **START)
    assert loaded("p.npz") == (TWO_MODES, "")


def element(kind, body):
    return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)


def matlab_object(name):
    """The start of a `classdef` object, whose data lies elsewhere in the file."""
    packed = struct.pack("<HH4s", 1, len(name), name) if len(name) <= 4 else element(1, name)
    flags = element(6, struct.pack("<II", 17, 0))
    return element(14, flags + packed + element(1, b"MCOS") + element(1, b"ss"))


def test_objects_are_skipped_wherever_they_stand(here):
    save_version_7(PLANT)
    data, packed = (here / "p.mat").read_bytes(), zlib.compress(matlab_object(b"inputs"))
    compressed = struct.pack("<II", 15, len(packed)) + packed
    (here / "p.mat").write_bytes(data[:128] + matlab_object(b"sys") + data[128:] + compressed)
    assert loaded() == (ONE_MODE, "p.mat: objects cannot be read, and are skipped: sys, inputs")
    (here / "p.mat").write_bytes(data[:128] + matlab_object(b"sys"))
    with pytest.raises(InputError, match=r"save A = sys\.A"):
        load("p.mat")


def test_sparse_matrices_objects_and_links_in_version_7_3(here):
    save_version_7_3({"B": B1} | START)
    with h5py.File("p.mat", "a") as file:
        file.create_dataset("sys", data=[1]).attrs["MATLAB_class"] = np.bytes_("ss")
        sparse = file.create_group("A")
        sparse.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=2)
        sparse.update(data=[1, 0.1, 1], ir=np.uint64([0, 0, 1]), jc=np.uint64([0, 1, 3]))
    assert loaded() == (ONE_MODE, "p.mat: objects cannot be read, and are skipped: sys")
    with h5py.File("p.mat", "a") as file:
        file["inputs"] = h5py.ExternalLink("other.mat", "/inputs")
    with pytest.raises(InputError, match="inputs: is a link"):
        load("p.mat")


def test_version_7_3_without_its_library(cli, monkeypatch):
    save_version_7_3(PLANT)
    monkeypatch.setitem(sys.modules, "h5py", None)
    monkeypatch.delitem(sys.modules, "handsoff.instances.formats.workspaces.hdf5", raising=False)
    cli("solve p.mat").refuses("needs h5py", "-v7")


@pytest.mark.parametrize("name", ["text.mat", "v7.mat"])
def test_workspaces_that_octave_saved(name):
    problem, said = loaded(Path(__file__).parents[2] / "data" / "octave" / name)
    assert (problem, problem.name) == (TWO_MODES.replace(inputs=[None, 1 / 3]), "rig")
    assert "are skipped: " in said


def octave(name, kind, *lines):
    return "\n".join([f"# name: {name}", f"# type: {kind}", *lines, "\n\n"])


SQUARE, COLUMN, PAIR = (f"# rows: {m}\n# columns: {n}" for m, n in ((2, 2), (2, 1), (1, 2)))
FIRST = ("matrix", SQUARE, " 1 0.10000000000000001", " 0 1")
SECOND = ("diagonal matrix", SQUARE, "2", "3")
BOTH_B = octave("B", "matrix", SQUARE, " 0.125 1", " 0.5 2")
OCTAVE_START = (
    "# Created by Octave 9.2.0\n"
    + octave("x0", "double_range", "# base, limit, increment", "1 2 1")
    + octave("T", "global int32 scalar", "12")
    + octave("name", "sq_string", "# elements: 1", "# length: 3", "rig")
)
BOTH_A = octave("A", "cell", PAIR) + "".join(octave("<cell-element>", *A) for A in (FIRST, SECOND))
SPARSE = ("sparse matrix", "# nnz: 3", SQUARE, "1 1 1", "1 2 0.1", "2 2 1")


@pytest.mark.parametrize(
    "text",
    [
        BOTH_A + BOTH_B,
        octave("A", "matrix", "# ndims: 3", " 2 2 2", "1\n0\n0.1\n1\n2\n0\n0\n3") + BOTH_B,
        octave("A1", *SPARSE)
        + octave("A2", *SECOND)
        + octave("B1", "matrix", COLUMN, " 0.125", " 0.5")
        + octave("B2", "matrix", COLUMN, " 1", " 2"),
        octave("plant", "scalar struct", "# ndims: 2", " 1 1", "# length: 2") + BOTH_A + BOTH_B,
        octave("modes", "struct", "# ndims: 2", " 1 2", "# length: 2")
        + BOTH_A
        + octave("B", "cell", PAIR)
        + octave("<cell-element>", "matrix", COLUMN, " 0.125", " 0.5")
        + octave("<cell-element>", "float matrix", COLUMN, " 1", " 2"),
        octave("sys", "class", "# classname: ss", "# length: 1") + BOTH_A + BOTH_A + BOTH_B,
    ],
    ids=["cell", "pages", "numbered", "struct", "struct array", "beside an object"],
)
def test_octave_text(here, text):
    (here / "p.mat").write_text(OCTAVE_START + text, newline="\r\n")
    problem, _ = loaded()
    assert (problem, problem.name) == (TWO_MODES, "rig")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BOTH_B + octave("A", "cell", PAIR), "A: is cut short"),
        (
            BOTH_A + BOTH_B + octave("s", "string", "# length: 26", "# name: T\n# type: scalar\n3"),
            "reads as a variable",
        ),
        (BOTH_B + octave("A", "matrix", SQUARE, " 1 2"), "A: is not a readable"),
        (BOTH_B + octave("A", "complex matrix", COLUMN, " (1,2)", " (0,0)"), "A: is complex"),
        (BOTH_B + octave("A", "sparse matrix", "# rows: 99999\n# columns: 99999"), "the limit"),
    ],
)
def test_damaged_octave_text(cli, here, text, words):
    (here / "p.mat").write_text(OCTAVE_START + text)
    cli("solve p.mat").refuses(words)
