"""The soak at the sizes that users have. Usage: planted_soak.py OUT_DIR RESULTS_DIR [GROUPS] [JOBS]

A group is a problem with a hidden control, and its three twins. Each of the four goes to another
backend, in rotation. No bound may pass the cost of any control of the group, hidden or found.
"""

import json
import math
import random
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

from handsoff.instances import generate, verify
from handsoff.instances.generators.steered import TWINS, hidden_control
from handsoff.solvers import solve
from handsoff.solvers.registry import SolverSpec

SOLVERS = ("auto", "search", "milp", "cpsat")
SECONDS = 0.5


def sizes(seed, longest=400):
    rng = random.Random(seed)
    return rng.randint(1, 8), round(5 * (longest / 5) ** rng.random() ** 1.5)


def run_group(seed, longest=400, seconds=SECONDS):
    (dim, horizon), rows = sizes(seed, longest), []
    for index, twin in enumerate((None, *TWINS)):
        problem = generate("steered", dim=dim, horizon=horizon, seed=seed, twin=twin)
        hidden = verify(problem, hidden_control(dim, horizon, seed, twin))
        assert hidden, (problem, hidden.reason)
        solver = SOLVERS[(seed + index) % len(SOLVERS)]
        result = solve(problem, solver, seconds)
        rows.append(
            {"seed": seed, "dim": dim, "horizon": horizon, "modes": problem.mode_count}
            | {"twin": twin or "", "solver": solver, "status": str(result.status)}
            | {"unit": max(problem.switch_weight, *problem.input_weight), "hidden": hidden.cost}
            | {"cost": result.cost, "bound": result.lower_bound, "message": result.message}
        )
    return rows


def faults(rows):
    """The runs of one group that crashed, or whose claim a control refutes."""
    costs = (
        Fraction(row[key], row["unit"])
        for row in rows
        for key in ("hidden", "cost")
        if row[key] is not None
    )
    best = min(costs)

    def claim(row):
        return (
            math.inf if row["status"] == "infeasible" else Fraction(row["bound"] or 0, row["unit"])
        )

    return [row for row in rows if row["status"] == "error" or claim(row) > best]


def main(out, results, groups=2500, jobs=1):
    import pandas as pd

    journal = Path(out, "groups.jsonl")
    journal.parent.mkdir(parents=True, exist_ok=True)
    done = [*map(json.loads, journal.read_text().splitlines())] if journal.exists() else []
    with ThreadPoolExecutor(int(jobs)) as pool, journal.open("a") as file:
        for rows in pool.map(run_group, range(len(done), int(groups))):
            done.append(rows)
            print(json.dumps(rows), file=file, flush=True)
    table = pd.DataFrame(row | {"fault": row in faults(rows)} for rows in done for row in rows)
    summary = table.groupby("solver").agg(
        instances=("seed", "size"),
        largest_dim=("dim", "max"),
        longest_horizon=("horizon", "max"),
        proved=("status", lambda statuses: (statuses == "optimal").sum()),
        with_control=("cost", "count"),
        with_positive_bound=("bound", lambda bounds: (bounds > 0).sum()),
        faults=("fault", "sum"),
    )
    summary["time_limit"] = SECONDS
    summary["version"] = [SolverSpec(name).version() for name in summary.index]
    Path(results).mkdir(parents=True, exist_ok=True)
    summary.to_csv(Path(results, "planted.csv"))
    print(summary.to_string(), table[table["fault"]].to_string(), sep="\n")
    return int(table["fault"].any())


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
