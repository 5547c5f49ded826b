"""The dual simplex that estimates a subset.

Nothing here is trusted: it only proposes prices, from which `bounds` derives what is proven.
"""

from math import inf

from planner.search.directed.inverse import eliminate, express_in_basis, invert_afresh
from planner.search.directed.pricing import find_leaving
from planner.search.directed.ratio_test import NOTHING, SMALLEST_PIVOT, find_entering
from planner.search.directed.subset import (
    LOOSE,
    SLACK,
    Subset,
    inverse_line,
    replace_removed_key,
    reset_basis,
)
from planner.search.directed.table import add_line
from planner.search.directed.workspace import Workspace
from planner.search.native import copy, dot, fill, kernel, positive

OPTIMAL, TOO_LOW, NO_SOLUTION, PAUSED = range(4)

_DRIFT = 1e-7
_NEGLIGIBLE = 1e-12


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
            is_regular = invert_afresh(subset, space)
            if is_regular:
                _read_solution(subset, space)
            if not is_regular or _has_drifted(subset, space):
                reset_basis(subset)
                continue
        slot, excess = find_leaving(subset, space)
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
    moved, slots, count = space.key_moved, space.queue, 0
    for slot in range(size):
        level = space.level[slot] = dot(inverse_line(subset, slot), side, size)
        slots[count] = slot
        count += not abs(level) < _NEGLIGIBLE
    for i in range(count):
        j, level = subset.basic[slots[i]], space.level[slots[i]]
        space.key_level[table.group_of[j]] -= level
        moved[table.group_of[j]] += level
        work += add_line(slack, table.by_column, j, -level)
    for i in range(count):
        g = table.group_of[subset.basic[slots[i]]]
        if moved[g] != 0:
            work += add_line(slack, table.by_column, subset.key[g], moved[g])
            moved[g] = 0.0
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
        if abs(change) > _NEGLIGIBLE:
            row = subset.tight[p]
            work += add_line(pull, table.by_row, row, change * table.scale[row])
    key_pull, group_of, regret, queue = space.key_pull, table.group_of, subset.regret, space.queue
    for g in range(table.groups):
        key_pull[g] = pull[subset.key[g]]
    gaining = 0
    for j in range(table.columns):
        rate[j] = pull[j] - key_pull[group_of[j]]
        queue[gaining] = j
        gaining += (rate[j] < -SMALLEST_PIVOT) & (regret[j] < inf)
    space.gaining = gaining
    for p in range(subset.size):
        if subset.basic[p] != SLACK:
            rate[subset.basic[p]] = 0.0
    space.work += work


@kernel
def _enter_column(subset: Subset, space: Workspace, slot: int, column: int) -> None:
    express_in_basis(subset, space, column)
    eliminate(subset, space, slot)
    subset.basic[slot] = column
    subset.others[subset.table.group_of[column]] += 1
    subset.regret[column] = 0.0


@kernel
def _loosen_row(subset: Subset, space: Workspace, slot: int, position: int) -> None:
    """A row's slack enters at `slot`; then both drop out, and the last of each fills the gap."""
    last = subset.size - 1
    for other in range(subset.size):
        space.direction[other] = inverse_line(subset, other)[position]
    eliminate(subset, space, slot)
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
