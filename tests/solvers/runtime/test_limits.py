"""Limits from Python, and what a stopped run keeps."""

import psutil
import pytest
from faulty import plug_in
from processes import is_gone, run_python, wait_until

from handsoff.instances import InputError, generate, load, verify
from handsoff.solvers import backend_names, solve


@pytest.mark.parametrize("solver", ["auto", "search", "dp", "enumerate", "milp", "cpsat"])
def test_a_stopped_run_keeps_its_bound_and_control(solver):
    problem = generate("planted", dim=14, horizon=18, modes=2, cost=13)
    result = solve(problem, solver, time_limit=1)
    assert result.stop == "time"
    assert (result.lower_bound or 0) <= 13
    assert result.status == ("feasible" if result.control else "unknown")
    if solver in ("auto", "search"):
        assert verify(problem, result.control).cost == result.cost > result.lower_bound > 1


def test_a_run_that_ignores_its_limit_is_stopped_with_all_its_processes(here):
    result = solve(load("example-1"), plug_in("Hangs"), time_limit=1)
    assert (result.status, result.stop, result.cost, result.lower_bound) == (
        "feasible",
        "time",
        5,
        1,
    )
    assert result.seconds < 1 + 2
    for pid in map(int, (here / "hanging").read_text().split()):
        wait_until(lambda pid=pid: not psutil.pid_exists(pid) or is_gone(psutil.Process(pid)))


def test_loading_is_outside_the_limit_and_the_timing():
    result = solve(load("example-1"), plug_in("SlowToLoad"), time_limit=1)
    assert (result.status, result.stop) == ("optimal", "finished")


def test_all_backends_work_in_one_script_without_a_main_guard(here):
    (here / "script.py").write_text(
        "from handsoff.instances import load\n"
        "from handsoff.solvers import backend_names, solve\n"
        "print(*(solve(load('example-1'), name).cost for name in backend_names()))\n"
        "print(solve(load('example-1'), 'auto', time_limit=60).cost)  # in a worker\n"
    )
    output = run_python("import runpy; runpy.run_path('script.py', run_name='__main__')")
    assert output.split() == ["5"] * (len(backend_names()) + 1)


def test_a_backend_defined_in_the_script_itself_can_have_a_limit():
    code = """
from handsoff.instances import load
from handsoff.solvers import Backend, solve
class Mine(Backend):
    def solve(self, problem, run):
        while True:
            run.check_time()
print(solve(load("example-1"), Mine, 0.1).stop)
"""
    assert run_python(code) == "time\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time_limit": 0}, "time_limit"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"threads": 0}, "threads"),
        ({"timelimit": 3}, "did you mean the limit 'time_limit'"),
        ({"regions": "subspaces"}, "auto: takes no options"),
        ({"solver": "mlip"}, "did you mean 'milp'"),
        ({"solver": "milp", "zero_pattern": False}, "did you mean 'zero_patterns'"),
        ({"solver": "milp", "zero_patterns": "no", "time_limit": 9}, "true or false"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(load("example-1"), **arguments)
