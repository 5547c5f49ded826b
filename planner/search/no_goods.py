"""Rows that bar a plan which rounding misjudged, and with it every plan misjudged in the same way.

Barring plans one by one would take a search for each choice of the measures that play no part.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from planner.search.form import Form, Ints, Rows

Mask = NDArray[np.bool_]


def without_inadmissible(form: Form, plan: Ints) -> Form:
    """Asks for a column that does better than the plan's in some row that it may have broken."""
    rows, own = form.rows, _own_columns(form, plan)
    z = np.zeros(len(form.value), np.int64)
    z[plan] = 1
    least_levels, _ = form.gauge_levels(z == 1)
    better, rounding, is_explained = np.zeros(len(own), np.bool_), rows.rounding, False
    for r, limit in enumerate(rows.limit.tolist()):
        columns = rows.column[rows.start[r] : rows.start[r + 1]]
        entry = np.zeros_like(z)
        entry[columns] = rows.entry[rows.start[r] : rows.start[r + 1]]
        gauge_entries = entry[form.gauge_columns]
        if int(entry @ z) + int(rounding[r]) - limit <= float(-gauge_entries @ least_levels):
            continue
        is_explained = True
        better |= entry[: len(own)] < entry[own]
        if rounding[r]:  # Equal entries may have differed before they were rounded.
            has_entry = np.isin(np.arange(len(own)), columns)
            better |= (entry[: len(own)] == entry[own]) & (has_entry | has_entry[own])
        if gauge_entries.any():
            better |= _cover_more(form, own, gauge_entries != 0)
    return _requiring_one_of(form, (better | (not is_explained)) & (z[: len(own)] == 0))


def without_equally_rounded(form: Form, plan: Ints) -> Form:
    """Asks for a column whose value is rounded differently from the plan's."""
    own = _own_columns(form, plan)
    is_rounded = np.isin(np.arange(len(own)), form.rounded_columns)
    differs = (is_rounded | is_rounded[own]) & (own != np.arange(len(own)))
    if form.protection:
        differs |= (form.protection.covers[: len(own)] != form.protection.covers[own]).any(axis=1)
    return _requiring_one_of(form, differs)


def _own_columns(form: Form, plan: Ints) -> Ints:
    """Binary column → the plan's column in the same group."""
    return plan.repeat(np.diff(form.first[: form.choices + 1]))


def _cover_more(form: Form, own: Ints, gauges: Mask) -> Mask:
    """The columns that protect where the plan's does not, in the intervals of these gauges."""
    assert form.protection
    spans = form.protection.gauges[gauges, 2:]
    begin, end = form.protection.covers[: len(own)].clip(spans.min(), spans.max()).T
    more: Mask = (begin < end) & ((begin < begin[own]) | (end > end[own]))
    return more


def _requiring_one_of(form: Form, columns: Mask) -> Form:
    """An empty column must stay empty, so it is written as 1 less the rest of its group."""
    entry = columns[_own_columns(form, form.empty_plan)].astype(np.int64) - columns
    row = Rows.dense(entry[np.newaxis], [int(columns[form.empty_plan].sum()) - 1])
    return replace(form, rows=Rows.stacked([form.rows, row]))
