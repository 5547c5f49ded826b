"""A workbook's zip archive against the limits, before any of it is built up in memory."""

import re
import zipfile
from contextlib import suppress
from typing import IO
from xml.parsers import expat

from planner.errors import Fault, InputError
from planner.parsing.limits import MIB, mebibytes
from planner.spreadsheets.files.limits import (
    MAX_CELLS,
    MAX_NESTING,
    MAX_UNPACKED_BYTES,
    LimitError,
)

_MAX_PARTS = 5_000
_READ_PART = re.compile(r"xl/(worksheets/)?\w+\.xml")
_MAX_ELEMENTS = 4 * MAX_CELLS


def check_archive(archive: zipfile.ZipFile) -> None:
    parts = archive.infolist()
    if len(parts) > _MAX_PARTS:
        raise LimitError(_MAX_PARTS, "parts in a workbook")
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        raise LimitError(mebibytes(MAX_UNPACKED_BYTES), "when decompressed")
    names = set(archive.namelist())
    usual = {part.compress_type for part in parts} <= {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}
    if "[Content_Types].xml" not in names or "xl/workbook.bin" in names or not usual:
        raise InputError(Fault("", "is no xlsx workbook; save it as xlsx or CSV"))
    counter = _ElementCounter()
    for part in parts:
        with archive.open(part) as stream:
            counter.count(stream, is_read=bool(_READ_PART.fullmatch(part.filename)))
            while stream.read(MIB):  # A part that understates its size then fails its checksum.
                pass


class _ElementCounter:
    def __init__(self) -> None:
        self._elements = self._depth = 0

    def count(self, part: IO[bytes], *, is_read: bool) -> None:
        self._depth = 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._open
        parser.EndElementHandler = self._close
        parser.EntityDeclHandler = self._refuse_entity
        with suppress(expat.ExpatError):  # A picture; or damage, which the reader will meet.
            while piece := part.read(MIB):
                before = self._elements
                parser.Parse(piece)
                if is_read and len(piece) == MIB and self._elements == before:
                    raise LimitError(mebibytes(MIB), "for one text")

    def _open(self, *_: object) -> None:
        self._elements += 1
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise LimitError(MAX_NESTING, "levels of nesting in its XML")
        if self._elements > _MAX_ELEMENTS:
            raise LimitError(_MAX_ELEMENTS, "XML elements in a workbook")

    def _close(self, _: str) -> None:
        self._depth -= 1

    @staticmethod
    def _refuse_entity(*_: object) -> None:
        raise InputError(Fault("", "declares XML entities, as no spreadsheet program does"))
