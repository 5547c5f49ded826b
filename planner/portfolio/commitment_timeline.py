"""What a commitment costs, and when."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cached_property
from itertools import accumulate, pairwise

from planner.portfolio.commitment_dates import CommitmentDates
from planner.portfolio.periods import FOR_GOOD, Step, eve_of, ordinal, whole_units
from planner.portfolio.settlement import Settlement, settle
from planner.portfolio.slips import delayed
from planner.portfolio.state import Commitment


class CommitmentTimeline(CommitmentDates):
    """Its dates, with its money."""

    def __init__(self, commitment: Commitment) -> None:
        super().__init__(commitment)
        self._costs = list(accumulate(delayed(self.terms.costs, commitment.slips, 0), initial=0))
        self._ordinal = ordinal(self.start, self.terms.interval)
        self.pays_from = self.in_place
        """When its running costs begin: later, if an earlier run of the measure still pays them."""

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
        return settle(expected, recorded, steps, self.lead_time, self.commitment.total_cost)

    def _before(self, day: date, at_most: int) -> int:
        return at_most if day == FOR_GOOD else min(at_most, self.begun_by(eve_of(day)))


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
