"""One replanning: the window's problem, its best plan, and whether that is worth publishing."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction

from planner.parsing import from_cents
from planner.planning.announcements import announced
from planner.planning.changes import difference_between, split_published
from planner.planning.figures.fiscal_years import years_of
from planner.planning.figures.outlook import outlook_of, runs_of
from planner.planning.figures.payback import Payback
from planner.planning.figures.programme import loss_by_month, programme_of
from planner.planning.figures.risk import risk_of
from planner.planning.figures.signals import raised_threats
from planner.planning.forecast import Forecast
from planner.planning.notes.budget import on_budget
from planner.planning.notes.estimates import on_starter_figures, on_wide_ranges
from planner.planning.notes.late_payback import on_late_payback
from planner.planning.notes.measures import on_measures, on_waived
from planner.planning.search_window import search_window
from planner.planning.solving.obstacles import obstacles_of
from planner.planning.solving.timed_solver import TimedSolver
from planner.planning.stability import stabilised, with_schedule
from planner.planning.start_now import Today
from planner.planning.uncertainty.limits import miss_of
from planner.planning.window.candidates import Candidate
from planner.planning.window.derive import Window, build_window
from planner.portfolio.state import DatedRun, Memory, State
from planner.problem import Progress, Result, evaluate, problem_document
from planner.reports.plans import Solve, valuation_of
from planner.reports.programme import StartNow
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
    urgent: tuple[StartNow, ...] = ()
    """What a signal has made worth starting today, and has not been announced for that signal."""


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
    window = build_window(state, state.portfolio.window_start(now))
    today = Today(window, now)
    today.keep_time(solver)
    window, result = search_window(window, published, solver)
    kept = False
    if result.has_plan:
        result, kept = _plan_to_publish(window, result, published, solver)
    obstacles = obstacles_of(window, solver) if result.status == "infeasible" else []

    schedule = window.dated(result.schedule)
    day, before = calendar.today(now), state.memory
    confirming = (before.confirming_since or day) if state.portfolio.confirm_done else None
    memory = window.ledger.memory.but(settled_on=day, confirming_since=confirming)
    changes = PlanChanges(added=(), moved=(), dropped=(), committed=())
    if result.has_plan:
        difference = difference_between(published, schedule)
        changes = PlanChanges.extending(difference, committed=RunStart.each_of(committed))
        counted = tuple(commitment.id for commitment in state.commitments)
        memory = memory.but(schedule=schedule, obstacles=(), counted=counted)
    elif obstacles:
        memory = memory.but(obstacles=tuple(remark.message for remark in obstacles))
    changed = (memory.schedule, memory.obstacles) != (before.schedule, before.obstacles)

    forecast = Forecast(window, schedule)
    payback, seconds = Payback(forecast), solver.seconds
    solver.go_on()
    start_now: tuple[StartNow, ...] = ()
    if result.objective is not None:
        start_now = today.worth_starting(forecast, result.objective, solver)
    risk, on_limits = risk_of(forecast, result, solver)
    urgent, urged = announced(state, start_now, day)
    memory = memory.but(urged=urged)

    solve = Solve(
        **valuation_of(result).given(),
        solve_seconds=round(seconds, 6),
        schedule=tuple(
            ScheduledRun(measure=name, start=start, start_date=window.intervals.start(start))
            for name, start in result.schedule
        ),
        gap=result.gap,
        kept=kept,
        portfolio=state.portfolio.name,
        currency=state.portfolio.currency,
        interval=calendar.interval,
        at=day,
        solved_at=now,
        window_start=window.intervals.opens,
        window_end=window.intervals.end(window.intervals.horizon),
        changes=changes,
        passed=tuple(PassedStart(**dict(run)) for run in memory.passed),
        obstacles=tuple(obstacles),
        notes=(
            *on_limits,
            *on_starter_figures(window),
            *(on_waived(window) if result.has_plan else ()),
            *on_measures(window),
            *on_wide_ranges(state.portfolio),
            *on_budget(window),
            *(on_late_payback(forecast, payback) if result.has_plan else ()),
        ),
        signals=tuple(raised_threats(state, window.intervals.opens)),
        balance=from_cents(window.ledger.closing_balance()),
        value_until=window.intervals.end(window.value.last),
        decidable=bool(forecast.runs) or any(map(_is_decidable, window.candidates.values())),
        programme=programme_of(forecast),
        risk=risk,
        start_now=start_now,
        years=tuple(years_of(forecast)),
        loss_by_month=tuple(loss_by_month(forecast)),
        runs=tuple(runs_of(forecast, payback, day)),
        outlook=tuple(outlook_of(forecast)),
        problem=problem_document(window.problem),
    )
    return ReplanResult(solve, memory, changed, urgent)


def _is_decidable(candidate: Candidate) -> bool:
    measure = candidate.measure
    return not (measure.settled or measure.incomplete) and (
        candidate.obliged or not measure.unestimated
    )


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
    if threshold and gain > 0:  # Committing a part of the plan must not unsettle the rest.
        worth += _worth_ahead(window)
    kept = state.memory.schedule is not None and held.admissible and gain <= threshold * abs(worth)
    kept = kept and miss_of(window, standing) <= miss_of(window, result.schedule)
    schedule = (
        standing if kept else stabilised(window, frozenset(result.schedule), standing, solver)
    )
    result = with_schedule(window, result, schedule)
    if kept and gain > 0 and (not problem.threats or (result.gap or 0) > PROVEN_GAP):
        result = replace(result, status="feasible")
    return result, kept


def _worth_ahead(window: Window) -> int | Fraction:
    """What the runs that people committed ahead of time were worth as a part of the plan."""
    ledger = window.ledger
    ahead = [run for run in ledger.state.commitments if ledger.is_ahead(run)]
    if not ahead:
        return 0
    before = build_window(ledger.state_without_ahead(), ledger.opens)
    return evaluate(before.problem, before.numbered(ahead)).objective
