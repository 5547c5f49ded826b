"""Minimises the softened dual, and sharpens it in stages. Every point on the way gives a bound."""

from collections.abc import Callable
from itertools import islice
from math import ceil, floor, inf
from typing import NamedTuple

import numpy as np

from planner.search.form import ROOM, Floats, Form
from planner.search.lagrangian import entry_points as compiled
from planner.search.lagrangian.dual import Dual
from planner.search.lagrangian.loading import dual_of
from planner.search.lagrangian.quasi_newton import descend

_FIRST_TEMPERATURE = 0.03
_COOLING = 0.3
_UNDECIDED = 0.05
"""About the share of the groups that a small change of a price moves."""
_FIRST_POINT, _LEAST_POINT = 0.7, 0.05
"""A plane that touches at 0 has no gradient, so no stage begins there."""
_EPSILON = 2.0**-52


class Prices(NamedTuple):
    """The dual's solution, as a guide to good plans."""

    price: Floats
    slack: Floats
    """Row → what the softened choice leaves of it."""
    regret: Floats
    """Column → how far it is behind the best of its group."""
    weight: Floats
    """Column → its part in the softened choice."""
    through: Floats
    """Threat × interval → about the share that gets through."""
    typical_value: float
    """About what one measure adds to a plan."""


class Relaxation:
    def __init__(self, form: Form) -> None:
        self._form = form
        self._dual = dual = dual_of(form)
        self._rows = len(form.rows.limit)
        self._price, self._point, self._slope = dual.price.array, dual.point.array, dual.slope.array
        self._gradients = dual.price_gradient.array, dual.point_gradient.array
        self._worst = int(np.minimum.reduceat(form.value, form.first[:-1]).sum())
        self._lowest, self._lowest_prices = inf, self._price.copy()
        self._x = np.append(self._price, np.full(len(self._point), _FIRST_POINT))
        self._row_squares, self._row_sums = _row_sizes(form)
        self._share_squares = _share_squares(form, dual)
        dual.temperature = 1.0
        self._evaluate(self._x)
        self._typical_value = _typical(np.maximum.reduceat(self._regret(), form.first[:-1]))
        dual.temperature = _FIRST_TEMPERATURE * self._typical_value / _COOLING

    @property
    def bound(self) -> int:
        """No plan is worth more: the lowest value of the dual, with its rounding errors on top."""
        form, terms = self._form, len(self._x) + len(self._form.first) + 32
        magnitude = np.abs(form.value).sum(dtype=float)
        magnitude += (self._lowest_prices * self._row_sums).sum()
        if form.protection:
            # A cell's stake enters once for its intercept, and twice for each mitigation.
            magnitude *= 1 + 2 * np.diff(form.protection.mitigation_start).max()
            terms += len(form.protection.mitigation_group)
        bound = min(ROOM, self._lowest + terms * _EPSILON * float(magnitude))
        return ceil(bound) if form.protection else floor(bound)

    def sharpen(self, evaluations: int, has_time: Callable[[], bool]) -> None:
        """One stage, at a lower temperature than the last."""
        if not has_time():
            return
        self._dual.temperature *= _COOLING
        np.maximum(self._x[self._rows :], _LEAST_POINT, out=self._x[self._rows :])
        with np.errstate(all="ignore"):
            for x in islice(descend(self._evaluate, self._x, self._step_sizes()), evaluations):
                self._x = x
                # Where there is no plan at all, the dual may fall without end.
                if not has_time() or (self._lowest < self._worst and self.bound < self._worst):
                    break
        self._evaluate(self._x)

    def prices(self) -> Prices:
        price, slack = self._price.copy(), self._gradients[0].copy()
        weight = self._dual.weight.array.copy()
        return Prices(price, slack, self._regret(), weight, self._slope.copy(), self._typical_value)

    def _regret(self) -> Floats:
        first, net = self._form.first, self._dual.net.array
        regret: Floats = np.maximum.reduceat(net, first[:-1]).repeat(np.diff(first)) - net
        regret[first[self._form.choices] :] = 0
        return regret

    def _evaluate(self, x: Floats) -> tuple[float, Floats]:
        self._price[:], self._point[:] = x[: self._rows], x[self._rows :]
        np.exp(-self._point, out=self._slope)
        softened = compiled.evaluate(self._dual)
        if -inf < softened < inf and self._dual.bound < self._lowest:
            self._lowest, self._lowest_prices = self._dual.bound, x[: self._rows].copy()
        return softened, np.concatenate(self._gradients)

    def _step_sizes(self) -> Floats:
        """The inverse of a guess at the Hessian's diagonal."""
        dual = self._dual
        steepness = _UNDECIDED / dual.temperature
        marginal = dual.stake.array * self._slope + 1e-9 * self._typical_value
        by_point = marginal + steepness * marginal**2 * self._share_squares
        return 1 / np.append(steepness * self._row_squares, by_point)


def _row_sizes(form: Form) -> tuple[Floats, Floats]:
    """For each row, how strongly it answers to its price, and the sum of its magnitudes."""
    rows, count = form.rows, len(form.rows.limit)
    row = np.arange(count).repeat(np.diff(rows.start))
    group = np.arange(len(form.first) - 1).repeat(np.diff(form.first))[rows.column]
    cells = np.flatnonzero(np.diff(row * len(form.first) + group, prepend=-1))
    size = np.abs(rows.entry).astype(float)
    squares = np.bincount(row[cells], np.maximum.reduceat(size, cells) ** 2, count)
    # In a row of many groups, a smaller share is undecided.
    squares = squares * 3 / np.sqrt(np.bincount(row[cells], minlength=count).clip(1))
    return np.maximum(squares, 1.0), np.abs(rows.limit, dtype=float) + np.bincount(row, size, count)


def _share_squares(form: Form, dual: Dual) -> Floats:
    """For each cell, about the sum of the squared shares that could be live in it."""
    if form.protection is None:
        return np.zeros(0)
    protection = form.protection
    span = (dual.span_end.array - dual.span_begin.array).clip(0) / dual.intervals
    squares = span[protection.mitigation_group] * protection.mitigation_share**2
    return np.add.reduceat(squares, protection.mitigation_start[:-1]).repeat(dual.intervals)


def _typical(amounts: Floats) -> float:
    """A mean that a few giants do not sway, and in which each amount counts by its size."""
    amounts = amounts[amounts > 0]
    if not len(amounts):
        return 1.0
    amounts = np.minimum(amounts, np.quantile(amounts, 0.97, method="lower"))
    return float((amounts**2).sum() / amounts.sum() / 3)
