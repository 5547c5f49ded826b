"""The canonical form as one part of the search sees it: without its fixed columns and dead rows."""

from planner.search.native import Arena, Struct, Vector, fill, floats, ints, kernel, struct

# A row's `kind`.
CUT = 0
"""Lasts only while it is tight."""
RULE = -1
ORDER = -2
"""Puts identical groups in order. The four rules apply it; the LP leaves it out."""

NO_GROUP = -1


@struct
class Sparse(Struct):
    """Line i has `entry[start[i]:start[i + 1]]`, at the places `index` gives."""

    start: Vector[int]
    index: Vector[int]
    entry: Vector[int]


@struct
class Cells(Struct):
    """A cell is the entries that one group has in one row. Cuts have none."""

    of_row: Vector[int]
    row: Vector[int]
    group: Vector[int]
    begin: Vector[int]
    end: Vector[int]
    low: Vector[int]
    top: Vector[int]
    """The least and the most that the group can add to the row."""
    group_start: Vector[int]
    by_group: Vector[int]


@struct
class Table(Struct):
    groups: int
    choices: int
    """Groups from here on are gauges."""
    columns: int
    rows: int
    first: Vector[int]
    value: Vector[int]
    nudge: Vector[float]
    """From 0 to 1. Times `nudge_size`, a handicap that breaks the LP's ties. Bounds omit it."""
    by_row: Sparse
    limit: Vector[int]
    kind: Vector[int]
    scale: Vector[float]
    """Brings a row's entries to at most 1."""
    giant: int
    """A group whose entries drown out much of some row, or NO_GROUP."""

    # The way back to the form.
    offset: int
    """Add it to a plan's value here for its value there."""
    origin: Vector[int]
    group_origin: Vector[int]
    chosen: Vector[int]
    """The form's group → the form's column, for the groups that are fixed; otherwise −1."""

    # Derived by `index_table`.
    group_of: Vector[int]
    by_column: Sparse
    cells: Cells
    largest_value: float
    nudge_size: float
    tie: float
    """Adding it to every regret favours large, stable pivots among near ties."""


@kernel
def new_sparse(arena: Arena, lines: int, entries: int) -> Sparse:
    sparse = Sparse(arena)
    sparse.start = ints(arena, lines + 1)
    sparse.index = ints(arena, entries)
    sparse.entry = ints(arena, entries)
    sparse.start[0] = 0
    return sparse


@kernel
def add_line(target: Vector[float], lines: Sparse, line: int, factor: float) -> int:
    """target += factor * the line. Returns how many entries that took."""
    index, entry = lines.index, lines.entry
    begin, end = lines.start[line], lines.start[line + 1]
    for e in range(begin, end):
        target[index[e]] += factor * entry[e]
    return end - begin


@kernel
def add_exactly(target: Vector[int], lines: Sparse, line: int, factor: int) -> None:
    index, entry = lines.index, lines.entry
    for e in range(lines.start[line], lines.start[line + 1]):
        target[index[e]] += factor * entry[e]


@kernel
def number_groups(table: Table, arena: Arena) -> None:
    table.group_of = group_of = ints(arena, table.columns)
    for g in range(table.groups):
        for j in range(table.first[g], table.first[g + 1]):
            group_of[j] = g


@kernel
def index_table(table: Table, arena: Arena) -> None:
    largest = 1
    for j in range(table.columns):
        largest = max(largest, abs(table.value[j]))
    table.largest_value = largest
    # Large enough to outweigh rounding, and if possible too small to add up to one unit of value.
    table.nudge_size = min(1e-9 * largest, 0.2 / (table.columns + 1) + 1e-13 * largest)
    table.tie = 1e-14 * largest
    if table.groups > table.choices:  # Where gauges are left, a unit is far below the tolerance.
        table.nudge_size, table.tie = 1e-10 * largest, 3e-9 * largest
    table.by_column = _transposed(table, arena)
    table.cells = _cells(table, arena)


@kernel
def complete_form(form: Table, arena: Arena) -> None:
    """Fills in the first table, of which Python gave only the groups, values and rows."""
    form.origin, form.nudge = ints(arena, form.columns), floats(arena, form.columns)
    for j in range(form.columns):
        form.origin[j], form.nudge[j] = j, 0.5 + (j * 40503 & 0xFFFF) / 0x20000
    form.group_origin, form.chosen = form.origin[: form.groups], ints(arena, form.choices)
    fill(form.chosen, -1)
    form.kind, form.scale = ints(arena, form.rows), floats(arena, form.rows)
    for r in range(form.rows):
        form.kind[r], form.scale[r] = RULE, scale_of(form.by_row, r)
    form.giant = NO_GROUP
    number_groups(form, arena)
    index_table(form, arena)


@kernel
def scale_of(rows: Sparse, row: int) -> float:
    largest = 1
    for e in range(rows.start[row], rows.start[row + 1]):
        largest = max(largest, abs(rows.entry[e]))
    return 1 / largest


@kernel
def cell_at(table: Table, begin: int, row_end: int) -> tuple[int, int, int]:
    """Where the cell that begins at this entry ends, and its `low` and `top`."""
    index, entry = table.by_row.index, table.by_row.entry
    g = table.group_of[index[begin]]
    after = table.first[g + 1]
    low = top = entry[begin]
    end = begin + 1
    while end < row_end and index[end] < after:
        low, top = min(low, entry[end]), max(top, entry[end])
        end += 1
    if end - begin < after - table.first[g]:
        low, top = min(low, 0), max(top, 0)
    return end, low, top


@kernel
def _starts_by_count(arena: Arena, keys: Vector[int], size: int) -> Vector[int]:
    """For a counting sort: entry k + 1 is where key k begins, and ends up where it ends."""
    start = ints(arena, size + 2)
    fill(start, 0)
    for i in range(len(keys)):
        start[keys[i] + 2] += 1
    for k in range(size):
        start[k + 2] += start[k + 1]
    return start


@kernel
def _transposed(table: Table, arena: Arena) -> Sparse:
    row_start, column, entry = table.by_row.start, table.by_row.index, table.by_row.entry
    entries = row_start[table.rows]
    result = new_sparse(arena, 0, entries)
    result.start = start = _starts_by_count(arena, column[:entries], table.columns)
    rows_out, entries_out = result.index, result.entry
    for r in range(table.rows):
        for e in range(row_start[r], row_start[r + 1]):
            place = start[column[e] + 1]
            start[column[e] + 1] = place + 1
            rows_out[place], entries_out[place] = r, entry[e]
    return result


@kernel
def _cells(table: Table, arena: Arena) -> Cells:
    start = table.by_row.start
    most = 0
    for r in range(table.rows):
        most += min(table.groups, start[r + 1] - start[r]) if table.kind[r] != CUT else 0
    cells = Cells(arena)
    cells.of_row = ints(arena, table.rows + 1)
    cells.row, cells.group = ints(arena, most), ints(arena, most)
    cells.begin, cells.end = ints(arena, most), ints(arena, most)
    cells.low, cells.top = ints(arena, most), ints(arena, most)
    count = 0
    for r in range(table.rows):
        cells.of_row[r] = count
        e = start[r]
        while e < start[r + 1] and table.kind[r] != CUT:
            cells.row[count], cells.begin[count] = r, e
            cells.group[count] = table.group_of[table.by_row.index[e]]
            e, cells.low[count], cells.top[count] = cell_at(table, e, start[r + 1])
            cells.end[count] = e
            count += 1
    cells.of_row[table.rows] = count
    cells.group_start = _starts_by_count(arena, cells.group[:count], table.groups)
    cells.by_group = ints(arena, count)
    for cell in range(count):
        cells.by_group[cells.group_start[cells.group[cell] + 1]] = cell
        cells.group_start[cells.group[cell] + 1] += 1
    return cells
