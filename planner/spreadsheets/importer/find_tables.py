"""Finding the tables in a sheet, among titles, rows of units, totals and remarks."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from planner.parsing.fields import describe
from planner.parsing.numbers import written_number
from planner.spreadsheets.files.grid import Cell, Row, Sheet
from planner.spreadsheets.importer.headings import Unit, heading, unit_of
from planner.spreadsheets.report import Place, Report, column_letter
from planner.spreadsheets.text_escape import REMARK, TOTAL

CONTINUED = " (continued)"
"""Ends the header of a column with the rest of a text that is too long for one cell."""

_HEADER_WITHIN = 50
_RISKQUANT = ("identifier", "name", "frequency", "low loss", "high loss")
_STATED_UNIT = re.compile(r"\b(?:amounts|figures|costs|values)? ?\bin ([^,;.)]+)", re.IGNORECASE)


@dataclass
class Table:
    sheet: Sheet
    header: Row
    title: str = ""
    rows: list[Row] = field(default_factory=list)
    units: dict[int, Unit] = field(default_factory=dict)
    """From a row of units below the header."""

    @property
    def headerless(self) -> bool:
        return self.header.number == 0

    @property
    def money_unit(self) -> Unit:
        """From a title such as `Budget in thousands of EUR`."""
        units = (unit_of(stated) for stated in _STATED_UNIT.findall(self.title))
        return next((unit for unit in units if unit and (unit.scale or unit.currency)), Unit())

    def place(self, row: Row | None = None, column: int | None = None) -> Place:
        header = self.header.cells.get(-1 if column is None else column)
        return Place(self.sheet.source, row and row.number, column, header.text if header else "")


def find_tables(sheet: Sheet, report: Report) -> list[Table]:
    """A later table needs an empty row above it, or above its title."""
    rows = sheet.rows
    first = _first_header(rows)
    if first is None:
        return _riskquant(sheet, report)
    for row in rows[:first]:
        report.note("ignored", Place(sheet.source, row.number), "lies above the header; not read")
    tables = [Table(sheet, rows[first], " ".join(map(_words, rows[:first])))]
    for before, row in pairwise(rows[first:]):
        table = tables[-1]
        titled = (
            table.rows[-1:] == [before]
            and len(before.cells) == 1
            and before.number > [table.header, *table.rows[-2:]][-2].number + 1
        )
        if (titled or row.number > before.number + 1) and _begins_table(row):
            tables.append(Table(sheet, row, _words(table.rows.pop()) if titled else ""))
        elif row.cells != table.header.cells:  # As where files were joined, or pages printed.
            table.rows.append(row)
    for table in tables:
        _take_units(table)
        table.rows = list(_data_rows(table, report))
        _join_continued(table)
    return tables


def _words(row: Row) -> str:
    return " ".join(cell.text for cell in row.cells.values())


def _known(row: Row) -> int:
    return sum(bool(heading(cell.text).meanings) for cell in row.cells.values() if not cell.literal)


def _figures(row: Row) -> int:
    return sum(written_number(cell.text) is not None for cell in row.cells.values())


def _first_header(rows: list[Row]) -> int | None:
    """The first row with two known headers, unless it only groups those of the row below."""
    top = rows[:_HEADER_WITHIN]
    if top and all(map(_is_riskquant, top)):
        return None
    known = [_known(row) for row in top]
    for least in (2, 1):
        for index, row in enumerate(top):
            below = top[index + 1 : index + 2]
            widest = max(len(later.cells) for later in top[index : index + 4])
            if known[index] < least or _figures(row) > max(0, len(row.cells) - 3):
                continue
            if below and known[index + 1] > known[index] and not _figures(below[0]):
                continue
            topmost = all(len(above.cells) < len(row.cells) for above in top[:index])
            topmost &= not _words(row).endswith(":")  # As a YAML file begins.
            if least == 2 or (topmost and 2 * len(row.cells) > widest):
                return index
    return None


def _begins_table(row: Row) -> bool:
    known = _known(row)
    return known >= 2 and (known > 2 or len(row.cells) <= 4) and not _figures(row)


def _take_units(table: Table) -> None:
    if not table.rows:
        return
    cells = table.rows[0].cells
    units = {index: unit_of(cell.text) for index, cell in cells.items() if not cell.literal}
    named = min(table.header.cells) in cells and not cells[min(table.header.cells)].says_nothing
    dated = {
        i for i, cell in cells.items() if re.fullmatch("date|[ymd./-]{8,10}", cell.text.lower())
    }
    sound = all(units.get(index) or index in dated or cells[index].says_nothing for index in cells)
    if sound and not named and not _figures(table.rows[0]):
        table.units = {index: unit for index, unit in units.items() if unit}
        del table.rows[0]


def _data_rows(table: Table, report: Report) -> Iterator[Row]:
    for before, row in pairwise([table.header, *table.rows]):
        first = next(iter(row.cells.values()))
        apart = row.number > before.number + 1 and row is table.rows[-1]
        if _is_total(row):
            report.note("ignored", table.place(row), "is a total; not read")
        elif len(row.cells) == 1 and _is_remark(first, apart=apart and len(table.header.cells) > 2):
            report.note(
                "ignored", table.place(row), f"{describe(first.text)} is a remark; not read"
            )
        elif cause := _misaligned(row, table):
            report.fault(table.place(row), cause)
        else:
            yield row


def _is_total(row: Row) -> bool:
    cells = row.cells.values()
    if not any(TOTAL.fullmatch(cell.text) and not cell.literal for cell in cells):
        return False
    return _figures(row) + sum(cell.says_nothing for cell in cells) + 1 >= len(cells)


def _is_remark(cell: Cell, *, apart: bool) -> bool:
    sentence = apart and cell.text.endswith(".") and cell.text.count(" ") >= 3
    return not cell.literal and not cell.fault and bool(REMARK.match(cell.text) or sentence)


def _misaligned(row: Row, table: Table) -> str | None:
    """A separator within a value that has no quotes moves every later value one column on."""
    width, delimiter = table.header.width, table.sheet.delimiter
    if not delimiter or row.width <= width:
        return None
    split = any(
        other == one + 1
        and row.cells[one].text[-1:].isdigit()
        and re.match(r"\d\d", row.cells[other].text)
        for one, other in pairwise(row.cells)
    )
    usual = any(other.width == row.width for other in table.rows[:20] if other is not row)
    if max(row.cells) < width and (usual or not split or delimiter != ","):
        return None
    return (
        f"has {row.width} values, but the header ends at column {column_letter(width - 1)}; "
        f'put quotes around a value that holds {delimiter!r}, as in "1{delimiter}500.00"'
    )


def _join_continued(table: Table) -> None:
    columns = {cell.text: index for index, cell in table.header.cells.items()}
    for index, header in list(table.header.cells.items()):
        start = columns.get(header.text.removesuffix(CONTINUED), index)
        if header.text.endswith(CONTINUED) and start != index:
            del table.header.cells[index]
            for row in table.rows:
                if rest := row.cells.pop(index, None):
                    begun = row.cells.get(start, Cell(""))
                    row.cells[start] = begun._replace(text=begun.text + rest.text)


def _is_riskquant(row: Row) -> bool:
    figures = [index for index, cell in row.cells.items() if written_number(cell.text)]
    return max(row.cells) == 4 and figures[-3:] == [2, 3, 4]


def _riskquant(sheet: Sheet, report: Report) -> list[Table]:
    """Its file has no header. A row with a fault must not hide what the others show."""
    fitting = [row for row in sheet.rows if _is_riskquant(row)]
    if not fitting or 2 * sum(max(row.cells) == 4 for row in sheet.rows) < len(sheet.rows):
        return []
    header = Row(0, dict(enumerate(map(Cell, _RISKQUANT))), len(_RISKQUANT))
    table = Table(sheet, header)
    for row in sheet.rows:
        if row.number < fitting[0].number and not _figures(row):
            report.note("ignored", table.place(row), "lies above the figures; not read")
        else:
            table.rows.append(row)
    table.rows = list(_data_rows(table, report))
    return [table]
