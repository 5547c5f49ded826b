"""Finding the tables in a sheet, among titles, rows of units, totals and remarks."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from planner.parsing.fields import describe
from planner.parsing.numbers import written_number
from planner.spreadsheets.columns import CONTINUED
from planner.spreadsheets.files.grid import Cell, Row, Sheet
from planner.spreadsheets.importer.tables.answers import Answers
from planner.spreadsheets.importer.tables.exports import exported_tables
from planner.spreadsheets.importer.tables.header_rows import (
    HeaderRows,
    figures_in,
    with_groups,
    with_subheaders,
)
from planner.spreadsheets.importer.tables.table import Remark, Table
from planner.spreadsheets.importer.text.sentences import mentions_money, statements
from planner.spreadsheets.importer.text.units import unit_of
from planner.spreadsheets.report import NoteKind, Place, Report, column_letter
from planner.spreadsheets.text_escape import REMARK, TOTAL

_RISKQUANT = ("identifier", "name", "frequency", "low loss", "high loss")
_MOST_REMARKS = 200


def find_tables(sheet: Sheet, answers: Answers, report: Report) -> list[Table]:
    remapped = answers.options.map or answers.options.table
    tables = [
        replace(_titled(sheet, header, []), rows=rows, exported=kind)
        for kind, header, rows in ([] if remapped else exported_tables(sheet))
    ] or _guessed_tables(sheet, answers, report)
    for table in tables:
        _join_continued(table)
        table.remarks += _comments(table)
    return tables


def _guessed_tables(sheet: Sheet, answers: Answers, report: Report) -> list[Table]:
    """A later table needs an empty row above it, or above its title."""
    rows, headers = sheet.rows, HeaderRows(answers)
    first = None if rows and all(map(_is_riskquant, rows[:50])) else headers.first(rows)
    if first is None and (tables := _riskquant(sheet, report)):
        return tables
    first = headers.first_unknown(rows) if first is None else first
    if first is None:
        return []
    header, above = with_groups(rows[first], rows[:first])
    for row in above:
        kind: NoteKind = "warning" if figures_in(row) and len(row.cells) > 2 else "ignored"
        report.note(kind, Place(sheet.source, row.number), "lies above the header; not read")
    tables = [_titled(sheet, header, above)]
    for before, row in pairwise(rows[first:]):
        table = tables[-1]
        titled = (
            table.rows[-1:] == [before]
            and len(before.cells) == 1
            and before.number > [table.header, *table.rows[-2:]][-2].number + 1
        )
        if (titled or row.number > before.number + 1) and headers.begins_table(row):
            tables.append(_titled(sheet, row, [table.rows.pop()] if titled else []))
        elif row.cells != rows[first].cells or len(tables) > 1:
            # A header comes again where files were joined, or pages printed.
            table.rows += [row] * (row.cells != table.header.cells)
    for table in tables:
        _take_side_note(table)
        if table.rows and (joined := with_subheaders(table.header, table.rows[0])):
            table.header, table.rows = joined, table.rows[1:]
        _take_units(table)
        table.rows = list(_data_rows(table, report))
    return tables


def remarks_of(sheet: Sheet, tables: list[Table]) -> list[Remark]:
    """What a sheet says that may hold for tables elsewhere too."""
    if tables:
        said = [
            r for table in tables for r in table.remarks if r.place.row and r.place.column is None
        ]
    else:
        said = [_remark(sheet, row) for row in sheet.rows[:_MOST_REMARKS] if len(row.cells) <= 3]
    return [remark._replace(own=False) for remark in said[:_MOST_REMARKS]]


def _titled(sheet: Sheet, header: Row, above: list[Row]) -> Table:
    remarks = [_remark(sheet, row) for row in above]
    name = sheet.name.replace("_", " ")
    # Of a name such as `monthly costs` only a scale counts, since it may tell how often it is sent.
    if any(said.unit.scale or ", sheet " in sheet.source for said in statements(name)):
        remarks.append(Remark(name, Place(sheet.source)))
    return Table(sheet, header, " ".join(map(_words, above)), remarks=remarks)


def _remark(sheet: Sheet, row: Row) -> Remark:
    return Remark(_words(row), Place(sheet.source, row.number))


def _comments(table: Table) -> list[Remark]:
    rows = {row.number: row for row in (table.header, *table.rows)}
    found = [said for said in table.sheet.comments if said[0] in rows][:_MOST_REMARKS]
    # A comment begins with its author's name.
    return [
        Remark(re.sub(r"^[^:]{1,40}: ", "", text), table.place(rows[number], index))
        for number, index, text in found
    ]


def _words(row: Row) -> str:
    return " ".join(cell.text for cell in row.cells.values())


def _take_side_note(table: Table) -> None:
    """`Units: EUR 000`, a little to the right of the headers and over nothing, is none of them."""
    cells = table.header.cells
    last = max((max(row.cells) for row in table.rows), default=max(cells))
    first = next(
        (i for i in cells if i > last and (i - 1 not in cells or cells[i].text[-1] == ":")), None
    )
    aside = {index: cell for index, cell in cells.items() if first is not None and index >= first}
    if aside and len(aside) < len(cells) and len(aside) <= 2:
        remark = _remark(table.sheet, table.header._replace(cells=aside))
        if statements(remark.text):
            table.remarks.append(remark)
            own = {index: cell for index, cell in cells.items() if index not in aside}
            table.header = table.header._replace(cells=own)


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
    if sound and not named and not figures_in(table.rows[0]):
        table.units = {index: unit for index, unit in units.items() if unit}
        del table.rows[0]


def _data_rows(table: Table, report: Report) -> Iterator[Row]:
    for before, row in pairwise([table.header, *table.rows]):
        apart = row.number > before.number + 1
        if _is_total(row):
            report.note("ignored", table.place(row), "is a total; not read")
        elif is_remark(row, table, apart=apart):
            if len(table.remarks) < _MOST_REMARKS:
                table.remarks.append(_remark(table.sheet, row))
            report.note(
                "ignored", table.place(row), f"{describe(_words(row))} is a remark; not read"
            )
        elif cause := _misaligned(row, table):
            report.fault(table.place(row), cause)
        else:
            yield row


def _is_total(row: Row) -> bool:
    cells = row.cells.values()
    if not any(TOTAL.fullmatch(cell.text) and not cell.literal for cell in cells):
        return False
    return figures_in(row) + sum(cell.says_nothing for cell in cells) + 1 >= len(cells)


def is_remark(row: Row, table: Table, *, apart: bool) -> bool:
    (index, cell), *rest = row.cells.items()
    if cell.literal or cell.fault:
        return False
    marked = bool(REMARK.match(cell.text))
    if rest:
        lead = cell.text.endswith(":") or not cell.text.strip("*†‡")
        return marked and lead and len(rest) == 1 and not figures_in(row)
    text, width = cell.text, len(table.header.cells)
    last = apart and row is table.rows[-1] and text.count(" ") >= 3
    if marked or (last and text.endswith(".") and width > 2):
        return True
    if width < 2 or len(text) < 4 or (table.header_of(index) == "id" and " " not in text):
        return False
    unit, of_money = unit_of(text), mentions_money(text)
    said = statements(text) if of_money or unit or apart or row is table.rows[-1] else []
    return (last and of_money) or any(of_money or unit or each.unit.scale for each in said)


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
        if row.number < fitting[0].number and not figures_in(row):
            report.note("ignored", table.place(row), "lies above the figures; not read")
        else:
            table.rows.append(row)
    table.rows = list(_data_rows(table, report))
    return [table]
