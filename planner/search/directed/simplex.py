"""The dual simplex that estimates a subset.

Nothing here is trusted: it only proposes prices, from which `bounds` derives what is proven.
"""

from math import inf

from planner.search.directed.ratio_test import NOTHING, find_entering
from planner.search.directed.subset import (
    LOOSE,
    Subset,
    change_key,
    inverse_line,
    replace_removed_key,
    reset_basis,
    widen_basis,
)
from planner.search.directed.table import ORDER, add_line
from planner.search.directed.workspace import FEASIBILITY, Workspace
from planner.search.native import add_scaled, copy, dot, fill, kernel, positive

OPTIMAL, TOO_LOW, NO_SOLUTION, PAUSED = range(4)

SLACK = -1
"""In `basic`: the slack of the row that has just become tight, and is about to leave."""

_DRIFT = 1e-6
_LOOSE_ROW_EDGE = 10.0
"""Stands in for the squared length of a loose row's edge, which would be costly to find."""


@kernel
def optimise(subset: Subset, space: Workspace, floor: float, pivots: int) -> int:
    """Pivots until the LP is solved, the estimate is under `floor`, or the pivots are used up.

    After OPTIMAL, `space` holds the solution. After NO_SOLUTION, only the prices are of use.
    """
    for _ in range(pivots):
        if subset.estimate < floor:
            return TOO_LOW
        _read_solution(subset, space)
        if _has_drifted(subset, space):
            reset_basis(subset)
            continue
        slot, excess = _leaving(subset, space)
        if slot == NOTHING:
            return OPTIMAL
        if not _pivot(subset, space, slot, excess, floor):
            return NO_SOLUTION
    return PAUSED


@kernel
def _read_solution(subset: Subset, space: Workspace) -> None:
    """The levels of the basic columns, and every row's slack."""
    table, size = subset.table, subset.size
    slack, rest, side = space.slack, subset.rest, space.side
    for r in range(table.rows):
        slack[r] = rest[r]
    for p in range(size):
        side[p] = rest[subset.tight[p]] * table.scale[subset.tight[p]]
        space.key_level[table.group_of[subset.basic[p]]] = 1.0
    work = table.rows + size * size // 4
    for slot in range(size):
        j = subset.basic[slot]
        g = table.group_of[j]
        level = space.level[slot] = dot(inverse_line(subset, slot), side, size)
        space.key_level[g] -= level
        work += add_line(slack, table.by_column, j, -level)
        work += add_line(slack, table.by_column, subset.key[g], level)
    space.work += work


@kernel
def spread_solution(subset: Subset, space: Workspace) -> None:
    x = space.x
    fill(x[: subset.table.columns], 0.0)
    for g in range(subset.table.groups):
        x[subset.key[g]] = space.key_level[g] if subset.others[g] else 1.0
    for slot in range(subset.size):
        x[subset.basic[slot]] = space.level[slot]


@kernel
def _has_drifted(subset: Subset, space: Workspace) -> bool:
    error = 0.0
    for p in range(subset.size):
        error += abs(space.slack[subset.tight[p]]) * subset.table.scale[subset.tight[p]]
    return not error < _DRIFT


@kernel
def _excess(subset: Subset, column: int, level: float) -> float:
    """How far a basic column is outside its range: negative if below."""
    return level if level < 0 or subset.regret[column] == inf else 0.0


@kernel
def _leaving(subset: Subset, space: Workspace) -> tuple[int, float]:
    """The slot of the worst offender, by steepest edge where its length is at hand."""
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
    worst_row, worst = NOTHING, -FEASIBILITY
    slack, scale = space.slack, table.scale
    for r in range(table.rows):
        shortfall = slack[r] * scale[r]
        if shortfall < worst and subset.position[r] == LOOSE and table.age[r] != ORDER:
            worst_row, worst = r, shortfall
    if worst_row != NOTHING and worst * worst > _LOOSE_ROW_EDGE * best:
        return _make_tight(subset, space, worst_row), worst
    if is_key:
        _swap_with_key(subset, space, best_slot)
    return best_slot, best_excess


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
    table, size = subset.table, subset.size
    entries = space.pull[: table.columns]
    fill(entries, 0.0)
    space.work += add_line(entries, table.by_row, row, table.scale[row])
    line = inverse_line(subset, size)
    fill(line, 0.0)
    for slot in range(size):
        j = subset.basic[slot]
        relative = entries[j] - entries[subset.key[table.group_of[j]]]
        if relative != 0:
            add_scaled(line, inverse_line(subset, slot), -relative, size)
    line[size] = 1.0
    subset.basic[size], subset.tight[size], subset.price[size] = SLACK, row, 0.0
    subset.position[row] = size
    subset.size += 1
    return size


@kernel
def _pivot(subset: Subset, space: Workspace, slot: int, excess: float, floor: float) -> bool:
    """Raises prices against the offender in `slot` until something takes its place."""
    table, leaving = subset.table, subset.basic[slot]
    _find_rates(subset, space, slot, 1.0 if excess < 0 else -1.0)
    column, position, step = find_entering(subset, space, abs(excess), floor)
    for p in range(subset.size):
        subset.price[p] = positive(subset.price[p] + step * space.direction[p])
    if column == NOTHING and position == NOTHING:
        return False
    regret, rate = subset.regret, space.rate
    for j in range(table.columns):
        regret[j] = positive(regret[j] + step * rate[j])
    if column != NOTHING:
        _enter_column(subset, space, slot, column)
    else:
        _loosen_row(subset, space, slot, position)
    if leaving != SLACK:
        regret[leaving] += step
        subset.others[table.group_of[leaving]] -= 1
        replace_removed_key(subset, table.group_of[leaving])
    return True


@kernel
def _find_rates(subset: Subset, space: Workspace, slot: int, sign: float) -> None:
    """How fast each price and each regret changes along the pivot's direction."""
    table, line = subset.table, inverse_line(subset, slot)
    pull, rate = space.pull[: table.columns], space.rate
    fill(pull, 0.0)
    work = 4 * table.columns + 600
    for p in range(subset.size):
        change = space.direction[p] = sign * line[p]
        if abs(change) > 1e-14:
            row = subset.tight[p]
            work += add_line(pull, table.by_row, row, change * table.scale[row])
    key, group_of = subset.key, table.group_of
    for j in range(table.columns):
        rate[j] = pull[j] - pull[key[group_of[j]]]
    for p in range(subset.size):
        if subset.basic[p] != SLACK:
            rate[subset.basic[p]] = 0.0
    space.work += work


@kernel
def _enter_column(subset: Subset, space: Workspace, slot: int, column: int) -> None:
    table, size, side = subset.table, subset.size, space.side
    g = table.group_of[column]
    fill(side[:size], 0.0)
    _add_to_side(subset, space, column, 1.0)
    _add_to_side(subset, space, subset.key[g], -1.0)
    for other in range(size):
        space.direction[other] = dot(inverse_line(subset, other), side, size)
    _eliminate(subset, space, slot)
    subset.basic[slot] = column
    subset.others[g] += 1
    subset.regret[column] = 0.0


@kernel
def _add_to_side(subset: Subset, space: Workspace, column: int, sign: float) -> None:
    columns = subset.table.by_column
    for e in range(columns.start[column], columns.start[column + 1]):
        row = columns.index[e]
        if subset.position[row] != LOOSE:
            space.side[subset.position[row]] += sign * columns.entry[e] * subset.table.scale[row]


@kernel
def _loosen_row(subset: Subset, space: Workspace, slot: int, position: int) -> None:
    """A row's slack enters at `slot`; then both drop out, and the last of each fills the gap."""
    last = subset.size - 1
    for other in range(subset.size):
        space.direction[other] = inverse_line(subset, other)[position]
    _eliminate(subset, space, slot)
    copy(inverse_line(subset, slot), inverse_line(subset, last))
    subset.basic[slot] = subset.basic[last]
    for other in range(last):
        line = inverse_line(subset, other)
        line[position] = line[last]
        line[last] = 0.0
    loosened = subset.tight[position]
    subset.tight[position], subset.price[position] = subset.tight[last], subset.price[last]
    subset.position[subset.tight[position]] = position
    subset.position[loosened] = LOOSE
    subset.size = last


@kernel
def _eliminate(subset: Subset, space: Workspace, slot: int) -> None:
    """One Gauss-Jordan step on the inverse, for the entering column in `space.direction`."""
    size, entering = subset.size, space.direction
    line = inverse_line(subset, slot)
    factor = 1 / entering[slot]
    for p in range(size):
        line[p] *= factor
    for other in range(size):
        if other != slot and entering[other] != 0:
            add_scaled(inverse_line(subset, other), line, -entering[other], size)
    space.work += size * size // 2
