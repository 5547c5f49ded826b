"""The distribution of a year's loss under a programme. Amounts are cents.

Protection begins and ends as planned, so each mean is the expected loss that the plan shows.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta

import numpy as np

from planner.planning.expected_loss import protections_of, without_overlap
from planner.portfolio.commitment_timeline import CommitmentTimeline
from planner.portfolio.estimates import cap_of, distribution_of
from planner.portfolio.periods import later
from planner.portfolio.state import State
from planner.portfolio.terms import Terms
from planner.risk.distributions import Distribution
from planner.risk.events import Events, Hazard, Mitigation, events_of
from planner.risk.yearly_loss import YearlyLoss

_Case = tuple[str, tuple[float, ...], tuple[Mitigation, ...]]
"""A threat, the years' worth of it in each period, and what meets it."""


class Losses:
    """It remembers each threat's events, since programmes mostly differ in a few."""

    def __init__(self, state: State) -> None:
        self._factors = state.factors
        self.hazards = {
            threat.id: Hazard(
                threat.id,
                distribution_of(threat.frequency),
                distribution_of(threat.loss),
                cap_of(threat.loss),
            )
            for threat in state.portfolio.threats
        }
        self._events: dict[_Case, Events] = {}
        self._latest: tuple[list[_Case], YearlyLoss] | None = None

    def in_year_from(self, first: date, runs: Iterable[CommitmentTimeline]) -> YearlyLoss:
        """With the signals that are known."""
        months = [later(first, count, "month") for count in range(13)]
        runs = [run for run in runs if run.terms.mitigates]
        met = defaultdict(list)
        for run, held in zip(runs, without_overlap(protections_of(runs)), strict=True):
            begins, ends = max(held.first, first), min(held.until, months[-1])
            for threat in run.terms.mitigates if begins < ends else ():
                met[threat].append((run, begins, ends))
        cases = []
        for threat in self.hazards:
            days = sorted({first, months[-1], *(day for _, *span in met[threat] for day in span)})
            mitigations = (
                _mitigation(run.measure, run.terms, threat, range(*map(days.index, span)))
                for run, *span in met[threat]
            )
            cases.append((threat, self._years(threat, months, days), _in_order(mitigations)))
        return self._total(cases)

    def at(self, protection: Iterable[tuple[str, Terms]]) -> YearlyLoss:
        """A year at each threat's own frequency, with these measures in place throughout."""
        met = defaultdict(list)
        for measure, terms in protection:
            for threat in terms.mitigates:
                met[threat].append(_mitigation(measure, terms, threat, range(1)))
        return self._total([(threat, (1.0,), _in_order(met[threat])) for threat in self.hazards])

    def _years(
        self, threat: str, months: Sequence[date], days: Sequence[date]
    ) -> tuple[float, ...]:
        """Between the days. A month is a twelfth of a year, however long it is."""
        factor = self._factors.get(threat)
        each = [factor(*months[k : k + 2]) if factor else 1 for k in range(12)]
        known, asked = ([day.toordinal() for day in dates] for dates in (months, days))
        return tuple(np.diff(np.interp(asked, known, np.cumsum([0, *each]) / 12)).tolist())

    def _total(self, cases: list[_Case]) -> YearlyLoss:
        if self._latest is None or self._latest[0] != cases:
            for case in cases:
                if case not in self._events:
                    self._events[case] = events_of(self.hazards[case[0]], *case[1:])
            self._latest = cases, YearlyLoss(self._events[case] for case in cases)
        return self._latest[1]


def protecting_on(day: date, runs: Iterable[CommitmentTimeline]) -> dict[str, Terms]:
    """By measure, since a measure never stacks with itself."""
    return {
        run.measure: run.terms
        for run in runs
        if run.terms.mitigates and run.cover(day, day + timedelta(days=1))
    }


def share_of(terms: Terms, threat: str) -> Distribution:
    ranged = terms.ranges.mitigates if terms.ranges else {}
    return distribution_of(ranged.get(threat, terms.mitigates[threat]))


def _mitigation(measure: str, terms: Terms, threat: str, periods: range) -> Mitigation:
    return Mitigation(measure, share_of(terms, threat), terms.reduces == "loss", periods)


def _in_order(mitigations: Iterable[Mitigation]) -> tuple[Mitigation, ...]:
    return tuple(sorted(mitigations, key=lambda each: (each.measure, each.periods.start)))
