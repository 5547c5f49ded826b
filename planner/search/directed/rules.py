"""The paper's rules 1, 3 and 4, in whole numbers. Rule 2 is applied when a table is narrowed.

They are sharper here than on single variables, since a group takes exactly one column: `lo` is the
sum of each group's least entry, and a column goes if it exceeds that least by more than r − lo.
"""

from math import inf

from planner.search.directed.subset import Subset, remove, replace_removed_key
from planner.search.directed.table import CUT
from planner.search.native import copy, kernel


@kernel
def start_rules(subset: Subset) -> None:
    """Sets the sums up for a table of which no column has been removed yet."""
    table, cells = subset.table, subset.table.cells
    copy(subset.least, cells.low[: len(subset.least)])
    for r in range(table.rows):
        room = table.limit[r]
        for cell in range(cells.of_row[r], cells.of_row[r + 1]):
            room -= cells.low[cell]
        subset.room[r] = room


@kernel
def apply_rules_to_all_rows(subset: Subset) -> bool:
    for r in range(subset.table.rows):
        if subset.table.kind[r] != CUT and not _apply_to_row(subset, r):
            return False
    return apply_rules(subset)


@kernel
def apply_rules(subset: Subset) -> bool:
    """Follows up the removals so far. False if the subset holds no admissible plan."""
    cells, index = subset.table.cells, subset.table.by_row.index
    while subset.changes:
        subset.changes -= 1
        g = subset.changed[subset.changes]
        if subset.left[g] == 0:
            return False
        replace_removed_key(subset, g)
        last = subset.table.first[g + 1] - 1
        # While the last column is left, no least rises above its entry, which is mostly none.
        zero_stays_before = last if subset.regret[last] < inf else -1
        for i in range(cells.group_start[g], cells.group_start[g + 1]):
            cell = cells.by_group[i]
            if subset.least[cell] == 0 and index[cells.end[cell] - 1] < zero_stays_before:
                continue
            rise = _least_entry(subset, cell, subset.left[g]) - subset.least[cell]
            if rise > 0:
                subset.least[cell] += rise
                subset.room[cells.row[cell]] -= rise
                if not _apply_to_row(subset, cells.row[cell]):
                    return False
    return True


@kernel
def _least_entry(subset: Subset, cell: int, columns_left: int) -> int:
    table = subset.table
    index, entry, regret = table.by_row.index, table.by_row.entry, subset.regret
    least = table.cells.top[cell]
    for e in range(table.cells.begin[cell], table.cells.end[cell]):
        allowed = regret[index[e]] < inf
        least = min(least, entry[e] if allowed else least)
        columns_left -= allowed
    return min(least, 0) if columns_left > 0 else least


@kernel
def _apply_to_row(subset: Subset, row: int) -> bool:
    cells, room, least = subset.table.cells, subset.room[row], subset.least
    if room < 0:  # Rule 1
        return False
    if room * subset.table.scale[row] > 2:  # No two entries differ by so much.
        return True
    top = cells.top
    for cell in range(cells.of_row[row], cells.of_row[row + 1]):
        if top[cell] - least[cell] > room and cells.group[cell] < subset.table.choices:
            _remove_above(subset, cell, least[cell] + room)
    return True


@kernel
def _remove_above(subset: Subset, cell: int, most: int) -> None:
    table = subset.table
    index, entry = table.by_row.index, table.by_row.entry
    e, end, g = table.cells.begin[cell], table.cells.end[cell], table.cells.group[cell]
    for j in range(table.first[g], table.first[g + 1]):
        has_entry = e < end and index[e] == j
        # Rule 4 for a large entry; rule 3 where even "not at all" is too much.
        if (entry[e] if has_entry else 0) > most:
            remove(subset, j)
        e += has_entry
