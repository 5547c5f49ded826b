"""When a run has paid for itself: the loss that it avoids and its returns cover its costs so far.

Each run is judged beside the rest of the programme, by months and undiscounted.
"""

from collections.abc import Sequence
from datetime import date

import numpy as np

from planner.planning.expected_loss import ExpectedLoss, Protection
from planner.planning.forecast import Forecast
from planner.planning.window.candidates import Candidate
from planner.portfolio.commitment_timeline import CommitmentTimeline
from planner.portfolio.periods import FOR_GOOD, eve_of, later, whole_units
from planner.risk.worlds import Floats

YEARS_AHEAD = 10


class Payback:
    def __init__(self, forecast: Forecast) -> None:
        self._intervals = intervals = forecast.window.intervals
        ledger, last_day = forecast.ledger, eve_of(later(intervals.opens, YEARS_AHEAD, "year"))
        runs = [run for run in forecast.runs if run.until >= intervals.opens and not run.abandoned]
        first = min([intervals.opens, *(run.start for run in runs)])
        self._loss = loss = ExpectedLoss.monthly(ledger.state, first, last_day)
        self._months_past = whole_units(loss.bounds[0], intervals.opens, "month")
        self._factor = forecast.window.value.factor
        self._yearly_factor = 1 / float(1 + ledger.portfolio.discount_rate)
        avoided, self._left = loss.avoided_by_each(forecast.protections(last_day))
        rows = {
            run: row for row, run in enumerate(t for t in ledger.timelines if t.terms.mitigates)
        }
        gains = np.zeros((len(runs), len(loss.years)))
        for own, run in zip(gains, runs, strict=True):
            if run in rows:
                own += avoided[rows[run]]
            if run.terms.returns:
                own += self._returns(run)
        paying = [Protection(run.measure, run.pays_from, run.protects_until, {}) for run in runs]
        net = self._net(gains, paying, [(run.build_cost, run.terms.run_cost) for run in runs])
        self.dates = dict(zip(runs, self._dates(net, paying), strict=True))
        """Of the runs that are not over. None, if it is more than ten years off."""

    def of_new(self, runs: Sequence[tuple[Candidate, int]]) -> list[tuple[date | None, float]]:
        """For each candidate and start, by itself: its payback date, and its gain in ten years.

        These are discounted, since they say which value horizon would let it into a plan.
        """
        start, protections = self._intervals.start, []
        for candidate, interval in runs:
            span, terms = candidate.protection(interval), candidate.terms
            until = FOR_GOOD if terms.lasts is None else start(span.stop)
            protections.append(Protection(candidate.id, start(span.start), until, terms.mitigates))
        gains = self._loss.shares(protections) @ self._left * self._loss.cover(protections)
        costs = [
            (self._present(c.terms.costs, k) - self._present(c.terms.returns, k), c.terms.run_cost)
            for c, k in runs
        ]
        months = np.arange(len(self._loss.years)) - self._months_past
        net = self._net(gains, protections, costs, self._yearly_factor ** (months / 12))
        return list(zip(self._dates(net, protections), net[:, -1].tolist(), strict=True))

    def _present(self, amounts: Sequence[int], start: int) -> float:
        return sum(cents * self._factor**k for k, cents in enumerate(amounts, start - 1))

    def _net(
        self,
        gains: Floats,
        paying: Sequence[Protection],
        costs: Sequence[tuple[float, int]],
        weights: Floats | float = 1,
    ) -> Floats:
        """By the end of each month, from each run's cost to build and its yearly cost to run."""
        build, yearly = np.array(costs, float).reshape(-1, 2, 1).swapaxes(0, 1)
        upkeep = yearly * self._loss.cover(paying) * self._loss.years
        net: Floats = ((gains - upkeep) * weights).cumsum(axis=1) - build
        return net

    def _dates(self, net: Floats, protections: Sequence[Protection]) -> list[date | None]:
        """The end of the month from which it stays ahead, and not before it is in place."""
        months, dates = self._loss.bounds, list[date | None]()
        behind = net < -0.5
        lasts = (net.shape[1] - behind[:, ::-1].argmax(axis=1)) * behind.any(axis=1)
        for month, protection, gain in zip(lasts.tolist(), protections, net[:, -1], strict=True):
            if gain < 0.5:
                dates.append(None)
            else:
                earliest = later(protection.first.replace(day=1), 1, "month")
                dates.append(eve_of(months[month + 1] if month else earliest))
        return dates

    def _returns(self, run: CommitmentTimeline) -> Floats:
        total = run.earned_before(run.works_until)
        earned = [run.earned_before(d) if d < run.works_until else total for d in self._loss.bounds]
        return np.diff(np.array(earned, float))
