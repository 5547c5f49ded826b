"""Which values each key's cell gives to a draft."""

import re
from collections.abc import Iterator
from typing import Any

from planner.parsing.fields import describe
from planner.parsing.numbers import written_number
from planner.portfolio import Key
from planner.portfolio.model import MAX_SERIES
from planner.portfolio.periods import parse_span
from planner.spreadsheets.files.grid import Cell, Row
from planner.spreadsheets.importer.drafts import Path
from planner.spreadsheets.importer.headings import folded
from planner.spreadsheets.importer.layout import Column
from planner.spreadsheets.importer.values import Values
from planner.spreadsheets.list_cells import read_names, read_pairs, read_series
from planner.spreadsheets.report import NoteKind

_ACTIVE = "active, in place, implemented, done, complete, completed, deployed, live, operational"
_CANDIDATE = "candidate, to do, planned, proposed, not started, not implemented, open, new, backlog"
# Status → the portfolio's, whether it may be planned, and what a person should know of that.
_STATUSES: dict[str, tuple[str, bool, str | None]] = {
    folded(word): meaning
    for words, meaning in {
        _ACTIVE: ("active", True, None),
        _CANDIDATE: ("candidate", True, None),
        "degraded": ("active", True, "counts as in place; lower its shares if it stops less"),
        "in progress, started, partial, partially implemented": (
            "candidate",
            True,
            "counts as a candidate at its whole cost; commit it, or give what is left to pay",
        ),
        "on hold, deprecated, retired, cancelled, canceled, rejected": (
            "candidate",
            False,
            "is kept out of plans with max_runs 0; set max_runs to 1 to plan it",
        ),
    }.items()
    for word in words.split(",")
}
_UNKNOWN = re.compile(
    r"\?+|t\.?b\.?[acd]\.?|to be \w+|varie[sd]|variable|various|unknown|undefined|pending|"
    r"(it )?depends.*|(price )?(on|upon) request|(awaiting )?quote\w*( \w+)?|poa|not (yet )?known|"
    r"included|negotiable|(ask|contact|see|per) \D+|no (quote|estimate)\D*|"
    r"(very )?(low|high)|medium|moderate|\${1,5}",
    re.IGNORECASE,
)
_RANGE = re.compile(r"(.{1,40}?\d\D{0,5}?) ?(?:[-–—]|to|\.\.) ?(\D{0,5}\d.{0,40})")


class UnknownValueError(ValueError):
    """The cell says that its writer does not know, which is no fault."""


def cell_values(values: Values, row: Row, column: Column) -> Iterator[tuple[Path, Any]]:
    """Raises ValueError with the cause."""
    cell, key = row.cells[column.index], column.declared
    if cell.fault:
        raise ValueError(cell.fault)
    if key.kind == "text" or cell.text.lower() in key.choices:
        yield key.path, cell.text.lower() if key.choices else cell.text
    elif cell.says_nothing or (key.name == "status" and cell.text.lower() == "undefined"):
        if key.holds_money:
            values.note(
                "unknown", row, column, f"{describe(cell.text)} is no amount; read as empty"
            )
    elif key.name == "status":
        yield from _status(values, cell, row, column)
    elif column.subject == "measure" and _UNKNOWN.fullmatch(cell.text) and key.kind != "names":
        raise UnknownValueError(
            f"{describe(cell.text)} is no {'amount' if key.holds_money else key.name}"
        )
    else:
        yield from _by_kind(values, cell, row, column)


def _by_kind(values: Values, cell: Cell, row: Row, column: Column) -> Iterator[tuple[Path, Any]]:
    key = column.declared
    match key.kind:
        case "money" | "series":
            yield from _amounts(values, cell, row, column)
        case "number" | "count":
            yield key.path, values.number(cell, column)
        case "share":
            yield key.path, values.share(cell, column)
        case "date":
            yield key.path, values.day(cell, column)
        case "length":
            yield from _length(cell, column)
        case "names":
            yield key.path, read_names(cell.text)
        case "pairs":
            yield from _pairs(values, cell, column)
        case "record":
            yield from _empty_record(cell, key)
        case _:  # The model reads it, or says what it must be.
            yield key.path, cell.text


def _status(values: Values, cell: Cell, row: Row, column: Column) -> Iterator[tuple[Path, Any]]:
    if folded(cell.text) not in _STATUSES:
        raise ValueError(
            "must be candidate or active (or to_do, in_progress, on_hold, degraded or deprecated), "
            f"not {describe(cell.text)}"
        )
    status, plannable, remark = _STATUSES[folded(cell.text)]
    yield ("status",), status
    runs = values.layout.find("measure", "max_runs")
    if not plannable and not (runs and runs.index in row.cells):
        yield ("max_runs",), 0
    if remark:
        kind: NoteKind = "changed" if plannable else "unplanned"
        values.note(kind, row, column, f"{describe(cell.text)} {remark}")


def _amounts(values: Values, cell: Cell, row: Row, column: Column) -> Iterator[tuple[Path, Any]]:
    key = column.declared
    ends = None if written_number(cell.text) else _RANGE.fullmatch(cell.text)
    if ends and all(map(written_number, ends.groups())) and not re.search("[;|]", cell.text):
        if key.name == "loss":
            for name, end in zip(("low", "high"), ends.groups(), strict=True):
                yield (*key.path, name), values.money(Cell(end), row, column)
            values.note("guessed", row, column, "a range was read as holding 90% of losses")
            return
        if column.subject == "measure":
            raise UnknownValueError(f"{describe(cell.text)} is a range, not one amount")
    if key.kind == "series" and column.part is None:
        delimiter = values.layout.table.sheet.delimiter
        pieces = [] if cell.number else read_series(cell.text, values.mark(column), delimiter)
        if len(pieces) > MAX_SERIES:
            raise ValueError(f"must have at most {MAX_SERIES:,} amounts")
        cells = [cell] if cell.number else map(Cell, pieces)
        yield key.path, [values.money(piece, row, column) for piece in cells]
    else:
        amount = 0 if cell.text.lower() == "free" else values.money(cell, row, column)
        yield (*key.path, *filter(None, [column.part])), amount


def _length(cell: Cell, column: Column) -> Iterator[tuple[Path, Any]]:
    once = column.key == "every" and folded(cell.text) in (
        "once",
        "oneoff",
        "onetime",
        "never",
        "no",
    )
    lasting = column.key == "lasts" and folded(cell.text) in ("forgood", "forever", "permanent")
    if not (once or lasting):
        bare = re.fullmatch(r"[\d.,]+", cell.text)
        span = parse_span(f"{cell.text} {column.unit.time or ''}" if bare else cell.text)
        yield column.declared.path, str(span)


def _pairs(values: Values, cell: Cell, column: Column) -> Iterator[tuple[Path, Any]]:
    path, each = column.declared.path, column.declared.each
    if column.part is not None:
        pairs = {column.part: cell}
    elif column.key == "effort" and re.fullmatch(r"[\d.,\s]+[a-z -]*", cell.text, re.IGNORECASE):
        pairs = {values.options.resource: cell}
    else:
        example = {"effort": "security: 10", "mitigates": "phishing: 45%; ransomware: 20%"}
        texts = read_pairs(cell.text, example.get(column.key, "team: web"))
        pairs = {name: Cell(text) for name, text in texts.items()}
    if not pairs:
        yield path, {}
    for name, part in pairs.items():
        read = {"number": values.number, "share": values.share}.get(str(each))
        yield (*path, name), values.estimate(part, column, read) if read else part.text


def _empty_record(cell: Cell, key: Key) -> Iterator[tuple[Path, Any]]:
    if cell.text != "{}":
        raise ValueError(f"use the columns {', '.join(part.name for part in key.parts)}")
    yield key.path, {}
