"""What can be left out before the search begins: beaten starts, and reorderings of twins."""

from math import inf

from planner.search.directed.blind_splits import refresh_top
from planner.search.directed.mitigations import Mitigations
from planner.search.directed.new_rows import NewRows, add_entry, end_row, has_room
from planner.search.directed.rules import apply_rules_to_all_rows
from planner.search.directed.subset import Subset, remove
from planner.search.directed.table import ORDER, Table
from planner.search.directed.worker import Worker
from planner.search.native import Arena, Vector, fill, ints, kernel

_NEIGHBOURS = 32
"""A start is compared with this many on either side, which keeps the cost linear."""
_NO_LIMIT = 2**40


@kernel
def presolve(worker: Worker) -> bool:
    """Works on the one subset of the stack. False if it turns out to hold no plan."""
    if not apply_rules_to_all_rows(worker.stack[0]):
        return False
    whole = refresh_top(worker)
    _remove_dominated(whole, worker.mitigations)
    if not apply_rules_to_all_rows(whole):
        return False
    whole = refresh_top(worker)
    _order_twins(whole.arena, whole.table, worker.mitigations, worker.added)
    if worker.added.rows:
        whole = refresh_top(worker)
    return apply_rules_to_all_rows(whole)


@kernel
def _remove_dominated(subset: Subset, mitigations: Mitigations) -> None:
    """Removes each column for which another of its group does at least as well in every way."""
    table = subset.table
    for g in range(table.choices):
        first, last = table.first[g], table.first[g + 1] - 1
        for j in range(last, first - 1, -1):
            # Of two equal columns, doing nothing is kept, and otherwise the earlier start.
            beaten = j != last and _dominates(subset, mitigations, last, j)
            for rival in range(max(first, j - _NEIGHBOURS), min(last, j + _NEIGHBOURS)):
                if not beaten and rival != j and _dominates(subset, mitigations, rival, j):
                    beaten = j != last or not _dominates(subset, mitigations, j, rival)
            if beaten:
                remove(subset, j)


@kernel
def _dominates(subset: Subset, mitigations: Mitigations, better: int, worse: int) -> bool:
    table = subset.table
    if table.value[better] < table.value[worse] or subset.regret[better] == inf:
        return False
    if not _covers_all(mitigations, table.origin[better], table.origin[worse]):
        return False
    start, row, entry = table.by_column.start, table.by_column.index, table.by_column.entry
    a, b = start[better], start[worse]
    while a < start[better + 1] or b < start[worse + 1]:
        row_a = row[a] if a < start[better + 1] else table.rows
        row_b = row[b] if b < start[worse + 1] else table.rows
        if (entry[a] if row_a <= row_b else 0) > (entry[b] if row_b <= row_a else 0):
            return False
        a, b = a + (row_a <= row_b), b + (row_b <= row_a)
    return True


@kernel
def _covers_all(mitigations: Mitigations, wider: int, narrower: int) -> bool:
    if not mitigations.threats:
        return True
    begin, end = mitigations.cover_begin, mitigations.cover_end
    if begin[narrower] == end[narrower]:
        return True
    return begin[wider] <= begin[narrower] and end[wider] >= end[narrower]


@kernel
def _order_twins(arena: Arena, table: Table, mitigations: Mitigations, added: NewRows) -> None:
    """Of two groups that nothing tells apart, the first starts no later than the second."""
    latest = ints(arena, 4 * table.choices + 1)
    fill(latest, -1)
    shares = _share_fingerprints(arena, mitigations, len(table.chosen))
    for g in range(table.choices):
        slot = _fingerprint(table, g, shares[table.group_origin[g]]) % len(latest)
        while latest[slot] >= 0 and not _are_twins(table, mitigations, latest[slot], g):
            slot = (slot + 1) % len(latest)
        twin, latest[slot] = latest[slot], g
        if twin >= 0 and has_room(added, table):
            for j in range(table.first[twin], table.first[twin + 1]):
                add_entry(added, j, j - table.first[twin])
            for j in range(table.first[g], table.first[g + 1]):
                place = j - table.first[g]
                add_entry(added, j, -place)
                # The LP then keeps to the order unasked, and mixes only the twin at the margin.
                table.nudge[j] = table.nudge[table.first[twin] + place] - place / (
                    2 * table.columns
                )
            end_row(added, 0, ORDER)


@kernel
def unorder_twins(subset: Subset) -> None:
    """For a fresh table around a plan, which need not keep to the order."""
    table = subset.table
    for r in range(table.rows):
        if table.kind[r] == ORDER:
            table.limit[r] += _NO_LIMIT
            subset.room[r] += _NO_LIMIT
            subset.rest[r] += _NO_LIMIT


@kernel
def _share_fingerprints(arena: Arena, mitigations: Mitigations, groups: int) -> Vector[int]:
    """By the form's group. Without them, all measures of one cost would be compared in pairs."""
    mixed = ints(arena, groups)
    fill(mixed, 0)
    for threat in range(mitigations.threats):
        for s in range(mitigations.start[threat], mitigations.start[threat + 1]):
            g = mitigations.group[s]
            mixed[g] = (mixed[g] * 1_000_003 + threat) * 1_000_003 + int(mitigations.share[s] * 1e9)
    return mixed


@kernel
def _fingerprint(table: Table, group: int, mixed: int) -> int:
    for j in range(table.first[group], table.first[group + 1]):
        mixed = mixed * 1_000_003 + table.value[j]
        for e in range(table.by_column.start[j], table.by_column.start[j + 1]):
            mixed = mixed * 1_000_003 + table.by_column.entry[e] + table.by_column.index[e]
    return mixed


@kernel
def _are_twins(table: Table, mitigations: Mitigations, g: int, h: int) -> bool:
    size = table.first[g + 1] - table.first[g]
    if size != table.first[h + 1] - table.first[h]:
        return False
    start, row, entry = table.by_column.start, table.by_column.index, table.by_column.entry
    for i in range(size):
        a, b = table.first[g] + i, table.first[h] + i
        if not (
            table.value[a] == table.value[b]
            and _equal(row[start[a] : start[a + 1]], row[start[b] : start[b + 1]])
            and _equal(entry[start[a] : start[a + 1]], entry[start[b] : start[b + 1]])
            and _covers_all(mitigations, table.origin[a], table.origin[b])
            and _covers_all(mitigations, table.origin[b], table.origin[a])
        ):
            return False
    return _mitigate_alike(mitigations, table.group_origin[g], table.group_origin[h])


@kernel
def _mitigate_alike(mitigations: Mitigations, g: int, h: int) -> bool:
    for threat in range(mitigations.threats):
        difference = 0.0
        for s in range(mitigations.start[threat], mitigations.start[threat + 1]):
            difference += mitigations.share[s] * (
                (mitigations.group[s] == g) - (mitigations.group[s] == h)
            )
        if difference != 0:
            return False
    return True


@kernel
def _equal(left: Vector[int], right: Vector[int]) -> bool:
    same = len(left) == len(right)
    for i in range(len(left)):
        same = same and left[i] == right[i]
    return same
