"""Which measures are worth starting today, instead of waiting for the window.

A rough figure for each picks the few to try. A trial commits one as a person would, derives the
window again, and compares the two programmes. The rest of the current interval counts in days.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planner.errors import InputError
from planner.parsing import from_cents
from planner.planning.changes import difference_between
from planner.planning.expected_loss import ExpectedLoss, Protection, protections_of
from planner.planning.forecast import Forecast
from planner.planning.search_window import search_window
from planner.planning.solving.timed_solver import TimedSolver
from planner.planning.uncertainty.limits import Miss, miss_of
from planner.planning.window.candidates import Candidate
from planner.planning.window.derive import Window, build_window
from planner.portfolio import DatedRun, commit
from planner.portfolio.commitment_timeline import CommitmentTimeline
from planner.portfolio.periods import DAYS_A_YEAR, FOR_GOOD, later, years_in
from planner.problem import evaluate
from planner.reports.programme import StartNow
from planner.reports.schedules import RunStart

_LISTED = 3
_SCREENED = 40
# A trial derives the window again, which takes time in proportion to the measures.
_MEASURES_DERIVED = 400
_SHARE_FOR_SEARCHES = 0.2
_LEAST_GAIN = 100


class _Estimate(NamedTuple):
    candidate: Candidate
    gain: float
    threats: tuple[str, ...]
    """Those whose signals bring most of the gain, the greatest first."""


class Today:
    """The rest of the interval before the window, and the measures that could start in it."""

    def __init__(self, window: Window, now: datetime) -> None:
        self._now, self._state = now, window.ledger.state
        calendar = self._state.portfolio.calendar
        self._day, self._opens = calendar.today(now), window.intervals.opens
        self._candidates: list[Candidate] = []
        self._miss = Miss()
        """The plan's. No start may take it further from `confidence` or `tolerance`."""
        if window.ledger.counts_from <= self._day and self._opens == calendar.window_start(now):
            cash = window.ledger.closing_balance()
            self._candidates = [
                candidate
                for candidate in window.candidates.values()
                if self._may_start(candidate, cash) and self._is_prepared(candidate, window)
            ]
        self._trials = min(2 * _LISTED, max(1, _MEASURES_DERIVED // (len(window.candidates) or 1)))
        self._trials = min(self._trials, len(self._candidates))

    def keep_time(self, solver: TimedSolver) -> None:
        is_raised = any(
            self._state.factors[threat](self._day, self._opens) > 1
            for candidate in self._candidates
            for threat in self._state.factors.keys() & candidate.terms.mitigates
        )
        portfolio = self._state.portfolio
        # Each plan that is checked needs its loss curve, or at least its simulation.
        finish = 7 if portfolio.tolerance else 5 if portfolio.confidence else 3
        solver.keep_time_to_finish(1 + self._trials, _SHARE_FOR_SEARCHES * is_raised, finish)

    def worth_starting(
        self, forecast: Forecast, objective: Fraction, solver: TimedSolver
    ) -> tuple[StartNow, ...]:
        """Only for a signal is a plan searched anew. Other starts must fit beside the plan."""
        if not self._candidates:
            return ()
        least = max(
            _LEAST_GAIN, round(self._state.portfolio.min_improvement * abs(100 * objective))
        )
        self._miss = miss_of(forecast.window, forecast.window.numbered(forecast.schedule))
        planned = {run.measure for run in forecast.schedule}
        estimates = sorted(
            (each for each in self._estimates(forecast) if each.gain > least),
            key=lambda each: (not each.threats, each.candidate.id not in planned, -each.gain),
        )
        urgent = min(_LISTED, sum(bool(each.threats) for each in estimates))
        found, patience = [], solver.patience()
        trials = max(urgent, self._trials)
        for number, estimate in enumerate(estimates[:_SCREENED]):
            if not trials or (number and not patience()):
                break
            if run := self._committed(estimate.candidate, forecast.window):
                trials -= 1
                start = self._trial(estimate, run, forecast, solver)
                if start and 100 * start.gain > least:
                    found.append(start)
        return tuple(sorted(found, key=lambda start: -start.gain)[:_LISTED])

    def _may_start(self, candidate: Candidate, cash: int) -> bool:
        measure, terms = candidate.measure, candidate.terms
        if sum(terms.costs[:1]) > cash or not candidate.runs_left or not terms.mitigates:
            return False
        in_time = (measure.earliest or self._day) <= self._day <= (measure.latest or self._day)
        return in_time and measure.duration is not None and measure.every is None

    def _is_prepared(self, candidate: Candidate, window: Window) -> bool:
        """Its prerequisites are in place today, and it would bar no duty."""
        return not candidate.gives_way and all(
            required.measure.status == "active"
            or any(r.in_place <= self._day and not r.commitment.cancelled_on for r in required.runs)
            for required in (window.candidates[name] for name in candidate.measure.requires)
        )

    def _estimates(self, forecast: Forecast) -> Iterator[_Estimate]:
        """The protection that each would add to the plan, less what that costs."""
        window, step = forecast.window, forecast.window.intervals.calendar.interval
        value, candidates = window.value, self._candidates
        years = np.array([self._years_left, *[float(years_in(step))] * value.last])
        bounds = [self._day, *window.intervals.starts(1, value.last)]
        loss, weights = ExpectedLoss(self._state, bounds, years), np.array([1, *value.weights])
        planned = {run.measure: run for run in reversed(forecast.runs) if not run.commitment.id}
        added = [self._added(candidate, planned.get(candidate.id)) for candidate in candidates]
        cover = loss.cover(added) * weights
        through, shares = loss.through(forecast.protections(bounds[-1])), loss.shares(added)
        avoided = shares * (cover @ (loss.unprotected * through).T)
        raised = avoided - shares * (cover @ (loss.usual * through).T)
        threats = [threat.id for threat in self._state.portfolio.threats]
        for row, candidate in enumerate(candidates):
            gain = avoided[row].sum() - candidate.terms.run_cost * cover[row] @ years
            gain -= 0 if candidate.id in planned else sum(candidate.terms.costs)
            reasons = np.argsort(-raised[row])[: (raised[row] >= 1).sum()]
            is_urgent = raised[row].sum() > gain / 2
            yield _Estimate(candidate, gain, tuple(threats[t] for t in reasons if is_urgent))

    def _added(self, candidate: Candidate, planned: CommitmentTimeline | None) -> Protection:
        terms, duration = candidate.terms, candidate.measure.mean_duration
        ready = duration.after(self._day, terms.interval) if duration else self._day
        until = FOR_GOOD if terms.lasts is None else later(ready, terms.lasts, terms.interval)
        until = min(until, planned.in_place) if planned else until
        return Protection(candidate.id, ready, until, terms.mitigates)

    def _committed(self, candidate: Candidate, window: Window) -> CommitmentTimeline | None:
        """As a person would commit it, if other commitments leave room and people for that."""
        try:
            run = CommitmentTimeline(commit(self._state, candidate.id, self._now))
        except InputError:
            return None
        ledger, intervals = window.ledger, window.intervals
        bounds = [self._day, *intervals.starts(1, intervals.holding(run.in_place))]
        left = Fraction((self._opens - self._day).days, (self._opens - intervals.start(0)).days)
        for name in run.terms.uses.keys() & ledger.portfolio.resources:
            capacity = ledger.portfolio.resources[name]
            for days, used in zip(pairwise(bounds), ledger.efforts(name, bounds), strict=True):
                room = capacity * left if days[0] == self._day else capacity
                if (needed := run.effort(name, *days)) and used + needed > room:
                    return None
        return run

    def _trial(
        self, estimate: _Estimate, run: CommitmentTimeline, plan: Forecast, solver: TimedSolver
    ) -> StartNow | None:
        state, name = plan.window.ledger.state, run.measure  # With its basics waived.
        window = build_window(
            replace(state, commitments=(*state.commitments, run.commitment)), self._opens
        )
        if window.unfunded_total > plan.window.unfunded_total:
            return None
        own = min((r for r in plan.schedule if r.measure == name), key=_start_date, default=None)
        rest: Sequence[DatedRun] = [other for other in plan.schedule if other != own]
        schedule = rest
        fits = evaluate(window.problem, window.numbered(rest)).admissible
        if not fits or miss_of(window, window.numbered(rest)) > self._miss:
            if not estimate.threats:
                return None
            window, result = search_window(window, rest, solver)
            if not result.has_plan or window.unfunded_total > plan.window.unfunded_total:
                return None
            if miss_of(window, result.schedule) > self._miss:
                return None
            schedule = window.dated(result.schedule)
        trial = Forecast(window, schedule)
        gain = trial.long_term.net_benefit - plan.long_term.net_benefit
        gain += self._loss_left(plan) - self._loss_left(trial) - run.paid_before(self._opens)
        difference = difference_between(rest, schedule)
        delayed = (move for move in difference.moved if move.to_date > move.from_date)
        return StartNow(
            measure=name,
            name=estimate.candidate.measure.title,
            gain=from_cents(gain),
            in_place_date=run.in_place,
            build_cost=from_cents(run.build_cost),
            run_cost=from_cents(run.terms.run_cost),
            planned_for=own and own.start_date,
            displaces=(
                *difference.dropped,
                *(RunStart(measure=move.measure, start_date=move.from_date) for move in delayed),
            ),
            threats=estimate.threats,
        )

    def _loss_left(self, forecast: Forecast) -> int:
        """In the days that remain of the current interval. A signal may end on any of them."""
        loss = self._days_left
        protections = protections_of(forecast.ledger.timelines)
        return round(float((loss.unprotected * loss.through(protections)).sum()))

    @cached_property
    def _days_left(self) -> ExpectedLoss:
        days = range(self._day.toordinal(), self._opens.toordinal() + 1)
        return ExpectedLoss(self._state, list(map(date.fromordinal, days)), float(1 / DAYS_A_YEAR))

    @property
    def _years_left(self) -> float:
        return float((self._opens - self._day).days / DAYS_A_YEAR)


def _start_date(run: DatedRun) -> date:
    return run.start_date
