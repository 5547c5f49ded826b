"""What happens when an interval begins: the published plan's runs are committed, or passed over."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Literal

from planner.planning.basics import waiving
from planner.planning.window.derive import build_window
from planner.portfolio.commitments import accept
from planner.portfolio.completion import amended, overdue
from planner.portfolio.state import Commitment, DatedRun, PassedRun, State
from planner.problem import Run, evaluate

# Leaving a run out cannot mend these, so they are no reason to hold one back.
_UNMET = {"due", "min_profit"}


@dataclass(frozen=True)
class Boundary:
    state: State
    committed: tuple[Commitment, ...] = ()
    passed: tuple[PassedRun, ...] = ()
    overdue: tuple[Commitment, ...] = ()
    """As they are after their slip."""
    began: bool = False
    """Whether runs were dealt with. Work that counts in days can be overdue on any day."""


def begin_interval(state: State, now: datetime) -> Boundary:
    """Deals with what has fallen due since the last time, once. Call it before every solve."""
    late = tuple(overdue(state, state.portfolio.calendar.today(now)))
    return replace(_start_runs(amended(state, *late), now), overdue=late)


def _start_runs(state: State, now: datetime) -> Boundary:
    """Commits each published run whose interval has begun, or passes it over."""
    portfolio, memory = state.portfolio, state.memory
    today = portfolio.calendar.today(now)
    current = portfolio.calendar.interval_start(today)
    if memory.settled_on is None or today <= memory.settled_on:
        return Boundary(state)
    by_hand = {(c.measure, c.start_date) for c in state.commitments if not c.cancelled_on}
    begun = [
        run
        for run in memory.schedule or ()
        if memory.settled_on < run.start_date <= today
        and (run.measure, run.start_date) not in by_hand
    ]
    approvals = tuple(run for run in state.approvals if run.start_date > today)
    if not begun and approvals == state.approvals and current <= memory.settled_on:
        return Boundary(state)

    manual = portfolio.commit == "manual"
    reasons: dict[DatedRun, Literal["missed", "unapproved", "inadmissible"]] = {}
    for run in begun:
        if run.start_date < current:
            reasons[run] = "missed"
        elif manual and run not in state.approvals:
            reasons[run] = "unapproved"
    wanted = [run for run in begun if run not in reasons]
    barred = memory.obstacles or (portfolio.opening and current < portfolio.opening.date)
    allowed = _admissible(state, wanted, current) if wanted and not barred else []
    reasons |= {run: "inadmissible" for run in wanted if run not in allowed}

    known = len(state.commitments)
    for run in allowed:
        measure = portfolio.measure_by_id[run.measure]
        commitment = accept(state, measure, current, today, "approval" if manual else "auto")
        state = replace(state, commitments=(*state.commitments, commitment))
    passed = tuple(
        PassedRun.of(measure=run.measure, start_date=run.start_date, reason=reason)
        for run, reason in reasons.items()
    )
    state = replace(state, approvals=approvals, memory=memory.but(settled_on=today, passed=passed))
    return Boundary(state, state.commitments[known:], passed, began=True)


def _admissible(state: State, wanted: list[DatedRun], current: date) -> list[DatedRun]:
    """The inputs may have changed since the plan was made, or only a part of it be approved."""
    # A basic that the plan left out may have been waived, and must not bar its alternative.
    left_out = state.portfolio.measure_by_id.keys() - {
        r.measure for r in state.memory.schedule or ()
    }
    window = build_window(waiving(state, left_out), current, with_reserve=False)

    def fits(runs: list[DatedRun], later: tuple[Run, ...] = ()) -> bool:
        evaluation = evaluate(window.problem, [*window.numbered(runs), *later])
        return all(violation.rule in _UNMET for violation in evaluation.violations)

    coming = tuple(run for run in window.numbered(state.memory.schedule or ()) if run.start > 1)
    if fits(wanted, coming) or fits(wanted):
        return wanted
    obliged = {name for name, candidate in window.candidates.items() if candidate.obliged}
    allowed: list[DatedRun] = []
    for run in sorted(wanted, key=lambda run: run.measure not in obliged):
        if fits([*allowed, run]):
            allowed.append(run)
    return allowed
