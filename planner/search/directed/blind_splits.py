"""Where to split when the LP is no guide, because large numbers drown out what matters.

The group with the largest numbers goes first. Once it is fixed, a fresh table leaves it out, along
with the gauges that it decided, and the LP can see the small amounts.
"""

from math import inf

from planner.search.directed.mitigations import Mitigations, gauge_level
from planner.search.directed.narrowing import DROPPED, UNSETTLED
from planner.search.directed.splitting import NO_SPLIT
from planner.search.directed.subset import Subset
from planner.search.directed.table import CUT, NO_GROUP, Table
from planner.search.directed.worker import NO_ROW, Worker, replace_top
from planner.search.native import copy, fill, kernel


@kernel
def split_blindly(worker: Worker, subset: Subset) -> int:
    """Halves the weightiest open group. After a plan that broke a row, only that row counts.

    NO_SPLIT means that all of the subset's plans are one, or break that row alike.
    """
    g = subset.table.giant
    if g == NO_GROUP or subset.left[g] == 1:
        g = _weightiest_group(worker, subset)
    if g == NO_GROUP:
        return NO_SPLIT
    point, to_pass = subset.table.first[g], subset.left[g] // 2
    while to_pass:
        to_pass -= subset.regret[point] < inf
        point += 1
    return point


@kernel
def refresh_top(worker: Worker) -> Subset:
    """Moves the top subset to a fresh table, in which each gauge that is decided is a constant."""
    subset, mitigations = worker.stack[worker.depth - 1], worker.mitigations
    table = subset.table
    _locate_groups(worker, subset)
    for g in range(table.choices, table.groups):
        gauge = table.group_origin[g] - len(table.chosen)
        level = UNSETTLED
        if not _weigh_mitigations(worker, subset, gauge, 0.0):
            level = gauge_level(mitigations, gauge, worker.plan, worker.strengths)
            level *= 1 + mitigations.error
        worker.space.settled[g] = level
    return replace_top(worker, True)


@kernel
def _locate_groups(worker: Worker, subset: Subset) -> None:
    """Maps the form's open groups to the table's, and puts any plan of the subset on trial."""
    table = subset.table
    copy(worker.plan, table.chosen)
    fill(worker.space.new_group, DROPPED)
    for g in range(table.choices):
        worker.space.new_group[table.group_origin[g]] = g if subset.left[g] > 1 else DROPPED
        for j in range(table.first[g], table.first[g + 1]):
            if subset.regret[j] < inf or j == table.first[g]:
                worker.plan[table.group_origin[g]] = table.origin[j]


@kernel
def _weightiest_group(worker: Worker, subset: Subset) -> int:
    table, form, weight = subset.table, worker.form, worker.space.weight
    _locate_groups(worker, subset)
    fill(weight[: table.choices], -1.0)
    for j in range(table.first[table.choices]):
        g = table.group_of[j]
        if subset.regret[j] < inf and subset.left[g] > 1:
            if worker.broken_row == NO_ROW:
                weight[g] = max(weight[g], _largest_number(table, j))
            else:
                weight[g] = max(weight[g], _size_in_row(form, table.origin[j], worker.broken_row))
    for gauge in range(form.groups - form.choices):
        column = form.first[form.choices + gauge]
        if worker.broken_row == NO_ROW:
            size = _largest_number(form, column)
        else:
            size = _size_in_row(form, column, worker.broken_row)
        if size >= 0:
            _weigh_mitigations(worker, subset, gauge, size)
    weightiest, most = NO_GROUP, -1.0
    for g in range(table.choices):
        if weight[g] > most:
            weightiest, most = g, weight[g]
    worker.space.work += form.by_row.start[form.rows]
    return weightiest


@kernel
def _largest_number(table: Table, column: int) -> float:
    columns, size = table.by_column, abs(table.value[column])
    for e in range(columns.start[column], columns.start[column + 1]):
        size = max(size, abs(columns.entry[e]) if table.kind[columns.index[e]] != CUT else 0)
    return float(size)


@kernel
def _size_in_row(table: Table, column: int, row: int) -> float:
    """−1 if it has no entry there."""
    columns = table.by_column
    for e in range(columns.start[column], columns.start[column + 1]):
        if columns.index[e] == row:
            return float(abs(columns.entry[e]))
    return -1.0


@kernel
def _weigh_mitigations(worker: Worker, subset: Subset, gauge: int, size: float) -> bool:
    """Gives each group that can still move the gauge its share of `size`. False if none can."""
    mitigations, weight = worker.mitigations, worker.space.weight
    terms = mitigations.gauge_terms[4 * gauge :]
    is_open = False
    for s in range(mitigations.start[terms[0]], mitigations.start[terms[1]]):
        g = worker.space.new_group[mitigations.group[s]]
        if g != DROPPED and _covers_differ(subset, mitigations, g, terms[2], terms[3]):
            weight[g] = max(weight[g], size * mitigations.share[s])
            is_open = True
    worker.space.work += 4 * (mitigations.start[terms[1]] - mitigations.start[terms[0]])
    return is_open


@kernel
def _covers_differ(subset: Subset, mitigations: Mitigations, g: int, begin: int, end: int) -> bool:
    """Whether the group's remaining columns protect in different ones of these intervals."""
    table, seen = subset.table, (-1, -1)
    for j in range(table.first[g], table.first[g + 1]):
        if subset.regret[j] < inf:
            column = table.origin[j]
            first = max(begin, mitigations.cover_begin[column])
            after = min(end, mitigations.cover_end[column])
            span = (first, after) if first < after else (0, 0)
            if seen[0] >= 0 and span != seen:
                return True
            seen = span
    return False
