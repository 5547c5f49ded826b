"""Copying a subset onto a smaller table, so that deep subsets cost little."""

from math import ceil, floor, inf

from planner.search.directed.new_rows import NewRows
from planner.search.directed.rules import start_rules
from planner.search.directed.subset import LOOSE, Subset, inherit, new_subset, remove, reset_basis
from planner.search.directed.table import (
    CUT,
    NO_GROUP,
    RULE,
    Table,
    add_exactly,
    add_line,
    index_table,
    new_sparse,
    number_groups,
    scale_of,
)
from planner.search.directed.tightening import tighten
from planner.search.directed.workspace import Workspace
from planner.search.native import Arena, Vector, cloned, copy, fill, floats, ints, kernel

DROPPED = -1
UNSETTLED = -1.0


@kernel
def narrowed(arena: Arena, subset: Subset, space: Workspace, added: NewRows, fresh: bool) -> Subset:
    """The subset without its removed columns, fixed groups and dead rows, and with `added`.

    It needs nothing of the old table. A fresh one is tightened and loses its settled gauges as
    well, and so its basis.
    """
    table = Table(arena)
    table.giant = NO_GROUP
    _keep_columns(arena, table, subset, space, fresh)
    number_groups(table, arena)
    _keep_rows(arena, table, subset, space, added, fresh)
    space.work += 10 * table.by_row.start[table.rows] + 8 * subset.table.columns + 500
    if fresh:
        tighten(table)
    index_table(table, arena)
    result = whole_table(arena, table, subset.size)
    inherit(result, subset)
    if fresh:
        reset_basis(result)
    else:
        _carry_basis(result, subset, space)
        _carry_giant(result, subset, space)
    added.rows = added.entries = 0
    return result


@kernel
def whole_table(arena: Arena, table: Table, basis_size: int) -> Subset:
    subset = new_subset(arena, table, basis_size)
    fill(subset.regret, 0.0)
    for g in range(table.groups):
        subset.left[g] = table.first[g + 1] - table.first[g]
    start_rules(subset)
    return subset


@kernel
def _keep_columns(arena: Arena, new: Table, subset: Subset, space: Workspace, fresh: bool) -> None:
    old, new_column = subset.table, space.new_column
    for j in range(old.columns):
        new_column[j] = subset.regret[j] < inf
    if fresh:
        for g in range(old.choices, old.groups):
            if space.settled[g] != UNSETTLED:
                new_column[old.first[g]] = new_column[old.first[g] + 1] = False
    else:
        for p in range(subset.size):
            new_column[subset.basic[p]] = True
        for g in range(old.groups):
            new_column[subset.key[g]] = True
    most = min(old.columns, old.columns - subset.removed + subset.size + old.groups)
    new.first, new.group_origin = ints(arena, old.groups + 1), ints(arena, old.groups)
    new.value, new.origin = ints(arena, most), ints(arena, most)
    new.nudge = floats(arena, most)
    new.chosen, new.offset = cloned(arena, old.chosen), old.offset
    copy(space.new_limit, old.limit[: old.rows])
    groups = columns = new.choices = 0
    for g in range(old.groups):
        new.first[groups], last = columns, 0
        for j in range(old.first[g], old.first[g + 1]):
            if new_column[j]:
                new.value[columns], new.origin[columns] = old.value[j], old.origin[j]
                new.nudge[columns] = old.nudge[j]
                new_column[j], last = columns, j
                columns += 1
            else:
                new_column[j] = DROPPED
        if columns == new.first[groups]:
            space.new_group[g] = DROPPED
        elif columns - new.first[groups] == 1 and subset.regret[last] < inf:
            columns -= 1
            new_column[last] = space.new_group[g] = DROPPED
            new.chosen[old.group_origin[g]] = old.origin[last]
            new.offset += old.value[last]
            add_exactly(space.new_limit, old.by_column, last, -1)
        else:
            new.group_origin[groups], space.new_group[g] = old.group_origin[g], groups
            groups += 1
            new.choices += g < old.choices
    new.first[groups] = columns
    new.groups, new.columns = groups, columns
    if groups - new.choices < old.groups - old.choices:
        _count_settled_gauges(new, old, space)


@kernel
def _count_settled_gauges(new: Table, old: Table, space: Workspace) -> None:
    """Moves them into the offset and the limits. Their cuts are only the looser without them."""
    earned, has_gauge, columns = space.slack, space.new_row, old.by_column
    fill(earned[: old.rows], 0.0)
    fill(has_gauge[: old.rows], False)
    for g in range(old.choices, old.groups):
        column = old.first[g]
        if space.new_group[g] == DROPPED:
            new.offset += ceil(old.value[column] * space.settled[g])
            add_line(earned, columns, column, -space.settled[g])
        else:
            for e in range(columns.start[column], columns.start[column + 1]):
                has_gauge[columns.index[e]] = True
    for r in range(old.rows):
        if old.kind[r] == RULE:  # Where the rest is whole, a fraction of a unit cannot help.
            space.new_limit[r] += ceil(earned[r]) if has_gauge[r] else floor(earned[r])


@kernel
def _can_bind(subset: Subset, space: Workspace, row: int) -> bool:
    """Rule 2: a row whose highest possible sum fits is dead."""
    cells, highest = subset.table.cells, 0
    for cell in range(cells.of_row[row], cells.of_row[row + 1]):
        highest += cells.top[cell] if space.new_group[cells.group[cell]] != DROPPED else 0
    return highest > space.new_limit[row]


@kernel
def _keep_rows(
    arena: Arena, new: Table, subset: Subset, space: Workspace, added: NewRows, fresh: bool
) -> None:
    old = subset.table
    most = old.rows + added.rows
    new.by_row = new_sparse(arena, most, old.by_row.start[old.rows] + added.entries + 1)
    new.limit, new.kind, new.scale = ints(arena, most), ints(arena, most), floats(arena, most)
    new.rows = 0
    for r in range(old.rows):
        is_tight, kind = subset.position[r] != LOOSE, old.kind[r]
        can_bind = is_tight if kind == CUT else _can_bind(subset, space, r)
        keep = can_bind or (is_tight and not fresh)
        space.new_row[r] = new.rows if keep else DROPPED
        if keep:
            begin, end = old.by_row.start[r], old.by_row.start[r + 1]
            _append_row(new, space, old.by_row.index[begin:end], old.by_row.entry[begin:end])
            new.limit[new.rows], new.kind[new.rows] = space.new_limit[r], kind
            new.scale[new.rows] = old.scale[r]
            new.rows += 1
    for r in range(added.rows):
        begin, end = added.by_row.start[r], added.by_row.start[r + 1]
        index, entry = added.by_row.index[begin:end], added.by_row.entry[begin:end]
        _append_row(new, space, index, entry)
        limit = added.limit[r]
        for e in range(len(index)):
            is_fixed = space.new_column[index[e]] == DROPPED and subset.regret[index[e]] < inf
            limit -= entry[e] if is_fixed else 0
        new.limit[new.rows], new.kind[new.rows] = limit, added.kind[r]
        new.scale[new.rows] = scale_of(new.by_row, new.rows)
        new.rows += 1


@kernel
def _append_row(new: Table, space: Workspace, index: Vector[int], entry: Vector[int]) -> None:
    new_column, new_index, new_entry = space.new_column, new.by_row.index, new.by_row.entry
    place = new.by_row.start[new.rows]
    for e in range(len(index)):
        column = new_column[index[e]]
        new_index[place], new_entry[place] = column, entry[e]
        place += column != DROPPED
    new.by_row.start[new.rows + 1] = place


@kernel
def _carry_basis(new: Subset, old: Subset, space: Workspace) -> None:
    table = new.table
    copy(new.rest, table.limit[: table.rows])
    for g in range(old.table.groups):
        kept = space.new_group[g]
        if kept != DROPPED:
            new.key[kept], new.others[kept] = space.new_column[old.key[g]], old.others[g]
            add_exactly(new.rest, table.by_column, new.key[kept], -1)
    fill(new.position, LOOSE)
    for p in range(new.size):
        new.basic[p], new.tight[p] = space.new_column[old.basic[p]], space.new_row[old.tight[p]]
        new.position[new.tight[p]] = p
    for j in range(old.table.columns):
        kept = space.new_column[j]
        if kept == DROPPED:
            continue
        if old.regret[j] < inf:
            new.regret[kept] = old.regret[j]
        else:
            remove(new, kept)


@kernel
def _carry_giant(new: Subset, old: Subset, space: Workspace) -> None:
    if old.table.giant == NO_GROUP:
        return
    if space.new_group[old.table.giant] == DROPPED:
        new.needs_fresh_table = True
    else:
        new.table.giant = space.new_group[old.table.giant]
