"""Cuts and other rows that wait to join the next table."""

from planner.search.directed.table import Sparse, Table, new_sparse
from planner.search.native import Arena, Struct, Vector, ints, kernel, struct


@struct
class NewRows(Struct):
    rows: int
    by_row: Sparse
    limit: Vector[int]
    kind: Vector[int]
    entries: int


@kernel
def new_rows(arena: Arena, rows: int, entries: int) -> NewRows:
    waiting = NewRows(arena)
    waiting.by_row = new_sparse(arena, rows, entries)
    waiting.limit, waiting.kind = ints(arena, rows), ints(arena, rows)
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
def end_row(waiting: NewRows, limit: int, kind: int) -> None:
    waiting.limit[waiting.rows], waiting.kind[waiting.rows] = limit, kind
    waiting.rows += 1
    waiting.by_row.start[waiting.rows] = waiting.entries
