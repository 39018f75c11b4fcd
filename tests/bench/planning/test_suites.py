import pytest

from handsoff.bench.planning.suite_files import bundled_suites
from handsoff.bench.running.sources import make_plan
from handsoff.instances import example_names, family_names, generate, load, save
from handsoff.solvers import backend_names

SUITE = """format = 1
time_limit = 5
solvers = ["dp", { name = "dp", label = "layers", options = { engine = "layers" } }]

[[instances]]
family = ["diagonal", "antidiagonal"]
dim = [2, 3]
horizon = 4
graph = "ring"
seeds = [5, 6]

[[instances]]
files = ["example-1", "mine.json"]
solvers = ["layers"]
time_limit = 2
repeats = 2
"""


def plan_of(*sources, solvers=(), **limits):
    return make_plan(sources, solvers, None, load, **limits)


@pytest.fixture
def suite(here):
    (here / "folder").mkdir()
    save(load("cessna"), "folder/mine.json")
    (here / "folder/suite.toml").write_text(SUITE)
    return here / "folder/suite.toml"


def test_grids_seeds_options_and_limits(suite):
    jobs = list(plan_of(suite).jobs())
    assert len(jobs) == 8 * 2 + 2 * 2
    assert jobs[15].case.problem == generate("antidiagonal", dim=3, horizon=4, graph="ring", seed=6)
    assert [job.entrant.spec.options for job in jobs[:2]] == [{}, {"engine": "layers"}]
    last = jobs[-1]
    assert (last.case.name, last.label, last.limits.time_limit, last.repeat) == (
        "cessna",
        "layers",
        2,
        2,
    )


def test_the_command_line_overrides_the_suite(suite):
    jobs = plan_of(suite, solvers=["search"], time_limit=1).jobs()
    assert {(job.label, job.limits.time_limit) for job in jobs} == {("search", 1)}


def test_a_folder_gives_its_instances_and_equal_names_stay_apart(suite):
    save(load("cessna", horizon=3), "folder/other.json")
    assert [case.name for case in plan_of("folder").cases()] == ["cessna", "cessna (2)"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("time_limit = 5", "timelimit = 5", ["did you mean 'time_limit'"]),
        ("time_limit = 5", "time_limit = -5", ["time_limit", "positive"]),
        ("seeds", "seed", ["instances, entry 1", "did you mean 'seeds'"]),
        ('["dp",', '["dq",', ["solvers, entry 1", "unknown solver"]),
        ("mine.json", "yours.json", ["instances, entry 2", "yours.json"]),
        ("[2, 3]", "[]", ["dim", "empty"]),
        ("[5, 6]", "1000000000", ["number of instances", "over the limit"]),
        ("format = 1", "format = 3", ["up to format 2"]),
    ],
)
def test_a_bad_suite_is_refused_before_anything_is_written(cli, here, suite, old, new, words):
    suite.write_text(SUITE.replace(old, new))
    cli("bench folder/suite.toml --out out").refuses("suite.toml", *words)
    assert not (here / "out").exists()


@pytest.mark.parametrize("name", sorted({*bundled_suites()} - {"soak"}))
def test_the_bundled_suites_load(name):
    cases = list(plan_of(name).cases())
    assert len({case.name for case in cases}) >= {"validate": 1000}.get(name, 10)


def test_list_shows_everything(cli):
    shown = {line.split()[0] for line in cli("list").out.splitlines() if line.strip()}
    assert {*example_names(), *family_names(), *bundled_suites(), *backend_names()} <= shown
    assert [load(name).name for name in example_names()] == list(example_names())


def test_a_block_of_files_can_sweep_the_horizon_and_the_start(here):
    for name in ("first", "second"):
        save(load("example-1").replace(name=name), f"plants/{name}.json")
    block = 'files = "plants/*.json"\nhorizon = [3, 7]\nx0 = [1, 2]'
    (here / "sweep.toml").write_text(f"[[instances]]\n{block}\n")
    cases = {case.name: case.problem for case in plan_of("sweep.toml").cases()}
    assert cases == {
        f"{name}-horizon={horizon}": load("example-1", horizon=horizon, x0=[1, 2])
        for name in ("first", "second")
        for horizon in (3, 7)
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[[instances]]\ndim = 2\nhorizon = 3", "neither family nor files"),
        ("repeats = 1000000000\n[[instances]]\nfiles = 'example-1'", "number of repeats"),
        ("repeats = 999999\n[[instances]]\nfiles = 'example-1'\nhorizon = [1,2,3,4,5]", "of runs"),
    ],
)
def test_a_suite_of_nothing_or_of_too_much(cli, here, text, words):
    (here / "suite.toml").write_text(text)
    cli("bench suite.toml --out out").refuses(words)
