"""A row's cells into a draft: which values each kind of key takes from its cell."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from planner.parsing.fields import describe
from planner.portfolio import Key
from planner.portfolio.measures import MAX_SERIES
from planner.portfolio.periods import parse_span
from planner.spreadsheets.files.grid import Cell, Row
from planner.spreadsheets.importer.cells.values import Estimate, Values
from planner.spreadsheets.importer.columns.layout import COSTS, Column
from planner.spreadsheets.importer.items.budget_rows import PERIOD
from planner.spreadsheets.importer.items.drafts import Draft, Given, Path
from planner.spreadsheets.importer.text.figures import ends_of, figure_in, figure_of, yes_or_no
from planner.spreadsheets.importer.text.frequencies import TWO_READINGS, frequency_in
from planner.spreadsheets.importer.text.starter_scale import STARTER
from planner.spreadsheets.importer.text.statuses import guess_status, status_of
from planner.spreadsheets.importer.text.units import unit_of
from planner.spreadsheets.importer.text.words import folded
from planner.spreadsheets.list_cells import read_names, read_pairs, read_series
from planner.spreadsheets.report import NoteKind, OpenQuestionError, with_choices

_UNKNOWN = re.compile(
    r"\?+|t\.?b\.?[acd]\.?|to be \w+|varie[sd]|variable|various|unknown|undefined|pending|"
    r"(it )?depends.*|(price )?(on|upon) request|(awaiting )?quote\w*( \w+)?|poa|not (yet )?known|"
    r"included|negotiable|(ask|contact|see|per) \D+|no (quote|estimate)\D*|"
    r"(very )?(low|high)|medium|moderate|\${1,5}",
    re.IGNORECASE,
)
_FEEDS = {"tef": "frequency", "vulnerability": "frequency"}
_FEEDS |= {"yearly_loss": "loss", "exposure_factor": "loss"}


class _UnknownValueError(ValueError):
    """The cell says that its writer does not know, which is no fault."""


def fill(draft: Draft, values: Values, row: Row, columns: list[Column]) -> None:
    """Amounts for one key are added up, as when a licence and its support have a column each."""
    layout, report = values.layout, values.report
    found: dict[Path, Given] = {}
    for column in columns:
        place, cell = layout.table.place(row, column.index), row.cells[column.index]
        if column.index in layout.unsettled:
            draft.unread |= {column.figure, column.figure.replace("tef", "frequency")}
            continue
        try:
            for path, value in _cell_values(values, row, column):
                if path in found and column.declared.kind == "money" and isinstance(value, Decimal):
                    value = found[path].value + value
                    values.note("changed", None, column, f"was added to the rest of {path[0]}")
                elif path in found:
                    draft.give(path, *found[path], report)
                found[path] = Given(value, place)
                if cell.scale == STARTER:
                    draft.starter.add(
                        ".".join(path) if path[0] == "effort" else _FEEDS.get(path[0], path[0])
                    )
            if cell.scale:
                rating = f"{layout.table.header_of(column.index)} {cell.written}"
                draft.ratings.setdefault(cell.scale, {})[rating] = None
        except _UnknownValueError as error:
            if column not in layout.rated:
                report.note("unknown", place, str(error))
            if column.figure in (*COSTS, "quantity", "discount"):
                draft.unknown_cost = place
        except ValueError as error:
            if isinstance(error, OpenQuestionError) and error.column is not None:
                place = layout.table.place(row, error.column)
            report.refuse(place, error)
            draft.unread |= {column.figure, column.figure.replace("tef", "frequency")}
    for path, given in found.items():
        draft.give(path, *given, report)


def _cell_values(values: Values, row: Row, column: Column) -> Iterator[tuple[Path, Any]]:
    """Raises ValueError with the cause."""
    cell, key = row.cells[column.index], column.declared
    if cell.fault:
        raise ValueError(cell.fault)
    if (column.subject, key.name) == ("threat", "status"):
        return
    if key.name == "quantity":
        if yes_or_no(cell.text):
            answer = values.layout.word_choice(
                column.index, cell.text, "200", "with the number", example=True
            )
            raise _UnknownValueError(
                with_choices("says that the price is for one of several", answer)
            )
    elif key.kind == "text" or cell.text.lower() in key.choices:
        yield key.path, cell.text.lower() if key.choices else cell.text
    elif cell.says_nothing or (key.name == "status" and cell.text.lower() == "undefined"):
        if key.holds_money:
            values.note(
                "unknown", row, column, f"{describe(cell.text)} is no amount; read as empty"
            )
    elif key.name == "status":
        yield from _status(values, cell, row, column)
    elif column.subject == "measure" and _UNKNOWN.fullmatch(cell.text) and key.kind != "names":
        noun = "amount" if key.holds_money else key.name
        raise _UnknownValueError(f"{describe(cell.text)} is no {noun}; read as unknown")
    else:
        yield from _by_kind(values, cell, row, column)


def _by_kind(values: Values, cell: Cell, row: Row, column: Column) -> Iterator[tuple[Path, Any]]:
    key = column.declared
    match key.kind:
        case "money" | "series":
            yield from _amounts(values, cell, row, column)
        case "number" if key.yearly:
            yield from _spread(key, _frequency(values, cell, row, column))
        case "number" | "count":
            yield key.path, values.number(cell, row, column)
        case "share":
            yield from _spread(key, values.estimate(cell, row, column, values.share))
        case "date":
            yield key.path, values.day(cell.text, column)
        case "length":
            yield from _length(cell, column)
        case "names":
            yield key.path, read_names(cell.text)
        case "pairs":
            yield from _pairs(values, cell, row, column)
        case "record":
            yield from _empty_record(cell, key)
        case _:  # The model reads it, or says what it must be.
            yield key.path, cell.text


def _status(values: Values, cell: Cell, row: Row, column: Column) -> Iterator[tuple[Path, Any]]:
    ticked = yes_or_no(cell.text) if column.mapped else None
    status = status_of(cell.text if ticked is None else "active" if ticked else "candidate")
    if status is None:
        word, guessed = cell.written or cell.text, guess_status(cell.text)
        meanings = {"active": "if it is in place", "candidate": "if it is still to do"}
        meanings["on hold"] = "to keep it out of plans"
        likeliest = sorted(meanings.items(), key=lambda meaning: meaning[0] != guessed)
        raise OpenQuestionError(
            "must be candidate or active (or a word such as planned, done or on hold), "
            f"not {describe(cell.text)}",
            *(values.layout.word_choice(column.index, word, *meaning) for meaning in likeliest),
        )
    yield ("status",), "active" if status.active else "candidate"
    runs = values.layout.find("measure", "max_runs")
    if not status.plannable and not (runs and runs.index in row.cells):
        yield ("max_runs",), 0
    if status.remark:
        kind: NoteKind = "changed" if status.plannable else "unplanned"
        values.note(kind, row, column, f"{describe(cell.written or cell.text)} {status.remark}")


def _spread(key: Key, estimate: Estimate, name: str = "") -> Iterator[tuple[Path, Any]]:
    """A range's ends have paths of their own. `name` stands in for the key's."""
    path = (name or key.path[0], *key.path[1:])
    if not isinstance(estimate, dict):
        yield path, estimate
    elif not key.ranged:
        raise ValueError("must be one figure, not a range")
    else:
        yield from (((*path, end), figure) for end, figure in estimate.items())


def _frequency(values: Values, cell: Cell, row: Row, column: Column) -> Estimate:
    if twofold := TWO_READINGS.fullmatch(cell.text):
        time = twofold[1].lower().replace("annual", "year")
        readings = (f"twice a {time}", f"every 2 {time}s")
        answers = (values.layout.word_choice(column.index, cell.text, said) for said in readings)
        raise OpenQuestionError(f"{describe(cell.text)} is ambiguous", *answers)
    in_words = None if figure_of(cell) else frequency_in(cell.text, column.unit.per)
    estimate = in_words or values.estimate(cell, row, column, values.number)
    if isinstance(estimate, dict) and "low" in estimate and column.unit.time and not in_words:
        return {"low": estimate["high"], "high": estimate["low"]}  # The longest wait is the rarest.
    return estimate


def _amounts(values: Values, cell: Cell, row: Row, column: Column) -> Iterator[tuple[Path, Any]]:
    key = column.declared
    ends = None if figure_of(cell) or re.search("[;|]", cell.text) else ends_of(cell.text)
    if ends and column.subject == "measure" and not key.ranged:
        raise _UnknownValueError(
            f"{describe(cell.text)} is a range, not one amount; read as unknown"
        )
    if ends and "low" in ends and not cell.written:
        sort = "losses" if column.subject == "threat" else "cases"
        values.note("guessed", row, column, f"a range was read as holding 90% of {sort}")
    if key.kind == "series" and column.part is None:
        delimiter = values.layout.table.sheet.delimiter
        pieces = [] if cell.number else read_series(cell.text, values.marks.of(column), delimiter)
        if len(pieces) > MAX_SERIES:
            raise ValueError(f"must have at most {MAX_SERIES:,} amounts")
        cells = [cell] if cell.number else map(Cell, pieces)
        yield key.path, [values.money(piece, row, column) for piece in cells]
        return
    free = cell.text.lower() == "free"
    estimate = Decimal(0) if free else values.estimate(cell, row, column, values.money)
    unit = values.unit(cell._replace(text=[*ends.values()][-1]) if ends else cell, row, column)
    if key.kind == "series":
        yield (*key.path, column.part or ""), estimate
    elif column.plain and (unit.per or unit.recurring):
        period = "" if unit.per else ", and taken to be for a year"
        values.note(
            "changed" if unit.per else "warning", row, column, f"was read as run_cost{period}"
        )
        yield from _spread(key, estimate, "run_cost")
    else:
        yield from _spread(key, estimate)
    if key.name == "amount" and not column.part and (unit.per or unit.recurring):
        if unit.per not in ("day", "week", "month", "quarter", "year") or unit.periods:
            raise ValueError("must say how often it arrives; give a column 'every'")
        yield PERIOD, unit.per


def _length(cell: Cell, column: Column) -> Iterator[tuple[Path, Any]]:
    word = folded(cell.text)
    once = column.key == "every" and word in ("once", "oneoff", "onetime", "never", "no")
    lasting = column.key == "lasts" and word in ("forgood", "forever", "permanent")
    if not (once or lasting):
        text = f"{cell.text} {cell.words}".strip()
        ends = ends_of(text) if column.declared.ranged else None
        for end, figure in (ends or {"": text}).items():
            yield (*column.declared.path, *filter(None, [end])), _span(figure, column)


def _span(text: str, column: Column) -> str:
    """The model reads English. Units in other languages are put into it first."""
    figure, unit = figure_in(text), unit_of(text)
    if re.fullmatch(r"[\d.,]+", text):
        text = f"{text} {column.unit.time or ''}"
    try:
        return str(parse_span(text))
    except ValueError:
        if figure and figure.unit.stated == {"time"} and figure.unit.time != "hour":
            return str(parse_span(f"{figure.least} {figure.unit.time}"))
        if unit and unit.per and unit.stated <= {"per", "periods"}:
            return str(parse_span(f"{unit.periods or 1} {unit.per}"))
        raise


def _pairs(values: Values, cell: Cell, row: Row, column: Column) -> Iterator[tuple[Path, Any]]:
    path, each = column.declared.path, column.declared.each
    if column.part is not None:
        pairs = {column.part: cell}
    elif column.key == "effort" and (
        re.fullmatch(r"[\d.,\s]+[a-z -]*", cell.text, re.IGNORECASE)
        or figure_of(cell)
        or (ends_of(cell.text) and ":" not in cell.text)
    ):
        pairs = {values.options.resource: cell}
    else:
        example = {"effort": "security: 10", "mitigates": "phishing: 45%; ransomware: 20%"}
        texts = read_pairs(cell.text, example.get(column.key, "team: web"))
        pairs = {name: Cell(text) for name, text in texts.items()}
    if not pairs:
        yield path, {}
    for name, part in pairs.items():
        read = {"number": values.number, "share": values.share}.get(str(each))
        yield (*path, name), values.estimate(part, row, column, read) if read else part.text


def _empty_record(cell: Cell, key: Key) -> Iterator[tuple[Path, Any]]:
    if cell.text != "{}":
        raise ValueError(f"use the columns {', '.join(part.name for part in key.parts)}")
    yield key.path, {}
