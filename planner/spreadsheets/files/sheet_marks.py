"""What streaming a worksheet does not give: hidden rows and columns, and comments on cells."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from openpyxl.utils.cell import coordinate_to_tuple

from planner.spreadsheets.files.limits import MAX_COLUMNS

_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col) ([^<>]{0,500}hidden="(?:1|true)"[^<>]{0,500})>')
_NUMBERED = re.compile(rb'\b(r|min|max)="(\d{1,7})"')


def hidden_in(xml: bytes) -> tuple[set[int], frozenset[int]]:
    """The rows by their numbers, and the columns from 0."""
    rows, columns = set(), set[int]()
    for tag, attributes in _HIDDEN.findall(xml) if b"hidden=" in xml else ():
        numbers = {name: int(number) for name, number in _NUMBERED.findall(attributes)}
        if tag == b"row":
            rows.add(numbers.get(b"r", 0))
        elif len(columns) < MAX_COLUMNS:
            last = min(numbers.get(b"max", 0), MAX_COLUMNS)
            columns.update(range(numbers.get(b"min", 1) - 1, last))
    return rows, frozenset(columns)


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
