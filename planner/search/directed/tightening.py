"""Smaller numbers that admit the same plans, which gives better estimates and less rounding."""

from math import gcd

from planner.search.directed.table import NO_GROUP, RULE, Table, cell_at, scale_of
from planner.search.native import kernel

_GIANT = 100_000


@kernel
def tighten(table: Table) -> None:
    """Works in place, before the table is indexed."""
    for g in range(table.choices):
        highest = table.value[table.first[g]]
        for j in range(table.first[g], table.first[g + 1]):
            highest = max(highest, table.value[j])
        for j in range(table.first[g], table.first[g + 1]):
            table.value[j] -= highest
        table.offset += highest
    rows = table.by_row
    begin = kept = 0
    for r in range(table.rows):
        end = rows.start[r + 1]
        if table.kind[r] == RULE:
            _shrink_entries(table, r, begin, end)
            _divide_row(table, r, begin, end)
        for e in range(begin, end):
            rows.index[kept], rows.entry[kept] = rows.index[e], rows.entry[e]
            kept += rows.entry[e] != 0
        begin, rows.start[r + 1] = end, kept
        table.scale[r] = scale_of(rows, r)
        if table.kind[r] == RULE and table.giant == NO_GROUP:
            table.giant = _giant_in(table, r)


@kernel
def _giant_in(table: Table, row: int) -> int:
    """Beside such a group, the LP's tolerance is enough to pay for whole measures."""
    rows, giant, largest = table.by_row, NO_GROUP, 0
    begin, end = rows.start[row], rows.start[row + 1]
    for e in range(begin, end):
        if abs(rows.entry[e]) > largest and table.group_of[rows.index[e]] < table.choices:
            giant, largest = table.group_of[rows.index[e]], abs(rows.entry[e])
    dwarfs = 0
    for e in range(begin, end):
        dwarfs += abs(rows.entry[e]) < largest // _GIANT
    return giant if 3 * dwarfs > end - begin else NO_GROUP


@kernel
def _shrink_entries(table: Table, row: int, begin: int, end: int) -> None:
    """An entry so low that the row cannot bind beside it need be no lower than that."""
    index, entry = table.by_row.index, table.by_row.entry
    overshoot, e = -table.limit[row], begin
    while e < end:
        e, _, top = cell_at(table, e, end)
        overshoot += top
    while begin < end and index[begin] < table.first[table.choices]:
        g = table.group_of[index[begin]]
        cell_end, low, top = cell_at(table, begin, end)
        lowest = max(low, top - max(overshoot, 0))
        is_full = cell_end - begin == table.first[g + 1] - table.first[g]
        shift = lowest if is_full else max(lowest, 0)
        for e in range(begin, cell_end):
            entry[e] = max(entry[e], lowest) - shift
        table.limit[row] -= shift
        begin = cell_end


@kernel
def _divide_row(table: Table, row: int, begin: int, end: int) -> None:
    """Whole multiples of d that sum to at most b sum to at most ⌊b/d⌋·d."""
    entry = table.by_row.entry
    if begin == end or table.group_of[table.by_row.index[end - 1]] >= table.choices:
        return
    divisor = 0
    for e in range(begin, end):
        divisor = gcd(divisor, entry[e])
        if divisor == 1:
            return
    if divisor:
        for e in range(begin, end):
            entry[e] //= divisor
        table.limit[row] //= divisor
