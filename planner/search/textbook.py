"""Directed search as the paper gives it, in NumPy. See docs/reference/search.md#the-papers-method.

It is here to be read, and to check the default engine against. Its estimate ignores money, so it
is too slow for more than about 15 measures.
"""

import heapq
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import NDArray

from planner.search.form import Floats, Form, Ints, Protection, Rows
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
    ranked: list[tuple[int, int, Subset]] = []
    overflow: list[Subset] = []  # Once memory is full, subsets are finished depth first.
    capacity = MEMORY // (len(form.value) + len(program.limit) + 500)
    newest_first = count(step=-1)

    def admit(z: NDArray[np.int8], rows: NDArray[np.bool_]) -> None:
        nonlocal best_plan, best
        subset = program.apply_rules(z, rows)
        if subset is None or (best is not None and subset.estimate <= best):
            return
        if not (subset.z == FREE).any():
            best_plan, best = program.plan(subset.z), subset.estimate
        elif len(ranked) < capacity:
            heapq.heappush(ranked, (-subset.estimate, next(newest_first), subset))
        else:
            overflow.append(subset)

    admit(*program.whole_set())
    while overflow or (ranked and (best is None or ranked[0][2].estimate > best)):
        open_estimates = [s.estimate for s in overflow] + [s.estimate for *_, s in ranked[:1]]
        bound = max(open_estimates if best is None else [best, *open_estimates])
        control.report(best, bound)
        if control.seconds_left() <= 0:
            return Outcome(best_plan, bound, finished=False)
        subset = overflow.pop() if overflow else heapq.heappop(ranked)[2]
        free = np.flatnonzero(subset.z == FREE)
        most_valuable = free[form.value[free].argmax()]
        for decision in (0, 1):
            half = subset.z.copy()
            half[most_valuable] = decision
            admit(half, subset.rows)
    return Outcome(best_plan, best, finished=True)


class _Program:
    """Maximise c·z subject to Az ≤ b: each group becomes a row, and loses its empty column."""

    def __init__(self, form: Form) -> None:
        self.form = form
        self.first = first = form.first[: form.choices + 1]
        self.gauge_columns = form.first[form.choices : -1]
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
            state = self._with_empty_columns(z)[self.column]
            gauge_values, gauge_entries = self._gauges_at_best(z)
            fixed = np.where(state == 1, self.entry, 0)
            free = np.where(state == FREE, self.entry, 0)
            r = self.limit - self._by_row(fixed)
            lo = self._by_row(np.minimum(free, 0) + gauge_entries)
            hi = self._by_row(np.maximum(free, 0))
            if (rows & (lo > r)).any():  # Rule 1
                return None
            rows = rows & (hi > r)  # Rule 2
            forced = rows[self.row] & ((lo - r)[self.row] + np.abs(free) > 0)
            if not forced.any():
                value = self.form.value
                estimate = value[z == 1].sum() + np.maximum(value[z == FREE], 0).sum()
                return Subset(z, rows, int(estimate) + gauge_values)
            z[self.column[forced & (free < 0)]] = 1  # Rule 3
            z[self.column[forced & (free > 0)]] = 0  # Rule 4

    def plan(self, z: NDArray[np.int8]) -> Ints:
        return np.flatnonzero(self._with_empty_columns(z) == 1)

    def _with_empty_columns(self, z: NDArray[np.int8]) -> NDArray[np.int8]:
        """An empty column is 1 when the rest of its group is 0."""
        highest = np.maximum.reduceat(z[: self.first[-1]], self.first[:-1])
        lowest = np.minimum.reduceat(z[: self.first[-1]], self.first[:-1])
        full = z.copy()
        full[self.empty_columns] = np.where(highest == 1, 0, np.where(lowest == FREE, FREE, 1))
        return full

    def _by_row(self, entries: Ints) -> Ints:
        return np.diff(np.concatenate(([0], entries.cumsum()))[self.start])

    def _gauges_at_best(self, z: NDArray[np.int8]) -> tuple[int, Ints]:
        """What avoided loss adds to the value and to each entry if every free run is started."""
        if self.form.protection is None:
            return 0, np.zeros_like(self.entry)
        level = np.zeros(len(z))
        level[self.gauge_columns] = _gauge_levels(self.form.protection, self.form.first, z != 0)
        entries = np.floor(self.entry * level[self.column] * (1 + 1e-14)).astype(np.int64)
        return int(self.form.value @ level), entries


def _gauge_levels(protection: Protection, first: Ints, started: NDArray[np.bool_]) -> Floats:
    intervals = np.arange(protection.loss.shape[1])
    covered = (protection.covers[:, :1] <= intervals) & (intervals < protection.covers[:, 1:])
    live = np.logical_or.reduceat(covered & started[:, None], first[:-1])
    stopped = protection.mitigation_share[:, None] * live[protection.mitigation_group]
    with np.errstate(divide="ignore"):
        logs = np.add.reduceat(np.log1p(-stopped), protection.mitigation_start[:-1])
    avoided = protection.loss * -np.expm1(logs)
    return np.array(
        [
            avoided[a:b, c:d].sum() / protection.loss[a:b, c:d].sum()
            for a, b, c, d in protection.gauges
        ]
    )
