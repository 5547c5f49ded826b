"""Rows that hold each gauge down to the loss that the LP's solution could really avoid."""

from math import ceil, inf

from planner.search.directed.facets import Term, highest_plane
from planner.search.directed.mitigations import Mitigations
from planner.search.directed.new_rows import NewRows, add_entry, end_row, has_room
from planner.search.directed.subset import Subset
from planner.search.directed.workspace import FEASIBILITY, Workspace
from planner.search.native import Arena, Struct, Vector, fill, floats, ints, kernel, struct

_ONE = 2**44
"""A gauge's entry in its cuts. The others are rounded up to whole parts of it."""
_ROUNDING = 1e-12
"""Covers the floating-point error in a term's plane, as a share of its loss."""


@struct
class Coverage(Struct):
    """How the subset and its LP solution protect. Tables are the form's group × interval."""

    mitigations: Mitigations
    live: Vector[float]
    covering: Vector[int]
    """How many of the group's remaining columns cover the interval."""
    columns: Vector[int]
    """The form's group → how many columns it has left."""
    slope: Vector[float]
    is_used: Vector[int]
    term: Term
    term_cell: Vector[int]


@kernel
def new_coverage(arena: Arena, mitigations: Mitigations, groups: int) -> Coverage:
    cover = Coverage(arena)
    cover.mitigations = mitigations
    cells = groups * mitigations.intervals
    cover.live, cover.slope = floats(arena, cells), floats(arena, cells)
    fill(cover.slope, 0.0)
    cover.covering = ints(arena, cells)
    cover.columns, cover.is_used = ints(arena, groups), ints(arena, groups)
    fill(cover.is_used, 0)
    cover.term = term = Term(arena)
    term.share, term.strength = floats(arena, groups), floats(arena, groups)
    term.z, term.slope = floats(arena, groups), floats(arena, groups)
    term.trial = floats(arena, groups)
    cover.term_cell = ints(arena, groups)
    return cover


@kernel
def cut_gauges(subset: Subset, space: Workspace, cover: Coverage, added: NewRows) -> float:
    """Adds a row for each gauge that reads too high. Returns the value that was overstated."""
    table = subset.table
    _measure_coverage(subset, space, cover)
    overstated = 0.0
    for g in range(table.choices, table.groups):
        column, gauge = table.first[g], table.group_origin[g] - len(table.chosen)
        total, constant, level = _plane_over_gauge(space, cover, gauge)
        excess = space.x[column] - level / total
        wanted = excess > 4 * FEASIBILITY and has_room(added, table)
        _write_slopes(subset, cover, added, _ONE * (1 + _ROUNDING) / total if wanted else 0.0)
        if wanted:
            add_entry(added, column, _ONE)
            end_row(added, ceil(_ONE * (constant / total)), 0)
            overstated += excess * (table.value[column] or table.largest_value)
    return overstated


@kernel
def _measure_coverage(subset: Subset, space: Workspace, cover: Coverage) -> None:
    table, mitigations = subset.table, cover.mitigations
    fill(cover.live, 0.0)
    fill(cover.covering, 0)
    for g in range(len(table.chosen)):
        if table.chosen[g] >= 0:
            cover.columns[g] = 1
            _add_cover(cover, g, table.chosen[g], 1.0)
    for g in range(table.choices):
        cover.columns[table.group_origin[g]] = subset.left[g]
        for j in range(table.first[g], table.first[g + 1]):
            if subset.regret[j] < inf:
                _add_cover(cover, table.group_origin[g], table.origin[j], space.x[j])
    space.work += (table.columns + len(table.chosen)) * mitigations.intervals


@kernel
def _add_cover(cover: Coverage, group: int, column: int, level: float) -> None:
    mitigations = cover.mitigations
    live = cover.live[group * mitigations.intervals :]
    covering = cover.covering[group * mitigations.intervals :]
    for t in range(mitigations.cover_begin[column], mitigations.cover_end[column]):
        live[t] += level
        covering[t] += 1


@kernel
def _plane_over_gauge(space: Workspace, cover: Coverage, gauge: int) -> tuple[float, float, float]:
    """Sums a plane for each term: avoided ≤ constant + Σ slope·live.

    Returns the gauge's whole loss, that constant, and the plane's level at the LP's solution.
    """
    mitigations, term = cover.mitigations, cover.term
    terms = mitigations.gauge_terms[4 * gauge :]
    total = constant = level = 0.0
    for threat in range(terms[0], terms[1]):
        for t in range(terms[2], terms[3]):
            loss = mitigations.loss[threat * mitigations.intervals + t]
            exposed = loss * _gather_term(cover, threat, t)
            highest_plane(term)
            total += loss
            if exposed < loss or term.height != 1:  # Otherwise it adds exactly nothing.
                constant += loss * (1 + _ROUNDING) - exposed * term.height
            level += loss - exposed * term.level
            for i in range(term.size):
                cover.slope[cover.term_cell[i]] += exposed * term.slope[i]
            space.work += 40 + 20 * term.size
    return total, constant, level


@kernel
def _gather_term(cover: Coverage, threat: int, t: int) -> float:
    """Lists the undecided mitigations. Returns the share that gets past those that are certain."""
    mitigations, term = cover.mitigations, cover.term
    through, size = 1.0, 0
    for s in range(mitigations.start[threat], mitigations.start[threat + 1]):
        g = mitigations.group[s]
        cell = g * mitigations.intervals + t
        if cover.covering[cell] == cover.columns[g]:
            through *= 1 - mitigations.share[s]
        elif cover.covering[cell]:
            term.share[size], term.strength[size] = mitigations.share[s], mitigations.strength[s]
            term.z[size], cover.term_cell[size] = cover.live[cell], cell
            cover.is_used[g] = True
            size += 1
    term.size = size
    return through


@kernel
def _write_slopes(subset: Subset, cover: Coverage, added: NewRows, factor: float) -> None:
    """Turns slopes by interval into entries by column, and clears them."""
    table, mitigations = subset.table, cover.mitigations
    for g in range(table.choices):
        origin = table.group_origin[g]
        if not cover.is_used[origin]:
            continue
        slope = cover.slope[origin * mitigations.intervals : (origin + 1) * mitigations.intervals]
        for j in range(table.first[g], table.first[g + 1]):
            if factor and subset.regret[j] < inf:
                column, gain = table.origin[j], 0.0
                for t in range(mitigations.cover_begin[column], mitigations.cover_end[column]):
                    gain += slope[t]
                add_entry(added, j, -ceil(gain * factor))
        fill(slope, 0.0)
        cover.is_used[origin] = False
