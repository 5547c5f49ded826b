"""The best plan of a window, with its reserve and the starter's deadlines eased where need be."""

from collections.abc import Sequence
from dataclasses import replace

from planner.planning.basics import waiving_basics
from planner.planning.solving.obstacles import bound_to, duties_alone
from planner.planning.solving.timed_solver import TimedSolver
from planner.planning.window.derive import Window, build_window
from planner.planning.within_limits.solve import solve_within_limits
from planner.portfolio.state import DatedRun
from planner.problem import Result, evaluate


def search_window(
    window: Window, published: Sequence[DatedRun], solver: TimedSolver
) -> tuple[Window, Result]:
    """The reserve holds back choices, never duties: it gives way as far as they need."""
    start = window.numbered(run for run in published if run.start_date >= window.intervals.opens)
    result = solve_within_limits(window, start, solver)
    if result.status == "infeasible" and (lighter := waiving_basics(window, solver)) is not window:
        window, result = lighter, solve_within_limits(lighter, start, solver)
    if result.status != "infeasible" or not window.reserve:
        return window, result
    bare = build_window(window.ledger.state, window.intervals.opens, with_reserve=False)
    bare = replace(bare, waived=window.waived)
    least = solver.solve(duties_alone(bare.problem))
    if not least.has_plan:  # Choices may earn what the duties need, or reach min_profit.
        duties = [measure.id for measure in bare.problem.measures if measure.due]
        least = solver.solve(bound_to(bare.problem, duties))
    if not least.has_plan:
        return bare, replace(least, bound=None)
    eased = window.affording(least.schedule)
    usable = evaluate(eased.problem, start).admissible
    result = solve_within_limits(eased, start if usable else least.schedule, solver)
    if result.status == "infeasible":  # Costs after the window took the profit below its floor.
        return bare, solve_within_limits(bare, start, solver)
    return eased, result
