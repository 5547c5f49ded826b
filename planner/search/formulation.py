"""A planning problem in canonical form, and plans translated both ways."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain
from math import ceil, floor, lcm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.errors import Fault, InputError
from planner.problem import Problem, Run
from planner.search.columns import Columns
from planner.search.form import ROOM, Form, Ints, Rows
from planner.search.logic_rows import logic_rows

_FINEST_GAIN = Fraction(1, 10_000)
"""In currency; less where all the losses together are under 100,000."""


class Formulation:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._columns = columns = Columns(problem)
        self._costs = columns.by_interval(columns.costs)
        self._returns = columns.by_interval(columns.returns)
        self._cash = self._returns
        money = (np.abs(self._costs) + np.abs(self._returns)).sum(axis=0, dtype=float)
        if problem.reinvest and problem.has_cash_apart:
            measures = {measure.id: measure for measure in problem.measures}
            cash = [
                measures[name].cash_returns_from(start)
                for name, starts in columns.of_start.items()
                for start in starts
            ]
            self._cash = columns.by_interval(cash)
            money += np.abs(self._cash).sum(axis=0, dtype=float)
        losses = float(columns.protection.loss.sum()) if columns.protection else 0
        self._all_money = int(money.sum() + losses) + 1
        self._most_money = int(np.maximum.reduceat(money, columns.first[:-1]).sum() + losses) + 1
        if self._most_money >= ROOM:
            raise InputError(Fault("", f"the amounts add up to more than {ROOM // 100:.1e}"))
        for column, interval, loss in columns.gauge_returns:
            self._returns[interval, column] = loss
        for column, interval, loss in columns.gauge_cash:
            self._cash[interval, column] = loss
        rows = [self._cash_rows(), logic_rows(columns), *self._capacity_rows()]
        if problem.min_profit is not None:
            rows.append(self._profit_row(problem.min_profit))
        value, unit = self._objective()
        precision = ceil(min(_FINEST_GAIN, Fraction(losses) / 10**11) / unit)
        self.form = Form(
            columns.first,
            value,
            unit,
            Rows.stacked(rows),
            columns.protection,
            precision,
            runs=columns.as_runs if columns.names else None,
        )

    def schedule(self, plan: Ints) -> tuple[Run, ...]:
        return self._columns.schedule(plan)

    def plan(self, schedule: Iterable[Run]) -> Ints:
        return self._columns.plan(schedule)

    def _objective(self) -> tuple[Ints, Fraction]:
        """In the largest unit that keeps it whole; with threats, in the finest that fits."""
        counted, columns = self._problem.last_counted, self._columns
        value = (self._returns[:counted] - self._costs[:counted]).sum(axis=0)
        value[columns.first[columns.choices] :] = 0
        if columns.protection is None:
            divisor = int(np.gcd.reduce(value)) or 1
            return value // divisor, Fraction(divisor, 100)
        for column, loss in columns.gauge_values.items():
            value[column] = loss
        doublings = max(0, (ROOM // 4 // self._most_money).bit_length() - 1)
        return value << doublings, Fraction(1, 100 << doublings)

    def _cash_rows(self) -> Rows:
        """Rule (4), times the denominator of `reinvest`. Each lapse starts the sums afresh."""
        problem = self._problem
        spendable, whole = problem.reinvest.as_integer_ratio()
        kind = self._exact_type(whole)
        spent: NDArray[Any] = whole * self._costs.astype(kind, copy=False)
        if spendable:
            spent -= spendable * self._cash.astype(kind, copy=False)
        income = [
            whole * (funding - withdrawn - cost) + spendable * earned
            for funding, withdrawn, cost, earned in _side_by_side(
                problem.horizon,
                problem.funding,
                problem.withdrawals,
                problem.carry_over.costs,
                problem.carry_over.returns,
            )
        ]
        limits = [whole * problem.initial_funds + income[0]]
        only_spends = (spent.min(axis=1) >= 0).tolist()
        needed = [True] * problem.horizon
        for t in range(1, problem.horizon):
            carries = t not in problem.lapse_after
            limits.append(income[t] + carries * limits[-1])
            if carries:
                spent[t] += spent[t - 1]
                # With no money coming in, this row implies the one before.
                needed[t - 1] = income[t] > 0 or not only_spends[t]
        return Rows.dense(
            spent[needed], [b for b, kept in zip(limits, needed, strict=True) if kept]
        )

    def _profit_row(self, min_profit: int) -> Rows:
        lost = (self._costs - self._returns).sum(axis=0, keepdims=True)
        limit = -min_profit - sum(self._problem.withdrawals)
        return Rows.dense(lost.astype(self._exact_type(1)), [limit])

    def _capacity_rows(self) -> Iterator[Rows]:
        problem, columns = self._problem, self._columns
        for resource, capacity in problem.resources.items():
            uses = {m.id: m.uses.get(resource, ()) for m in problem.measures}
            scale = lcm(*{amount.denominator for amount in chain(*uses.values())})
            if scale > 1:
                uses = {name: tuple(int(a * scale) for a in own) for name, own in uses.items()}
            series = list(map(uses.__getitem__, columns.names))
            total = sum(sum(own) * len(columns.of_start[name]) for name, own in uses.items())
            kind = np.int64 if total < ROOM else object
            limits = [floor(c * scale) for (c,) in _side_by_side(problem.horizon, capacity)]
            yield Rows.dense(columns.by_interval(series, kind), limits)

    def _exact_type(self, factor: int) -> type:
        return np.int64 if factor * self._all_money < ROOM else object


def _side_by_side(horizon: int, *series: Sequence[Any]) -> Iterator[tuple[Any, ...]]:
    return zip(*([*s[:horizon], *[0] * (horizon - len(s))] for s in series), strict=True)
