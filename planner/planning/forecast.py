"""The programme laid out in time: the commitments, the plan's runs, and the duties after it."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.planning.expected_loss import Protection, protections_of
from planner.planning.ledger import Ledger
from planner.planning.window.candidates import Candidate
from planner.planning.window.derive import Window
from planner.planning.window.later_runs import LaterRuns
from planner.portfolio.commitment_timeline import CommitmentTimeline, lay_out
from planner.portfolio.state import Commitment, DatedRun


class Forecast:
    """Planned runs have the figures that they would have as commitments, and no id."""

    def __init__(self, window: Window, schedule: Sequence[DatedRun]) -> None:
        self.window, self.schedule = window, schedule
        planned = [
            as_commitment(window.candidates[run.measure], run.start_date) for run in schedule
        ]
        state = replace(window.ledger.state, memory=window.ledger.memory)
        self.ledger = Ledger(state, window.intervals.opens, planned)
        self.runs = [run for run in self.ledger.timelines if not run.is_active_period]
        self.active = [run for run in self.ledger.timelines if run.is_active_period]
        self.basics = state.portfolio.basic_measures
        self.required = state.portfolio.required_measures - self.basics

    @cached_property
    def window_costs(self) -> dict[CommitmentTimeline, list[int]]:
        """Of each run and active period, by interval of the window."""
        intervals = self.window.intervals
        starts, step = intervals.starts(1, intervals.horizon), intervals.calendar.interval
        return {run: run.costs_by_interval(starts, step) for run in self.ledger.timelines}

    def protections(self, last_day: date) -> list[Protection]:
        """Those of the duties' later runs, and of the ledger's timelines before them."""
        intervals = self.window.intervals
        found = protections_of(self.ledger.timelines)
        for later in self._later_runs:
            found += later.protections(intervals, intervals.holding(last_day))
        return found

    def later_timelines(self, last_day: date) -> list[CommitmentTimeline]:
        """The duties' runs that start after the window, up to that day."""
        intervals, found = self.window.intervals, list[CommitmentTimeline]()
        for later in self._later_runs:
            runs = [
                as_commitment(later.candidate, intervals.start(start))
                for start in later.up_to(intervals.holding(last_day))
            ]
            if runs:
                earlier = [
                    run.commitment for run in self.ledger.by_measure.get(runs[0].measure, ())
                ]
                own = lay_out([*earlier, *runs])[runs[0].measure]
                found += (run for run in own if any(run.commitment is new for new in runs))
        return found

    @cached_property
    def long_term(self) -> "LongTerm":
        value, intervals = self.window.value, self.window.intervals
        loss, weights = value.expected_loss(self.ledger), np.array(value.weights)
        last_day, starts = intervals.end(value.last), loss.bounds
        before, after = (
            float((loss.unprotected * loss.through(protections)).sum(axis=0) @ weights)
            for protections in (protections_of(self.active), self.protections(last_day))
        )
        cost = returns = 0.0
        for run in (*self.runs, *self.later_timelines(last_day)):
            if run.until > intervals.opens:
                cost += value.present(run.costs_by_interval(starts, intervals.calendar.interval), 1)
                if run.terms.returns:
                    returns += value.present(np.diff([*map(run.earned_before, starts)]).tolist(), 1)
        return LongTerm(*map(round, (before, after, returns, cost)))

    @cached_property
    def _later_runs(self) -> list[LaterRuns]:
        window, found = self.window, []
        for name, duty in window.duties.items():
            if duty.afterwards:
                later = LaterRuns.owed(window.candidates[name], duty)
                planned = [run.start_date for run in self.schedule if run.measure == name]
                # Its period counts from the last start, be that planned or committed.
                starts = [*planned, *(run.start for run in later.candidate.runs)]
                if planned:
                    later = later.after(window.intervals.holding(max(starts)), len(planned))
                found.append(later)
        return found


class LongTerm(NamedTuple):
    """The programme up to the end of the value horizon, in cents of today."""

    loss_before: int
    loss_after: int
    returns: int
    cost: int

    @property
    def net_benefit(self) -> int:
        return self.loss_before - self.loss_after + self.returns - self.cost


def as_commitment(candidate: Candidate, start: date) -> Commitment:
    return Commitment.of(
        id="",
        measure=candidate.id,
        name=candidate.measure.title,
        start_date=start,
        committed_on=start,
        source="auto",
        terms=candidate.terms,
    )
