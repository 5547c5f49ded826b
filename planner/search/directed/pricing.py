"""What leaves the basis next: the violation that is largest for the length of its edge."""

from math import inf

from planner.search.directed.ratio_test import NOTHING
from planner.search.directed.subset import (
    LOOSE,
    SLACK,
    Subset,
    change_key,
    inverse_line,
    widen_basis,
)
from planner.search.directed.table import ORDER, add_line
from planner.search.directed.workspace import FEASIBILITY, Workspace
from planner.search.native import LANES, Vector, add_scaled, dot, fill, kernel

_MOST_EDGES = 12
_TYPICAL_EDGE = 10.0
"""Stands in for the squared length of a loose row's edge."""


@kernel
def _excess(subset: Subset, column: int, level: float) -> float:
    """How far a basic column is outside its range: negative if below."""
    return level if level < 0 or subset.regret[column] == inf else 0.0


@kernel
def find_leaving(subset: Subset, space: Workspace) -> tuple[int, float]:
    """The slot of the worst offender, and how far it is out of range."""
    table, size = subset.table, subset.size
    best, best_slot, best_excess, is_key = 0.0, NOTHING, 0.0, False
    for slot in range(size):
        j = subset.basic[slot]
        g = table.group_of[j]
        own = _excess(subset, j, space.level[slot])
        keys = _excess(subset, subset.key[g], space.key_level[g])
        excess = own if abs(own) >= abs(keys) else keys
        if abs(excess) > FEASIBILITY:
            line = inverse_line(subset, slot)
            score = excess * excess / (dot(line, line, size) + 0.01)
            if score > best:
                best, best_slot, best_excess, is_key = score, slot, excess, abs(own) < abs(keys)
    row, score = _steepest_loose_row(subset, space)
    if score > best:
        return _make_tight(subset, space, row), space.slack[row] * table.scale[row]
    if is_key:
        _swap_with_key(subset, space, best_slot)
    return best_slot, best_excess


@kernel
def _steepest_loose_row(subset: Subset, space: Workspace) -> tuple[int, float]:
    """Edges are measured for the most violated rows only, and only where the basis is large."""
    most = min(1 + subset.size // 6, _MOST_EDGES)
    count = _list_violated_rows(subset, space, most)
    best_row, best = NOTHING, 0.0
    for i in range(count):
        row, score = space.queue[i], space.queue_time[i] ** 2
        if most == 1:
            return row, score / _TYPICAL_EDGE
        if score > best:
            _edge_of(subset, space, row, space.direction)
            score /= 1 + dot(space.direction, space.direction, subset.size)
            if score > best:
                best_row, best = row, score
    return best_row, best


@kernel
def _list_violated_rows(subset: Subset, space: Workspace, most: int) -> int:
    """Puts the worst into the queue, in order, with their scaled slacks."""
    table, slack, scale = subset.table, space.slack, subset.table.scale
    rows, shortfalls = space.queue, space.queue_time
    count, bar = 0, -FEASIBILITY
    for r in range(table.rows):
        shortfall = slack[r] * scale[r]
        if shortfall < bar and subset.position[r] == LOOSE and table.kind[r] != ORDER:
            i = min(count, most - 1)
            count = i + 1
            while i and shortfalls[i - 1] > shortfall:
                rows[i], shortfalls[i] = rows[i - 1], shortfalls[i - 1]
                i -= 1
            rows[i], shortfalls[i] = r, shortfall
            bar = shortfalls[most - 1] if count == most else bar
    return count


@kernel
def _edge_of(subset: Subset, space: Workspace, row: int, line: Vector[float]) -> None:
    """What a loose row's line of the inverse would be."""
    table, size, entries = subset.table, subset.size, space.zeros
    work = add_line(entries, table.by_row, row, table.scale[row]) + 2 * size
    fill(line[: size + LANES], 0.0)
    for slot in range(size):
        j = subset.basic[slot]
        relative = entries[j] - entries[subset.key[table.group_of[j]]]
        if relative != 0:
            add_scaled(line, inverse_line(subset, slot), -relative, size)
            work += size // 4
    for e in range(table.by_row.start[row], table.by_row.start[row + 1]):
        entries[table.by_row.index[e]] = 0.0
    space.work += work


@kernel
def _swap_with_key(subset: Subset, space: Workspace, slot: int) -> None:
    """A key cannot leave, so it first trades places with another basic column of its group."""
    group_of, size = subset.table.group_of, subset.size
    j = subset.basic[slot]
    g = group_of[j]
    line = inverse_line(subset, slot)
    for other in range(size):
        if other != slot and group_of[subset.basic[other]] == g:
            add_scaled(line, inverse_line(subset, other), 1.0, size)
    for p in range(size):
        line[p] = -line[p]
    subset.basic[slot] = subset.key[g]
    change_key(subset, g, j)


@kernel
def _make_tight(subset: Subset, space: Workspace, row: int) -> int:
    """Borders the inverse with a violated row and its slack. Returns the slack's slot."""
    widen_basis(subset)
    size = subset.size
    line = inverse_line(subset, size)
    fill(line, 0.0)
    _edge_of(subset, space, row, line)
    line[size] = 1.0
    subset.basic[size], subset.tight[size], subset.price[size] = SLACK, row, 0.0
    subset.position[row] = size
    subset.size += 1
    return size
