"""The limits that a schedule breaks, and by how much."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import ceil

from planner.formatting import money
from planner.parsing import from_cents
from planner.planning.window.derive import Window
from planner.problem import Violation
from planner.reports.remarks import Remark


def broken_limits(window: Window, violations: Sequence[Violation]) -> list[Remark]:
    """Raising each limit by its `amount` mends it. Each message is a clause."""
    return [
        *_money(window, [found for found in violations if found.rule == "cash"]),
        *_capacity(window, [found for found in violations if found.rule == "capacity"]),
        *_rules(window, [found for found in violations if found.rule not in ("cash", "capacity")]),
    ]


def _money(window: Window, shortfalls: list[Violation]) -> Iterator[Remark]:
    """One for each fiscal year that is short, and one for what is short only after the window."""
    portfolio, intervals = window.ledger.portfolio, window.intervals

    def year(shortfall: Violation) -> int:
        return sum(lapse < _interval(shortfall) for lapse in window.problem.lapse_after)

    for _, group in groupby(shortfalls, year):
        found = list(group)
        cents = 0
        if inside := [each for each in found if _interval(each) <= intervals.horizon]:
            cents, first = _worst(inside), intervals.start(_interval(inside[0]))
            most = money(cents, portfolio.currency)
            message = f"the budget would be short from {first}, by up to {most}"
            yield Remark(kind="money", message=message, amount=from_cents(cents), date=first)
        if (more := _worst(found) - cents) > 0:
            last = max(found, key=lambda each: each.excess)
            by = window.reserve[_interval(last) - intervals.horizon - 1].end
            lack = f"{'another ' * bool(inside)}{money(more, portfolio.currency)}"
            message = f"running costs and duties after the window would lack {lack} by {by}"
            yield Remark(kind="reserve", message=message, amount=from_cents(more), date=by)


def _capacity(window: Window, overloads: list[Violation]) -> Iterator[Remark]:
    interval = window.intervals.calendar.interval
    for resource, group in groupby(overloads, lambda overload: overload.subject):
        found = list(group)
        worst = max(found, key=lambda overload: overload.excess)
        amount, day = from_cents(ceil(100 * worst.excess)), window.intervals.start(_interval(worst))
        message = f"{resource} would be {amount:,} over capacity in the {interval} from {day}"
        if (others := len(found) - 1) > 0:
            message += f" (and over it in {others} more {interval}{'s' * (others > 1)})"
        yield Remark(kind="capacity", message=message, resource=resource, amount=amount, date=day)


def _rules(window: Window, violations: list[Violation]) -> Iterator[Remark]:
    portfolio = window.ledger.portfolio
    wordings = {
        "due": "{} would miss a date by which it is due",
        "excludes": "{} would run beside an alternative",
        "requires": "{} would start before its prerequisite is in place",
        "overlap": "two runs of {} would overlap",
        "max_runs": "{} would run too often",
        "start": "{} could not start then",
    }
    for violation in {(found.rule, found.subject): found for found in violations}.values():
        if violation.subject is None:
            cents = ceil(violation.excess)
            message = f"the profit would be {money(cents, portfolio.currency)} below min_profit"
            yield Remark(kind="min_profit", message=message, amount=from_cents(cents))
        else:
            title = window.candidates[violation.subject].measure.title
            message = wordings[violation.rule].format(title)
            yield Remark(kind="rule", message=message, measure=violation.subject)


def _worst(shortfalls: list[Violation]) -> int:
    return ceil(max(shortfall.excess for shortfall in shortfalls))


def _interval(violation: Violation) -> int:
    assert violation.interval is not None
    return violation.interval
