"""A table as it was found in a sheet, and the names by which a person can point at its parts."""

from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from planner.spreadsheets.files.grid import Cell, Row, Sheet
from planner.spreadsheets.importer.options import Kind
from planner.spreadsheets.importer.text.units import Unit
from planner.spreadsheets.importer.text.words import spelling
from planner.spreadsheets.report import Place, column_letter


class Remark(NamedTuple):
    """Text around a table: a title, a footnote, a comment, the name of its sheet."""

    text: str
    place: Place
    own: bool = True
    """False if it stands with another table, and may or may not hold for this one."""


@dataclass(eq=False)
class Table:
    sheet: Sheet
    header: Row
    title: str = ""
    rows: list[Row] = field(default_factory=list)
    units: dict[int, Unit] = field(default_factory=dict)
    """From a row of units below the header."""
    remarks: list[Remark] = field(default_factory=list)
    exported: Kind | None = None
    """What it holds, if it is as the planner writes it. Nothing is then guessed about it."""
    name: str = ""
    """What tells it from the import's other tables, and will do so next month."""
    aliases: tuple[str, ...] = ()
    """Every name that an answer may give it, as `spelling` leaves them."""
    all_headers: Container[str] = frozenset()
    """Those of the whole import. A column's letter names it only if it is none of them."""
    needed: bool = False
    """Whether it is of no known kind, and yet is plainly meant to be read."""
    shared: frozenset[str] = frozenset()
    """The headers that other tables have too."""

    @property
    def headerless(self) -> bool:
        return self.header.number == 0

    @property
    def indices(self) -> list[int]:
        return sorted({*self.header.cells, *(index for row in self.rows for index in row.cells)})

    def header_of(self, index: int) -> str:
        return self.header.cells[index].text if index in self.header.cells else ""

    def cells(self, index: int) -> list[Cell]:
        """Those of a column that say something."""
        cells = (row.cells.get(index) for row in self.rows)
        return [cell for cell in cells if cell and not cell.says_nothing]

    def handle(self, index: int) -> str:
        """The column as an answer names it: `Status`, `Risks!Status`, or `D` for want of better."""
        header = " ".join(self.header_of(index).split())
        twins = sum(cell.text == self.header_of(index) for cell in self.header.cells.values())
        if twins != 1:
            return f"{self.name}!{column_letter(index)}"
        return f"{self.name}!{header}" if spelling(header) in self.shared else header

    def place(self, row: Row | None = None, column: int | None = None) -> Place:
        header = "" if column is None else self.header_of(column)
        return Place(self.sheet.source, row and row.number, column, header)


def name_tables(tables: Sequence[Table]) -> None:
    """By its sheet, or by a header of its own, since a file's name changes with its date."""
    headers = {
        table: {spelling(c.text): c.text for c in table.header.cells.values()} for table in tables
    }
    uses = Counter(header for own in headers.values() for header in own)
    sheets = Counter(table.sheet.name for table in tables)
    for table, own in headers.items():
        table.shared = frozenset(header for header in own if uses[header] > 1)
        names = [" ".join(text.split()) for header, text in own.items() if uses[header] == 1]
        # A header names its own table, even in a file or a sheet that is called the same.
        outer = {spelling(table.sheet.source), spelling(table.sheet.name)} - uses.keys()
        table.all_headers = uses
        table.aliases = (*sorted(outer), *own)
        named = ", sheet " in table.sheet.source and spelling(table.sheet.name) in outer
        if named and sheets[table.sheet.name] == 1:
            names.insert(0, table.sheet.name)
        table.name = next(iter(names), table.sheet.source)
