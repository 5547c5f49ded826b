"""Notes on the money and the team that a window has, whatever its plan."""

from collections.abc import Iterator

from planner.formatting import money
from planner.parsing import from_cents, plain_number
from planner.planning.window.derive import Window
from planner.planning.window.reserve import reach
from planner.reports.remarks import Remark


def on_budget(window: Window) -> Iterator[Remark]:
    yield from _on_first_budget(window)
    yield from _on_past_budget(window)
    yield from _on_overdraft(window)
    yield from _on_reserve(window)
    yield from _on_capacity(window)
    yield from _on_target_date(window)


def _on_first_budget(window: Window) -> Iterator[Remark]:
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
        short, by = window.unfunded_total, window.unfunded[-1][0]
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


def _on_target_date(window: Window) -> Iterator[Remark]:
    target = window.ledger.portfolio.target_date
    if target and target < window.intervals.opens:
        counts = "value horizon" if window.value.last > window.intervals.horizon else "window"
        message = f"The target_date {target} lies before the window, so the whole {counts} counts."
        yield Remark(kind="target_passed", message=message)
