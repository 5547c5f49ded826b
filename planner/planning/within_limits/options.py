"""An *option* is all the runs of one measure. Its figures add up over the options of a plan."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.planning.uncertainty.limits import Limits
from planner.planning.uncertainty.moments import Spread
from planner.problem import Measure, Problem, evaluate
from planner.risk.worlds import Floats

Option = tuple[str, tuple[int, ...]]

_NEVER = 10**6


class Figures(NamedTuple):
    """Each has a row for each option, or for each plan."""

    uses: Floats
    """Of money by interval, of each capacity, and of the rules between measures."""
    worth: Floats
    """Returns less costs; then by threat and interval, the logarithm of the share let through."""
    spread: Floats
    guards: Floats
    """By measure, whether it protects at the window's end."""
    starts: Floats
    """By measure, its first start."""


class Options:
    """A plan is admissible only if its `uses` are within `room`."""

    def __init__(self, limits: Limits, problem: Problem) -> None:
        self._limits, self._problem = limits, problem
        self.names = [measure.id for measure in problem.measures]
        self._rules = [
            (measure.id, other, kind)
            for measure in problem.measures
            for kind, others in (("requires", measure.requires), ("excludes", measure.excludes))
            for other in others
        ]
        horizon, counted = problem.horizon, problem.last_counted
        losses = [_padded(t.expected_loss[:counted], horizon) for t in problem.threats]
        self._losses = np.array(losses, float).ravel()
        lapses = np.searchsorted(problem.lapse_after, np.arange(1, horizon + 1))
        self._so_far = np.triu(lapses[:, None] == lapses).astype(float)
        room = [
            *evaluate(problem, ()).balances,
            *(each for own in problem.resources.values() for each in _padded(own, horizon)),
            *(kind == "excludes" for *_, kind in self._rules),
        ]
        self.room = np.array(room, float)
        self.room += 1e-9 * abs(self.room) + 1e-4
        self._known: dict[tuple[Option, ...], Figures] = {}

    def values(self, worth: Floats) -> Floats:
        """Of plans, from each one's total `worth`."""
        values: Floats = worth[:, 0] + self._losses.sum() - np.exp(worth[:, 1:]) @ self._losses
        return values

    def figures(self, options: tuple[Option, ...]) -> Figures:
        """Of options of one measure."""
        if options not in self._known:
            number = self.names.index(options[0][0])
            self._known[options] = self._derived(number, [own for _, own in options])
        return self._known[options]

    def _derived(self, number: int, options: Sequence[tuple[int, ...]]) -> Figures:
        problem, window = self._problem, self._limits.window
        measure, horizon = problem.measures[number], problem.horizon
        starts = sorted({start for own in options for start in own})
        takes: Floats = np.array([[start in own for start in starts] for own in options], float)

        def laid_out(series: Sequence[Sequence[object]]) -> Floats:
            table: Floats = np.zeros((len(starts), horizon))
            for row, start, own in zip(table, starts, series, strict=True):
                row[start - 1 : start - 1 + len(own)] = np.array(own, float)
            return takes @ table

        spans = [(k, measure.protects(k, horizon)) for k in starts]
        live = laid_out([[0] * (s.start - k) + [1] * len(s) if s else [] for k, s in spans]) > 0
        shares = np.array([float(measure.mitigates.get(t.id, 0)) for t in problem.threats])
        spent = costs = laid_out([measure.costs_from(k) for k in starts])
        net = laid_out([measure.returns_from(k) for k in starts]) - costs
        if problem.reinvest:  # Alone, a measure avoids no less than beside others.
            losses = [_padded(t.reinvested_loss, horizon) for t in problem.threats]
            earned = laid_out([measure.cash_returns_from(k) for k in starts])
            earned += live * (shares @ np.array(losses, float).reshape(-1, horizon))
            spent = costs - float(problem.reinvest) * earned
        loads = (laid_out([measure.uses.get(r, ())] * len(starts)) for r in problem.resources)
        through = np.log(np.maximum(1 - shares, 1e-15))[:, None] * live[:, None]
        protection, last = window.candidates[measure.id].protection, window.intervals.horizon
        alone = np.arange(len(self.names)) == number
        firsts = np.array([min(own, default=_NEVER) for own in options], float)
        return Figures(
            np.hstack([spent @ self._so_far, *loads, self._ruled(measure, options, firsts)]),
            np.column_stack(
                [net[:, : problem.last_counted].sum(axis=1), through.reshape(len(options), -1)]
            ),
            takes @ np.hstack(self._limits.moments.of_runs(measure.id, starts)),
            np.outer(takes @ [last in protection(k) for k in starts] > 0, alone).astype(float),
            np.outer(firsts, alone),
        )

    def _ruled(
        self, measure: Measure, options: Sequence[tuple[int, ...]], firsts: Floats
    ) -> Floats:
        """A prerequisite is in place no later than the start; and alternatives add up to 1."""
        ready = [min(map(measure.in_place, own), default=_NEVER) for own in options]
        table = np.zeros((len(options), len(self._rules)))
        for column, (name, other, kind) in enumerate(self._rules):
            if measure.id in (name, other) and kind == "excludes":
                table[:, column] = firsts < _NEVER
            elif measure.id in (name, other):
                table[:, column] = -firsts if measure.id == name else ready
        return table


def spread_of(figures: Floats) -> Spread:
    return Spread(*np.split(figures, 3, axis=-1))


def _padded(series: Sequence[object], length: int) -> list[object]:
    return [*series[:length], *[0] * (length - len(series))]
