"""What must hold of every subset. The range-checked build asserts it at each step of the search."""

from math import inf

from planner.search.directed.subset import LOOSE, SLACK, Subset
from planner.search.directed.table import Table, add_exactly
from planner.search.native import Vector, copy, fill, kernel


@kernel
def assert_sound(subset: Subset, scratch: Vector[int]) -> None:
    """Call once the rules have been applied. `scratch` is as long as the rows and the groups."""
    arena = subset.arena
    assert arena.bottom <= arena.top <= arena.end, "the arena's top is outside it"
    _assert_table(subset.table)
    _assert_counts(subset)
    _assert_rule_sums(subset)
    _assert_basis(subset, scratch)


@kernel
def _assert_table(table: Table) -> None:
    rows = table.by_row
    assert table.first[table.groups] == table.columns, "the groups do not cover the columns"
    assert rows.start[table.rows] == table.by_column.start[table.columns], "entries were lost"
    for r in range(table.rows):
        for e in range(rows.start[r], rows.start[r + 1]):
            assert e == rows.start[r] or rows.index[e - 1] < rows.index[e], "a row is out of order"
            assert abs(rows.entry[e]) * table.scale[r] < 1.000001, "a row's scale is too large"
    for g in range(table.choices):
        assert table.chosen[table.group_origin[g]] < 0, "a group is both open and fixed"


@kernel
def _assert_counts(subset: Subset) -> None:
    table, all_left = subset.table, 0
    for g in range(table.groups):
        left = 0
        for j in range(table.first[g], table.first[g + 1]):
            left += subset.regret[j] < inf
        assert left == subset.left[g] > 0, "a group's columns are miscounted"
        all_left += left
    assert all_left + subset.removed == table.columns, "the removed columns are miscounted"


@kernel
def _assert_rule_sums(subset: Subset) -> None:
    table, cells = subset.table, subset.table.cells
    for r in range(table.rows):
        room = table.limit[r]
        for cell in range(cells.of_row[r], cells.of_row[r + 1]):
            room -= subset.least[cell]
            without_entry = subset.left[cells.group[cell]]
            for e in range(cells.begin[cell], cells.end[cell]):
                if subset.regret[table.by_row.index[e]] < inf:
                    assert subset.least[cell] <= table.by_row.entry[e], "a least entry is too high"
                    without_entry -= 1
            assert without_entry == 0 or subset.least[cell] <= 0, "a least entry is too high"
        assert room == subset.room[r], "a row's room is wrong"


@kernel
def _assert_basis(subset: Subset, scratch: Vector[int]) -> None:
    table = subset.table
    copy(scratch, table.limit[: table.rows])
    for g in range(table.groups):
        assert table.group_of[subset.key[g]] == g, "a key is outside its group"
        add_exactly(scratch, table.by_column, subset.key[g], -1)
    tight = 0
    for r in range(table.rows):
        assert scratch[r] == subset.rest[r], "a row's rest is wrong"
        if subset.position[r] != LOOSE:
            assert subset.tight[subset.position[r]] == r, "a tight row is misplaced"
            tight += 1
    assert tight == subset.size, "the basis is not square"
    fill(scratch, 0)
    for slot in range(subset.size):
        assert subset.basic[slot] != SLACK, "a slack stayed in the basis"
        assert subset.price[slot] >= 0, "a price is negative"
        scratch[table.group_of[subset.basic[slot]]] += 1
    for g in range(table.groups):
        assert scratch[g] == subset.others[g], "a group's basic columns are miscounted"
