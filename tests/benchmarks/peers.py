"""HiGHS, SCIP and CP-SAT on a Model: zero gap, two threads, only the solve timed.

HiGHS and OR-Tools cannot share a process, so each function imports its own solver.
"""

from time import perf_counter
from typing import NamedTuple

THREADS = 2


class Answer(NamedTuple):
    seconds: float
    proven: bool
    ones: list | None


def highs(model, time_limit):
    import highspy

    solver = highspy.Highs()
    options = {"output_flag": False, "mip_rel_gap": 0.0, "threads": THREADS, "parallel": "on"}
    for name, value in (options | {"time_limit": float(time_limit)}).items():
        solver.setOptionValue(name, value)
    count = len(model.values)
    solver.addVars(count, [0] * count, [1] * count)
    solver.changeColsCost(count, range(count), [-value for value in model.values])
    solver.changeColsIntegrality(count, range(count), [highspy.HighsVarType.kInteger] * count)
    for row, limit in model.rows:
        solver.addRow(-highspy.kHighsInf, limit, len(row), list(row), list(row.values()))
    began = perf_counter()
    solver.run()
    seconds = perf_counter() - began
    status, info = highspy.HighsModelStatus, solver.getInfo()
    proven = solver.getModelStatus() in (status.kOptimal, status.kInfeasible)
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    ones = _ones(solver.getSolution().col_value) if found else None
    return Answer(seconds, proven, ones)


def scip(model, time_limit):
    from pyscipopt import Model, exp, quicksum

    solver = Model()
    solver.hideOutput()
    # With threats, "proven" means a relative 1e-6 for our engine, so it does for SCIP too.
    gap = 1e-6 if model.losses else 0
    solver.setParams({"limits/time": time_limit, "limits/gap": gap, "lp/threads": THREADS})
    x = [solver.addVar(vtype="B") for _ in model.values]
    for row, limit in model.rows:
        solver.addCons(quicksum(a * x[j] for j, a in row.items()) <= limit)
    objective = quicksum(value * x[j] for j, value in enumerate(model.values))
    for loss, logs in model.losses:
        left = solver.addVar(lb=0, ub=1)
        solver.addCons(exp(quicksum(w * x[j] for j, w in logs.items())) <= left)
        objective += loss / float(model.unit) * (1 - left)
    solver.setObjective(objective, "maximize")
    began = perf_counter()
    solver.optimize()
    seconds = perf_counter() - began
    ones = _ones(map(solver.getVal, x)) if solver.getNSols() else None
    proven = solver.getStatus() in ("optimal", "gaplimit", "infeasible")
    return Answer(seconds, proven, ones)


def cp_sat(model, time_limit):
    from ortools.sat.python import cp_model

    program = cp_model.CpModel()
    x = [program.new_bool_var("") for _ in model.values]
    for row, limit in model.rows:
        program.add(cp_model.LinearExpr.weighted_sum([x[j] for j in row], [*row.values()]) <= limit)
    program.maximize(cp_model.LinearExpr.weighted_sum(x, model.values))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = THREADS
    solver.parameters.max_time_in_seconds = time_limit
    began = perf_counter()
    status = solver.solve(program)
    seconds = perf_counter() - began
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    proven = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    ones = _ones(map(solver.value, x)) if found else None
    return Answer(seconds, proven, ones)


def _ones(values):
    return [j for j, value in enumerate(values) if value > 0.5]


PEERS = {"SCIP": scip, "HiGHS": highs, "CP-SAT": cp_sat}
