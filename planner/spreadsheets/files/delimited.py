"""CSV and TSV files as a sheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import chain, islice
from pathlib import PurePath

from planner.errors import Fault, InputError
from planner.parsing.text import UnknownEncodingError, as_utf8, unfenced
from planner.spreadsheets.files.grid import RECENT_CELLS, Row, Sheet, text_cell
from planner.spreadsheets.files.limits import (
    LAST_ROW,
    MAX_COLUMNS,
    MAX_FILE_BYTES,
    MAX_ROW_CHARACTERS,
    Allowance,
    LimitError,
)
from planner.spreadsheets.importer.text.headings import heading
from planner.spreadsheets.report import Place, Report

_DELIMITERS = "\t;,|"
_STATED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
# As an export begins. Nothing but a delimiter parts two quoted words.
_QUOTED_HEADER = re.compile(r'"\w+"([\t;,|])"\w+"')
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
_MAX_UTF8_BYTES = 2 * MAX_FILE_BYTES  # A letter of a code page takes two.
_TRIAL_BYTES = 2**18
_TRIAL_ROWS = 100

csv.field_size_limit(max(csv.field_size_limit(), MAX_ROW_CHARACTERS))


def read_delimited(
    name: str, content: bytes, encoding: str | None, allowance: Allowance, report: Report
) -> Sheet:
    content = unfenced(_utf8(name, content, encoding, report))
    sample = content[:_TRIAL_BYTES].decode(errors="ignore")
    if stated := _STATED_DELIMITER.match(sample):
        delimiter, start = stated[1], len(stated[0].encode())
    elif quoted := _QUOTED_HEADER.match(sample):
        delimiter, start = quoted[1], 0
    else:
        delimiter, start = max(_DELIMITERS, key=lambda tried: _fit(sample, tried)), 0
    if delimiter in '" ':
        raise InputError(Fault("row 1", "the separator must be a comma, a semicolon, a tab or |"))
    for _, fields in _records(content, start, delimiter):
        if any(map(str.strip, islice(fields, MAX_COLUMNS, None))):
            raise LimitError(MAX_COLUMNS, "columns")
        if filled := sum(map(bool, map(str.strip, fields))):
            allowance.take(rows=1, cells=filled)
    cell_of = lru_cache(RECENT_CELLS)(lambda field: text_cell(_unwrapped(field)))
    rows = []
    for number, fields in _records(content, start, delimiter):
        cells = {i: cell for i, field in enumerate(fields) if field and (cell := cell_of(field))}
        if cells:
            rows.append(Row(number, cells, len(fields)))
    several = any(row.width > 1 for row in rows)
    return Sheet(name, PurePath(name).stem, rows, delimiter if several else ",")


def _utf8(name: str, content: bytes, encoding: str | None, report: Report) -> bytes:
    try:
        content, guess, line = as_utf8(content, encoding, _MAX_UTF8_BYTES)
    except UnknownEncodingError as error:
        (fault,) = error.faults
        tried = "".join(f"; {page} gives {text!r}" for page, text in error.readings.items())
        cause = f"{fault.cause}, or name its code page with --encoding{tried}"
        raise InputError(Fault(fault.place, cause)) from None
    if guess:
        word = _first_word_beyond_ascii(content)
        report.note(
            "guessed",
            Place(name),
            f"is not UTF-8, and was read as {guess}, which gives {word!r} in line "
            f"{line}; if that is wrong, name its code page with --encoding",
        )
    return content


def _first_word_beyond_ascii(content: bytes) -> str:
    at = letter.start() if (letter := re.search(rb"[\x80-\xff]", content)) else 0
    around = content[max(0, at - 20) : at + 100].decode(errors="ignore")
    word = re.search(r"[^\s,;\"]{0,20}[^\0-\x7f][^\t\r\n,;\"]{0,20}", around)
    return word[0] if word else ""


def _fit(sample: str, delimiter: str) -> tuple[int, int, int]:
    """The right delimiter shows known headers; failing that, it gives rows of one width."""
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = [row for row in islice(reader, _TRIAL_ROWS) if len(row) > 1]
    known = (sum(bool(heading(field).meanings) for field in row[:50]) for row in rows)
    width, count = max(Counter(map(len, rows)).items(), key=lambda w: w[1], default=(0, 0))
    best = max(known, default=0)
    return best if best > 1 else 0, count, min(width, 5)


def _records(content: bytes, start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """A stray quote within a line is text. One that swallows the next lines is refused."""
    taken: list[str] = []
    number = 0

    def lines() -> Iterator[str]:
        source = io.BytesIO(content)
        source.seek(start)
        text = io.TextIOWrapper(source, "utf-8", newline="")
        length = 0
        for line in chain(iter(partial(text.readline, MAX_ROW_CHARACTERS + 1), ""), "\n\n"):
            length = len(line) + (length if taken else 0)
            if length > MAX_ROW_CHARACTERS:
                if taken:
                    raise _unclosed(number + 1)
                raise LimitError(MAX_ROW_CHARACTERS, "characters in a row")
            taken.append(line)
            yield line

    reader = partial(csv.reader, delimiter=delimiter, skipinitialspace=True)
    for number, fields in enumerate(reader(lines()), 1):
        if number > LAST_ROW + 2:
            raise LimitError(LAST_ROW, "rows in a sheet, empty ones included")
        if len(taken) > 1:
            try:
                list(reader(taken, strict=True))
            except csv.Error:
                raise _unclosed(number) from None
        taken.clear()
        yield number, fields


def _unclosed(row: int) -> InputError:
    cause = 'a quote (") opens here and is not closed; close it, or double it'
    return InputError(Fault(f"row {row}", cause))


def _unwrapped(field: str) -> str:
    """`="007"` is how exports keep a spreadsheet from reading text as a number."""
    found = _KEPT_AS_TEXT.fullmatch(field) if field[0] == "=" else None
    return found[1] if found else field
