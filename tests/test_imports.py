"""What is imported when. `make lint` checks what may import what."""

import pytest
from processes import run_python

HEAVY = {"pyomo", "ortools", "pandas", "matplotlib", "numba", "highspy", "scipy", "z3"}


def modules_after(code):
    return set(run_python(f"{code}\nimport sys; print(*sys.modules)").splitlines()[-1].split())


@pytest.mark.parametrize("arguments", [["--help"], ["solve", "example-1", "--solver", "dp"]])
def test_light_commands_load_no_heavy_library(arguments):
    code = f"""
from handsoff.bench.cli import main
try:
    main({arguments})
except SystemExit as ending:
    assert ending.code == 0
"""
    assert modules_after(code) & HEAVY == set()


def solver_modules(*solvers):
    code = f"""
from handsoff.instances import load
from handsoff.solvers import solve
from handsoff.solvers.exact import switching
del switching.Switching.__init__  # the one helper of the graph backends outside their package
assert [solve(load("example-1"), name).cost for name in {solvers}] == [5, 5]
"""
    return {
        name.split(".")[2] for name in modules_after(code) if name.startswith("handsoff.solvers.")
    }


@pytest.mark.parametrize("order", [("milp", "cpsat"), ("cpsat", "milp")])
def test_highs_and_ortools_share_a_process_and_need_no_graph_code(order):
    modules = solver_modules(*order)
    assert "models" in modules
    assert modules & {"graph", "search"} == set()
