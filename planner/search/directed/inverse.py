"""The basis's inverse, which is dense: updating it at a pivot, and making it afresh."""

from planner.search.directed.subset import LOOSE, SLACK, Subset, behind, inverse_line
from planner.search.directed.workspace import Workspace
from planner.search.native import add_scaled, copy, dot, fill, kernel, positive

_SINGULAR = 1e-10


@kernel
def invert_afresh(subset: Subset, space: Workspace) -> bool:
    """Clears the inverse and the prices of rounding errors. False if the basis is singular."""
    size, columns = subset.size, space.queue
    copy(columns, subset.basic[:size])
    for slot in range(size):
        fill(inverse_line(subset, slot), 0.0)
        inverse_line(subset, slot)[slot] = 1.0
        subset.basic[slot] = SLACK
    for i in range(size):
        express_in_basis(subset, space, columns[i])
        best_slot, largest = SLACK, _SINGULAR
        for slot in range(size):
            if subset.basic[slot] == SLACK and abs(space.direction[slot]) > largest:
                best_slot, largest = slot, abs(space.direction[slot])
        if best_slot == SLACK:
            return False
        eliminate(subset, space, best_slot)
        subset.basic[best_slot] = columns[i]
    _price_afresh(subset)
    return True


@kernel
def _price_afresh(subset: Subset) -> None:
    """At the basis's prices, each basic column is worth just as much as its key."""
    table, price = subset.table, subset.price
    fill(price, 0.0)
    for slot in range(subset.size):
        j = subset.basic[slot]
        lead = -behind(table, j, subset.key[table.group_of[j]])
        add_scaled(price, inverse_line(subset, slot), lead, subset.size)
    for p in range(subset.size):
        price[p] = positive(price[p])


@kernel
def express_in_basis(subset: Subset, space: Workspace, column: int) -> None:
    """Sets `space.direction`: how far each basic column gives way as this one grows."""
    size = subset.size
    fill(space.side[:size], 0.0)
    _add_to_side(subset, space, column, 1.0)
    _add_to_side(subset, space, subset.key[subset.table.group_of[column]], -1.0)
    for slot in range(size):
        space.direction[slot] = dot(inverse_line(subset, slot), space.side, size)


@kernel
def _add_to_side(subset: Subset, space: Workspace, column: int, sign: float) -> None:
    columns = subset.table.by_column
    for e in range(columns.start[column], columns.start[column + 1]):
        row = columns.index[e]
        if subset.position[row] != LOOSE:
            space.side[subset.position[row]] += sign * columns.entry[e] * subset.table.scale[row]


@kernel
def eliminate(subset: Subset, space: Workspace, slot: int) -> None:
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
