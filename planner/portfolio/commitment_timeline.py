"""A commitment laid out in time.

A commitment keeps the interval that it was accepted under, and is asked only by date. So its
amounts and dates stay what they were when the portfolio's calendar changes.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TypeVar

from planner.portfolio.periods import FOR_GOOD, Step, eve_of, later, ordinal, whole_units
from planner.portfolio.settlement import Settlement, settle
from planner.portfolio.state import Commitment, Slip

T = TypeVar("T")


class CommitmentTimeline:
    """Ranges of dates include their first day and end before `until`."""

    def __init__(self, commitment: Commitment) -> None:
        self.commitment = commitment
        self.measure = commitment.measure
        self.start = commitment.start_date
        self.terms = terms = commitment.terms
        slips, done_on = commitment.slips, commitment.done_on
        self._costs = list(accumulate(delayed(terms.costs, slips, 0), initial=0))
        self._uses = {name: _effort_series(series, slips) for name, series in terms.uses.items()}
        self._ordinal = ordinal(self.start, terms.interval)
        self.by_day = bool(commitment.ready_on or done_on)
        """Whether its protection begins on a day of its own, and not with an interval."""

        self._cut = FOR_GOOD
        if commitment.cancelled_on:
            self._cut = self.date_of(self.begun_by(commitment.cancelled_on))
        slipped = sum(slip.intervals for slip in slips)
        lead_time = terms.lead_time + slipped
        returns = delayed(terms.returns, slips, 0)
        if done_on:
            self.in_place = done_on
            returns = _after_work(returns, lead_time, self.begun_by(eve_of(done_on)))
            ends = max(done_on, self.date_of(max(1, len(returns))))
        else:
            ends = self.date_of(len(delayed((0,) * terms.length, slips, 0)))
            self.in_place = self.date_of(lead_time)
            if commitment.ready_on:
                self.in_place = later(commitment.ready_on, slipped, terms.interval)
            if commitment.ready_on or any(slip.overdue for slip in slips):
                ends = max(ends, self.in_place)
        self._returns = list(accumulate(returns, initial=0))
        self.works_until = min(ends, self._cut)
        self.protects_until = self._cut
        if terms.lasts is not None:
            counted_from = (self.in_place, 0) if self.by_day else (self.start, lead_time)
            expiry = later(counted_from[0], counted_from[1] + terms.lasts, terms.interval)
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

    def cover(self, first: date, until: date) -> int | Fraction:
        """The part of an interval in which it protects."""
        if not self.by_day:
            return int(self.in_place <= first < self.protects_until)
        days = (min(until, self.protects_until) - max(first, self.in_place)).days
        return Fraction(max(0, days), (until - first).days)

    def date_of(self, step: int) -> date:
        return later(self.start, step, self.terms.interval)

    def begun_by(self, day: date) -> int:
        """How many of its intervals have begun by the end of `day`."""
        return max(0, whole_units(self.start, day, self.terms.interval) + 1)

    def paid_before(self, day: date) -> int:
        """An interval's costs fall due on its first day, and a settlement when the work is done."""
        steps = self.begun_by(eve_of(day))
        paid = self._expected(steps) + self._settled_before(day)
        for step, actual in enumerate(self.commitment.actual_costs[:steps]):
            if actual is not None:
                paid += actual - (self._expected(step + 1) - self._expected(step))
        return paid

    def recorded_before(self, day: date) -> int:
        """The part of `paid_before` that someone has stated. The rest is assumed."""
        steps = self.begun_by(eve_of(day))
        actuals = dict(_given(self.commitment.actual_costs[:steps]))
        recorded = sum(actuals.values())
        if self.commitment.total_cost is not None:
            built = (self._built(k + 1) - self._built(k) for k in range(steps) if k not in actuals)
            recorded += sum(built) + self._settled_before(day)
        return recorded

    def upkeep_before(self, day: date) -> int:
        """The running costs expected until then."""
        return self._upkeep(self.begun_by(eve_of(day)))

    def costs_by_interval(self, starts: Sequence[date], step: Step) -> list[int]:
        """Of successive intervals of a calendar, which these dates bound."""
        commitment, count = self.commitment, len(starts) - 1
        first = whole_units(self.start, starts[0], step)
        amended = commitment.actual_costs or commitment.done_on or commitment.cancelled_on
        if amended or step != self.terms.interval or self.date_of(first) != starts[0]:
            return [b - a for a, b in pairwise(map(self.paid_before, starts))]
        # The usual case is spelt out, since a plan's figures ask it of every run.
        costs = [0] * count
        for k in range(max(first, 0), min(first + count, len(self._costs) - 1)):
            costs[k - first] = self._costs[k + 1] - self._costs[k]
        if self.terms.run_cost:
            begins = max(first, self._before(self.pays_from, first + count))
            ends = self._before(self.protects_until, first + count)
            totals = self.terms.running_totals(
                range(self._ordinal + begins, self._ordinal + ends + 1)
            )
            for k, (before, after) in enumerate(pairwise(totals), begins - first):
                costs[k] += after - before
        return costs

    @property
    def build_cost(self) -> int:
        """In all: as settled, or else as recorded so far and expected for the rest."""
        commitment = self.commitment
        if commitment.total_cost is not None:
            return commitment.total_cost
        if not (commitment.actual_costs or commitment.done_on):
            return self._built(len(self._costs))
        last_day = commitment.done_on or eve_of(self.in_place)
        ends = self.date_of(max(len(self._costs) - 1, self.begun_by(last_day)))
        return self.paid_before(ends) - self.upkeep_before(ends)

    def earned_before(self, day: date) -> int:
        steps = self.begun_by(eve_of(min(day, self._cut)))
        return self._returns[min(steps, len(self._returns) - 1)]

    def effort(self, resource: str, first: date, until: date) -> int | Fraction:
        """An interval's effort is spread over its days."""
        series = self._uses.get(resource, ())
        until = min(until, self.works_until, self.commitment.done_on or until)
        if not series or until <= first:
            return 0
        total = Fraction(0)
        for begins, ends, effort in self._work(resource, first, until):
            shared = max(timedelta(), min(ends, until) - max(begins, first))
            total += effort * Fraction(shared.days, (ends - begins).days)
        return total

    def _work(
        self, resource: str, first: date, until: date
    ) -> Iterator[tuple[date, date, int | Fraction]]:
        """Ranges of dates with their effort; at least those that meet the given one."""
        commitment, series = self.commitment, self._uses[resource]
        if commitment.began_on and commitment.ready_on:
            own, step = self.terms.uses[resource], self.terms.interval
            paused = sum(slip.intervals for slip in commitment.slips if not slip.overdue)
            overdue = sum(slip.intervals for slip in commitment.slips if slip.overdue)
            due = max(later(commitment.ready_on, paused, step), commitment.began_on + timedelta(1))
            yield commitment.began_on, due, sum(own)
            if overdue:
                yield due, later(due, overdue, step), own[-1] * overdue
            return
        for k in range(max(0, self.begun_by(first) - 1), self.begun_by(eve_of(until))):
            if k < len(series):
                yield self.date_of(k), self.date_of(k + 1), series[k]

    def _expected(self, steps: int) -> int:
        """What its first `steps` intervals were expected to cost."""
        return self._built(steps) + self._upkeep(steps)

    def _built(self, steps: int) -> int:
        totals = self._settlement.totals if self.commitment.done_on else self._costs
        return totals[self._before(self._cut, min(steps, len(totals) - 1))]

    def _upkeep(self, steps: int) -> int:
        if not self.terms.run_cost:
            return 0
        first, stop = self._before(self.pays_from, steps), self._before(self.protects_until, steps)
        return self.terms.running_costs(self._ordinal + first, self._ordinal + stop)

    def _settled_before(self, day: date) -> int:
        done_on = self.commitment.done_on
        return self._settlement.due if done_on and done_on < day else 0

    @cached_property
    def _settlement(self) -> Settlement:
        expected = [after - before for before, after in pairwise(self._costs)]
        steps = self.begun_by(self.in_place)
        recorded = {
            k: max(0, actual - (self._upkeep(k + 1) - self._upkeep(k)))
            for k, actual in _given(self.commitment.actual_costs[: max(steps, len(expected))])
        }
        return settle(expected, recorded, steps, self.commitment.total_cost)

    def _before(self, day: date, at_most: int) -> int:
        return at_most if day == FOR_GOOD else min(at_most, self.begun_by(eve_of(day)))


def delayed(series: Iterable[T], slips: Iterable[Slip], filler: T) -> list[T]:
    """The series with a pause for each slip."""
    entries = list(series)
    for slip in slips:
        if slip.after < len(entries):
            entries[slip.after : slip.after] = [filler] * slip.intervals
    return entries


def _effort_series(series: Sequence[T], slips: Iterable[Slip]) -> list[T | int]:
    """A delay is a pause, but overdue work goes on as it was."""
    entries: list[T | int] = list(series)
    for slip in slips:
        if slip.overdue:
            entries += [0] * (slip.after - len(entries))
            entries[slip.after : slip.after] = [series[-1]] * slip.intervals
        else:
            entries = delayed(entries, [slip], 0)
    return entries


def _after_work(returns: list[int], expected: int, taken: int) -> list[int]:
    """The returns that follow the work move with its end, from `expected` intervals to `taken`."""
    during, after = returns[: min(expected, taken)], returns[expected:]
    return [*during, *[0] * (taken - len(during)), *after] if after else during


def _given(amounts: Iterable[int | None]) -> Iterator[tuple[int, int]]:
    return ((step, amount) for step, amount in enumerate(amounts) if amount is not None)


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
