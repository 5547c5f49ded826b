"""Tables as an xlsx workbook, in which text is never a formula."""

import io
import re
from collections.abc import Mapping
from datetime import date
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from planner.spreadsheets.columns import COLUMNS, CONTINUED
from planner.spreadsheets.exporter.tables import Tabulated, Value
from planner.spreadsheets.text_escape import guarded

_LONGEST_CELL = 32_767
_PIECE = 4_000  # Even if each character needs an escape of seven, it fits.
_UNWRITABLE = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_KEYS = [key for keys in COLUMNS.values() for key in keys.values()]
_SHARES = {key.name for key in _KEYS if key.kind == "share"}
_AMOUNTS = {key.name for key in _KEYS if key.holds_money}
_AMOUNTS |= {"funding", "withdrawals", "committed_cost", "planned_cost", "reinvested"}
_AMOUNTS |= {"balance", "lapsed", "unprotected", "without_plan", "with_plan"}


def workbook_of(tables: Mapping[str, Tabulated]) -> Workbook:
    book = Workbook()
    book.remove(book.worksheets[0])
    for name, table in tables.items():
        _fill(book.create_sheet(name.capitalize()), _within_cell_limit(table))
    return book


def saved(book: Workbook) -> bytes:
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _fill(sheet: Any, table: Tabulated) -> None:
    sheet.freeze_panes = "B2"
    for column, key in enumerate(table.header, 1):
        heading = sheet.cell(1, column, key)
        heading.font, heading.fill = Font(bold=True), PatternFill("solid", fgColor="DDE5F0")
        values = [row[column - 1] for row in table.rows]
        widest = max(len(str(value or "")) for value in (key, *values))
        sheet.column_dimensions[get_column_letter(column)].width = min(max(widest + 5, 11), 50)
        for row, value in enumerate(values, 2):
            if value is not None:
                _put(sheet.cell(row, column), key, value)


def _put(cell: Any, key: str, value: Value) -> None:
    if isinstance(value, float) and float(f"{value:.15g}") != value:
        value = repr(value)  # A spreadsheet would keep only 15 of its digits.
    if isinstance(value, str):
        cell.value = _escaped(value)
        cell.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # So that it stays text when someone edits the cell.
        return
    cell.value = value
    if isinstance(value, date):
        cell.number_format = "yyyy-mm-dd"
    elif key in _SHARES:
        cell.number_format = "0.0#%"
    elif key in _AMOUNTS:
        cell.number_format = "#,##0.00"


def _escaped(text: str) -> str:
    return _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", guarded(text, typed=True))


def _within_cell_limit(table: Tabulated) -> Tabulated:
    """A text that is too long for a cell goes on in further columns."""
    header, rows = list(table.header), [list(row) for row in table.rows]
    for index, key in enumerate(table.header):
        first = len(header)
        for row in rows:
            text = row[index]
            if isinstance(text, str) and len(_escaped(text).encode("utf-16")) // 2 > _LONGEST_CELL:
                row[index], *rest = (text[at : at + _PIECE] for at in range(0, len(text), _PIECE))
                row += [*[None] * (first - len(row)), *rest]
                header += [key + CONTINUED] * (len(row) - len(header))
    return Tabulated(header, [[*row, *[None] * (len(header) - len(row))] for row in rows])
