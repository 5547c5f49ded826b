"""A window's plans in every world: the balance, and the deadlines. Amounts are cents.

The mean balances are the problem's own. A world adds only how far it strays from them.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from fractions import Fraction
from functools import cached_property
from graphlib import TopologicalSorter
from itertools import pairwise
from math import ceil
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from planner.planning.forecast import as_commitment
from planner.planning.uncertainty.reinvestment import reinvested_beyond_plan
from planner.planning.uncertainty.run_in_worlds import Counts, RunInWorlds, Setting
from planner.planning.window.derive import Window
from planner.portfolio.commitment_timeline import CommitmentTimeline, lay_out
from planner.portfolio.periods import whole_units
from planner.problem import Run
from planner.risk.worlds import Floats, Worlds

_REMEMBERED = 512


class Outcome(NamedTuple):
    balances: Floats
    """By interval, on means."""
    overruns: Floats
    """Interval × world: by how much the balance is lower than planned."""
    shortfalls: Floats
    """By world: the money that its worst interval lacks. It is negative if some is left."""
    deadlines: Mapping[str, float]
    """The chance of meeting each that is still open."""

    @property
    def within_budget(self) -> float:
        return float((self.shortfalls <= 0).mean())

    def overrun_at(self, score: float) -> Floats:
        """By interval, the quantile at this normal score."""
        rank = max(0, ceil(NormalDist().cdf(score) * self.overruns.shape[1]) - 1)
        return np.partition(self.overruns, rank, axis=1)[:, rank]


def score_of(chance: float) -> float:
    """The normal score, within what the worlds can tell."""
    return NormalDist().inv_cdf(min(max(chance, 0.001), 0.9999))


class _Measure(NamedTuple):
    """The runs of one measure, by when they are in place."""

    runs: Sequence[RunInWorlds]
    cause: object
    """It differs wherever the runs may."""


class Simulation:
    """It keeps the last plan's total, so a plan that differs in a few runs is quickly tried."""

    def __init__(self, window: Window) -> None:
        self._window = window
        ledger, intervals, portfolio = window.ledger, window.intervals, window.ledger.portfolio
        current = intervals.start(0)
        self.setting = Setting(
            Worlds(),
            float(portfolio.cost_correlation),
            portfolio.reinvest,
            max(ledger.lapses(ledger.counts_from, current), default=ledger.counts_from),
            current,
            intervals.starts(1, intervals.horizon),
        )
        self._requires = {name: c.measure.requires for name, c in window.candidates.items()}
        graph = dict.fromkeys(ledger.by_measure, ()) | self._requires
        self._order = list(TopologicalSorter(graph).static_order())
        self._known: dict[object, _Measure] = {}
        self._held: dict[str, _Measure] = {}
        self._changes: Floats | None = None

    def outcome(self, schedule: Iterable[Run], balances: Sequence[int | Fraction]) -> Outcome:
        """`balances` are the schedule's, on means."""
        self._hold(schedule)
        runs = [run for measure in self._held.values() for run in measure.runs]
        if all(run.is_certain for run in runs):  # Only rounding errors would be left.
            self._changes = None
        total = None if self._changes is None else _summed(_summed(self._changes.copy()))
        if (
            self.setting.reinvest
            and (more := reinvested_beyond_plan(self._window, runs)) is not None
        ):
            total = -more if total is None else total - more
        horizon = self._window.intervals.horizon
        overruns = np.zeros((horizon, 1)) if total is None else self._since_lapses(total)
        # The plan's payments are whole cents, and a world's are not.
        rounding = sum(not run.is_certain for run in runs)
        planned = np.array(balances[:horizon], float)
        shortfalls = (overruns - planned[:, None]).max(axis=0) - rounding
        return Outcome(planned, overruns, shortfalls, dict(self._deadlines()))

    def _hold(self, schedule: Iterable[Run]) -> None:
        starts = defaultdict(list)
        for name, start in sorted(schedule):
            starts[name].append(start)
        if len(self._known) > _REMEMBERED + len(self._held):
            self._known = {measure.cause: measure for measure in self._held.values()}
        before, self._held = self._held, {}
        for name in self._order:
            if name in starts or name in self._window.ledger.by_measure:
                self._held[name] = self._measure(name, tuple(starts.get(name, ())))
        for sign, these, others in ((-1, before, self._held), (1, self._held, before)):
            changed = (own for name, own in these.items() if others.get(name) is not own)
            for run in (run for own in changed for run in own.runs if not run.is_certain):
                if self._changes is None:
                    self._changes = np.zeros((len(self.setting.bounds), self.setting.worlds.count))
                run.add_overrun(self._changes, sign)

    def _measure(self, name: str, starts: tuple[int, ...]) -> _Measure:
        firsts = (self._first_run(required) for required in self._requires.get(name, ()))
        awaited = tuple(run for run in firsts if run and run.delay is not None)
        cause = name, starts, awaited
        if cause not in self._known:
            runs = [
                RunInWorlds(run, self.setting, self._wait(run, awaited))
                for run in self._timelines(name, starts)
            ]
            self._known[cause] = _Measure(runs, cause)
        return self._known[cause]

    def _timelines(self, name: str, starts: tuple[int, ...]) -> list[CommitmentTimeline]:
        window = self._window
        own = window.ledger.by_measure.get(name, [])
        if not starts:
            return own
        planned = (
            as_commitment(window.candidates[name], window.intervals.start(k)) for k in starts
        )
        return lay_out([*(run.commitment for run in own), *planned])[name]

    def _first_run(self, name: str) -> RunInWorlds | None:
        runs = self._held[name].runs if name in self._held else ()
        return next((each for each in runs if not each.run.commitment.cancelled_on), None)

    def _wait(self, run: CommitmentTimeline, awaited: Sequence[RunInWorlds]) -> Counts | None:
        """For prerequisites that are later than planned. What has begun waits for nothing."""
        intervals, wait = self._window.intervals, None
        for required in awaited if run.start >= intervals.opens else ():
            slack = intervals.holding(run.start) - intervals.first_from(required.run.in_place)
            assert required.delay is not None
            wait = np.maximum(required.delay - max(0, slack), 0 if wait is None else wait)
        return wait

    def _deadlines(self) -> Iterator[tuple[str, float]]:
        for name, deadline in self._due.items():
            if (first := self._first_run(name)) and first.is_building:
                run, day_after = first.run, deadline + timedelta(days=1)
                if not run.is_active_period:
                    slack = whole_units(run.in_place, day_after, run.terms.interval)
                    yield name, float(np.mean((0 if first.delay is None else first.delay) <= slack))

    @cached_property
    def _due(self) -> dict[str, date]:
        return {m.id: m.deadline for m in self._window.ledger.portfolio.measures if m.deadline}

    def _since_lapses(self, total: Floats) -> Floats:
        """Money that lapses takes its overruns with it, but a debt at the opening stays."""
        window, overruns = self._window, total[1:]
        if (closing := self._lapsing) is not None:
            overruns += min(closing, 0) - np.minimum(closing - total[0], 0) - total[0]
        for lapse in window.problem.lapse_after:
            if lapse < len(overruns):
                overruns[lapse:] -= overruns[lapse - 1].copy()
        return overruns

    @cached_property
    def _lapsing(self) -> int | None:
        """The balance, if it lapses as the window opens."""
        ledger = self._window.ledger
        return (
            ledger.closing_balance() if ledger.lapses(self.setting.current, ledger.opens) else None
        )


def _summed(rows: Floats) -> Floats:
    """In place. NumPy's own running sum is slow down the columns of a wide table."""
    for before, row in pairwise(rows):
        row += before
    return rows
