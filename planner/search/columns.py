"""Which columns and groups stand for a problem's runs, its protection and its gauges."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.errors import Fault, InputError
from planner.problem import Measure, Problem, Run
from planner.problem.model import Series
from planner.search.form import Ints, Protection, Runs

MAX_CELLS = 30_000_000
"""Columns times intervals: the size of the tables that the rows are worked out in."""


class Columns:
    """A measure that runs once is one group; one that repeats has a group for each start.

    Where two runs of a measure could protect at once, they must not count twice. Such a measure
    protects through *switches*: a group for each interval, which may be on if any run covers it.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.names: list[str] = []
        self.costs: list[Series] = []
        self.returns: list[Series] = []
        """Each possible run's measure, costs and returns."""
        self.of_start: dict[str, dict[int, int]] = {}
        self.switches: dict[int, list[int]] = {}
        """A switch's column → the columns of the runs that cover its interval."""
        self.gauge_values: dict[int, int] = {}
        """Column → the loss that it measures, for the gauges in the objective."""
        self.gauge_returns: list[tuple[int, int, int]] = []
        """Column, interval from 0, and loss, for the gauges that count in rows."""
        self.gauge_cash = self.gauge_returns
        """Those of them that count in the cash rows; others, where threats have a `cash_loss`."""
        self._first = [0]
        self._switch_intervals: list[int] = []
        self._protections: list[tuple[int, int, int]] = []
        """For each measure with runs: their number, its lead time or −1, and how long it lasts."""
        self._mitigations: dict[str, list[tuple[float, int]]] = {t.id: [] for t in problem.threats}
        for measure in problem.measures:
            self._add_measure(measure)
            if self._first[-1] * problem.horizon > MAX_CELLS:
                cause = f"possible starts times intervals exceed the limit of {MAX_CELLS:,}"
                raise InputError(Fault("measures", f"{cause}; use longer or fewer intervals"))
        if not self.names:
            self._add_group(0)  # The engines need something to decide.
        self.choices = len(self._first) - 1
        self._run_columns = np.fromiter(chain(*map(dict.values, self.of_start.values())), np.int64)
        self._run_starts = np.fromiter(chain(*self.of_start.values()), np.int64)
        self.protection = self._add_gauges() if any(self._mitigations.values()) else None
        self.first = np.array(self._first)

    def by_interval(self, series: Sequence[Sequence[Any]], kind: type = np.int64) -> NDArray[Any]:
        """Interval × column, from one series for each run, counted from the run's start."""
        width = self._first[-1]
        lengths = np.fromiter(map(len, series), np.int64, len(series))
        amounts: NDArray[Any] = np.fromiter(chain.from_iterable(series), kind, lengths.sum())
        corners = (self._run_starts - 1 - lengths.cumsum() + lengths) * width + self._run_columns
        table: NDArray[Any] = np.zeros(self.problem.horizon * width, kind)
        table[corners.repeat(lengths) + np.arange(len(amounts)) * width] = amounts
        return table.reshape(-1, width)

    def schedule(self, plan: Ints) -> tuple[Run, ...]:
        chosen = np.zeros(self._first[-1], np.bool_)
        chosen[plan] = True
        runs = chosen[self._run_columns].nonzero()[0]
        names = (self.names[i] for i in runs.tolist())
        by_start = sorted(zip(self._run_starts[runs].tolist(), names, strict=True))
        return tuple(Run(name, start) for start, name in by_start)

    def plan(self, schedule: Iterable[Run]) -> Ints:
        """The nearest plan: runs that have no column, or no group left, are left out."""
        ones = {self.of_start[m][k] for m, k in schedule if k in self.of_start.get(m, ())}
        ones |= {switch for switch, runs in self.switches.items() if not ones.isdisjoint(runs)}
        columns = np.array(sorted(ones), np.int64)
        plan: Ints = self.first[1 : self.choices + 1] - 1
        np.minimum.at(plan, self.first.searchsorted(columns, side="right") - 1, columns)
        return plan

    def as_runs(self) -> Runs:
        measures = [m for m in self.problem.measures if self.of_start[m.id]]
        number = {measure.id: i for i, measure in enumerate(measures)}
        first = np.cumsum([0, *(len(self.of_start[name]) for name in number)])
        links = [
            (number[measure.id], number[other])
            for measure in measures
            for other in (*measure.requires, *measure.excludes)
            if other in number
        ]
        measure_of = np.zeros(self._first[-1], np.int64)
        measure_of[self._run_columns] = np.arange(len(measures)).repeat(np.diff(first))
        owners = measure_of[[covering[0] for covering in self.switches.values()]]
        switches = np.array([list(self.switches), owners, self._switch_intervals], np.int64).T
        pairs = np.array(links, np.int64).reshape(-1, 2)
        return Runs(first, self._run_columns, self._run_starts, self._run_covers(), pairs, switches)

    def _add_group(self, options: int) -> int:
        """Returns the first of its columns, of which the empty one comes last."""
        self._first.append(self._first[-1] + options + 1)
        return self._first[-2]

    def _add_runs(self, measure: Measure) -> list[int]:
        """Returns the allowed starts. Spelt out, since it is much of a small solve's time."""
        name, by_start, after = measure.id, measure.by_start, self.problem.horizon + 1
        shortest = max([1, *map(len, measure.uses.values())])
        starts, all_costs, all_returns = [], self.costs, self.returns
        for start in range(1, after) if measure.starts is None else sorted(set(measure.starts)):
            costs, returns = measure.costs, measure.returns
            if start in by_start:
                profile = by_start[start]
                costs = costs if profile.costs is None else profile.costs
                returns = returns if profile.returns is None else profile.returns
            room = after - start
            if shortest <= room and len(costs) <= room and len(returns) <= room:
                starts.append(start)
                all_costs.append(costs)
                all_returns.append(returns)
        self.names += [name] * len(starts)
        return starts

    def _add_measure(self, measure: Measure) -> None:
        starts = self._add_runs(measure) if measure.max_runs else []
        own = self.of_start[measure.id] = {}
        if not starts:
            return
        groups_before = len(self._first) - 1
        if measure.max_runs == 1:
            own.update(zip(starts, count(self._add_group(len(starts)))))
        else:
            own.update({start: self._add_group(1) for start in starts})
        protects = any(measure.mitigates.values())
        lead_time = -1 if measure.lead_time is None else measure.lead_time
        lasts = self.problem.horizon if measure.lasts is None else measure.lasts
        self._protections.append((len(starts), lead_time, lasts * protects))
        if not protects:
            return
        if measure.max_runs > 1:
            covers = {k: measure.protects(k, self.problem.horizon) for k in starts}
            if _can_protect_twice(measure, covers):
                groups_before = len(self._first) - 1
                self._add_switches({own[k]: cover for k, cover in covers.items()})
        for threat, share in measure.mitigates.items():
            groups = range(groups_before, len(self._first) - 1) if share else ()
            self._mitigations[threat] += [(float(share), group) for group in groups]

    def _add_switches(self, covers: dict[int, range]) -> None:
        covering = defaultdict(list)
        for column, cover in covers.items():
            for t in cover:
                covering[t].append(column)
        for t in sorted(covering):
            self.switches[self._add_group(1)] = covering[t]
            self._switch_intervals.append(t - 1)

    def _run_covers(self) -> Ints:
        """`Measure.protects` of every run at once, from 0. An empty cover is 0 to 0."""
        runs, lead_times, lasts = np.array(self._protections, np.int64).T
        lead_time = lead_times.repeat(runs)
        if lead_times.min() < 0:
            lengths = np.fromiter(map(len, self.costs), np.int64, len(self.costs))
            lead_time = np.where(lead_time < 0, lengths, lead_time)
        begin = self._run_starts - 1 + lead_time
        end = np.minimum(begin + lasts.repeat(runs), self.problem.horizon)
        covers: Ints = (np.array([begin, end]) * (begin < end)).T
        return covers

    def _covers(self) -> Ints:
        """By column. Runs that protect through switches have none of their own."""
        covers = np.zeros((self._first[-1], 2), np.int64)
        covers[self._run_columns] = self._run_covers()
        if self.switches:
            covers[list(chain(*self.switches.values()))] = 0
            covers[list(self.switches)] = np.add.outer(self._switch_intervals, (0, 1))
        return covers

    def _add_gauges(self) -> Protection:
        """One for each threat in the objective; one for each interval where rows need them."""
        problem = self.problem
        threats = [threat for threat in problem.threats if self._mitigations[threat.id]]
        losses = [threat.expected_loss[: problem.horizon] for threat in threats]
        gauges = []
        for i, series in enumerate(losses):
            if total := sum(series[: problem.last_counted]):
                self.gauge_values[self._add_group(1)] = total
                gauges.append((i, i + 1, 0, problem.last_counted))

        def by_interval(first: int) -> Iterator[tuple[int, int, int]]:
            for t in range(problem.horizon):
                if total := sum(sum(series[t : t + 1]) for series in losses[first:]):
                    gauges.append((first, len(losses), t, t + 1))
                    yield self._add_group(1), t, total

        cash_apart = problem.reinvest and any(t.cash_loss is not None for t in threats)
        if (problem.reinvest and not cash_apart) or problem.min_profit is not None:
            self.gauge_returns += by_interval(0)
        if cash_apart:  # Each threat stands a second time, with the loss that counts as cash.
            losses += (threat.reinvested_loss[: problem.horizon] for threat in threats)
            self.gauge_cash = list(by_interval(len(threats)))
            threats *= 2
        loss = np.zeros((len(threats), problem.horizon))
        for row, series in zip(loss, losses, strict=True):
            row[: len(series)] = series
        mitigations = [sorted(self._mitigations[threat.id], reverse=True) for threat in threats]
        return Protection(
            loss=loss,
            covers=self._covers(),
            mitigation_start=np.cumsum([0, *map(len, mitigations)]),
            mitigation_group=np.array([group for _, group in chain(*mitigations)]),
            mitigation_share=np.array([share for share, _ in chain(*mitigations)]),
            gauges=np.array(gauges, np.int64).reshape(-1, 4),
        )


def _can_protect_twice(measure: Measure, covers: dict[int, range]) -> bool:
    return any(
        max(cover.start, covers[later].start) < min(cover.stop, covers[later].stop)
        for start, cover in covers.items()
        for later in range(start + measure.duration(start), cover.stop)
        if later in covers
    )
