"""The sums that a person can check against their own sheet."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from planner.formatting import estimate, listing, without_cents
from planner.portfolio import BudgetLine, Calendar, Item, Measure, Section, Threat
from planner.portfolio.periods import later


@dataclass(frozen=True)
class Totals:
    """Of the items in the files. A range counts as its mean, and what they lack is null."""

    currency: str | None = None
    budget_a_year: float | None = None
    budget_from: date | None = None
    """The first day of the twelve months that the budget is added up for."""
    build_cost: float | None = None
    run_cost_a_year: float | None = None
    expected_loss_a_year: float | None = None

    def __str__(self) -> str:
        def told(form: str, amount: float | None, *, rough: bool = False) -> list[str]:
            figure = (estimate if rough else without_cents)(amount or 0)
            return (
                [] if amount is None else [form.format(f"{figure} {self.currency or ''}".strip())]
            )

        costs = told("{} to build", self.build_cost) + told("{} a year", self.run_cost_a_year)
        parts = told(f"budget {{}} in the year from {self.budget_from}", self.budget_a_year)
        parts += [f"costs {listing(costs)}"] if costs else []
        parts += told("expected loss {} a year", self.expected_loss_a_year, rough=True)
        return "; ".join(parts)


def totals_of(
    items: Mapping[Section, Mapping[str, Item]],
    currency: str | None,
    calendar: Calendar,
    today: date,
) -> Totals:
    lines = [line for line in items["budget"].values() if isinstance(line, BudgetLine)]
    measures = [each for each in items["measures"].values() if isinstance(each, Measure)]
    threats = [each for each in items["threats"].values() if isinstance(each, Threat)]
    first = min((line.date for line in lines), default=None)
    if first and any(line.every or line.date > today for line in lines):
        first = later(first, max(0, (today - first).days // 366), "year")
    year = [
        line.total_before(later(first, 1, "year"), calendar.interval)
        - line.total_before(first, calendar.interval)
        for line in lines
        if first
    ]
    built = [m.mean_build_cost if m.costs is None else sum(m.costs) for m in measures]
    return Totals(
        currency,
        _sum([*year]),
        first,
        _sum(built),
        _sum([measure.mean_run_cost for measure in measures]),
        _sum([threat.yearly_loss for threat in threats]),
    )


def _sum(cents: list[int | None]) -> float | None:
    known = [amount for amount in cents if amount is not None]
    return sum(known) / 100 if known else None
