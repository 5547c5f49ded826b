"""One run in every world: how late it is, and what it costs beyond the plan. Amounts are cents."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.portfolio.commitment_timeline import CommitmentTimeline
from planner.portfolio.estimates import DurationRange, DurationThreePoint, distribution_of
from planner.portfolio.periods import FOR_GOOD, Span, Step, eve_of, years_in
from planner.portfolio.slips import delayed
from planner.portfolio.terms import Ranges, Terms
from planner.risk.worlds import Floats, Worlds

Counts = NDArray[np.intp]

_LONGEST = 2**20
_PLAIN = Ranges.of()


class Setting(NamedTuple):
    """What all runs of a window share."""

    worlds: Worlds
    correlation: float
    reinvest: Fraction
    counts_from: date
    """Earlier spending no longer bears on the balance."""
    current: date
    """The first day of the current interval."""
    bounds: Sequence[date]
    """Of the window's intervals."""


class RunInWorlds:
    """Delays are counted in the run's own intervals."""

    def __init__(self, run: CommitmentTimeline, setting: Setting, wait: Counts | None) -> None:
        """It must `wait` so long for its prerequisites."""
        self.run, self._setting = run, setting
        self._ranges = run.terms.ranges or _PLAIN
        self.is_building = run.in_place > setting.current and not run.commitment.done_on
        self._wait = wait if wait is not None and wait.any() else None
        self._overdue = sum(slip.intervals for slip in run.commitment.slips if slip.overdue)
        self._lead_times = lead_times(run.measure, run.terms, setting) if self.is_building else None
        if self._overdue and self._lead_times is not None:
            self._lead_times = _at_least(self._lead_times, run.terms.lead_time + self._overdue)
        self.delay: Counts | None = self._wait
        """By how much it is in place later than planned; None if it never is."""
        if self._lead_times is not None:
            self.delay = self._delay(0 if wait is None else wait, self._lead_times)

    @property
    def is_certain(self) -> bool:
        return self.delay is None and not (self._ranges.build_cost or self._ranges.run_cost)

    def add_overrun(self, changes: Floats, sign: int) -> None:
        """To a table of interval × world, whose row 0 is the current interval.

        It holds how much more than in the interval before the run costs beyond the plan. Spending
        is even, so that is 0 in most rows.
        """
        for amounts, mean, rows, table in self._parts:
            paid = table[:, -1:] if self._cases is None else table.take(self._cases, axis=1)
            changes[rows] += paid * (sign * amounts) - sign * mean * table[:, -1:]

    def _delay(self, wait: Counts | int, lead_times: Counts) -> Counts:
        longer = lead_times - self.run.terms.lead_time
        return wait + (np.maximum(longer - self._overdue, 0) if self._overdue else longer)

    @cached_property
    def _timings(self) -> tuple[Counts, Counts, Counts | None]:
        """Each wait and lead time that occur together, the plan's last. And which a world has."""
        planned = self.run.terms.lead_time
        if self.delay is None:
            return np.array([0]), np.array([planned]), None
        waits = 0 if self._wait is None else self._wait
        codes = waits * 2 * _LONGEST + (planned if self._lead_times is None else self._lead_times)
        ordered = np.sort(codes)
        distinct = ordered[np.diff(ordered, prepend=-1) > 0]
        return *np.divmod(np.append(distinct, planned), 2 * _LONGEST), distinct.searchsorted(codes)

    @property
    def _cases(self) -> Counts | None:
        return self._timings[2]

    @cached_property
    def _parts(self) -> list[tuple[Floats | float, float, Counts, Floats]]:
        """An amount by world and its mean; and the rows in which the pace of paying it changes."""
        parts = []
        for amounts, mean, paid in self._paid():
            changes = paid[1:] - paid[:-1]
            changes[1:] -= changes[:-1].copy()
            rows = np.flatnonzero(abs(changes).max(axis=1) > 1e-11)
            parts.append((amounts, mean, rows, changes[rows]))
        return parts

    def _paid(self) -> Iterator[tuple[Floats | float, float, Floats]]:
        """An amount by world, its mean, and bound × timing: the share that is paid by then."""
        run, terms, setting = self.run, self.run.terms, self._setting
        waits, leads, _ = self._timings
        delays = self._delay(waits, leads)
        steps = self._steps[:, None]
        count = int(steps[-1, 0])
        unrecorded = np.ones(count, bool)
        for step, actual in enumerate(run.commitment.actual_costs[:count]):
            unrecorded[step] = actual is None

        if any(terms.costs) and not run.commitment.done_on:
            pauses = (slip for slip in run.commitment.slips if not slip.overdue)
            working = np.array(delayed([True] * count, pauses, False)[:count], bool)
            worked = _totals(working)[np.maximum(steps - waits, 0)]
            if _is_spread(terms):
                building = np.maximum(leads, 1)
                paid = _totals(unrecorded[working])[np.minimum(worked, building)] / building
                yield self._drawn("build_cost", sum(terms.costs)), sum(terms.costs), paid
            else:
                yield 1, 1, _series_by(terms.costs, worked)
        if terms.run_cost and run.pays_from < FOR_GOOD:
            first = (run.begun_by(eve_of(run.pays_from)) + delays).clip(0, count)
            stop = np.full_like(first, count)
            if run.protects_until < FOR_GOOD:
                stop = (run.begun_by(eve_of(run.protects_until)) + delays).clip(first, count)
            due = _totals(unrecorded) * float(years_in(terms.interval))
            paid = due[steps.clip(first, stop)] - due[first]
            yield self._drawn("run_cost", terms.run_cost), terms.run_cost, paid
        if setting.reinvest and terms.returns and self.delay is not None:
            during = terms.returns[: terms.lead_time]
            after = (0,) * len(during) + terms.returns[terms.lead_time :]
            earned = _series_by(during, steps - waits) + _series_by(after, steps - delays)
            yield 1, 1, -float(setting.reinvest) * earned

    @property
    def _steps(self) -> Counts:
        """How many of its intervals begin before spending counts, and before each bound."""
        run, setting = self.run, self._setting
        # Nobody can record what an active measure has cost, so its past is taken as known.
        since = setting.bounds[0] if run.is_active_period else setting.counts_from
        ends = run.commitment.cancelled_on or FOR_GOOD
        return np.array([run.begun_by(min(eve_of(day), ends)) for day in (since, *setting.bounds)])

    def _drawn(self, key: str, mean: int) -> Floats:
        return drawn_cost(self.run.measure, self.run.terms, key, self._setting, mean)


def drawn_cost(measure: str, terms: Terms, key: str, setting: Setting, mean: int) -> Floats:
    """`build_cost` or `run_cost`, by world."""
    if (estimate := getattr(terms.ranges, key, None)) is None:
        return np.full(setting.worlds.count, float(mean))
    correlation = setting.correlation if key == "build_cost" else 0
    return setting.worlds.draw(distribution_of(estimate), measure, key, correlation=correlation)


def lead_times(measure: str, terms: Terms, setting: Setting) -> Counts | None:
    """By world, if its duration is a range."""
    duration = terms.ranges and terms.ranges.duration
    if not isinstance(duration, DurationRange | DurationThreePoint):
        return None
    counts = setting.worlds.draw(duration.distribution, measure, "duration")
    return _in_intervals(counts, duration.unit, terms.interval)


def _at_least(lead_times: Counts, least: int) -> Counts:
    """Overdue work has ruled out the quicker worlds, so the others take their place."""
    possible = lead_times[lead_times >= least]
    return np.resize(possible if len(possible) else least, len(lead_times))


def _in_intervals(counts: Floats, unit: str, step: Step) -> Counts:
    """`Span.intervals`, for many lengths at once."""
    years = counts * float(years_in(step if unit == "interval" else unit))
    years -= (counts > 1) * float(Span(2, unit).leeway(step))
    return np.ceil(years / float(years_in(step)) - 1e-9).clip(0, _LONGEST).astype(np.intp)


def _is_spread(terms: Terms) -> bool:
    """It has a cost to build, and no `costs` for each interval."""
    return len(terms.costs) == max(1, terms.lead_time) and max(terms.costs) - min(terms.costs) <= 1


def _totals(flags: NDArray[np.bool_]) -> Counts:
    return np.concatenate([[0], flags.cumsum()])


def _series_by(series: Sequence[int], steps: Counts) -> Floats:
    totals: Floats = np.cumsum([0.0, *series])
    return totals.take(steps, mode="clip")
