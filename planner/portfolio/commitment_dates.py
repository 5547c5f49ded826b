"""When a commitment works and protects.

A commitment keeps the interval that it was accepted under, and is asked only by date. So its
amounts and dates stay what they were when the portfolio's calendar changes.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from fractions import Fraction
from itertools import accumulate

from planner.portfolio.periods import FOR_GOOD, eve_of, later, whole_units
from planner.portfolio.slips import after_work, delayed, prolonged
from planner.portfolio.state import Commitment

_A_DAY = timedelta(days=1)


class CommitmentDates:
    """Ranges of dates include their first day and end before `until`."""

    def __init__(self, commitment: Commitment) -> None:
        self.commitment = commitment
        self.measure = commitment.measure
        self.start = commitment.start_date
        self.terms = terms = commitment.terms
        slips, done_on, cancelled_on = commitment.slips, commitment.done_on, commitment.cancelled_on
        self.by_day = bool(commitment.ready_on or done_on)
        """Whether its protection begins on a day of its own, and not with an interval."""

        slipped = sum(slip.intervals for slip in slips)
        self.lead_time = terms.lead_time + slipped
        returns = delayed(terms.returns, slips, 0)
        if done_on:
            self.in_place = done_on
            returns = after_work(returns, self.lead_time, self.begun_by(eve_of(done_on)))
            ends = max(done_on, self.date_of(max(1, len(returns))))
            costs = delayed(terms.costs, slips, 0)
            if commitment.total_cost is None and costs[self.lead_time :]:
                ends = max(ends, self.date_of(len(costs)))
        else:
            ends = self.date_of(len(delayed((0,) * terms.length, slips, 0)))
            self.in_place = self.date_of(self.lead_time)
            if commitment.ready_on:
                self.in_place = later(commitment.ready_on, slipped, terms.interval)
            if commitment.ready_on or any(slip.overdue for slip in slips):
                ends = max(ends, self.in_place)
        self._returns = list(accumulate(returns, initial=0))

        self._cut = self.date_of(self.begun_by(cancelled_on)) if cancelled_on else FOR_GOOD
        self.abandoned = cancelled_on is not None and cancelled_on < self.in_place
        """Cancelled before it was in place, so that it counts as no run."""
        self.works_until = min(ends, self._cut)
        self.protects_until = min(self._cut, self.in_place) if self.abandoned else self._cut
        if terms.lasts is not None:
            since, lead_time = (self.in_place, 0) if self.by_day else (self.start, self.lead_time)
            expiry = later(since, lead_time + terms.lasts, terms.interval)
            self.protects_until = min(expiry, self.protects_until)

    @property
    def until(self) -> date:
        return max(self.works_until, self.protects_until)

    @property
    def due(self) -> date:
        """When it is late, if it is not done. Work of no duration has its first day or interval."""
        began_on = self.commitment.began_on
        return max(self.in_place, began_on + _A_DAY if began_on else self.date_of(1))

    @property
    def is_active_period(self) -> bool:
        """It stands for the time that a measure had the status `active`."""
        return self.commitment.source == "active"

    def date_of(self, step: int) -> date:
        return later(self.start, step, self.terms.interval)

    def begun_by(self, day: date) -> int:
        """How many of its intervals have begun by the end of `day`."""
        return max(0, whole_units(self.start, day, self.terms.interval) + 1)

    def cover(self, first: date, until: date) -> int | Fraction:
        """The part of an interval in which it protects."""
        if not self.by_day:
            return int(self.in_place <= first < self.protects_until)
        return _part(first, until, self.in_place, self.protects_until)

    def earned_before(self, day: date) -> int:
        steps = self.begun_by(eve_of(min(day, self._cut)))
        return self._returns[min(steps, len(self._returns) - 1)]

    def effort(self, resource: str, first: date, until: date) -> int | Fraction:
        """An interval's effort is spread over its days."""
        efforts = self.terms.uses.get(resource)
        until = min(until, self.works_until, self.commitment.done_on or until)
        if not efforts or until <= first:
            return 0
        return sum(
            effort * _part(begins, ends, first, until)
            for begins, ends, effort in self._work(efforts, first, until)
        )

    def _work(
        self, efforts: Sequence[int | Fraction], first: date, until: date
    ) -> Iterator[tuple[date, date, int | Fraction]]:
        """Ranges of dates with their effort; at least those that meet the given one."""
        commitment, step = self.commitment, self.terms.interval
        if commitment.began_on and commitment.ready_on:
            paused = sum(slip.intervals for slip in commitment.slips if not slip.overdue)
            overdue = sum(slip.intervals for slip in commitment.slips if slip.overdue)
            ready = max(later(commitment.ready_on, paused, step), commitment.began_on + _A_DAY)
            yield commitment.began_on, ready, sum(efforts)
            if overdue:
                yield ready, later(ready, overdue, step), efforts[-1] * overdue
            return
        series = prolonged(efforts, commitment.slips)
        stop = min(len(series), self.begun_by(eve_of(until)))
        for k in range(max(0, self.begun_by(first) - 1), stop):
            yield self.date_of(k), self.date_of(k + 1), series[k]


def _part(first: date, until: date, other_first: date, other_until: date) -> Fraction:
    """How much of one range of days lies in the other."""
    shared = (min(until, other_until) - max(first, other_first)).days
    return Fraction(max(0, shared), (until - first).days)
