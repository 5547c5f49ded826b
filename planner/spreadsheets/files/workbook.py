"""An xlsx workbook as sheets.

openpyxl streams, and shows what faster readers hide: the currency in a number's format, and the
formula that was never calculated.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import date, datetime
from functools import lru_cache
from pathlib import PurePath
from typing import Any

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import range_boundaries

from planner.errors import Fault, InputError
from planner.spreadsheets.files.archive import check_archive
from planner.spreadsheets.files.grid import RECENT_CELLS, Cell, Row, Sheet, text_cell
from planner.spreadsheets.files.limits import (
    LAST_ROW,
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_SHEETS,
    Allowance,
    LimitError,
)
from planner.spreadsheets.files.number_formats import date_shown, shown_with
from planner.spreadsheets.files.sheet_marks import comments_in, count_cells, marks_in
from planner.spreadsheets.report import Place, Report

_MAX_SPAN = 20 * MAX_CELLS  # The empty cells between those that are stored take time too.

_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_UNCALCULATED = Cell(
    "=", fault="holds a formula with no result; open the workbook in a spreadsheet and save it"
)

warnings.filterwarnings("ignore", module="openpyxl")  # Of the styles and extensions that it drops.


def read_workbook(name: str, content: bytes, allowance: Allowance, report: Report) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_archive(archive)
            for path in _visible_sheets(content):
                with archive.open(path) as xml:
                    count_cells(xml, allowance)
            return list(_sheets(name, content, archive, report))
    except InputError:
        raise
    except Exception as error:  # A damaged part raises whatever its parser stumbles on.
        cause = f"is no xlsx workbook, or a damaged one ({type(error).__name__}); save it again"
        raise InputError(Fault("", cause)) from None


def _visible_sheets(content: bytes) -> list[str]:
    """Their paths. Opening the workbook would first read every text in it."""
    reader: Any = ExcelReader(io.BytesIO(content), read_only=True, keep_links=False)
    reader.read_manifest()
    reader.read_workbook()
    sheets = [(s, link) for s, link in reader.parser.find_sheets() if "chartsheet" not in link.Type]
    if len(sheets) > MAX_SHEETS:
        raise LimitError(MAX_SHEETS, "sheets in a workbook")
    paths = (link.target for sheet, link in sheets if sheet.state == "visible")
    return [path for path in paths if path in reader.valid_files]


def _sheets(name: str, content: bytes, archive: zipfile.ZipFile, report: Report) -> Iterator[Sheet]:
    def opened(*, results: bool) -> Any:
        stream = io.BytesIO(content)
        return openpyxl.load_workbook(stream, read_only=True, data_only=results, keep_links=False)

    with closing(opened(results=True)) as book:
        formulas = None
        made = Allowance()  # Unusual XML may have slipped past the count.
        for sheet in book.worksheets:
            alone = len(book.worksheets) == 1
            source = name if alone else f"{name}, sheet {sheet.title!r}"
            report.begin(source)
            if sheet.sheet_state != "visible":
                report.note("ignored", Place(source), "is hidden, and was not read")
                continue
            with archive.open(sheet._worksheet_path) as xml:
                marks = marks_in(xml)
            rows, empty = _rows(sheet, made, keep_empty=marks.has_formulas)
            if empty:
                formulas = formulas or opened(results=False)
                _mark_uncalculated(rows, empty, formulas[sheet.title])
            _fill_merged(rows, marks.merged)
            title = f"{PurePath(name).stem} {sheet.title}" if alone else sheet.title
            hidden = marks.hidden_rows
            yield Sheet(
                source,
                title,
                [
                    Row(n, dict(sorted(rows.pop(n).items())), hidden=n in hidden)
                    for n in sorted(rows)
                ],
                hidden_columns=frozenset(marks.hidden_columns),
                comments=tuple(comments_in(archive, sheet._worksheet_path)),
            )


def _stored(sheet: Any) -> Iterator[tuple[int, list[Any]]]:
    """Each row's number, and the cells that the file holds for it."""
    sheet.reset_dimensions()  # Many programs state them wrongly.
    span = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        span += len(cells)
        if number > LAST_ROW:
            raise LimitError(LAST_ROW, "rows in a sheet, empty ones included")
        if span > _MAX_SPAN:
            raise LimitError(_MAX_SPAN, "cells in a sheet, empty ones included")
        if cells:
            yield number, [cell for cell in cells if cell is not EMPTY_CELL]


def _rows(
    sheet: Any, allowance: Allowance, *, keep_empty: bool
) -> tuple[dict[int, dict[int, Cell]], set[tuple[int, int]]]:
    """The cells with a value, and where the file holds one with none."""
    rows, empty = {}, set()
    shared = lru_cache(RECENT_CELLS)(lambda cell: cell)
    for number, stored in _stored(sheet):
        cells = {}
        for found in stored:
            if cell := _cell(found):
                cell = cell._replace(struck=True) if _struck(found) else cell
                cells[found.column - 1] = shared(cell)
            # A formula whose result is empty text has another type.
            elif keep_empty and found.data_type == "n":
                empty.add((number, found.column - 1))
        if cells:
            if max(cells) >= MAX_COLUMNS:
                raise LimitError(MAX_COLUMNS, "columns")
            allowance.take(rows=1, cells=len(cells))
            rows[number] = cells
    return rows, empty


def _struck(found: Any) -> bool:
    return bool(found.has_style and found.font.strike)


def _cell(found: Any) -> Cell | None:
    value = found.value
    if value is None:
        return None
    if isinstance(value, str):
        return text_cell(_ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), value))
    if isinstance(value, bool):
        return Cell(str(value).lower())
    if isinstance(value, int | float):
        # A spreadsheet shows 15 digits. Beyond them lies the noise of binary fractions.
        text = f"{value:.15g}" if isinstance(value, float) else str(value)
        sign, words, divided = shown_with(found.number_format)
        return Cell(text, number=True, sign=sign, words=words, in_full=divided)
    if isinstance(value, datetime):
        value = value.date()
    return Cell(date_shown(value, found.number_format) if isinstance(value, date) else str(value))


def _mark_uncalculated(
    rows: dict[int, dict[int, Cell]], empty: set[tuple[int, int]], formulas: Any
) -> None:
    for number, stored in _stored(formulas):
        for found in stored:
            if found.data_type == "f" and (number, found.column - 1) in empty:
                rows.setdefault(number, {})[found.column - 1] = _UNCALCULATED


def _fill_merged(rows: dict[int, dict[int, Cell]], ranges: list[bytes]) -> None:
    """A label merged down over rows belongs to each. A number may be theirs together."""
    left = MAX_CELLS
    for merged in ranges:
        column, top, _, bottom = (n or 1 for n in range_boundaries(merged.decode()))
        cell = rows.get(top, {}).get(column - 1)
        if cell and not cell.number:
            left -= max(0, bottom - top)
            if left < 0:
                raise LimitError(MAX_CELLS, "merged cells in a sheet")
            for number in range(top + 1, bottom + 1):
                if number in rows:
                    rows[number].setdefault(column - 1, cell)
