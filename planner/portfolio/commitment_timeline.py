"""A commitment laid out in time.

A commitment keeps the interval that it was accepted under, and is asked only by date. So its
amounts and dates stay what they were when the portfolio's calendar changes.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from fractions import Fraction
from itertools import accumulate
from typing import TypeVar

from planner.portfolio.periods import FOR_GOOD, eve_of, later, ordinal, whole_units
from planner.portfolio.state import Commitment, Slip

T = TypeVar("T")


class CommitmentTimeline:
    """Ranges of dates include their first day and end before `until`."""

    def __init__(self, commitment: Commitment) -> None:
        self.commitment = commitment
        self.measure = commitment.measure
        self.start = commitment.start_date
        self.terms = terms = commitment.terms
        slips = commitment.slips
        self._costs = list(accumulate(delayed(terms.costs, slips, 0), initial=0))
        self._returns = list(accumulate(delayed(terms.returns, slips, 0), initial=0))
        self._uses = {name: delayed(series, slips, 0) for name, series in terms.uses.items()}
        self._ordinal = ordinal(self.start, terms.interval)

        self._cut = FOR_GOOD
        if commitment.cancelled_on:
            self._cut = self.date_of(self.begun_by(commitment.cancelled_on))
        lead_time = terms.lead_time + sum(slip.intervals for slip in slips)
        length = len(delayed((0,) * terms.length, slips, 0))
        expiry = FOR_GOOD if terms.lasts is None else self.date_of(lead_time + terms.lasts)
        self.in_place = self.date_of(lead_time)
        self.works_until = min(self.date_of(length), self._cut)
        self.protects_until = min(expiry, self._cut)
        self.pays_from = self.in_place
        """When its running costs begin: later, if an earlier run of the measure still pays them."""

    @property
    def until(self) -> date:
        return max(self.works_until, self.protects_until)

    @property
    def abandoned(self) -> bool:
        """Cancelled before it was in place, so that it counts as no run."""
        return self._cut <= self.in_place

    @property
    def is_active_period(self) -> bool:
        """It stands for the time that a measure had the status `active`."""
        return self.commitment.source == "active"

    def protects(self, day: date) -> bool:
        return self.in_place <= day < self.protects_until

    def date_of(self, step: int) -> date:
        return later(self.start, step, self.terms.interval)

    def begun_by(self, day: date) -> int:
        """How many of its intervals have begun by the end of `day`."""
        return max(0, whole_units(self.start, day, self.terms.interval) + 1)

    def paid_before(self, day: date) -> int:
        """An interval's costs fall due on its first day."""
        steps = self.begun_by(eve_of(day))
        paid = self._expected(steps)
        for step, actual in enumerate(self.commitment.actual_costs[:steps]):
            if actual is not None:
                paid += actual - (self._expected(step + 1) - self._expected(step))
        return paid

    def earned_before(self, day: date) -> int:
        steps = self.begun_by(eve_of(min(day, self._cut)))
        return self._returns[min(steps, len(self._returns) - 1)]

    def effort(self, resource: str, first: date, until: date) -> int | Fraction:
        """An interval's effort is spread over its days."""
        series = self._uses.get(resource, ())
        until = min(until, self.works_until)
        if not series or until <= first:
            return 0
        total = Fraction(0)
        steps = range(max(0, self.begun_by(first) - 1), self.begun_by(eve_of(until)))
        for step in steps[: max(0, len(series) - steps.start)]:
            begins, ends = self.date_of(step), self.date_of(step + 1)
            shared = max(timedelta(), min(ends, until) - max(begins, first))
            total += series[step] * Fraction(shared.days, (ends - begins).days)
        return total

    def _expected(self, steps: int) -> int:
        """What its first `steps` intervals were expected to cost."""
        steps = self._before(self._cut, steps)
        paid = self._costs[min(steps, len(self._costs) - 1)]
        if self.terms.run_cost:
            first = self._before(self.pays_from, steps)
            stop = self._before(self.protects_until, steps)
            paid += self.terms.running_costs(self._ordinal + first, self._ordinal + stop)
        return paid

    def _before(self, day: date, at_most: int) -> int:
        return at_most if day == FOR_GOOD else min(at_most, self.begun_by(eve_of(day)))


def delayed(series: Iterable[T], slips: Iterable[Slip], filler: T) -> list[T]:
    """The series with a pause for each slip."""
    entries = list(series)
    for slip in slips:
        if slip.after < len(entries):
            entries[slip.after : slip.after] = [filler] * slip.intervals
    return entries


def lay_out(commitments: Iterable[Commitment]) -> dict[str, list[CommitmentTimeline]]:
    """Each measure's timelines, by when they are in place. Its upkeep is paid only once."""
    by_measure = defaultdict(list)
    for timeline in sorted(
        map(CommitmentTimeline, commitments), key=lambda timeline: timeline.in_place
    ):
        by_measure[timeline.measure].append(timeline)
    for timelines in by_measure.values():
        covered = date.min
        for timeline in timelines:
            timeline.pays_from = max(timeline.in_place, covered)
            if timeline.terms.run_cost and not timeline.abandoned:
                covered = max(covered, timeline.protects_until)
    return dict(by_measure)
