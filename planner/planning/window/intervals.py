"""The window's numbered intervals, and their dates."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from planner.portfolio.calendar import Calendar
from planner.portfolio.model import Portfolio
from planner.portfolio.periods import FOR_GOOD, Span, eve_of, ordinal

NEVER = 10**9
"""The number of an interval that never comes."""


@dataclass(frozen=True)
class Intervals:
    """Interval 1 begins on `opens`. Numbers go on in both directions: the current one is 0."""

    calendar: Calendar
    opens: date
    horizon: int

    def holding(self, day: date) -> int:
        return self.calendar.index(day) - self._zero

    def first_from(self, day: date) -> int:
        """The first interval that begins on or after `day`."""
        return NEVER if day == FOR_GOOD else self.holding(eve_of(day)) + 1

    def start(self, interval: int) -> date:
        return self.calendar.start(self._zero + interval)

    def end(self, interval: int) -> date:
        return eve_of(self.start(interval + 1))

    def starts(self, first: int, last: int) -> list[date]:
        """The dates that bound the intervals from `first` to `last`."""
        return [self.start(interval) for interval in range(first, last + 2)]

    def count(self, span: Span) -> int:
        return span.intervals(self.calendar.interval)

    def last_valued(self, portfolio: Portfolio) -> int:
        """The last interval whose value counts."""
        span, target = portfolio.value_horizon, portfolio.target_date
        last = max(self.horizon, self.count(span) if span else 0)
        return min(last, self.holding(target)) if target and target >= self.opens else last

    @cached_property
    def year(self) -> int:
        return self.count(Span(1, "year"))

    @cached_property
    def ordinal(self) -> int:
        """Added to an interval's number, it gives the one that running costs are rounded by."""
        return ordinal(self.opens, self.calendar.interval) - 1

    @cached_property
    def _zero(self) -> int:
        return self.calendar.index(self.opens) - 1
