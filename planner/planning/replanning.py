"""One replanning: the window's problem, its best plan, and whether that is worth publishing."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction
from typing import Any

from planner.planning.changes import Changes, changes_between, split_published
from planner.planning.notes import notes_on
from planner.planning.obstacles import bound_to, duties_alone, obstacles_of
from planner.planning.projection import projection_of
from planner.planning.stability import stabilised
from planner.planning.timed_solver import TimedSolver
from planner.planning.window.derive import Window, build_window, in_order
from planner.portfolio.signal_effects import raised_threats
from planner.portfolio.state import DatedRun, Memory, State
from planner.problem import Progress, Result, evaluate, problem_document

# What the search means by optimal where there are threats.
PROVEN_GAP = 1e-6


@dataclass(frozen=True)
class ReplanResult:
    document: dict[str, Any]
    """The solve, as plain JSON data (docs/reference/plan.md)."""
    memory: Memory
    """To be stored for the next solve, whether or not this one is published."""
    changed: bool
    """A new version is due."""
    changes: Changes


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
        result, kept = _settled(window, result, published, solver)
    obstacles = obstacles_of(window, solver) if result.status == "infeasible" else []

    schedule = window.dated(result.schedule)
    before, memory = state.memory, window.ledger.memory.but(settled_on=calendar.today(now))
    changes = changes_between((), ())
    if result.has_plan:
        changes = changes_between(published, schedule, committed)
        counted = tuple(commitment.id for commitment in state.commitments)
        memory = memory.but(schedule=schedule, obstacles=(), counted=counted)
    elif obstacles:
        memory = memory.but(obstacles=tuple(remark.message for remark in obstacles))
    changed = (memory.schedule, memory.obstacles) != (before.schedule, before.obstacles)

    document = replace(result, solve_seconds=solver.seconds).to_dict()
    for entry, run in zip(document["schedule"], schedule, strict=True):
        entry["start_date"] = str(run.start_date)
    document |= {
        "gap": result.gap,
        "kept": kept,
        "portfolio": state.portfolio.name,
        "currency": state.portfolio.currency,
        "interval": calendar.interval,
        "at": str(calendar.today(now)),
        "solved_at": now.isoformat(),
        "window_start": str(window.intervals.opens),
        "window_end": str(window.intervals.end(window.intervals.horizon)),
        "changes": changes,
        "passed": [run.to_document() for run in memory.passed],
        "obstacles": [remark.to_document() for remark in obstacles],
        "notes": [remark.to_document() for remark in notes_on(window)],
        "signals": raised_threats(state, window.intervals.opens),
        **projection_of(window, schedule),
        "problem": problem_document(window.problem),
    }
    return ReplanResult(document, memory, changed, changes)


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


def _settled(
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
