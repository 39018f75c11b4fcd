"""One function for each MILP solver, which times the solver alone."""

import math
import operator
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..backend import Unsupported
from ..highs_thread import run_highs
from ..interrupting import interruptible
from ..jit.arrays import Floats
from ..models.float_model import Matrices
from ..run import Run


class Incumbent(NamedTuple):
    seconds: float
    values: Floats


class Ending(NamedTuple):
    finished: bool
    bound: float
    incumbents: list[Incumbent]
    """Each better than the last."""


def on_highs(model: Matrices, run: Run) -> Ending:
    import highspy

    with run.untimed():
        highs = model.to_highs()
    incumbents: list[Incumbent] = []

    def listen(event: Any) -> None:
        incumbents.append(Incumbent(run.elapsed, np.array(event.data_out.mip_solution)))

    highs.cbMipImprovingSolution.subscribe(listen)
    run_highs(highs, threads=run.threads, time_limit=run.remaining, mip_rel_gap=0.0)
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Ending(True, math.inf, [])
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        incumbents.append(Incumbent(run.elapsed, np.array(highs.getSolution().col_value)))
    return Ending(status == highspy.HighsModelStatus.kOptimal, info.mip_dual_bound, incumbents)


def on_scip(model: Matrices, run: Run) -> Ending:
    import pyscipopt

    with run.untimed():
        scip = pyscipopt.Model()
        scip.hideOutput()
        variables = [
            scip.addVar("", kind, lower, upper, cost)
            for lower, upper, cost, kind in _columns(model)
        ]
        for gains, columns, lower, upper in _rows(model):
            total = pyscipopt.quicksum(map(operator.mul, gains, (variables[v] for v in columns)))
            scip.addCons(pyscipopt.ExprCons(total, lower, upper))
    scip.setParam("limits/time", min(run.remaining, 1e9))
    scip.optimize()
    if scip.getStatus() == "userinterrupt":
        raise KeyboardInterrupt
    if scip.getStatus() == "infeasible":
        return Ending(True, math.inf, [])
    with run.untimed():
        incumbents, best = [], math.inf
        for solution in sorted(scip.getSols(), key=scip.getSolTime):
            if (cost := scip.getSolObjVal(solution)) < best - 0.5:
                values, best = np.array([solution[variable] for variable in variables]), cost
                incumbents.append(Incumbent(scip.getSolTime(solution), values))
    return Ending(scip.getStatus() == "optimal", scip.getDualbound(), incumbents)


def on_gurobi(model: Matrices, run: Run) -> Ending:
    import gurobipy

    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as gurobi:
            return _on_gurobi(gurobi, model, run)
    except gurobipy.GurobiError as error:  # no licence, or one for smaller models
        raise Unsupported(f"Gurobi declines: {error}") from None


def _on_gurobi(gurobi: Any, model: Matrices, run: Run) -> Ending:
    from gurobipy import GRB, LinExpr

    with run.untimed():
        variables = [gurobi.addVar(*column) for column in _columns(model)]
        for gains, columns, lower, upper in _rows(model):
            total = LinExpr(gains, [variables[v] for v in columns])
            for sense, end in [("=", lower)] if lower == upper else [(">", lower), ("<", upper)]:
                if math.isfinite(end):
                    gurobi.addLConstr(total, sense, end)
        gurobi.update()
    incumbents: list[Incumbent] = []

    def listen(_: Any, event: int) -> None:
        if event == GRB.Callback.MIPSOL:
            incumbents.append(Incumbent(run.elapsed, np.array(gurobi.cbGetSolution(variables))))

    gurobi.Params.Threads, gurobi.Params.TimeLimit = run.threads, run.remaining
    gurobi.Params.MIPGap = 0
    interruptible(lambda: gurobi.optimize(listen), gurobi.terminate)
    if gurobi.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
        return Ending(True, math.inf, [])
    if gurobi.SolCount:
        incumbents.append(Incumbent(run.elapsed, np.array([variable.X for variable in variables])))
    return Ending(gurobi.Status == GRB.OPTIMAL, gurobi.ObjBound, incumbents)


def _columns(model: Matrices) -> Iterator[tuple[float, float, float, str]]:
    """Each variable's bounds, cost and type, as SCIP and Gurobi name it."""
    kinds = np.where(model.whole, "B", "C")
    fields = (model.lower, model.upper, model.costs, kinds)
    return zip(*(field.tolist() for field in fields), strict=True)


def _rows(model: Matrices) -> Iterator[tuple[list[float], list[int], float, float]]:
    """Each row's coefficients, their variables, and its bounds."""
    rows, sides = model.matrix.tolil(), (model.row_lower.tolist(), model.row_upper.tolist())
    return zip(rows.data, rows.rows, *sides, strict=True)
