"""What the readers share: JSON, tables read by their columns' names, and the common fields."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime, time
from typing import IO, Any, TypeVar

from planner.errors import Fault, InputError
from planner.feeds.unpacking import Spool, TooLargeError
from planner.parsing.dates import Order, written_date
from planner.parsing.fields import UNSTORABLE, describe
from planner.parsing.json_data import parse_json
from planner.parsing.limits import BODY, Tally, too_many
from planner.portfolio.periods import parse_date

T = TypeVar("T")
Fields = Mapping[str, Any]

MAX_JSON_BYTES = BODY.size
MAX_LINE = 100_000
MAX_TITLE = 200

_JSON_LIMITS = BODY._replace(entries=200_000, values=2_000_000)
_CHARACTERS_AT_ONCE = 2**18
_MAX_FAULTS = 20
_LINES_BEFORE_HEADER = 20
_CVE = re.compile(r"CVE-[0-9]{4}-[0-9]{1,19}")


class Faults:
    """Gathers what is wrong with a file. Past a screenful, reading on would tell nothing new."""

    def __init__(self) -> None:
        self._found: list[Fault] = []

    def add(self, place: str, cause: str) -> None:
        self._found.append(Fault(place, cause))
        if len(self._found) == _MAX_FAULTS:
            raise InputError(*self._found, Fault("", "the rest was not read"))

    def field(self, place: str, fields: Fields, key: str, parse: Callable[[Any], T]) -> T | None:
        value = fields.get(key)
        try:
            if value is None or value == "":
                raise ValueError("is required")
            return parse(value)
        except ValueError as error:
            self.add(
                f"{place}, {key}" if place.startswith("line") else f"{place}.{key}", str(error)
            )
            return None

    def raise_any(self) -> None:
        if self._found:
            raise InputError(*self._found)


def read_json(text: IO[str]) -> Any:
    with Spool() as spool:  # A buffer that grows would leave copies behind.
        while piece := text.read(_CHARACTERS_AT_ONCE):
            spool.add(piece.encode())
            if spool.tell() > MAX_JSON_BYTES:
                raise TooLargeError(MAX_JSON_BYTES, "is JSON larger than")
        content = spool.content()
    if not content or content.isspace():
        raise InputError(Fault("", "is empty"))
    return parse_json(content, Tally(_JSON_LIMITS), exact=False)


def entries(document: Any, key: str, limit: int, faults: Faults) -> Iterator[tuple[str, Fields]]:
    """The place and the fields of each entry in the list that the document has under `key`."""
    if not isinstance(document, dict) or not isinstance(found := document.get(key), list):
        raise InputError(Fault(key, "is required, as a list; is this the right feed?"))
    if len(found) > limit:
        raise InputError(Fault(key, too_many(limit, "entries")))
    for number, entry in enumerate(found, 1):
        if isinstance(entry, dict):
            yield f"{key}[{number}]", entry
        else:
            faults.add(f"{key}[{number}]", f"must be a mapping, not {describe(entry)}")


class Table:
    """Delimited text, streamed. Columns go by name, so new ones may stand anywhere."""

    def __init__(
        self, text: IO[str], required: Sequence[str], optional: Sequence[str], max_rows: int
    ) -> None:
        self.preamble = ""
        """What stands above the header."""
        self.ends_with_newline = True
        self._text = text
        self._max_rows = max_rows
        self._line = 0
        self._lines = self._read_lines()
        self._delimiter, names = self._header(required)
        self._width = max(number for number, name in enumerate(names, 1) if name)
        self._columns = {
            key: names.index(_plain(key)) for key in (*required, *optional) if _plain(key) in names
        }
        for key in self._columns:
            if names.count(_plain(key)) > 1:
                raise InputError(Fault(f"line {self._line}", f"the column {key} is given twice"))

    def rows(self, faults: Faults) -> Iterator[tuple[str, Fields]]:
        """The place and the fields of each row that is not blank."""
        reader = csv.reader(self._lines, delimiter=self._delimiter, skipinitialspace=True)
        columns, width = self._columns.items(), self._width
        for cells in self._checked(reader):
            if not "".join(cells).strip():
                continue
            place = f"line {self._line}"
            if len(cells) < width or "".join(cells[width:]).strip():
                doubt = "; is the file cut off?" if len(cells) < width else ""
                faults.add(place, f"has {len(cells)} columns, but the header has {width}{doubt}")
            else:
                yield place, {key: cells[column].strip() for key, column in columns}

    def _checked(self, reader: Iterator[list[str]]) -> Iterator[list[str]]:
        try:
            for cells in reader:
                if self._exhausted:  # Only an open quote makes the reader look past a row's end.
                    raise InputError(Fault(f"line {self._line}", "is cut off within quotes"))
                yield cells
        except csv.Error as error:
            raise InputError(Fault(f"line {self._line}", f"is not valid CSV: {error}")) from None

    def _read_lines(self) -> Iterator[str]:
        self._exhausted = False
        while line := self._text.readline(MAX_LINE + 1):
            self._line += 1
            if len(line) > MAX_LINE:
                cause = f"is longer than the limit of {MAX_LINE:,} characters"
                raise InputError(Fault(f"line {self._line}", cause))
            if self._line > self._max_rows:
                raise InputError(Fault("", too_many(self._max_rows, "lines")))
            self.ends_with_newline = line[-1] == "\n"
            yield line
        self._exhausted = True

    def _header(self, required: Sequence[str]) -> tuple[str, list[str]]:
        for line in self._lines:
            for delimiter in ",;\t|":
                names = [_plain(name) for name in line.split(delimiter)]
                if all(_plain(key) in names for key in required):
                    return delimiter, names
            self.preamble += line
            if self._line == _LINES_BEFORE_HEADER:
                break
        if not self.preamble.strip():
            raise InputError(Fault("", "is empty"))
        cause = f"has no header with the columns {', '.join(required)}; is this the right feed?"
        raise InputError(Fault("", cause))


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


def parse_cve(value: Any) -> str:
    if not _CVE.fullmatch(cve := str(value).strip().upper()):
        raise ValueError(f"must be an id such as CVE-2021-44228, not {describe(value)}")
    return cve


def parse_moment(value: Any) -> datetime:
    """RFC 3339, or a date. Without a zone it is UTC."""
    try:
        moment = datetime.fromisoformat(str(value).strip().upper())
    except ValueError:
        return datetime.combine(parse_date(value), time(), UTC)
    parse_date(moment.date())  # Go's zero time, in the year 1, overflows in a western zone.
    return moment.replace(tzinfo=moment.tzinfo or UTC)


def parse_day(value: Any, order: Order | None = None) -> date:
    """`order` settles 3/4/2025, as a spreadsheet saves it."""
    if order and (written := written_date(str(value))) and (parts := written.parts(order)):
        value = "{}-{}-{}".format(*parts)
    return parse_moment(value).date()


def storable(text: str) -> str:
    """A sender cannot mend its message, so what no database can hold is replaced, not refused."""
    return UNSTORABLE.sub("\N{REPLACEMENT CHARACTER}", text)


def title_of(*parts: Any) -> str:
    """One short, printable line."""
    text = ": ".join(part for part in parts if isinstance(part, str) and part.strip())
    line = "".join(filter(str.isprintable, " ".join(text[: 10 * MAX_TITLE].split())))
    return line if len(line) <= MAX_TITLE else f"{line[: MAX_TITLE - 1]}…"
