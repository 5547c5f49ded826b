"""A form as the annealing's kernels read it, and their plans translated back."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.search.annealing.chain import Options
from planner.search.form import Floats, Form, Ints, Runs
from planner.search.native import LANES, vector
from planner.search.sparse import lines_of

Mask = NDArray[np.bool_]

_NEARLY_ALL = 1 - 1e-6
"""A share of 1 could not be divided out again."""


class Layout:
    """Each measure's options: its runs by start, then one that stands for no run."""

    def __init__(self, form: Form, runs: Runs) -> None:
        self.form, self.runs = form, runs
        self.measures = len(runs.first) - 1
        self.first = runs.first + np.arange(self.measures + 1)
        self.measure = np.arange(self.measures).repeat(np.diff(self.first))
        self.is_run = np.ones(len(self.measure), np.bool_)
        self.is_run[self.first[1:] - 1] = False
        self.group_of = np.arange(len(form.first) - 1).repeat(np.diff(form.first))
        self.first_group = self.group_of[runs.column[runs.first[:-1]]]
        self.repeats = self.first_group != self.group_of[runs.column[runs.first[1:] - 1]]
        self.loss = form.protection.loss if form.protection else np.zeros((0, runs.start.max()))
        self.intervals = self.loss.shape[1]
        self.start = self.by_option(runs.start - 1, self.intervals)

    def by_option(self, by_run: NDArray[Any], no_run: Any) -> NDArray[Any]:
        result = np.empty(len(self.measure), by_run.dtype)
        result[self.is_run], result[~self.is_run] = by_run, no_run
        return result

    def taken(self, plan: Ints) -> Mask:
        is_chosen = np.zeros(len(self.form.value), np.bool_)
        is_chosen[plan] = True
        return self.by_option(is_chosen[self.runs.column], False)

    def plan(self, taken: Mask) -> Ints:
        chosen = taken[self.is_run]
        measure = self.measure[taken]
        covering = np.zeros((self.measures, self.intervals + 1), np.int64)
        np.add.at(covering, (measure, self.runs.covers[chosen, 0]), 1)
        np.add.at(covering, (measure, self.runs.covers[chosen, 1]), -1)
        switch, its_measure, interval = self.runs.switches.T
        is_on = covering.cumsum(axis=1)[its_measure, interval] > 0
        columns = np.append(self.runs.column[chosen], switch[is_on])
        plan = self.form.empty_plan
        plan[self.group_of[columns]] = columns
        return plan


def options_of(layout: Layout) -> Options:
    """All but the rows and the options to draw from, which depend on prices."""
    options, runs = Options(), layout.runs
    options.intervals = layout.intervals
    options.first, options.measure = vector(int, layout.first), vector(int, layout.measure)
    options.start, options.repeats = vector(int, layout.start), vector(bool, layout.repeats)
    options.value = vector(float, layout.by_option(layout.form.value[runs.column], 0))
    # An empty cover lies at the end of its measure's others, which keeps the changes short.
    last = np.maximum.reduceat(runs.covers[:, 1], runs.first[:-1])[layout.measure]
    begin, end = (layout.by_option(side, 0) for side in runs.covers.T)
    options.cover_begin = vector(int, np.where(begin < end, begin, last))
    options.cover_end = vector(int, np.where(begin < end, end, last))
    itself = np.flatnonzero(layout.repeats).repeat(2).reshape(-1, 2)
    one, other = np.concatenate([runs.links, runs.links[:, ::-1], itself]).T
    options.links = lines_of(layout.measures, one, other, other)
    options.exponential = vector(float, -np.log((np.arange(1024) + 0.5) / 1024))
    _set_protection(options, layout)
    return options


def _set_protection(options: Options, layout: Layout) -> None:
    form, protection, switches = layout.form, layout.form.protection, layout.runs.switches
    worth, counts_in_rows = np.zeros((2, *layout.loss.shape))
    first_gauge, blocks = np.zeros(len(layout.loss), np.int64), dict[int, int]()
    measure = threat = np.empty(0, np.int64)
    share = np.empty(0)
    if protection:
        measure_of = np.zeros(form.choices, np.int64)
        measure_of[layout.group_of[layout.runs.column]] = layout.measure[layout.is_run]
        measure_of[layout.group_of[switches[:, 0]]] = switches[:, 1]
        measure = measure_of[protection.mitigation_group]
        threat = np.arange(len(layout.loss)).repeat(np.diff(protection.mitigation_start))
        _, once = np.unique(measure * len(layout.loss) + threat, return_index=True)
        measure, threat, share = measure[once], threat[once], protection.mitigation_share[once]
        values = form.value[form.gauge_columns].tolist()
        for (a, b, c, d), value in zip(protection.gauges.tolist(), values, strict=True):
            if value:
                worth[a:b, c:d] += value / layout.loss[a:b, c:d].sum()
            else:
                counts_in_rows[a:b, c:d] = 1 / layout.loss[a:b, c:d].sum()
                first_gauge[a:b] = blocks.setdefault(a, len(blocks) * layout.intervals)
    options.first_gauge, options.gauges = vector(int, first_gauge), len(blocks) * layout.intervals
    options.shares = lines_of(layout.measures, measure, threat, np.minimum(share, _NEARLY_ALL))
    options.worth = vector(float, worth.ravel())
    options.gauge_part = vector(float, counts_in_rows.ravel())


def aligned(values: Floats) -> Floats:
    """A copy that begins on a cache line, as SIMD loads like."""
    memory = np.empty(values.size + LANES)
    result = memory[-memory.ctypes.data % (8 * LANES) // 8 :][: values.size]
    result[:] = values.ravel()
    return result
