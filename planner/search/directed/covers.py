"""Cover cuts: "of these runs, which together overfill a row, at most so many can happen".

Each group is measured from its reference, the heaviest column that the LP uses. A few references
that cannot all be chosen give a first inequality. Every other group is then lifted in, exactly,
with a table of the least weight at which each sum of coefficients can be reached.
"""

from math import inf

from planner.search.directed.new_rows import NewRows, add_entry, end_row, has_room
from planner.search.directed.subset import LOOSE, Subset
from planner.search.directed.table import CUT, RULE
from planner.search.directed.workspace import WHOLE, Workspace
from planner.search.native import Arena, Struct, Vector, copy, fill, floats, ints, kernel, struct

_MOST_SUMS = 128
_UNREACHABLE = 2**62
_LEAST_VIOLATION = 0.1
_MEMBER = -1.0


@struct
class Knapsack(Struct):
    """One row, with each group's least entry taken out. An item is a group with a cell in it."""

    items: int
    cell: Vector[int]
    reference: Vector[int]
    """Item → the weight at which it is held until it is lifted."""
    share: Vector[float]
    """Item → how much of it the LP takes at that weight or more."""
    priority: Vector[float]
    order: Vector[int]
    weight: Vector[int]
    coefficient: Vector[int]
    """These two are by column."""
    capacity: int
    """What the lifted items may weigh, with all the others at their reference."""
    limit: int
    sums: int
    lightest: Vector[int]
    """Sum of coefficients → the least weight of lifted items that reaches it."""
    scratch: Vector[int]


@kernel
def new_knapsack(arena: Arena, groups: int, columns: int) -> Knapsack:
    sack = Knapsack(arena)
    sack.cell, sack.reference = ints(arena, groups), ints(arena, groups)
    sack.share, sack.priority = floats(arena, groups), floats(arena, groups)
    sack.order = ints(arena, groups)
    sack.weight, sack.coefficient = ints(arena, columns), ints(arena, columns)
    sack.lightest, sack.scratch = ints(arena, _MOST_SUMS), ints(arena, _MOST_SUMS)
    return sack


@kernel
def cut_covers(
    subset: Subset, space: Workspace, sack: Knapsack, added: NewRows, longest: int
) -> None:
    """From the tight rows that have at most `longest` entries."""
    table = subset.table
    for r in range(table.rows):
        is_tight = subset.position[r] != LOOSE
        is_short = table.by_row.start[r + 1] - table.by_row.start[r] <= longest
        if not (table.kind[r] == RULE and table.scale[r] < 1 and is_tight and is_short):
            continue
        for by_weight in (False, True):
            if not (has_room(added, table) and _weigh_items(subset, space, sack, r)):
                break
            members = _choose_cover(subset, space, sack, r, by_weight)
            if _lift_all(subset, space, sack, members) and _add_if_violated(
                subset, space, sack, added
            ):
                break


@kernel
def _weigh_items(subset: Subset, space: Workspace, sack: Knapsack, row: int) -> bool:
    """False if the LP's solution is whole in this row, or a gauge takes part in it."""
    table, cells, weight = subset.table, subset.table.cells, sack.weight
    sack.items, is_fractional = 0, False
    for cell in range(cells.of_row[row], cells.of_row[row + 1]):
        g = cells.group[cell]
        if g >= table.choices:
            return False
        if subset.left[g] == 1:
            continue
        first, after = table.first[g], table.first[g + 1]
        fill(weight[first:after], -subset.least[cell])
        for e in range(cells.begin[cell], cells.end[cell]):
            weight[table.by_row.index[e]] += table.by_row.entry[e]
        reference, share = weight[subset.key[g]], 1.0
        if subset.others[g]:
            reference, share = 0, 0.0
            for j in range(first, after):
                reference = max(reference, weight[j] if space.x[j] > WHOLE else 0)
            for j in range(first, after):
                share += space.x[j] if weight[j] >= reference else 0.0
        i = sack.items
        sack.cell[i], sack.reference[i], sack.share[i] = cell, reference, share
        is_fractional |= share < 1 - WHOLE
        sack.items += 1
        space.work += 4 * (after - first) + 10
    return is_fractional


@kernel
def _lower_reference(subset: Subset, space: Workspace, sack: Knapsack, i: int) -> int:
    """The weight of the next lighter column that the LP uses."""
    g = subset.table.cells.group[sack.cell[i]]
    lower = 0
    for j in range(subset.table.first[g], subset.table.first[g + 1]):
        if space.x[j] > WHOLE and sack.weight[j] < sack.reference[i]:
            lower = max(lower, sack.weight[j])
    return lower


@kernel
def _choose_cover(
    subset: Subset, space: Workspace, sack: Knapsack, row: int, by_weight: bool
) -> int:
    """Marks fractional items that together overfill the row, and returns their number."""
    sack.capacity = subset.room[row]
    for i in range(sack.items):
        sack.capacity -= sack.reference[i]
    if sack.capacity >= 0:
        return 0
    # Give back the least taken items while the rest still overfills the row.
    fractional = 0
    for i in range(sack.items):
        if sack.share[i] < 1 - WHOLE:
            drop = sack.reference[i] - _lower_reference(subset, space, sack, i)
            sack.priority[i] = (sack.share[i] - 1) / (drop if by_weight else 1)
            _insert(sack, fractional, i)
            fractional += 1
    members = 0
    for place in range(fractional):
        i = sack.order[place]
        lower = _lower_reference(subset, space, sack, i)
        if sack.capacity + sack.reference[i] - lower < 0:
            sack.capacity += sack.reference[i] - lower
            sack.reference[i] = lower
            sack.priority[i] = 1 - sack.share[i]
        else:
            sack.priority[i] = _MEMBER
            members += 1
    return members


@kernel
def _lift_all(subset: Subset, space: Workspace, sack: Knapsack, members: int) -> bool:
    """Members first, then the other fractional items, then the whole ones."""
    if members == 0:
        return False
    for i in range(sack.items):
        if sack.share[i] >= 1 - WHOLE:
            g = subset.table.cells.group[sack.cell[i]]
            sack.priority[i] = 2 + _firmness(subset, sack, g, sack.reference[i])
        _insert(sack, i, i)
    sack.limit, sack.sums, sack.lightest[0] = members - 1, 1, 0
    for place in range(sack.items):
        if not _lift(subset, sack, sack.order[place], place < members):
            return False
    space.work += 30 * sack.items * (4 + sack.sums // 4)
    return True


@kernel
def _firmness(subset: Subset, sack: Knapsack, group: int, reference: int) -> float:
    """From 0 to 2. The likelier an item is to move, the earlier and more strongly it is lifted."""
    lowest = inf
    for j in range(subset.table.first[group], subset.table.first[group + 1]):
        if sack.weight[j] != reference:
            lowest = min(lowest, subset.regret[j])
    return (reference == 0) + 1 - 1 / (1 + lowest / subset.table.largest_value)


@kernel
def _insert(sack: Knapsack, count: int, item: int) -> None:
    while count and sack.priority[sack.order[count - 1]] > sack.priority[item]:
        sack.order[count] = sack.order[count - 1]
        count -= 1
    sack.order[count] = item


@kernel
def _highest_sum(sack: Knapsack, capacity: int) -> int:
    """Or 0 if nothing fits, where any coefficient is right."""
    total = sack.sums - 1
    while total and sack.lightest[total] > capacity:
        total -= 1
    return total


@kernel
def _lift(subset: Subset, sack: Knapsack, item: int, is_member: bool) -> bool:
    """Frees one item from its reference. False if the coefficients grow too large."""
    g = subset.table.cells.group[sack.cell[item]]
    first, after = subset.table.first[g], subset.table.first[g + 1]
    weight, coefficient, reference = sack.weight, sack.coefficient, sack.reference[item]
    sack.capacity += reference
    if is_member:
        for j in range(first, after):
            coefficient[j] = weight[j] >= reference
    else:
        new_limit = max(sack.limit, _highest_sum(sack, sack.capacity))
        for j in range(first, after):
            reachable = _highest_sum(sack, sack.capacity - weight[j])
            coefficient[j] = new_limit - reachable if weight[j] > 0 else 0
        sack.limit = new_limit
    before, sums = sack.scratch, sack.sums
    copy(before, sack.lightest[:sums])
    done_weight = _UNREACHABLE
    for j in range(first, after):
        if subset.regret[j] == inf:
            coefficient[j] = 0
        elif coefficient[j] and weight[j] != done_weight:
            done_weight = weight[j]
            if sums + coefficient[j] > _MOST_SUMS:
                return False
            while sack.sums < sums + coefficient[j]:
                sack.lightest[sack.sums] = _UNREACHABLE
                sack.sums += 1
            lightest = sack.lightest[coefficient[j] :]
            for total in range(sums):
                lightest[total] = min(lightest[total], before[total] + weight[j])
    return True


@kernel
def _add_if_violated(subset: Subset, space: Workspace, sack: Knapsack, added: NewRows) -> bool:
    table = subset.table
    violation, largest = -float(sack.limit), 1
    for i in range(sack.items):
        g = table.cells.group[sack.cell[i]]
        for j in range(table.first[g], table.first[g + 1]):
            violation += sack.coefficient[j] * space.x[j]
            largest = max(largest, sack.coefficient[j])
    if violation < _LEAST_VIOLATION * largest:
        return False
    for i in range(sack.items):
        g = table.cells.group[sack.cell[i]]
        for j in range(table.first[g], table.first[g + 1]):
            add_entry(added, j, sack.coefficient[j])
    end_row(added, sack.limit, CUT)
    return True
