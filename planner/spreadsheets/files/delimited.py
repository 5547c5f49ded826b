"""CSV and TSV files as a sheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from pathlib import PurePath

from planner.errors import Fault, InputError
from planner.parsing.text import UnknownEncodingError, decode_any, unfenced
from planner.spreadsheets.files.grid import Row, Sheet, text_cell
from planner.spreadsheets.files.limits import LAST_ROW, MAX_FILE_BYTES, Allowance, LimitError
from planner.spreadsheets.importer.text.headings import heading
from planner.spreadsheets.report import Place, Report

_DELIMITERS = "\t;,|"
_STATED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
_LINE = re.compile(r"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")
_TRIAL_CHARACTERS = 2**18
_TRIAL_ROWS = 100

csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE_BYTES))


def read_delimited(
    name: str, content: bytes, encoding: str | None, allowance: Allowance, report: Report
) -> Sheet:
    text = unfenced(_decoded(name, content, encoding, report))
    if stated := _STATED_DELIMITER.match(text):
        delimiter, text = stated[1], text[stated.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda tried: _fit(text[:_TRIAL_CHARACTERS], tried))
    if delimiter in '" ':
        raise InputError(Fault("row 1", "the separator must be a comma, a semicolon, a tab or |"))
    rows = []
    for number, fields in _records(text, delimiter):
        cells = {
            index: cell
            for index, field in enumerate(fields)
            if field and (cell := text_cell(_unwrapped(field)))
        }
        if cells:
            allowance.take_row(list(cells))
            rows.append(Row(number, cells, len(fields)))
    several = any(row.width > 1 for row in rows)
    return Sheet(name, PurePath(name).stem, rows, delimiter if several else ",")


def _decoded(name: str, content: bytes, encoding: str | None, report: Report) -> str:
    try:
        text, guess, line = decode_any(content, encoding)
    except UnknownEncodingError as error:
        (fault,) = error.faults
        tried = "".join(f"; {page} gives {text!r}" for page, text in error.readings.items())
        cause = f"{fault.cause}, or name its code page with --encoding{tried}"
        raise InputError(Fault(fault.place, cause)) from None
    if guess:
        word = re.search(r"[^\s,;\"]{0,20}[^\0-\x7f][^\t\r\n,;\"]{0,20}", text)
        report.note(
            "guessed",
            Place(name),
            f"is not UTF-8, and was read as {guess}, which gives {word and word[0]!r} in line "
            f"{line}; if that is wrong, name its code page with --encoding",
        )
    return text


def _fit(sample: str, delimiter: str) -> tuple[int, int, int]:
    """The right delimiter shows known headers; failing that, it gives rows of one width."""
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = [row for row in islice(reader, _TRIAL_ROWS) if len(row) > 1]
    known = (sum(bool(heading(field).meanings) for field in row[:50]) for row in rows)
    width, count = max(Counter(map(len, rows)).items(), key=lambda w: w[1], default=(0, 0))
    best = max(known, default=0)
    return best if best > 1 else 0, count, min(width, 5)


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """A stray quote within a line is text. One that swallows the next lines is refused."""
    taken: list[str] = []

    def lines() -> Iterator[str]:
        # StringIO would copy the text, at four bytes a character.
        for line in chain((found[0] for found in _LINE.finditer(text)), "\n\n"):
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
                cause = 'a quote (") opens here and is not closed; close it, or double it'
                raise InputError(Fault(f"row {number}", cause)) from None
        taken.clear()
        yield number, fields


def _unwrapped(field: str) -> str:
    """`="007"` is how exports keep a spreadsheet from reading text as a number."""
    found = _KEPT_AS_TEXT.fullmatch(field) if field[0] == "=" else None
    return found[1] if found else field
