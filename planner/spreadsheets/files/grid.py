"""A sheet as rows of cells, whatever file it came from."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from planner.spreadsheets.text_escape import NOTHING, read_literal, tidy

RECENT_CELLS = 2**13
"""A cell that equals one of so many before it is the same object, which saves most memory."""

_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-ZÀ-Я/0_]{3,12}[!?]|#{2,})")


class Cell(NamedTuple):
    text: str
    literal: bool = False
    """Written after an apostrophe: it means nothing but itself."""
    number: bool = False
    """Stored as a number, so its text has a decimal point whatever the writer saw."""
    sign: str | None = None
    """The currency or `%` of a stored number's format."""
    fault: str | None = None
    words: str = ""
    """What else a stored number's format shows, such as `k` or `/mo`."""
    in_full: bool = False
    """Its format divides it, so a header's `thousands` is about what it shows."""
    struck: bool = False
    written: str = ""
    """The file's own text, if a person has said that it stands for this one."""
    scale: str = ""
    """Whose scale gives this range for a rating. The header's unit does not apply to it."""

    @property
    def says_nothing(self) -> bool:
        return not self.literal and self.text.lower() in NOTHING


class Row(NamedTuple):
    number: int
    cells: dict[int, Cell]
    """Only those with a value, by column from 0."""
    width: int = 0
    """In a delimited file, its fields, empty ones included."""
    hidden: bool = False


@dataclass(frozen=True)
class Sheet:
    source: str
    name: str
    """The file's or the sheet's own name, which may say what it holds."""
    rows: list[Row]
    """Only those with a value."""
    delimiter: str | None = None
    hidden_columns: frozenset[int] = frozenset()
    comments: tuple[tuple[int, int, str], ...] = ()
    """Each one's row, column and text."""


def text_cell(raw: str) -> Cell | None:
    """None for an empty one."""
    if (literal := read_literal(raw)) is not None:
        return Cell(literal, literal=True)
    text = tidy(raw)
    if _SPREADSHEET_ERROR.fullmatch(text):
        return Cell(text, fault=f"holds the spreadsheet error {text}; mend the formula behind it")
    return Cell(text) if text else None
