"""The file that `planner backup` writes: lines of JSON in gzip, whose checksum guards them.

{"backup": "cyber-planner", "format": "0001", "made_at": "…"}
{"table": "portfolios", "columns": ["id", "name", …]}
[1, "example", …]
…
{"rows": {"portfolios": 1, …}}
"""

import gzip
import json
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import IO, Any

from planner.errors import Fault, InputError

_MARK = "cyber-planner"
_HEADER_BYTES = 4096
_LINE_BYTES = 2**30  # No value is larger, in either database.

Counts = dict[str, int]


@dataclass(frozen=True)
class Header:
    format: str
    made_at: datetime


@dataclass(frozen=True)
class Section:
    table: str
    columns: list[str]
    rows: Iterable[list[Any]]


def write(into: IO[bytes], header: Header, sections: Iterable[Section]) -> Counts:
    counts: Counts = {}
    with gzip.GzipFile("", "wb", compresslevel=6, fileobj=into, mtime=0) as packed:

        def put(line: object) -> None:
            packed.write(json.dumps(line).encode() + b"\n")

        put({"backup": _MARK, "format": header.format, "made_at": header.made_at.isoformat()})
        for section in sections:
            put({"table": section.table, "columns": section.columns})
            counts[section.table] = 0
            for row in section.rows:
                put(row)
                counts[section.table] += 1
        put({"rows": counts})
    return counts


class Reader:
    """Holds one row at a time. The file is known to be whole only once `sections` has ended."""

    def __init__(self, source: IO[bytes]) -> None:
        source.seek(0)
        if (start := source.read(16)) == b"SQLite format 3\0":
            raise _refusal("is a SQLite database, not a backup; `planner backup` makes one of it")
        if not start.startswith(b"\x1f\x8b"):
            raise _refusal("is not a file that `planner backup` wrote" if start else "is empty")
        source.seek(0)
        self._packed = gzip.GzipFile(fileobj=source, mode="rb")
        self.counts: Counts = {}
        self.header = self._header()
        self._line = self._next()

    def sections(self) -> Iterator[Section]:
        while True:
            match self._line:
                case {"table": str(table), "columns": list(columns)} if table not in self.counts:
                    self.counts[table] = 0
                    rows = self._rows(table, len(columns))
                    yield Section(table, columns, rows)
                    for _ in rows:  # Those that the caller left unread.
                        pass
                case {"rows": counts} if counts == self.counts and not self._read(1):
                    return
                case _:
                    raise _refusal("is damaged: its parts do not add up")

    def _header(self) -> Header:
        try:
            line = json.loads(self._read(_HEADER_BYTES))
            if line["backup"] == _MARK:
                return Header(str(line["format"]), datetime.fromisoformat(line["made_at"]))
        except (ValueError, TypeError, KeyError, RecursionError):
            pass
        raise _refusal("is not a file that `planner backup` wrote")

    def _rows(self, table: str, width: int) -> Iterator[list[Any]]:
        while isinstance(line := self._next(), list):
            if len(line) != width:
                raise _refusal(f"is damaged: a row of {table} does not fit its columns")
            self.counts[table] += 1
            yield line
        self._line = line

    def _next(self) -> Any:
        if not (line := self._read(_LINE_BYTES)).endswith(b"\n"):
            raise _refusal("is cut off")
        try:
            return json.loads(line)
        except (ValueError, RecursionError):
            raise _refusal("is damaged: a line is not JSON") from None

    def _read(self, limit: int) -> bytes:
        try:
            return self._packed.readline(limit)
        except EOFError:
            raise _refusal("is cut off") from None
        except (gzip.BadGzipFile, zlib.error):
            raise _refusal("is damaged: it fails its checksum") from None


def _refusal(cause: str) -> InputError:
    return InputError(Fault("", cause))
