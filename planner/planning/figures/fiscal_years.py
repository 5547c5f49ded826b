"""Budget and spending by fiscal year, from the first one known to the window's last."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from itertools import pairwise
from math import floor

from planner.parsing import from_cents
from planner.planning.forecast import Forecast
from planner.portfolio.commitment_timeline import CommitmentTimeline
from planner.portfolio.periods import eve_of, later
from planner.reports.programme import FiscalYear


def years_of(forecast: Forecast) -> Iterator[FiscalYear]:
    ledger, intervals = forecast.ledger, forecast.window.intervals
    bounds = _bounds(forecast)
    runs = [*ledger.timelines, *forecast.later_timelines(eve_of(bounds[-1]))]
    paid = {
        run: [ledger.since_opening(run, run.paid_before, day) for day in bounds] for run in runs
    }
    required = {run for run in runs if run.is_active_period or run.measure in forecast.required}
    balance = ledger.balance_before(max(bounds[0], ledger.counts_from))
    for year, (first, until) in enumerate(pairwise(bounds[:-1])):
        if ledger.lapses(eve_of(first), first):
            balance = min(balance, Fraction(0))
        spending = {run: totals[year + 1] - totals[year] for run, totals in paid.items()}
        total = sum(spending.values())
        planned = sum(cents for run, cents in spending.items() if not run.commitment.id)
        so_far, recorded = _so_far(forecast, first, min(until, intervals.opens))
        obliged = sum(spending[run] for run in required)
        budget = _net_budget(forecast, until) - _net_budget(forecast, first)
        begun = [run for run in runs if run.start < until]
        seen_from = min(max(first, ledger.known_from), until)
        unseen = _net_budget(forecast, seen_from) - _net_budget(forecast, first)
        yield FiscalYear(
            start_date=first,
            end_date=eve_of(until),
            planned_whole=until <= intervals.start(intervals.horizon + 1),
            known_from=ledger.known_from if unseen > 0 else None,
            carried_in=from_cents(floor(balance)),
            budget=from_cents(budget),
            recorded=from_cents(recorded),
            assumed=from_cents(so_far - recorded),
            committed=from_cents(total - planned - so_far),
            planned=from_cents(planned),
            forecast=from_cents(total),
            variance=from_cents(budget - total),
            required=from_cents(obliged),
            chosen=from_cents(total - obliged),
            running_cost=from_cents(sum(_upkeep(run, until, bounds[year + 2]) for run in begun)),
            next_year_needs=from_cents(
                sum(paid[run][year + 2] - paid[run][year + 1] for run in required.union(begun))
            ),
        )
        balance += budget - total + ledger.reinvested(first, until)


def _bounds(forecast: Forecast) -> list[date]:
    """The first days of the years, and of the two that follow."""
    ledger, intervals = forecast.ledger, forecast.window.intervals
    calendar, last = intervals.calendar, intervals.end(intervals.horizon)
    first_day = eve_of(ledger.memory.first_window or intervals.opens)
    if ledger.portfolio.opening:
        first_day = ledger.counts_from
    starts = calendar.fiscal_years(later(first_day, -2, "year"), later(last, 3, "year"))
    begins = sum(start <= first_day for start in starts) - 1
    return starts[begins : sum(start <= last for start in starts) + 2]


def _so_far(forecast: Forecast, first: date, until: date) -> tuple[int, int]:
    """What was spent between the dates, and how much of that is recorded."""
    spent = recorded = 0
    since = forecast.ledger.since_opening
    for run in forecast.window.ledger.timelines if first < until else ():
        spent += since(run, run.paid_before, until) - since(run, run.paid_before, first)
        recorded += since(run, run.recorded_before, until) - since(run, run.recorded_before, first)
    return spent, recorded


def _net_budget(forecast: Forecast, day: date) -> int:
    funding, withdrawals = forecast.ledger.budget_before(day)
    return funding - withdrawals


def _upkeep(run: CommitmentTimeline, first: date, until: date) -> int:
    return run.upkeep_before(until) - run.upkeep_before(first) if run.terms.run_cost else 0
