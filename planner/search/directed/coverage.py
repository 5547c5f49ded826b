"""When each group protects: for certain, possibly, and how far in the LP's solution."""

from math import inf

from planner.search.directed.facets import Term
from planner.search.directed.mitigations import Mitigations
from planner.search.directed.subset import Subset
from planner.search.directed.table import Table
from planner.search.directed.workspace import Workspace
from planner.search.native import Arena, Struct, Vector, fill, floats, ints, kernel, struct


@struct
class Coverage(Struct):
    mitigations: Mitigations

    # By the form's group.
    certain_begin: Vector[int]
    certain_end: Vector[int]
    """The intervals that all its remaining columns cover."""
    possible_begin: Vector[int]
    possible_end: Vector[int]
    """The span of those that any does."""
    row: Vector[int]
    """Add an interval in that span for its place in the next two. −1 if the spans are the same."""

    live: Vector[float]
    slope: Vector[float]

    # For the cut in the making.
    is_used: Vector[int]
    through: Vector[float]
    undecided: Vector[int]
    term: Term
    term_group: Vector[int]


@kernel
def new_coverage(arena: Arena, mitigations: Mitigations, form: Table) -> Coverage:
    cover, groups = Coverage(arena), form.choices
    cover.mitigations = mitigations
    cells = mitigations.intervals
    for g in range(groups if mitigations.threats else 0):
        begin, end = mitigations.intervals, 0
        for j in range(form.first[g], form.first[g + 1]):
            if mitigations.cover_begin[j] < mitigations.cover_end[j]:
                begin = min(begin, mitigations.cover_begin[j])
                end = max(end, mitigations.cover_end[j])
        cells += max(0, end - begin)
    cover.live, cover.slope = floats(arena, cells), floats(arena, cells)
    fill(cover.slope, 0.0)
    cover.certain_begin, cover.certain_end = ints(arena, groups), ints(arena, groups)
    cover.possible_begin, cover.possible_end = ints(arena, groups), ints(arena, groups)
    cover.row, cover.is_used = ints(arena, groups), ints(arena, groups)
    fill(cover.is_used, 0)
    cover.through, cover.undecided = floats(arena, mitigations.intervals), ints(arena, groups)
    cover.term = term = Term(arena)
    term.share, term.strength = floats(arena, groups), floats(arena, groups)
    term.z, term.slope = floats(arena, groups), floats(arena, groups)
    term.trial = floats(arena, groups)
    cover.term_group = ints(arena, groups)
    return cover


@kernel
def measure_coverage(subset: Subset, space: Workspace, cover: Coverage) -> None:
    table, mitigations = subset.table, cover.mitigations
    for g in range(len(table.chosen)):
        cover.row[g] = -1
        if table.chosen[g] >= 0:
            cover.certain_begin[g] = mitigations.cover_begin[table.chosen[g]]
            cover.certain_end[g] = mitigations.cover_end[table.chosen[g]]
    used = mitigations.intervals
    for g in range(table.choices):
        origin = table.group_origin[g]
        if not _find_spans(subset, cover, g):
            continue
        begin, end = cover.possible_begin[origin], cover.possible_end[origin]
        cover.row[origin] = used - begin
        live = cover.live[used - begin :]
        used += end - begin
        fill(live[begin:end], 0.0)
        for j in range(table.first[g], table.first[g + 1]):
            if space.x[j] != 0 and subset.regret[j] < inf:
                column = table.origin[j]
                for t in range(mitigations.cover_begin[column], mitigations.cover_end[column]):
                    live[t] += space.x[j]
    space.work += 6 * table.columns + 3 * used


@kernel
def _find_spans(subset: Subset, cover: Coverage, g: int) -> bool:
    """False if the group's columns all cover the same."""
    table, mitigations = subset.table, cover.mitigations
    certain_begin, certain_end, begin, end = 0, mitigations.intervals, mitigations.intervals, 0
    for j in range(table.first[g], table.first[g + 1]):
        if subset.regret[j] < inf:
            first = mitigations.cover_begin[table.origin[j]]
            after = mitigations.cover_end[table.origin[j]]
            certain_begin, certain_end = max(certain_begin, first), min(certain_end, after)
            if first < after:
                begin, end = min(begin, first), max(end, after)
    origin = table.group_origin[g]
    cover.certain_begin[origin], cover.certain_end[origin] = certain_begin, certain_end
    cover.possible_begin[origin], cover.possible_end[origin] = begin, end
    return begin < end and (begin, end) != (certain_begin, certain_end)
