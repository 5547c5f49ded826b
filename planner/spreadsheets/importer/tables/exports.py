"""Recognising a sheet as the planner exports it, so that nothing about it need be guessed.

Any text may be an id, so no guess about totals, remarks or ratings is safe for every portfolio.
A sheet that has anything which no export has is read like any other.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple, cast

from planner.portfolio import ITEM_KEYS, ITEM_MODELS, Key
from planner.spreadsheets.columns import ALWAYS_EXPORTED, COLUMNS, CONTINUED, FIXED_HEADERS
from planner.spreadsheets.files.grid import Row, Sheet
from planner.spreadsheets.importer.options import Kind
from planner.spreadsheets.text_escape import is_reserved

_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]\d+)?")
_KEYS = {name: key for keys in COLUMNS.values() for name, key in keys.items()}


class ExportedTable(NamedTuple):
    kind: Kind
    header: Row
    rows: list[Row]


def exported_tables(sheet: Sheet) -> list[ExportedTable]:
    """All of the sheet's, or none."""
    tables = []
    for header, *rows in _blocks(sheet.rows):
        names = [cell.text for cell in header.cells.values() if not cell.text.endswith(CONTINUED)]
        kind, required = _kind(names)
        if not kind or not all(_is_exported(row, header, required) for row in rows):
            return []
        tables.append(ExportedTable(kind, header, rows))
    return tables


def _blocks(rows: list[Row]) -> Iterator[list[Row]]:
    """What lies between empty rows."""
    start = 0
    for end in range(1, len(rows) + 1):
        if end == len(rows) or rows[end].number > rows[end - 1].number + 1:
            yield rows[start:end]
            start = end


def _kind(names: list[str]) -> tuple[Kind | None, set[str]]:
    """With the keys that each of its rows has."""
    for kind, header in FIXED_HEADERS.items():
        if tuple(names) == header:
            return cast(Kind, kind), set(header)
    for section, keys in ITEM_KEYS.items():
        if names == [name for name in keys if name in names or name in ALWAYS_EXPORTED]:
            fields = ITEM_MODELS[section].model_fields
            return section, {name for name, field in fields.items() if field.is_required()}
    return None, set()


def _is_exported(row: Row, header: Row, required: set[str]) -> bool:
    if not row.cells.keys() <= header.cells.keys() or row.width > header.width:
        return False
    cells = {header.cells[index].text: cell for index, cell in row.cells.items()}
    first = next(iter(row.cells.values()))
    return (
        required <= {name.partition(".")[0] for name in cells}
        and (first.literal or not is_reserved(first.text))
        and all(_is_plain(cell.text, _KEYS[name]) for name, cell in cells.items() if name in _KEYS)
    )


def _is_plain(text: str, key: Key) -> bool:
    """An export has bare numbers, where people write ratings and units too."""
    if key.each in ("number", "share"):
        return ":" in text or text == "{}"
    if key.kind == "share":
        ends = re.split(" to | likely ", text)
        return all(_NUMBER.fullmatch(end) and float(end) <= 1 for end in ends)
    return key.kind not in ("money", "number") or bool(_NUMBER.fullmatch(text))
