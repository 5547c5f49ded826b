"""Rows that hold each gauge down to the loss that the LP's solution could really avoid."""

from math import ceil, inf

from planner.search.directed.coverage import Coverage, measure_coverage
from planner.search.directed.facets import highest_plane
from planner.search.directed.new_rows import NewRows, add_entry, end_row, has_room
from planner.search.directed.subset import Subset
from planner.search.directed.table import CUT
from planner.search.directed.workspace import FEASIBILITY, Workspace
from planner.search.native import fill, kernel

_ONE = 2**44
"""A gauge's entry in its cuts. The others are rounded up to whole parts of it."""
_ROUNDING = 1e-12
"""Covers the floating-point error in a term's plane, as a share of its loss."""


@kernel
def cut_gauges(
    subset: Subset, space: Workspace, cover: Coverage, added: NewRows, least: float
) -> float:
    """Adds a row for each gauge that overstates more value than `least`. Returns their sum."""
    table = subset.table
    measure_coverage(subset, space, cover)
    overstated, rounding = 0.0, _ROUNDING + cover.mitigations.error
    for g in range(table.choices, table.groups):
        column, gauge = table.first[g], table.group_origin[g] - len(table.chosen)
        total, constant, level = _plane_over_gauge(space, cover, gauge, rounding)
        excess = space.x[column] - level / total
        worth = excess * (table.value[column] or table.largest_value)
        wanted = excess > 4 * FEASIBILITY and has_room(added, table) and worth > least
        _write_slopes(subset, cover, added, _ONE * (1 + rounding) / total if wanted else 0.0)
        if wanted:
            add_entry(added, column, _ONE)
            end_row(added, ceil(_ONE * (constant / total)), CUT)
            overstated += worth
    return overstated


@kernel
def _plane_over_gauge(
    space: Workspace, cover: Coverage, gauge: int, rounding: float
) -> tuple[float, float, float]:
    """Sums a plane for each term: avoided ≤ constant + Σ slope·live.

    Returns the gauge's whole loss, that constant, and the plane's level at the LP's solution.
    """
    mitigations, term = cover.mitigations, cover.term
    terms = mitigations.gauge_terms[4 * gauge :]
    total = constant = level = 0.0
    for threat in range(terms[0], terms[1]):
        undecided = _sort_mitigations(cover, threat, terms[2], terms[3])
        space.work += 10 * (mitigations.start[threat + 1] - mitigations.start[threat])
        term.size = -1
        for t in range(terms[2], terms[3]):
            loss = mitigations.loss[threat * mitigations.intervals + t]
            exposed = loss * cover.through[t]
            if _gather_term(cover, undecided, t):
                highest_plane(term)
                space.work += 20 + 15 * term.size
            total += loss
            if exposed < loss or term.height != 1:  # Otherwise it adds exactly nothing.
                constant += loss * (1 + rounding) - exposed * term.height
            level += loss - exposed * term.level
            for i in range(term.size):
                cover.slope[cover.row[cover.term_group[i]] + t] += exposed * term.slope[i]
            space.work += 10 + 4 * undecided
    return total, constant, level


@kernel
def _sort_mitigations(cover: Coverage, threat: int, begin: int, end: int) -> int:
    """Multiplies the certain ones into `through`, lists the undecided, and returns their number."""
    mitigations, through, count = cover.mitigations, cover.through, 0
    fill(through[begin:end], 1.0)
    for s in range(mitigations.start[threat], mitigations.start[threat + 1]):
        g = mitigations.group[s]
        for t in range(max(begin, cover.certain_begin[g]), min(end, cover.certain_end[g])):
            through[t] *= 1 - mitigations.share[s]
        if cover.row[g] >= 0:
            cover.undecided[count] = s
            cover.is_used[g] = True
            count += 1
    return count


@kernel
def _gather_term(cover: Coverage, undecided: int, t: int) -> bool:
    """Lists the mitigations that may or may not be live. False if all is as it was at t − 1."""
    mitigations, term = cover.mitigations, cover.term
    size, differs = 0, False
    for i in range(undecided):
        s = cover.undecided[i]
        g = mitigations.group[s]
        is_certain = cover.certain_begin[g] <= t < cover.certain_end[g]
        if cover.possible_begin[g] <= t < cover.possible_end[g] and not is_certain:
            live = cover.live[cover.row[g] + t]
            differs |= (cover.term_group[size] != g) | (term.z[size] != live)
            term.share[size], term.strength[size] = mitigations.share[s], mitigations.strength[s]
            term.z[size], cover.term_group[size] = live, g
            size += 1
    differs |= size != term.size
    term.size = size
    return differs


@kernel
def _write_slopes(subset: Subset, cover: Coverage, added: NewRows, factor: float) -> None:
    """Turns slopes by interval into entries by column, and clears them."""
    table, mitigations, to_end = subset.table, cover.mitigations, cover.through
    for g in range(table.choices):
        origin = table.group_origin[g]
        if not cover.is_used[origin]:
            continue
        slope, end = cover.slope[cover.row[origin] :], cover.possible_end[origin]
        gain = 0.0
        for t in range(end - 1, cover.possible_begin[origin] - 1, -1):
            gain = to_end[t] = gain + slope[t]
        for j in range(table.first[g], table.first[g + 1] if factor and gain else 0):
            first = mitigations.cover_begin[table.origin[j]]
            after = mitigations.cover_end[table.origin[j]]
            if subset.regret[j] < inf and first < after:
                gain = to_end[first] if after == end else 0.0
                for t in range(first, 0 if after == end else after):
                    gain += slope[t]
                add_entry(added, j, -ceil(gain * factor))
        fill(slope[cover.possible_begin[origin] : end], 0.0)
        cover.is_used[origin] = False
