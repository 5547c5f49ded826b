"""The mapping step of an upload: a review as controls, and what was typed into them as answers."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from planner.dashboard.forms.form import texts_in
from planner.dashboard.presenters.column_keys import KIND_LABELS, key_label, key_options
from planner.spreadsheets import Review
from planner.spreadsheets.importer.options import IGNORE, KEEP, SKIP
from planner.spreadsheets.importer.review import ColumnReading, TableReading
from planner.spreadsheets.importer.text.statuses import CHOICES
from planner.spreadsheets.report import Choice, ImportQuestion

ANSWERED = ("table", "map", "value")
"""The options that these controls give. The others have a field each."""

_MOST_CONTROLS = 800  # A form may have 1,000 fields.
_LEAVE_ROWS = {SKIP: "Leave such rows out"}


@dataclass
class Control:
    name: str
    label: str
    value: str
    options: Mapping[str, str] = field(default_factory=dict)
    """Empty for a field of text."""
    open: bool = False
    """Whether it waits for an answer, though it may hold a guess."""


@dataclass
class ColumnRow:
    reading: ColumnReading
    key: Control
    unit: Control | None
    questions: list[ImportQuestion]
    words: list[Control]


@dataclass
class TableCard:
    reading: TableReading
    kind: Control
    questions: list[ImportQuestion]
    columns: list[ColumnRow]

    @property
    def open(self) -> bool:
        controls = (c for row in self.columns for c in (row.key, *row.words))
        return self.kind.open or any(control.open for control in controls)


@dataclass
class OtherQuestion:
    question: ImportQuestion
    choice: Control
    text: Control | None


class MappingStep:
    def __init__(self, review: Review) -> None:
        self.subjects: dict[str, str] = {}
        """Each control's option, subject and present value, which the page carries."""
        self._waiting = [q for q in review.questions if q.choices[0].option in ANSWERED]
        self.tables = [self._table(table) for table in review.tables if self._has_room]
        self.others = [self._other(question) for question in self._waiting if self._has_room]

    @property
    def _has_room(self) -> bool:
        return len(self.subjects) < _MOST_CONTROLS

    def _table(self, table: TableReading) -> TableCard:
        asked = self._take("table", table.handle)
        if table.kind is None:  # Its question offers a key for each column.
            self._waiting = [
                q
                for q in self._waiting
                if not q.place.startswith(table.place)
                or q.choices[0].subject not in {c.handle for c in table.columns}
            ]
        unknown = table.kind is None and table.needed
        kind = self._control(
            "table",
            table.handle,
            "What it holds",
            table.kind or "",
            ({} if table.kind else {"": "Not read"}) | KIND_LABELS,
        )
        if unknown or any(question.required for question in asked):
            self._open(kind, table.guess if unknown else None)
        rows = [self._column(table, column) for column in table.columns if self._has_room]
        return TableCard(table, kind, asked, rows)

    def _column(self, table: TableReading, column: ColumnReading) -> ColumnRow:
        title = column.header or f"Column {column.letter}"
        words = [self._word(column, word.word, word.value, word.guess) for word in column.words]
        asked = [
            q for word in column.words for q in self._take("value", f"{column.handle}:{word.word}")
        ]
        asked = [q for q in asked if column.rated] + self._take("map", column.handle)
        choices = [
            c for q in asked for c in q.choices if (c.option, c.subject) == ("map", column.handle)
        ]
        options = {} if column.key else {"": "Not read"}
        options |= {
            c.value: key_label(c.value, c.meaning) for c in choices if not (c.example or c.also)
        }
        options |= {
            k: v
            for k, v in key_options(table.kind or table.guess, column.key, column.guess).items()
            if k not in options
        }
        key = self._control("map", column.handle, f"Read {title} as", column.key or "", options)
        if table.kind is None and table.needed:
            self._open(key, column.guess or column.key)
        elif any(q.required and q.choices[0].option == "map" for q in asked):
            self._open(key, column.guess if column.key is None else None)
        unit = None
        figures = any(character.isdigit() for sample in column.samples for character in sample)
        if column.key != IGNORE and figures and (column.takes_unit or key.open):
            unit = self._control("unit", key.name, f"Unit of {title}", column.unit)
        return ColumnRow(column, key, unit, asked, words)

    def _word(
        self, column: ColumnReading, word: str, value: str | None, guess: str | None
    ) -> Control:
        options = {KEEP: "Counts"} if column.key == "threat.status" else CHOICES
        options = {} if column.rated else options | _LEAVE_ROWS
        control = self._control("value", f"{column.handle}:{word}", word, value or "", options)
        if value is None:
            self._open(control, guess)
        return control

    def _other(self, question: ImportQuestion) -> OtherQuestion:
        first = question.choices[0]
        own = (c for c in question.choices if c.subject == first.subject and not c.example)
        options = {"": "Choose…" if question.required else "Leave it so"}
        options |= {choice.value: _label(choice) for choice in own}
        choice = self._control(first.option, first.subject, question.cause, "", options)
        choice.open, text = question.required, None
        if question.required and first.value not in (SKIP, KEEP):
            text = self._control(
                first.option, first.subject, f"Or write it, as in {first.value}", ""
            )
        return OtherQuestion(question, choice, text)

    def _take(self, option: str, subject: str) -> list[ImportQuestion]:
        about = [
            q
            for q in self._waiting
            if (q.choices[0].option, q.choices[0].subject) == (option, subject)
        ]
        self._waiting = [question for question in self._waiting if question not in about]
        return about

    def _control(
        self,
        option: str,
        subject: str,
        label: str,
        value: str,
        options: Mapping[str, str] | None = None,
    ) -> Control:
        name = f"answer.{len(self.subjects)}"
        self.subjects[name] = json.dumps([option, subject, value])
        return Control(name, label, value, options or {})

    def _open(self, control: Control, guess: str | None) -> None:
        """Sending the form with a guess in it is an answer."""
        option, subject, _ = json.loads(self.subjects[control.name])
        self.subjects[control.name] = json.dumps([option, subject, "", control.value])
        control.value, control.open = guess or "", True
        if control.options:
            control.options = {"": "Choose…"} | {k: v for k, v in control.options.items() if k}


def _label(choice: Choice) -> str:
    said = {IGNORE: "Ignore it", KEEP: "Count it", SKIP: "Leave it out"}.get(choice.value)
    why = choice.meaning if not said or choice.meaning.startswith("if ") else ""
    return f"{said or choice.value} {why}".strip()


def answers_in(posted: Mapping[str, str]) -> dict[str, dict[str, str]]:
    """By option. A control that is as it was says nothing."""
    answers: dict[str, dict[str, str]] = {option: {} for option in ANSWERED}
    controls = {name: said for name, *said in _controls(posted)}
    for name, (option, subject, was, _) in controls.items():
        typed = posted.get(name, was)
        if option in answers and typed and typed != was:
            answers[option][subject] = typed
        elif option == "unit" and typed != was and subject in controls:
            _, header, key, unanswered = controls[subject]
            key = (posted.get(subject) or key or unanswered).partition(" (")[0]
            if key and key != IGNORE:
                answers["map"][header] = (
                    f"{key} ({typed.replace('as written', '')} as written)".replace("( ", "(")
                )
    return answers


def _controls(posted: Mapping[str, str]) -> Iterator[tuple[str, str, str, str, str]]:
    for name, written in texts_in(posted.get("subjects", "")).items():
        with suppress(ValueError, TypeError, RecursionError):
            said: Any = json.loads(written)
            option, subject, was, unanswered = map(str, [*said, ""][:4])
            f"{subject}{was}{unanswered}".encode()  # No page could show a lone surrogate.
            yield name, option, subject, was, unanswered
