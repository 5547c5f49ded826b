"""What openpyxl does not stream: a worksheet's size, merged and hidden cells, and comments."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree

from openpyxl.utils.cell import coordinate_to_tuple

from planner.parsing.limits import MIB
from planner.spreadsheets.files.limits import MAX_COLUMNS, Allowance, LimitError

_LAST_COLUMN = 2**14
_LAST_OPENING = re.compile(rb".*(?=<\w)", re.DOTALL)
_ROW = re.compile(rb"<(?:\w+:)?row[ >/]")
_CELL = re.compile(rb"<(?:\w+:)?c[ >/]")
_VALUE = re.compile(rb"<(?:\w+:)?(?:v|is)(?: [^<>]*+(?<!/))?>(?!</)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col) ([^<>]{0,500}hidden="(?:1|true)"[^<>]{0,500})>')
_NUMBERED = re.compile(rb'\b(r|min|max)="(\d{1,7})"')


@dataclass
class Marks:
    has_formulas: bool = False
    merged: list[bytes] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    """From 0."""


def count_cells(sheet: IO[bytes], allowance: Allowance) -> None:
    cells = values = 0  # Of the row so far.
    for piece in _pieces(sheet):
        for begins_row, xml in enumerate(_ROW.split(piece)):
            if begins_row:
                cells = values = 0
            if (cells := cells + len(_CELL.findall(xml))) > _LAST_COLUMN:
                raise LimitError(MAX_COLUMNS, "columns")
            if more := len(_VALUE.findall(xml)):
                allowance.take(rows=0 if values else 1, cells=more)
                values += more


def marks_in(sheet: IO[bytes]) -> Marks:
    marks = Marks()
    for xml in _pieces(sheet):
        marks.has_formulas = marks.has_formulas or bool(_FORMULA.search(xml))
        marks.merged += _MERGED.findall(xml)
        for tag, attributes in _HIDDEN.findall(xml) if b"hidden=" in xml else ():
            numbers = {name: int(number) for name, number in _NUMBERED.findall(attributes)}
            if tag == b"row":
                marks.hidden_rows.add(numbers.get(b"r", 0))
            elif len(marks.hidden_columns) < MAX_COLUMNS:
                last = min(numbers.get(b"max", 0), MAX_COLUMNS)
                marks.hidden_columns.update(range(numbers.get(b"min", 1) - 1, last))
    return marks


def _pieces(sheet: IO[bytes]) -> Iterator[bytes]:
    """Each but the first begins with a tag that opens, so no pattern's match lies in two."""
    rest = b""
    while more := sheet.read(MIB // 4):
        xml = rest + more
        last = _LAST_OPENING.match(xml)
        piece, rest = (xml[: last.end()], xml[last.end() :]) if last else (b"", xml)
        yield piece
    yield rest


def comments_in(archive: zipfile.ZipFile, sheet_path: str) -> Iterator[tuple[int, int, str]]:
    """Each comment's row, column from 0, and text."""
    folder, name = posixpath.split(sheet_path)
    links, parts = f"{folder}/_rels/{name}.rels", set(archive.namelist())
    for link in ElementTree.fromstring(archive.read(links)) if links in parts else ():
        path = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
        if link.get("Type", "").endswith("/comments") and path in parts:
            parts.remove(path)
            for comment in ElementTree.fromstring(archive.read(path)).iterfind(".//{*}comment"):
                row, column = coordinate_to_tuple(comment.get("ref", "A1"))
                texts = (piece.text or "" for piece in comment.iterfind(".//{*}t"))
                yield row, column - 1, " ".join("".join(texts).split())
