"""Measures that only the value horizon keeps out: they fit beside the plan, and pay back later."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property

from planner.planning.figures.payback import Payback
from planner.planning.forecast import Forecast
from planner.planning.uncertainty.limits import miss_of
from planner.planning.window.candidates import Candidate
from planner.planning.window.derive import Window
from planner.problem import Evaluation, Measure, Run, evaluate
from planner.reports.remarks import Mention, Remark

_NAMED = 3
_TRIED = 12


def on_late_payback(forecast: Forecast, payback: Payback) -> Iterator[Remark]:
    """Notes on the few that would gain the most in ten years."""
    window, room = forecast.window, _Room(forecast)
    ends = window.intervals.end(window.value.last)
    runs = [(c, starts[0]) for c in window.candidates.values() if (starts := room.starts(c))]
    # One that would pay back in time from its first start may have room only at a later one.
    paying = [
        (day <= ends, -gain, candidate.id)
        for (candidate, _), (day, gain) in zip(runs, payback.of_new(runs), strict=True)
        if day
    ]
    named = 0
    for candidate in (window.candidates[name] for *_, name in sorted(paying)[:_TRIED]):
        start = next((k for k in room.starts(candidate) if room.fits(candidate, k)), None)
        day = None if start is None else payback.of_new([(candidate, start)])[0][0]
        if start is None or day is None or day <= ends or not room.is_as_safe(candidate, start):
            continue
        yield Remark.worded(
            "horizon",
            Mention(measure=candidate.id),
            f" fits the limits, and would pay back by {day}. It is left out because value counts "
            f"only until {ends}; {_remedy(window, day)} would let it in.",
            measure=candidate.id,
            start_date=window.intervals.start(start),
            date=day,
        )
        if (named := named + 1) == _NAMED:
            return


def _remedy(window: Window, day: date) -> str:
    """What it takes for value to count until that day."""
    portfolio, intervals = window.ledger.portfolio, window.intervals
    target, needed = portfolio.target_date, intervals.holding(day)
    remedies = []
    if intervals.last_valued(portfolio.but(target_date=None)) < needed:
        remedies.append("a longer 'value_horizon'")
    if target and target >= intervals.opens and intervals.holding(target) < needed:
        remedies.append("a later 'target_date'")
    return " and ".join(remedies)


class _Room:
    """What the plan leaves for one more run."""

    def __init__(self, forecast: Forecast) -> None:
        self._window = forecast.window
        self._problem = problem = forecast.window.problem
        self._schedule = forecast.window.numbered(forecast.schedule)
        self._measures = {measure.id: measure for measure in problem.measures}
        self._in_place: dict[str, int] = {}
        for name, start in reversed(self._schedule):
            self._in_place[name] = self._measures[name].in_place(start)
        self._barred = {rival for name in self._in_place for rival in self._measures[name].excludes}

    def starts(self, candidate: Candidate) -> list[int]:
        """Those that the rules allow, of a choice that is not in the plan."""
        measure = self._measures.get(candidate.id)
        if measure is None or candidate.obliged or not measure.mitigates:
            return []
        taken = self._in_place.keys()
        if measure.id in self._barred or taken & {measure.id, *measure.excludes}:
            return []
        if not taken >= set(measure.requires):
            return []
        ready = max((self._in_place[name] for name in measure.requires), default=1)
        return [start for start in candidate.starts if start >= ready]

    def fits(self, candidate: Candidate, start: int) -> bool:
        measure = self._measures[candidate.id]
        return self._has_people(measure, start) and self._has_money(measure, start)

    def is_as_safe(self, candidate: Candidate, start: int) -> bool:
        more = (*self._schedule, Run(candidate.id, start))
        return miss_of(self._window, more) <= miss_of(self._window, self._schedule)

    def _has_people(self, measure: Measure, start: int) -> bool:
        return all(
            self._plan.load[name][t] + used <= sum(self._problem.resources[name][t : t + 1])
            for name, series in measure.uses.items()
            for t, used in enumerate(series, start - 1)
        )

    def _has_money(self, measure: Measure, start: int) -> bool:
        costs, spent = iter(measure.costs_from(start)), 0
        for interval, balance in enumerate(self._plan.balances[start - 1 :], start):
            if (spent := spent + next(costs, 0)) > balance:
                return False
            spent = 0 if interval in self._problem.lapse_after else spent
        return True

    @cached_property
    def _plan(self) -> Evaluation:
        return evaluate(self._problem, self._schedule)
