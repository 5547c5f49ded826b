"""A form as the dual's kernel reads it."""

import numpy as np

from planner.search.form import Form
from planner.search.lagrangian.dual import Dual
from planner.search.native import vector
from planner.search.sparse import lines_of

_NONE = np.empty(0, np.int64)


def dual_of(form: Form) -> Dual:
    dual, rows = Dual(), form.rows
    columns, count = len(form.value), len(rows.limit)
    dual.choices, dual.first = form.choices, vector(int, form.first)
    dual.value, dual.limit = vector(float, form.value), vector(float, rows.limit)
    row = np.arange(count).repeat(np.diff(rows.start))
    dual.by_row = lines_of(count, row, rows.column, rows.entry)
    dual.by_column = lines_of(columns, rows.column, row, rows.entry)
    cells = _set_protection(dual, form)
    for size, names in (
        (columns, ("net", "weight")),
        (count, ("price", "price_gradient")),
        (cells, ("point", "slope", "stake", "point_gradient", "intercept", "height")),
        (dual.intervals + 1, ("by_interval",)),
    ):
        for name in names:
            setattr(dual, name, vector(float, np.zeros(size)))
    return dual


def _set_protection(dual: Dual, form: Form) -> int:
    """Returns the number of cells."""
    protection = form.protection
    if protection is None:
        dual.span_begin = dual.span_end = vector(int, np.zeros(form.choices))
        dual.gauges = lines_of(0, _NONE, _NONE, _NONE)
        return 0
    threats, dual.intervals = protection.loss.shape
    begin, end = protection.covers.T
    span_begin = np.minimum.reduceat(np.where(begin < end, begin, dual.intervals), form.first[:-1])
    dual.span_begin = vector(int, span_begin)
    dual.span_end = vector(int, np.maximum.reduceat(end, form.first[:-1]))
    nowhere = span_begin.repeat(np.diff(form.first))
    dual.cover_begin = vector(int, np.where(begin < end, begin, nowhere))
    dual.cover_end = vector(int, np.where(begin < end, end, nowhere))

    threat = np.arange(threats).repeat(np.diff(protection.mitigation_start))
    dual.shares = lines_of(
        form.choices, protection.mitigation_group, threat, protection.mitigation_share
    )
    with np.errstate(divide="ignore"):
        dual.strength = vector(float, -np.log1p(-dual.shares.entry.array))

    numbers = np.arange(protection.loss.size).reshape(threats, -1)
    blocks = [numbers[a:b, c:d].ravel() for a, b, c, d in protection.gauges.tolist()]
    cell = np.concatenate([_NONE, *blocks])
    gauge = np.arange(len(blocks)).repeat([len(block) for block in blocks])
    loss = protection.loss.ravel()[cell]
    dual.gauges = lines_of(len(blocks), gauge, cell, loss / np.bincount(gauge, loss)[gauge])
    return protection.loss.size
