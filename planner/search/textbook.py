"""Directed search as the paper gives it, in NumPy. See docs/reference/search.md#the-papers-method.

It is here to be read, and to check the default engine against. Its estimate ignores money, so it
is too slow for more than about 15 measures.
"""

import heapq
from dataclasses import dataclass
from itertools import count
from math import ceil

import numpy as np
from numpy.typing import NDArray

from planner.search.form import Form, Ints, Rows
from planner.search.outcome import Control, Outcome, Start

FREE = -1
MEMORY = 200 * 2**20


@dataclass(frozen=True, slots=True)
class Subset:
    z: NDArray[np.int8]
    """Each variable: 0, 1 or FREE."""
    rows: NDArray[np.bool_]
    """The rows that can still bind."""
    estimate: int


def search(form: Form, start: Start | None, control: Control) -> Outcome:
    program = _Program(form)
    best_plan, best = None, start.value if start else None
    refused: Ints | None = None
    ranked: list[tuple[int, int, Subset]] = []
    overflow: list[Subset] = []  # Once memory is full, subsets are finished depth first.
    capacity = MEMORY // (len(form.value) + len(program.limit) + 500)
    newest_first = count(step=-1)

    def admit(z: NDArray[np.int8], rows: NDArray[np.bool_]) -> None:
        nonlocal best_plan, best, refused
        subset = program.apply_rules(z, rows)
        if subset is None or (best is not None and subset.estimate <= best):
            return
        if not (subset.z == FREE).any():
            if control.admits(plan := program.plan(subset.z)):
                best_plan, best = plan, subset.estimate
            else:
                refused = plan
        elif len(ranked) < capacity:
            heapq.heappush(ranked, (-subset.estimate, next(newest_first), subset))
        else:
            overflow.append(subset)

    admit(*program.whole_set())
    bound = int(np.maximum(form.value, 0).sum())
    while refused is None and (overflow or (ranked and (best is None or -ranked[0][0] > best))):
        open_estimates = [s.estimate for s in overflow] + [s.estimate for *_, s in ranked[:1]]
        bound = max(open_estimates if best is None else [best, *open_estimates])
        control.report(best, bound)
        if control.seconds_left() <= 0:
            return Outcome(best_plan, best, bound, finished=False)
        subset = overflow.pop() if overflow else heapq.heappop(ranked)[2]
        free = np.flatnonzero(subset.z == FREE)
        most_valuable = free[form.value[free].argmax()]
        for decision in (0, 1):
            half = subset.z.copy()
            half[most_valuable] = decision
            admit(half, subset.rows)
    if refused is not None:
        return Outcome(best_plan, best, bound, finished=False, refused=refused)
    return Outcome(best_plan, best, best, finished=True)


class _Program:
    """Maximise c·z subject to Az ≤ b: each group becomes a row, and loses its empty column."""

    def __init__(self, form: Form) -> None:
        self.form = form
        self.first = first = form.first[: form.choices + 1]
        self.empty_columns = first[1:] - 1
        at_most_once = Rows.sparse(
            (dict.fromkeys(range(a, b), 1), 1)
            for a, b in zip(first[:-1].tolist(), self.empty_columns.tolist(), strict=True)
        )
        rows = Rows.stacked([form.rows, at_most_once])
        self.start, self.column, self.entry = rows.start, rows.column, rows.entry
        self.limit = rows.limit
        self.row = np.repeat(np.arange(len(rows.limit)), np.diff(rows.start))

    def whole_set(self) -> tuple[NDArray[np.int8], NDArray[np.bool_]]:
        z = np.full(len(self.form.value), FREE, np.int8)
        z[self.empty_columns] = z[self.first[-1] :] = 0
        return z, np.ones(len(self.limit), np.bool_)

    def apply_rules(self, z: NDArray[np.int8], rows: NDArray[np.bool_]) -> Subset | None:
        """The four rules, until they change nothing. None if no admissible plan is left."""
        while True:
            state = z[self.column]
            gauge_values, gauge_sums = self._gauges_at_best(z)
            fixed = np.where(state == 1, self.entry, 0)
            free = np.where(state == FREE, self.entry, 0)
            r = self.limit - self._by_row(fixed)
            lo = self._by_row(np.minimum(free, 0)) + gauge_sums
            hi = self._by_row(np.maximum(free, 0))
            if (rows & (lo > r)).any():  # Rule 1
                return None
            rows = rows & (hi > r)  # Rule 2
            forced = rows[self.row] & (np.abs(free) > (r - lo)[self.row])
            if not forced.any():
                value = self.form.value
                estimate = value[z == 1].sum() + np.maximum(value[z == FREE], 0).sum()
                return Subset(z, rows, int(estimate) + gauge_values)
            z[self.column[forced & (free < 0)]] = 1  # Rule 3
            z[self.column[forced & (free > 0)]] = 0  # Rule 4

    def plan(self, z: NDArray[np.int8]) -> Ints:
        plan, started = self.empty_columns.copy(), np.flatnonzero(z == 1)
        plan[self.first.searchsorted(started, side="right") - 1] = started
        return plan

    def _by_row(self, entries: Ints) -> Ints:
        return np.diff(np.concatenate(([0], entries.cumsum()))[self.start])

    def _gauges_at_best(self, z: NDArray[np.int8]) -> tuple[int, Ints | int]:
        """What avoided loss adds to the value and to each row if every free run is started."""
        if self.form.protection is None:
            return 0, 0
        level = np.zeros(len(z))
        _, level[self.form.gauge_columns] = self.form.gauge_levels(z != 0)
        sums = np.bincount(self.row, self.entry * level[self.column], len(self.limit))
        # The rest of a row is whole, so a fraction of a unit cannot help it.
        return ceil(self.form.value @ level), np.ceil(sums).astype(np.int64)
