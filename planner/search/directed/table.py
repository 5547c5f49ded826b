"""The canonical form as one part of the search sees it: without its fixed columns and dead rows."""

from planner.search.native import Arena, Struct, Vector, fill, ints, kernel, struct

# A row's `age`. Cuts count up from 0 while they go unused.
RULE = -1
ORDER = -2
"""Puts identical groups in order. The four rules apply it; the LP leaves it out."""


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
    by_row: Sparse
    limit: Vector[int]
    age: Vector[int]
    scale: Vector[float]
    """Brings a row's entries to at most 1."""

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
    table.by_column = _transposed(table, arena)
    table.cells = _cells(table, arena)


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
        most += min(table.groups, start[r + 1] - start[r]) if table.age[r] < 0 else 0
    cells = Cells(arena)
    cells.of_row = ints(arena, table.rows + 1)
    cells.row, cells.group = ints(arena, most), ints(arena, most)
    cells.begin, cells.end = ints(arena, most), ints(arena, most)
    cells.low, cells.top = ints(arena, most), ints(arena, most)
    count = 0
    for r in range(table.rows):
        cells.of_row[r] = count
        e = start[r]
        while e < start[r + 1] and table.age[r] < 0:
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


@struct
class NewRows(Struct):
    """Rows that wait to join the next table."""

    rows: int
    by_row: Sparse
    limit: Vector[int]
    age: Vector[int]
    entries: int


@kernel
def new_rows(arena: Arena, rows: int, entries: int) -> NewRows:
    waiting = NewRows(arena)
    waiting.by_row = new_sparse(arena, rows, entries)
    waiting.limit, waiting.age = ints(arena, rows), ints(arena, rows)
    waiting.rows = waiting.entries = 0
    return waiting


@kernel
def has_room(waiting: NewRows, table: Table) -> bool:
    """Whether one more row fits, however many entries it has."""
    rows_fit = table.rows + waiting.rows < len(waiting.limit)
    return rows_fit and waiting.entries + table.columns <= len(waiting.by_row.entry)


@kernel
def add_entry(waiting: NewRows, column: int, entry: int) -> None:
    waiting.by_row.index[waiting.entries], waiting.by_row.entry[waiting.entries] = column, entry
    waiting.entries += entry != 0


@kernel
def end_row(waiting: NewRows, limit: int, age: int) -> None:
    waiting.limit[waiting.rows], waiting.age[waiting.rows] = limit, age
    waiting.rows += 1
    waiting.by_row.start[waiting.rows] = waiting.entries
