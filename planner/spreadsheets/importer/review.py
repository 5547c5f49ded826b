"""The mapping step: each table and column as it was read, and what is still to be said."""

from dataclasses import dataclass, replace
from typing import Any

from planner.errors import Fault
from planner.spreadsheets.columns import IDENTITY
from planner.spreadsheets.importer.columns.layout import PROSE, Column, Layout
from planner.spreadsheets.importer.columns.ratings import ratings_in
from planner.spreadsheets.importer.options import IGNORE
from planner.spreadsheets.importer.tables.answers import Answers
from planner.spreadsheets.importer.tables.key_guesses import guess, guess_kind
from planner.spreadsheets.importer.tables.kinds import SUBJECTS
from planner.spreadsheets.importer.tables.table import Table
from planner.spreadsheets.importer.text.figures import mostly_figures
from planner.spreadsheets.importer.text.headings import units_of
from planner.spreadsheets.importer.text.starter_scale import starter_range
from planner.spreadsheets.importer.text.statuses import guess_status, status_of
from planner.spreadsheets.importer.text.units import units_within
from planner.spreadsheets.importer.text.words import spelling
from planner.spreadsheets.report import ImportQuestion, column_letter

_SAMPLES, _SAMPLE_LENGTH, _MOST_WORDS, _MOST_COLUMNS = 3, 60, 30, 100


@dataclass(frozen=True)
class WordReading:
    """A rating or a status."""

    word: str
    value: str | None
    """What it is read as; null if that has yet to be said."""
    guess: str | None


@dataclass(frozen=True)
class ColumnReading:
    letter: str
    header: str
    handle: str
    """What `map` and `value` call it."""
    samples: list[str]
    key: str | None
    """What it is read as, or `ignore`; null if nothing claims it."""
    unit: str
    takes_unit: bool
    guess: str | None
    rated: bool
    words: list[WordReading]


@dataclass(frozen=True)
class TableReading:
    place: str
    handle: str
    """What `table` calls it."""
    kind: str | None
    guess: str | None
    needed: bool
    """Whether it is of no known kind, and the import waits until it is given one."""
    rows: int
    columns: list[ColumnReading]


@dataclass(frozen=True)
class Review:
    tables: list[TableReading]
    questions: list[ImportQuestion]
    errors: list[Fault]
    """What no answer settles."""
    mapping: dict[str, Any]
    """The answers so far, as a saved mapping holds them."""


def reading_of(
    table: Table, kind: str | None, layout: Layout | None, answers: Answers
) -> TableReading:
    guessed = None if kind else guess_kind(table)
    read = {column.index: column for column in layout.columns} if layout else {}
    columns = []
    for index in table.indices[:_MOST_COLUMNS] if kind != "scale" else ():
        column, said = read.get(index), answers.said(table, index)
        texts = dict.fromkeys(cell.written or cell.text for cell in table.cells(index)[:50])
        columns.append(
            ColumnReading(
                column_letter(index),
                table.header_of(index),
                table.handle(index),
                [text[:_SAMPLE_LENGTH] for text in list(texts)[:_SAMPLES]],
                _key(layout, column) if layout and column else said and IGNORE if layout else said,
                str(replace(column.unit, plain=False)) if column else _unit_in(table, index),
                bool(column and units_of(column.subject, column.declared) - {"plain", "order"}),
                None if column else guess(table, index, layout.kind if layout else guessed),
                bool(layout and column in layout.rated),
                _words(layout, column)[:_MOST_WORDS] if layout and column else [],
            )
        )
    place = table.place(None if table.headerless or table.header.number == 1 else table.header)
    return TableReading(
        str(place), table.name, kind, guessed, table.needed, len(table.rows), columns
    )


def _unit_in(table: Table, index: int) -> str:
    """What the header would give, if the column were mapped."""
    figures = mostly_figures(table.cells(index))
    return str(units_within(table.header_of(index))[0]) if figures else ""


def _key(layout: Layout, column: Column) -> str:
    """As `map` takes it."""
    if column.part and column.subject == "share":
        return f"mitigates.{column.part}"
    if column.part:
        return f"{column.key}{' ' if column.key == 'amount' else '.'}{column.part}"
    if column.added:
        return f"+{column.key}"
    if column.key == "label":
        return column.subject
    other = column.subject in ("measure", "threat") and column.subject != SUBJECTS[layout.kind][0]
    shared = other and column.key in (*IDENTITY, *PROSE)
    if shared or (column.subject, column.key) == ("threat", "status"):
        return f"{column.subject}.{column.key}"
    return column.key


def _words(layout: Layout, column: Column) -> list[WordReading]:
    cells = {spelling(c.written or c.text): c for c in reversed(layout.table.cells(column.index))}
    if column in layout.rated:
        return [
            WordReading(
                word,
                cells[spelling(word)].text if cells[spelling(word)].written else None,
                starter_range(column.key, word, layout.rated[column]),
            )
            for word in ratings_in(layout, column)
        ]
    if column.key != "status" or column.index in layout.unsettled:
        return []
    words = []
    for cell in reversed(cells.values()):
        word, status = cell.written or cell.text, status_of(cell.text)
        if column.subject == "threat":
            words.append(WordReading(word, "keep", None))
        else:
            value = status and (
                "active" if status.active else "candidate" if status.plannable else "on hold"
            )
            words.append(WordReading(word, value or None, guess_status(word)))
    return words
