"""The form as the kernels read it."""

import numpy as np

from planner.search.directed.mitigations import Mitigations
from planner.search.directed.table import Sparse, Table
from planner.search.form import Form, Protection
from planner.search.native import vector


def table_of(form: Form) -> Table:
    table, rows = Table(), Sparse()
    rows.start, rows.index = vector(int, form.rows.start), vector(int, form.rows.column)
    rows.entry = vector(int, form.rows.entry)
    table.groups, table.choices = len(form.first) - 1, form.choices
    table.columns, table.rows = len(form.value), len(form.rows.limit)
    table.first, table.value = vector(int, form.first), vector(int, form.value)
    table.by_row, table.limit = rows, vector(int, form.rows.limit)
    return table


def mitigations_of(protection: Protection | None) -> Mitigations:
    mitigations = Mitigations()
    if protection is not None:
        mitigations.threats, mitigations.intervals = protection.loss.shape
        mitigations.loss = vector(float, protection.loss.ravel())
        mitigations.cover_begin = vector(int, protection.covers[:, 0])
        mitigations.cover_end = vector(int, protection.covers[:, 1])
        mitigations.start = vector(int, protection.mitigation_start)
        mitigations.group = vector(int, protection.mitigation_group)
        mitigations.share = vector(float, protection.mitigation_share)
        with np.errstate(divide="ignore"):
            mitigations.strength = vector(float, -np.log1p(-protection.mitigation_share))
        mitigations.gauge_terms = vector(int, protection.gauges.ravel())
        mitigations.error = protection.error
    return mitigations
