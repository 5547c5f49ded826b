"""Which columns and groups stand for a problem's runs, its protection and its gauges."""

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
        self.runs: list[tuple[str, int, Series, Series]] = []
        """Each possible run's measure, start, costs and returns."""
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
        self._covers: dict[int, range] = {}
        self._mitigations: dict[str, list[tuple[float, int]]] = {t.id: [] for t in problem.threats}
        for measure in problem.measures:
            self._add_measure(measure)
            if self._first[-1] * problem.horizon > MAX_CELLS:
                cause = f"possible starts times intervals exceed the limit of {MAX_CELLS:,}"
                raise InputError(Fault("measures", f"{cause}; use longer or fewer intervals"))
        if not self.runs:
            self._add_group(0)  # The engines need something to decide.
        self.choices = len(self._first) - 1
        self.protection = self._add_gauges() if any(self._mitigations.values()) else None
        self.first = np.array(self._first)
        self._run_columns = np.fromiter(chain(*map(dict.values, self.of_start.values())), np.int64)
        self._run_starts = np.fromiter(chain(*self.of_start.values()), np.int64)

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
        runs = (self.runs[i] for i in chosen[self._run_columns].nonzero()[0].tolist())
        return tuple(Run(name, k) for k, name in sorted((run[1], run[0]) for run in runs))

    def plan(self, schedule: Iterable[Run]) -> Ints:
        """The nearest plan: runs that have no column are left out."""
        ones = {self.of_start[m][k] for m, k in schedule if k in self.of_start.get(m, ())}
        ones |= {switch for switch, runs in self.switches.items() if not ones.isdisjoint(runs)}
        columns = np.array(sorted(ones), np.int64)
        plan: Ints = self.first[1 : self.choices + 1] - 1
        plan[self.first.searchsorted(columns, side="right") - 1] = columns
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
        switches = [
            (switch, measure_of[covering[0]], self._covers[switch].start - 1)
            for switch, covering in self.switches.items()
        ]
        covers = np.zeros((self._first[-1], 2), np.int64)
        if self.protection:
            covers[:] = self.protection.covers
        for switch, _, t in switches:
            for j in self.switches[switch]:
                covers[j] = (covers[j, 0] if covers[j, 1] else t), t + 1
        return Runs(
            first,
            self._run_columns,
            self._run_starts,
            covers[self._run_columns],
            np.array(links, np.int64).reshape(-1, 2),
            np.array(switches, np.int64).reshape(-1, 3),
        )

    def _add_group(self, options: int) -> int:
        """Returns the first of its columns, of which the empty one comes last."""
        self._first.append(self._first[-1] + options + 1)
        return self._first[-2]

    def _add_runs(self, measure: Measure) -> list[int]:
        """Returns the allowed starts. Spelt out, since it is much of a small solve's time."""
        name, by_start, after = measure.id, measure.by_start, self.problem.horizon + 1
        shortest = max([1, *map(len, measure.uses.values())])
        starts = []
        for start in range(1, after) if measure.starts is None else sorted(set(measure.starts)):
            costs, returns = measure.costs, measure.returns
            if start in by_start:
                profile = by_start[start]
                costs = costs if profile.costs is None else profile.costs
                returns = returns if profile.returns is None else profile.returns
            room = after - start
            if shortest <= room and len(costs) <= room and len(returns) <= room:
                starts.append(start)
                self.runs.append((name, start, costs, returns))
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
        if not any(measure.mitigates.values()):
            return
        covers = {k: measure.protects(k, self.problem.horizon) for k in starts}
        if measure.max_runs > 1 and _can_protect_twice(measure, covers):
            groups_before = len(self._first) - 1
            for t in sorted(set(chain(*covers.values()))):
                switch = self._add_group(1)
                self.switches[switch] = [own[k] for k in starts if t in covers[k]]
                self._covers[switch] = range(t, t + 1)
        else:
            self._covers.update({own[k]: covers[k] for k in starts})
        for threat, share in measure.mitigates.items():
            groups = range(groups_before, len(self._first) - 1) if share else ()
            self._mitigations[threat] += [(float(share), group) for group in groups]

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
        covers = np.zeros((self._first[-1], 2), np.int64)
        spans = {j: (span.start - 1, span.stop - 1) for j, span in self._covers.items() if span}
        covers[list(spans)] = np.array([*spans.values()], np.int64).reshape(-1, 2)
        mitigations = [sorted(self._mitigations[threat.id], reverse=True) for threat in threats]
        return Protection(
            loss=loss,
            covers=covers,
            mitigation_start=np.cumsum([0, *map(len, mitigations)]),
            mitigation_group=np.array([group for _, group in chain(*mitigations)]),
            mitigation_share=np.array([share for share, _ in chain(*mitigations)]),
            gauges=np.array(gauges, np.int64).reshape(-1, 4),
        )


def _can_protect_twice(measure: Measure, covers: dict[int, range]) -> bool:
    return any(
        max(cover.start, covers[later].start) < min(cover.stop, covers[later].stop)
        for start, cover in covers.items()
        for free_again in [start + measure.duration(start)]
        for later in covers
        if later >= free_again
    )
