"""One replanning: the window's problem, its best plan, and whether that is worth publishing."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction

from planner.planning.changes import difference_between, split_published
from planner.planning.notes import notes_on, raised_threats
from planner.planning.obstacles import bound_to, duties_alone, obstacles_of
from planner.planning.projection import projection_of
from planner.planning.stability import stabilised
from planner.planning.timed_solver import TimedSolver
from planner.planning.window.derive import Window, build_window, in_order
from planner.portfolio.state import DatedRun, Memory, State
from planner.problem import Progress, Result, evaluate, problem_document
from planner.reports.plans import Solve, valuation_of
from planner.reports.schedules import PassedStart, PlanChanges, RunStart, ScheduledRun

# What the search means by optimal where there are threats.
PROVEN_GAP = 1e-6


@dataclass(frozen=True)
class ReplanResult:
    solve: Solve
    memory: Memory
    """To be stored for the next solve, whether or not this one is published."""
    changed: bool
    """A new version is due."""


def replan(
    state: State,
    now: datetime,
    *,
    time_limit: float | None = None,
    engine: str = "directed",
    stop: threading.Event | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> ReplanResult:
    """Plans the window after `now`. The state is expected to have been through `begin_interval`."""
    solver = TimedSolver(time_limit, engine, stop, progress)
    calendar = state.portfolio.calendar
    published, committed = split_published(state)
    window = build_window(state, calendar.window_start(now))
    solver.keep_time_to_finish()
    window, result = search_window(window, published, solver)
    kept = False
    if result.has_plan:
        result, kept = _plan_to_publish(window, result, published, solver)
    obstacles = obstacles_of(window, solver) if result.status == "infeasible" else []

    schedule = window.dated(result.schedule)
    before, memory = state.memory, window.ledger.memory.but(settled_on=calendar.today(now))
    changes = PlanChanges(added=(), moved=(), dropped=(), committed=())
    if result.has_plan:
        difference = difference_between(published, schedule)
        changes = PlanChanges.extending(difference, committed=RunStart.each_of(committed))
        counted = tuple(commitment.id for commitment in state.commitments)
        memory = memory.but(schedule=schedule, obstacles=(), counted=counted)
    elif obstacles:
        memory = memory.but(obstacles=tuple(remark.message for remark in obstacles))
    changed = (memory.schedule, memory.obstacles) != (before.schedule, before.obstacles)

    projection = projection_of(window, schedule)
    solve = Solve(
        **valuation_of(result).given(),
        solve_seconds=round(solver.seconds, 6),
        schedule=tuple(
            ScheduledRun(measure=name, start=start, start_date=window.intervals.start(start))
            for name, start in result.schedule
        ),
        gap=result.gap,
        kept=kept,
        portfolio=state.portfolio.name,
        currency=state.portfolio.currency,
        interval=calendar.interval,
        at=calendar.today(now),
        solved_at=now,
        window_start=window.intervals.opens,
        window_end=window.intervals.end(window.intervals.horizon),
        changes=changes,
        passed=tuple(PassedStart(**dict(run)) for run in memory.passed),
        obstacles=tuple(obstacles),
        notes=tuple(notes_on(window)),
        signals=tuple(raised_threats(state, window.intervals.opens)),
        balance=projection.balance,
        runs=projection.runs,
        outlook=projection.outlook,
        problem=problem_document(window.problem),
    )
    return ReplanResult(solve, memory, changed)


def search_window(
    window: Window, published: Sequence[DatedRun], solver: TimedSolver
) -> tuple[Window, Result]:
    """The reserve holds back choices, never duties: it gives way as far as they need."""
    start = window.numbered(run for run in published if run.start_date >= window.intervals.opens)
    result = solver.solve(window.problem, start)
    if result.status != "infeasible" or not window.reserve:
        return window, result
    bare = build_window(window.ledger.state, window.intervals.opens, with_reserve=False)
    least = solver.solve(duties_alone(bare.problem))
    if not least.has_plan:  # Choices may earn what the duties need, or reach min_profit.
        duties = [measure.id for measure in bare.problem.measures if measure.due]
        least = solver.solve(bound_to(bare.problem, duties))
    if not least.has_plan:
        return bare, replace(least, bound=None)
    eased = window.affording(least.schedule)
    usable = evaluate(eased.problem, start).admissible
    result = solver.solve(eased.problem, start if usable else least.schedule)
    if result.status == "infeasible":  # Costs after the window took the profit below its floor.
        return bare, solver.solve(bare.problem, start)
    return eased, result


def _plan_to_publish(
    window: Window, result: Result, published: Sequence[DatedRun], solver: TimedSolver
) -> tuple[Result, bool]:
    """The plan to stand by, and whether it is the published one."""
    problem, state = window.problem, window.ledger.state
    coming = [run for run in published if run.start_date >= window.intervals.opens]
    standing = frozenset(window.numbered(coming))
    held = evaluate(problem, standing)
    worth = Fraction(held.objective)
    gain = evaluate(problem, result.schedule).objective - worth
    # A plan that lost a run on the way is not the one that people were promised.
    threshold = state.portfolio.min_improvement if len(coming) == len(published) else 0
    kept = state.memory.schedule is not None and held.admissible and gain <= threshold * abs(worth)
    schedule = (
        standing if kept else stabilised(window, frozenset(result.schedule), standing, solver)
    )
    objective = Fraction(evaluate(problem, schedule).objective, 100)
    bound = objective if result.bound is None else max(result.bound, objective)
    result = replace(result, schedule=in_order(schedule), objective=objective, bound=bound)
    if kept and gain > 0 and (not problem.threats or (result.gap or 0) > PROVEN_GAP):
        result = replace(result, status="feasible")
    return result, kept
