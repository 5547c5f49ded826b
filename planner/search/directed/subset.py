"""A subset of the plans: the columns that are still allowed, and the LP basis that estimates it.

Each group has one basic column, its *key*, which takes what the others leave of 1. Only the rows
that are tight need more: one further basic column each. So the basis to invert is as small as the
number of tight rows, however many groups and loose rows there are.
"""

from math import inf

from planner.search.directed.table import Table, add_exactly
from planner.search.native import (
    LANES,
    Arena,
    Struct,
    Vector,
    copy,
    fill,
    floats,
    ints,
    kernel,
    struct,
)

LOOSE = -1
SLACK = -1
"""In `basic`: the slack of the row that has just become tight, and is about to leave."""
LARGE_BASIS = 24
"""From this size on, a split takes dozens of pivots, and it pays to spare some."""


@struct
class Subset(Struct):
    table: Table
    arena: Arena
    bound: int
    """Proven: no plan here is worth more."""
    estimate: float
    """The LP's value, as the pivots track it."""
    regret: Vector[float]
    """Column → how much choosing it lowers the estimate. Infinite once it is removed."""
    left: Vector[int]
    """Group → how many of its columns are not removed."""
    removed: int
    disturbed: bool
    """Whether a removal may have touched the LP's solution."""

    # For the four rules.
    least: Vector[int]
    """Cell → the least that its group can still add to its row."""
    room: Vector[int]
    """Row → its limit less all those leasts: the paper's r − lo."""
    changed: Vector[int]
    changes: int

    # The basis.
    key: Vector[int]
    others: Vector[int]
    """Group → how many basic columns it has besides the key."""
    rest: Vector[int]
    """Row → its limit less the entries of all keys."""
    position: Vector[int]
    """Row → its place in `tight`, or LOOSE."""
    size: int
    basic: Vector[int]
    tight: Vector[int]
    price: Vector[float]
    inverse: Vector[float]
    """Basic column × tight row. Each line is as long as `basic`, and padded with zeros."""

    # Its place in the search.
    depth: int
    pivots: int
    cut_rounds: int
    needs_fresh_table: bool
    branch: int
    """Which half of which split this is, until its cost has been learnt; then −1."""
    moved: float
    """How much of the parent's LP solution the split removed."""
    parent_estimate: float
    tops: Vector[int]
    """The arenas' tops, below which everything that this subset needs lies."""


@kernel
def new_subset(arena: Arena, table: Table, basis_size: int) -> Subset:
    subset = Subset(arena)
    subset.table, subset.arena = table, arena
    subset.regret = floats(arena, table.columns)
    subset.changed = ints(arena, table.columns)
    subset.left = ints(arena, table.groups)
    subset.key, subset.others = ints(arena, table.groups), ints(arena, table.groups)
    subset.least = ints(arena, table.cells.of_row[table.rows])
    subset.room, subset.rest = ints(arena, table.rows), ints(arena, table.rows)
    subset.position = ints(arena, table.rows)
    subset.tops = ints(arena, 2)
    subset.removed = subset.changes = subset.size = subset.pivots = 0
    subset.disturbed = subset.needs_fresh_table = False
    _allocate_basis(subset, basis_size)
    return subset


@kernel
def inherit(heir: Subset, subset: Subset) -> None:
    """Copies all that does not depend on how the table is numbered."""
    heir.bound, heir.estimate = subset.bound, subset.estimate
    heir.depth, heir.cut_rounds = subset.depth, subset.cut_rounds
    heir.branch, heir.moved = subset.branch, subset.moved
    heir.parent_estimate = subset.parent_estimate
    heir.needs_fresh_table = subset.needs_fresh_table
    _copy_basis(heir, subset.basic[: subset.size], subset.tight, subset.price, subset.inverse)


@kernel
def duplicate(arena: Arena, subset: Subset) -> Subset:
    twin = new_subset(arena, subset.table, subset.size)
    inherit(twin, subset)
    copy(twin.regret, subset.regret)
    copy(twin.left, subset.left)
    copy(twin.least, subset.least)
    copy(twin.room, subset.room)
    copy(twin.changed, subset.changed[: subset.changes])
    copy(twin.key, subset.key)
    copy(twin.others, subset.others)
    copy(twin.rest, subset.rest)
    copy(twin.position, subset.position)
    twin.removed, twin.changes = subset.removed, subset.changes
    return twin


@kernel
def remove(subset: Subset, column: int) -> None:
    """Fixes a column at 0. `apply_rules` draws the consequences."""
    if subset.regret[column] == inf:
        return
    g = subset.table.group_of[column]
    subset.disturbed |= subset.regret[column] <= 0
    subset.regret[column] = inf
    subset.left[g] -= 1
    subset.removed += 1
    if subset.changes == 0 or subset.changed[subset.changes - 1] != g:
        subset.changed[subset.changes] = g
        subset.changes += 1


@kernel
def inverse_line(subset: Subset, slot: int) -> Vector[float]:
    width = len(subset.basic)
    return subset.inverse[slot * width : (slot + 1) * width]


@kernel
def change_key(subset: Subset, group: int, column: int) -> None:
    add_exactly(subset.rest, subset.table.by_column, subset.key[group], 1)
    add_exactly(subset.rest, subset.table.by_column, column, -1)
    subset.key[group] = column


@kernel
def replace_removed_key(subset: Subset, group: int) -> None:
    """Needs no pivot if the key is the group's only basic column."""
    regret, first = subset.regret, subset.table.first
    best = subset.key[group]
    if regret[best] < inf or subset.others[group] or not subset.left[group]:
        return
    for j in range(first[group], first[group + 1]):
        best = j if regret[j] < regret[best] else best
    lowest = regret[best]
    for j in range(first[group], first[group + 1]):
        regret[j] -= lowest
    subset.estimate -= lowest
    change_key(subset, group, best)


@kernel
def reset_basis(subset: Subset) -> None:
    """No row is tight, and each group takes its most valuable column: the paper's estimate."""
    table, regret = subset.table, subset.regret
    subset.size = 0
    fill(subset.others, 0)
    fill(subset.position, LOOSE)
    copy(subset.rest, table.limit[: table.rows])
    total = table.offset
    for g in range(table.groups):
        best = -1
        for j in range(table.first[g], table.first[g + 1]):
            if regret[j] < inf and (best < 0 or behind(table, j, best) < 0):
                best = j
        for j in range(table.first[g], table.first[g + 1]):
            if regret[j] < inf:
                regret[j] = behind(table, j, best)
        subset.key[g] = best
        total += table.value[best]
        add_exactly(subset.rest, table.by_column, best, -1)
    subset.estimate = total


@kernel
def behind(table: Table, column: int, other: int) -> float:
    nudged = table.nudge_size * (table.nudge[column] - table.nudge[other])
    return table.value[other] - table.value[column] + nudged


@kernel
def widen_basis(subset: Subset) -> None:
    """Makes sure that one more row can become tight."""
    if subset.size == len(subset.basic):
        basic, tight, price, inverse = subset.basic, subset.tight, subset.price, subset.inverse
        _allocate_basis(subset, subset.size + subset.size // 4)
        _copy_basis(subset, basic, tight, price, inverse)


@kernel
def _allocate_basis(subset: Subset, size: int) -> None:
    width = (size + LANES + 1) & -LANES
    subset.basic, subset.tight = ints(subset.arena, width), ints(subset.arena, width)
    subset.price = floats(subset.arena, width)
    subset.inverse = floats(subset.arena, width * width)


@kernel
def _copy_basis(
    to: Subset, basic: Vector[int], tight: Vector[int], price: Vector[float], inverse: Vector[float]
) -> None:
    to.size = size = len(basic)
    copy(to.basic, basic)
    copy(to.tight, tight[:size])
    copy(to.price, price[:size])
    width = len(tight)
    if width == len(to.tight):
        copy(to.inverse, inverse[: size * width])
        return
    fill(to.inverse[: size * len(to.tight)], 0.0)
    for slot in range(size):
        copy(inverse_line(to, slot), inverse[slot * width : slot * width + size])
