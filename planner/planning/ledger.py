"""Money, protection and effort between any two dates, derived from the budget and commitments."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction
from itertools import pairwise
from math import floor
from typing import NamedTuple

from planner.planning.memory import refreshed, yearly_loss
from planner.portfolio.commitment_timeline import CommitmentTimeline, lay_out
from planner.portfolio.model import Portfolio
from planner.portfolio.periods import FIRST_YEAR, eve_of, later, years_in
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


_Cover = tuple[CommitmentTimeline, int | Fraction]
"""A run, and the part of an interval in which its measure protects."""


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
        opening = self.portfolio.opening
        self.counts_from = opening.date if opening else _DAWN
        self.upkeep_from = _DAWN if opening else _first_budget(self.portfolio)
        """Before the first budget line, an earlier budget pays for the measures in place."""
        for timeline in self.timelines:
            if timeline.is_active_period:
                timeline.pays_from = max(timeline.pays_from, self.upkeep_from)
        self._mitigating = [timeline for timeline in self.timelines if timeline.terms.mitigates]
        self._usual_losses = {threat.id: threat.yearly_loss for threat in self.portfolio.threats}
        self._exposures: dict[tuple[object, ...], dict[str, Exposure]] = {}

    def is_ahead(self, commitment: Commitment) -> bool:
        """Whether a person committed it for the window, or for later."""
        is_standing = commitment.source == "person" and not commitment.cancelled_on
        return is_standing and commitment.start_date >= self.opens

    def state_without_ahead(self) -> State:
        begun = tuple(each for each in self.state.commitments if not self.is_ahead(each))
        return replace(self.state, commitments=begun)

    def flows(self, starts: list[date], *, avoided: bool = True) -> list[Flows]:
        """Of the successive intervals that these dates bound, from the window's opening on.

        Leaving out the `avoided` loss saves time.
        """
        live = [
            run for run in self.timelines if run.until > starts[0] or run.commitment.actual_costs
        ]
        by_run = [run.costs_by_interval(starts, self._step) for run in live]
        costs = map(sum, zip(*by_run, [0] * (len(starts) - 1), strict=True))
        earning = [run for run in live if run.terms.returns]
        totals = [
            (*self.budget_before(day), sum(run.earned_before(day) for run in earning))
            for day in starts
        ]
        return [
            Flows(
                after[0] - before[0],
                after[1] - before[1],
                cost,
                after[2] - before[2] + (self._avoided(start) if avoided else 0),
            )
            for start, cost, (before, after) in zip(starts, costs, pairwise(totals), strict=False)
        ]

    def exposure(self, start: date) -> Mapping[str, Exposure]:
        """By threat, in the interval that begins on `start`."""
        protecting: dict[str, _Cover] = {}
        until = later(start, 1, self._step)
        for timeline in self._mitigating:
            if part := timeline.cover(start, until):
                # A measure never stacks with itself: its latest run speaks for it.
                holder, held = protecting.get(timeline.measure, (timeline, 0))
                speaker = holder if holder.is_active_period else timeline
                protecting[timeline.measure] = speaker, min(1, held + part)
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
        return self.portfolio.calendar.fiscal_years(max(after, self.counts_from), through)

    @property
    def known_from(self) -> date:
        """The planner has seen all spending since the interval before its first window."""
        return self.portfolio.calendar.interval_start(
            eve_of(self.memory.first_window or self.opens)
        )

    def closing_balance(self) -> int:
        """The money left at the end of the current interval, before any of it lapses."""
        return floor(self.balance_before(self.opens))

    def balance_before(self, day: date) -> Fraction:
        opening = self.portfolio.opening
        balance = Fraction(opening.balance if opening else 0)
        beginnings = [line.date for line in self.portfolio.budget]
        beginnings += (timeline.start for timeline in self.timelines)
        lapses = self.lapses(opening.date if opening else min(beginnings, default=day), day)
        for first, until in pairwise(sorted({min(self.counts_from, day), *lapses, day})):
            if first in lapses:
                balance = min(balance, Fraction(0))  # Money lapses; a debt does not.
            before, after = self._totals_before(first), self._totals_before(until)
            balance += after.net(Fraction(0)) - before.net(Fraction(0))
            balance += self.reinvested(first, until)
        return balance

    def reinvested(self, first: date, until: date) -> Fraction:
        """Between two dates, of returns and avoided loss."""
        if not (reinvest := self.portfolio.reinvest):
            return Fraction(0)
        earned = self._totals_before(until).returns - self._totals_before(first).returns
        return reinvest * (earned + self._avoided_between(first, until))

    def budget_before(self, day: date) -> tuple[int, int]:
        """The funding and the withdrawals since the books opened."""
        if day <= self.counts_from:
            return 0, 0
        amounts = [line.total_before(day, self._step) for line in self.portfolio.budget]
        if self.portfolio.opening:
            earlier = (b.total_before(self.counts_from, self._step) for b in self.portfolio.budget)
            amounts = [total - past for total, past in zip(amounts, earlier, strict=True)]
        return sum(a for a in amounts if a > 0), -sum(a for a in amounts if a < 0)

    def since_opening(
        self, timeline: CommitmentTimeline, total_before: Callable[[date], int], day: date
    ) -> int:
        """One of the timeline's running totals, without what came before the books opened.

        What was committed since counts whole, though its first interval began earlier.
        """
        opened = self.counts_from
        if day <= opened:
            return 0
        is_older = max(timeline.start, timeline.commitment.committed_on) < opened
        return total_before(day) - (total_before(opened) if is_older else 0)

    def _totals_before(self, day: date) -> Flows:
        return Flows(
            *self.budget_before(day),
            costs=sum(self.since_opening(t, t.paid_before, day) for t in self.timelines),
            returns=sum(
                self.since_opening(t, t.earned_before, day)
                for t in self.timelines
                if t.terms.returns
            ),
        )

    def _avoided(self, start: date) -> int:
        if not self._mitigating:
            return 0
        return sum(threat.baseline - threat.left for threat in self.exposure(start).values())

    def _avoided_between(self, first: date, until: date) -> int:
        calendar = self.portfolio.calendar
        first = max(first, min((timeline.in_place for timeline in self._mitigating), default=until))
        begins = max(calendar.index(first), calendar.index(eve_of(self.counts_from)) + 1)
        indices = range(begins, calendar.index(until))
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


def _first_budget(portfolio: Portfolio) -> date:
    dates = [line.date for line in portfolio.budget if line.amount >= 0]
    return portfolio.calendar.interval_start(min(dates)) if dates else _DAWN


def _exposures(
    yearly_losses: Mapping[str, int], years: Fraction, runs: Sequence[_Cover]
) -> dict[str, Exposure]:
    left = _through(runs)
    baseline = _through(run for run in runs if run[0].is_active_period)
    exposures = {}
    for name, yearly in yearly_losses.items():
        loss = _times(yearly, *years.as_integer_ratio())
        exposures[name] = Exposure(
            loss, _times(loss, *baseline.get(name, (1, 1))), _times(loss, *left.get(name, (1, 1)))
        )
    return exposures


def _through(runs: Iterable[_Cover]) -> dict[str, tuple[int, int]]:
    """The share of each threat that gets past these runs. Reducing it would take most time."""
    shares: dict[str, tuple[int, int]] = {}
    for run, part in runs:
        for name, share in run.terms.mitigates.items():
            stopped, whole = (share if part == 1 else share * part).as_integer_ratio()
            numerator, denominator = shares.get(name, (1, 1))
            shares[name] = numerator * (whole - stopped), denominator * whole
    return shares


def _times(cents: int, numerator: int, denominator: int) -> int:
    """Rounded as `round` does: a half goes to the even side."""
    whole, rest = divmod(cents * numerator, denominator)
    return whole + (2 * rest + whole % 2 > denominator)
