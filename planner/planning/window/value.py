"""What runs are worth where value is counted past the window, or discounted.

The problem keeps the window's intervals and its cash. A threat's later loss is added to the last
interval in which a protection begins or ends, and a run's first return takes up the difference
between its worth and its cash flows.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import fsum
from operator import mul
from typing import NamedTuple

import numpy as np

from planner.planning.expected_loss import ExpectedLoss, protections_of
from planner.planning.ledger import Ledger
from planner.planning.window.candidates import Candidate, overlap
from planner.planning.window.intervals import NEVER, Intervals
from planner.planning.window.later_runs import LaterRuns
from planner.planning.window.run_costs import RunCosts
from planner.portfolio import Portfolio
from planner.portfolio.periods import years_in
from planner.risk.worlds import Floats


@dataclass(frozen=True)
class ValueHorizon:
    intervals: Intervals
    last: int
    """The last interval whose value counts."""
    factor: float
    """What value is multiplied by for each interval that it lies after the first."""

    @classmethod
    def of(cls, portfolio: Portfolio, intervals: Intervals) -> "ValueHorizon":
        last = intervals.last_valued(portfolio)
        years = float(years_in(intervals.calendar.interval))
        return cls(intervals, last, float(1 + portfolio.discount_rate) ** -years)

    @property
    def is_plain(self) -> bool:
        """The window's own cash flows are all the value that there is."""
        return self.last <= self.intervals.horizon and self.factor == 1

    @cached_property
    def weights(self) -> list[float]:
        """Of the intervals from 1 to the last."""
        return [self.factor**passed for passed in range(self.last)]

    def present(self, amounts: Sequence[int], first: int) -> float:
        """The worth of a series that begins in the interval `first`."""
        if self.factor == 1:
            return sum(amounts[: max(0, self.last + 1 - first)])
        return fsum(map(mul, amounts, self.weights[first - 1 : first - 1 + len(amounts)]))

    def expected_loss(self, ledger: Ledger) -> ExpectedLoss:
        years = float(years_in(self.intervals.calendar.interval))
        return ExpectedLoss(ledger.state, self.intervals.starts(1, self.last), years)


class RunWorth(NamedTuple):
    """In cents of today, apart from the loss that it avoids."""

    cost: int
    returns: int


def counted_later_runs(later: LaterRuns, value: ValueHorizon) -> LaterRuns:
    """A deadline's one run that protects for a while only is left to be judged as any choice."""
    expires = later.candidate.every is None and later.candidate.terms.lasts is not None
    if expires or value.last <= value.intervals.horizon:
        return replace(later, starts=range(0))
    return later


def as_valued(later: LaterRuns, value: ValueHorizon) -> Candidate:
    """The candidate, with its later runs as cover. An unbroken duty's run protects until theirs."""
    candidate = later.candidate
    if not later.starts:
        return candidate
    terms = candidate.terms.but(lasts=None) if later.is_unbroken else candidate.terms
    return replace(candidate, terms=terms, cover=[*candidate.cover, *later.cover(value.last)])


def valued_losses(
    ledger: Ledger, value: ValueHorizon, later_runs: Iterable[LaterRuns]
) -> dict[str, list[int]]:
    """By threat and interval: what the commitments and the duties' later runs leave, discounted."""
    protections = protections_of(ledger.timelines)
    for later in later_runs:
        protections += later.protections(value.intervals, value.last)
    loss = value.expected_loss(ledger)
    left: Floats = loss.unprotected * loss.through(protections) * np.array(value.weights)
    # Totals are rounded rather than intervals, so that no error grows with the horizon.
    cents = np.diff(np.rint(left.cumsum(axis=1)), prepend=0).tolist()
    threats = ledger.portfolio.threats
    return {threat.id: list(map(int, row)) for threat, row in zip(threats, cents, strict=True)}


def worth_by_start(
    later: LaterRuns, by_start: Mapping[int, RunCosts], value: ValueHorizon
) -> dict[int, RunWorth]:
    candidate, intervals = later.candidate, value.intervals
    terms, after = candidate.terms, intervals.horizon + 1
    relieved = min([value.last + 1, *(span.start for span in later.cover(value.last))])
    owed = _weight(later, value)
    build = sum(cost * value.factor**k for k, cost in enumerate(terms.costs))
    earned = sum(gain * value.factor**k for k, gain in enumerate(terms.returns))
    upkeeps: dict[range, float] = {}
    worth = {}
    for start, (costs, returns, remainder) in by_start.items():
        upkeep, extra = remainder.upkeep, 0.0
        if later.starts and candidate.every is None:
            extra = -owed  # It has to be done anyway, so only doing it sooner counts.
        elif later.is_unbroken and start + (candidate.every or 0) >= after:
            extra = _weight(later.after(start), value) - owed  # Done early, it comes round early.
            upkeep = range(max(after, candidate.upkeep(start).start), NEVER)
        if (upkeep := overlap(upkeep, range(relieved))) not in upkeeps:
            upkeeps[upkeep] = _upkeep(candidate, upkeep, value)
        cost = value.present((*costs, *remainder.costs), start) + upkeeps[upkeep]
        gain = value.present((*returns, *remainder.returns), start)
        worth[start] = RunWorth(round(cost + extra * build), round(gain + extra * earned))
    return worth


def _weight(later: LaterRuns, value: ValueHorizon) -> float:
    """How many runs of today they are worth. One whose period the horizon cuts counts in part."""
    period = later.candidate.every or 1
    return sum(
        value.weights[start - 1] * min(1, (value.last + 1 - start) / period)
        for start in later.up_to(value.last)
    )


def _upkeep(candidate: Candidate, span: range, value: ValueHorizon) -> float:
    if not span or not candidate.terms.run_cost:
        return 0
    zero, terms = value.intervals.ordinal, candidate.terms
    if value.factor == 1:
        return terms.running_costs(zero + span.start, zero + span.stop)
    each = terms.run_cost * float(years_in(terms.interval))
    return each * sum(value.weights[span.start - 1 : span.stop - 1])
