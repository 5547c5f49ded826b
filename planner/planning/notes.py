"""What people should know about a window, whatever its plan."""

from collections.abc import Iterator
from datetime import date

from planner.formatting import listing, money
from planner.parsing import from_cents, plain_number
from planner.planning.basics import on_waived
from planner.planning.starter_figures import starter_figures
from planner.planning.wide_ranges import wide_ranges
from planner.planning.window.candidates import Candidate
from planner.planning.window.derive import Window
from planner.planning.window.reserve import reach
from planner.portfolio.completion import was_overdue
from planner.portfolio.periods import eve_of, later
from planner.portfolio.signals import live
from planner.portfolio.state import PassedRun, State
from planner.reports.remarks import Mention, Remark, Wording
from planner.reports.signals import SIGNALS_NAMED, RaisedThreat, with_weights

_PASSED = {
    "missed": "the planner was not running then",
    "unapproved": "nobody approved it",
    "inadmissible": "the plan was no longer admissible",
}


def notes_on(window: Window) -> Iterator[Remark]:
    yield from starter_figures(window)
    yield from on_waived(window)
    yield from (_on_passed(window, run) for run in window.ledger.memory.passed)
    needed = {name for measure in window.ledger.portfolio.measures for name in measure.requires}
    for candidate in window.candidates.values():
        for kind, text in _on_measure(window, candidate):
            yield _about(candidate.id, kind, text)
        is_choice = candidate.runs_left and not (candidate.obliged or candidate.id in needed)
        if is_choice and candidate.measure.unestimated:
            text = "has no estimate of its benefit yet, so it is not planned"
            yield _about(candidate.id, "unestimated", text)
    yield from wide_ranges(window.ledger.portfolio)
    yield from _on_budget(window)
    yield from _on_past_budget(window)
    yield from _on_overdraft(window)
    yield from _on_reserve(window)
    yield from _on_capacity(window)
    target = window.ledger.portfolio.target_date
    if target and target < window.intervals.opens:
        counts = "value horizon" if window.value.last > window.intervals.horizon else "window"
        message = f"The target_date {target} lies before the window, so the whole {counts} counts."
        yield Remark(kind="target_passed", message=message)


def _about(measure: str, kind: str, predicate: str) -> Remark:
    return Remark.worded(kind, Mention(measure=measure), f" {predicate}.", measure=measure)


def _on_passed(window: Window, run: PassedRun) -> Remark:
    cause = f" did not start on {run.start_date}, since {_PASSED[run.reason]}."
    wording: Wording = Mention(measure=run.measure), cause
    overdue = dict[str, str]()
    if candidate := window.candidates.get(run.measure):
        if run.reason == "inadmissible":
            overdue.update(_overdue_in_the_way(window, candidate, run.start_date))
        wording += (" It is a candidate again.",)
        for name, consequence in overdue.items():
            wording += " Overdue work on ", Mention(measure=name), f" {consequence}."
    return Remark.worded(run.reason, *wording, measure=run.measure, measures=tuple(overdue))


def _overdue_in_the_way(
    window: Window, candidate: Candidate, day: date
) -> Iterator[tuple[str, str]]:
    for commitment in window.ledger.state.commitments:
        if not was_overdue(commitment, day):
            continue
        held = {name for name, efforts in commitment.terms.uses.items() if any(efforts[-1:])}
        if commitment.measure in candidate.measure.requires:
            yield commitment.measure, "had to be done first"
        elif shared := sorted(held & candidate.terms.uses.keys()):
            yield commitment.measure, f"still took up {listing(shared)}"


def _on_measure(window: Window, candidate: Candidate) -> Iterator[tuple[str, str]]:
    measure, intervals = candidate.measure, window.intervals
    if measure.incomplete:
        yield "incomplete", "has no cost yet, so it is not planned"
    needs = candidate.shortest_window
    open_ = candidate.runs_left and candidate.last >= 1
    if open_ and not candidate.obliged and needs > intervals.horizon:
        yield "too_long", f"needs a horizon of at least {needs} intervals to be planned"
    if window.duties[candidate.id].overdue:
        remedy = "it is due at once" if candidate.starts else "it cannot start in this window"
        yield "overdue", f"is overdue, and {remedy}"
    if candidate.every != measure.period(intervals.calendar.interval):
        yield "slow_duty", f"takes {candidate.every} intervals, so it cannot recur more often"
    if measure.deadline and candidate.runs:
        ready = min(run.in_place for run in candidate.runs)
        if eve_of(ready) > measure.deadline and ready >= intervals.opens:
            yield "late", f"will be in place on {ready}, after its deadline of {measure.deadline}"
    if coming := [run for run in candidate.runs if run.works_until > intervals.start(0)]:
        start = min(run.start for run in coming)
        for name in dict.fromkeys(measure.requires):
            required = window.candidates[name]
            met = required.in_place is not None and required.in_place <= intervals.holding(start)
            if not met and required.measure.status != "active":
                cause = f"its prerequisite {name} is not committed in time"
                yield "unprepared", f"is committed for {start}, but {cause}"


def _on_budget(window: Window) -> Iterator[Remark]:
    ledger, intervals, portfolio = window.ledger, window.intervals, window.ledger.portfolio
    opening = portfolio.opening
    has_money = portfolio.budget or (opening and opening.balance > 0)
    if not has_money and any(candidate.starts for candidate in window.candidates.values()):
        yield Remark(
            kind="no_budget", message="There is no budget yet, so there is no money to spend."
        )
    upkept = any(run.is_active_period and run.terms.run_cost for run in ledger.timelines)
    if upkept and ledger.upkeep_from > intervals.opens:
        yield Remark(
            kind="earlier_budget",
            message=f"The budget begins on {ledger.upkeep_from}. Until then, the upkeep of what is "
            "in place is taken to belong to an earlier budget.",
            date=ledger.upkeep_from,
        )


def _on_past_budget(window: Window) -> Iterator[Remark]:
    ledger, intervals, portfolio = window.ledger, window.intervals, window.ledger.portfolio
    opening = portfolio.opening
    known_from = ledger.known_from
    first = min((line.date for line in portfolio.budget), default=known_from)
    first = opening.date if opening else first
    lapsed = max(ledger.lapses(first, intervals.opens), default=first)
    (funding, taken), (old_funding, old_taken) = map(ledger.budget_before, (known_from, lapsed))
    past = funding - taken - old_funding + old_taken
    past += opening.balance if opening and lapsed == first else 0
    if lapsed < known_from and past > 0:
        yield Remark(
            kind="past_budget",
            message=f"The budget of {money(past, portfolio.currency)} from before {known_from} is "
            "counted as wholly unspent. Say what is left of it with "
            f"{'a later ' if opening else ''}'opening'.",
            amount=from_cents(past),
            date=known_from,
        )


def _on_overdraft(window: Window) -> Iterator[Remark]:
    """The search never touches the current interval, so later funding can hide a debt in it."""
    if (debt := -window.problem.initial_funds) > 0:
        portfolio, start = window.ledger.portfolio, window.intervals.start(0)
        yield Remark(
            kind="overdrawn",
            message=f"The current {portfolio.calendar.interval}, from {start}, is short by "
            f"{money(debt, portfolio.currency)}. That is taken from the next funding.",
            amount=from_cents(debt),
            start_date=start,
        )


def _on_reserve(window: Window) -> Iterator[Remark]:
    portfolio, intervals = window.ledger.portfolio, window.intervals
    if window.unfunded:
        short, by = sum(cents for _, cents in window.unfunded), window.unfunded[-1][0]
        yield Remark(
            kind="unfunded",
            message="After the window, commitments and duties lack "
            f"{money(short, portfolio.currency)} by {by}. The plan adds nothing to that.",
            amount=from_cents(short),
            date=by,
        )
    if any(extra.costs or extra.net < 0 for extra in window.reserve):
        last = reach(window.ledger, intervals)
        bounds = intervals.start(intervals.horizon + 1), intervals.start(last + 1)
        (by_end, _), (by_last, _) = map(window.ledger.budget_before, bounds)
        if by_last == by_end:
            yield Remark(
                kind="reserve",
                message=f"No budget follows {intervals.end(intervals.horizon)}, so the plan must "
                "leave enough for running costs, duties and withdrawals until "
                f"{intervals.end(last)}. Extend the budget or shorten 'reserve' to allow more.",
            )


def _on_capacity(window: Window) -> Iterator[Remark]:
    starts = window.intervals.starts(1, window.intervals.horizon)
    for name, capacity in window.ledger.portfolio.resources.items():
        for start, used in zip(starts, window.ledger.efforts(name, starts), strict=False):
            if used > capacity:
                excess = round(plain_number(used - capacity), 2)
                message = f"Commitments take {excess} more {name} than there is from {start}."
                yield Remark(kind="overloaded", message=message, resource=name, start_date=start)
                break


def raised_threats(state: State, opens: date) -> Iterator[RaisedThreat]:
    """The threats that signals raise from the window's start on, and their weightiest signals."""
    rule = state.portfolio.signal_rule
    until = later(opens, 1, state.portfolio.calendar.interval)
    for threat in state.portfolio.threats:
        if signals := live(state.signals.get(threat.id, ()), rule, opens):
            yield RaisedThreat(
                threat=threat.id,
                factor=round(state.factors[threat.id](opens, until), 6),
                count=len(signals),
                strongest=tuple(with_weights(signals[:SIGNALS_NAMED], rule, opens)),
            )
