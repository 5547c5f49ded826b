"""Money, protection and effort between any two dates, derived from the budget and commitments."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from itertools import pairwise
from math import floor
from typing import NamedTuple

from planner.planning.memory import refreshed, yearly_loss
from planner.portfolio.commitment_timeline import CommitmentTimeline, lay_out
from planner.portfolio.periods import FIRST_YEAR, later, years_in
from planner.portfolio.state import Commitment, State

_DAWN = date(FIRST_YEAR - 1, 1, 1)


class Flows(NamedTuple):
    """The money of one interval, in cents."""

    funding: int
    withdrawals: int
    costs: int
    returns: int
    """Avoided loss included."""

    def net(self, reinvest: Fraction) -> Fraction:
        return self.funding - self.withdrawals - self.costs + reinvest * self.returns


class Exposure(NamedTuple):
    """One threat's expected loss in one interval, in cents."""

    unprotected: int
    baseline: int
    """With the measures that are `active`."""
    left: int
    """With the commitments too."""


class Ledger:
    """The accounts as they stand for the window that `opens`, with any `planned` runs added."""

    def __init__(self, state: State, opens: date, planned: Iterable[Commitment] = ()) -> None:
        self.state = state
        self.portfolio = state.portfolio
        self.opens = opens
        self.memory = refreshed(state, opens)
        self.by_measure = lay_out([*self.memory.active, *state.commitments, *planned])
        self.timelines = [timeline for own in self.by_measure.values() for timeline in own]
        self._step = state.portfolio.calendar.interval
        self._mitigating = [timeline for timeline in self.timelines if timeline.terms.mitigates]
        self._usual_losses = {threat.id: threat.yearly_loss for threat in self.portfolio.threats}
        self._exposures: dict[tuple[object, ...], dict[str, Exposure]] = {}

    def flows(self, starts: list[date], *, avoided: bool = True) -> list[Flows]:
        """Of the intervals between the dates. Leaving out the `avoided` loss saves time."""
        totals = [self._totals_before(start) for start in starts]
        return [
            Flows(
                after.funding - before.funding,
                after.withdrawals - before.withdrawals,
                after.costs - before.costs,
                after.returns - before.returns + (self._avoided(start) if avoided else 0),
            )
            for start, (before, after) in zip(starts, pairwise(totals), strict=False)
        ]

    def exposure(self, start: date) -> Mapping[str, Exposure]:
        """By threat, in the interval that begins on `start`."""
        protecting: dict[str, CommitmentTimeline] = {}
        for timeline in self._mitigating:
            # A measure never stacks with itself: its latest run speaks for it.
            holder = protecting.get(timeline.measure)
            if timeline.protects(start) and not (holder and holder.is_active_period):
                protecting[timeline.measure] = timeline
        runs, yearly_losses = tuple(protecting.values()), self._yearly_losses(start)
        key = runs, *yearly_losses.items()  # Most intervals are like the one before.
        if key not in self._exposures:
            self._exposures[key] = _exposures(yearly_losses, years_in(self._step), runs)
        return self._exposures[key]

    def efforts(self, resource: str, starts: list[date]) -> list[int | Fraction]:
        """In the intervals between the dates."""
        working = [
            c for c in self.timelines if resource in c.terms.uses and c.works_until > starts[0]
        ]
        return [sum(c.effort(resource, *dates) for c in working) for dates in pairwise(starts)]

    def lapses(self, after: date, through: date) -> list[date]:
        """The interval starts before which the unspent balance is lost."""
        if self.portfolio.carry_unspent:
            return []
        return self.portfolio.calendar.fiscal_years(after, through)

    def closing_balance(self) -> int:
        """The money left at the end of the current interval, before any of it lapses."""
        beginnings = [line.date for line in self.portfolio.budget] + [
            c.start for c in self.timelines
        ]
        years = self.lapses(min(beginnings, default=self.opens), self.opens)
        balance = Fraction(0)
        for first, until in pairwise(sorted({_DAWN, *years, self.opens})):
            balance = min(balance, Fraction(0))  # Money lapses; a debt does not.
            reinvest = self.portfolio.reinvest
            balance += self._totals_before(until).net(reinvest)
            balance -= self._totals_before(first).net(reinvest)
            if reinvest:
                balance += reinvest * self._avoided_between(first, until)
        return floor(balance)

    def _totals_before(self, day: date) -> Flows:
        amounts = [line.total_before(day, self._step) for line in self.portfolio.budget]
        return Flows(
            funding=sum(amount for amount in amounts if amount > 0),
            withdrawals=-sum(amount for amount in amounts if amount < 0),
            costs=sum(timeline.paid_before(day) for timeline in self.timelines),
            returns=sum(timeline.earned_before(day) for timeline in self.timelines),
        )

    def _avoided(self, start: date) -> int:
        if not self._mitigating:
            return 0
        return sum(threat.baseline - threat.left for threat in self.exposure(start).values())

    def _avoided_between(self, first: date, until: date) -> int:
        calendar = self.portfolio.calendar
        first = max(first, min((timeline.in_place for timeline in self._mitigating), default=until))
        indices = range(calendar.index(first), calendar.index(until))
        return sum(self._avoided(calendar.start(index)) for index in indices)

    def _yearly_losses(self, start: date) -> dict[str, int]:
        if start < self.opens:
            return {
                name: history[max((d for d in history if d <= start), default=min(history))]
                for name, history in self.memory.yearly_losses.items()
            }
        until = later(start, 1, self._step)
        return self._usual_losses | {
            threat.id: yearly_loss(self.state, threat, start, until)
            for threat in self.portfolio.threats
            if threat.id in self.state.factors
        }


def _exposures(
    yearly_losses: Mapping[str, int], years: Fraction, runs: Sequence[CommitmentTimeline]
) -> dict[str, Exposure]:
    left = _through(runs)
    baseline = _through(run for run in runs if run.is_active_period)
    exposures = {}
    for name, yearly in yearly_losses.items():
        loss = _times(yearly, *years.as_integer_ratio())
        exposures[name] = Exposure(
            loss, _times(loss, *baseline.get(name, (1, 1))), _times(loss, *left.get(name, (1, 1)))
        )
    return exposures


def _through(runs: Iterable[CommitmentTimeline]) -> dict[str, tuple[int, int]]:
    """The share of each threat that gets past these runs. Reducing it would take most time."""
    shares: dict[str, tuple[int, int]] = {}
    for run in runs:
        for name, share in run.terms.mitigates.items():
            stopped, whole = share.as_integer_ratio()
            numerator, denominator = shares.get(name, (1, 1))
            shares[name] = numerator * (whole - stopped), denominator * whole
    return shares


def _times(cents: int, numerator: int, denominator: int) -> int:
    """Rounded as `round` does: a half goes to the even side."""
    whole, rest = divmod(cents * numerator, denominator)
    return whole + (2 * rest + whole % 2 > denominator)
