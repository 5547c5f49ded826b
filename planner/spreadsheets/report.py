"""Everything that an import has to say, each with its place."""

import re
import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from planner.errors import Fault, InputError
from planner.parsing.fields import describe
from planner.spreadsheets.files.limits import MAX_FAULTS

NoteKind = Literal[
    "table", "guessed", "ignored", "unknown", "changed", "incomplete", "unplanned", "warning"
]
_WARNINGS = ("warning", "unknown", "incomplete", "unplanned")
_VARYING = re.compile(r"; give --.*|'[^']*['…]|\"[^\"]*[\"…]|\d[\d.,]*")
_FEW = 3
_MOST_QUESTIONS = 200


class Place(NamedTuple):
    source: str = ""
    """The file, and the sheet if it has several."""
    row: int | None = None
    column: int | None = None
    header: str = ""

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.source, self.within_source)))

    @property
    def within_source(self) -> str:
        if self.column is None:
            return f"row {self.row}" if self.row else ""
        letter, header = column_letter(self.column), describe(self.header)
        if self.row is None:
            return f"column {letter} ({header})" if self.header else f"column {letter}"
        return f"{letter}{self.row} (row {self.row}, column {header if self.header else letter})"

    def seen_from(self, other: "Place") -> str:
        return self.within_source if self.source == other.source else str(self)


@dataclass(frozen=True)
class Note:
    """Something that was accepted, and that a person should know."""

    kind: NoteKind
    place: str
    message: str

    @property
    def is_warning(self) -> bool:
        """Whether the plan may be wrong unless someone acts on it."""
        return self.kind in _WARNINGS

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


@dataclass(frozen=True)
class Choice:
    """One way to settle a question: an option, and what to give it."""

    option: str
    subject: str
    """The table, the header, the remark or the `HEADER:WORD`. Empty for an option with none."""
    value: str
    meaning: str = ""
    also: "Choice | None" = None
    """Another that must be given with it."""
    example: bool = False
    """Whether its value only shows the form of an answer."""

    def __str__(self) -> str:
        given = f"{self.subject}={self.value}" if self.subject else self.value
        return f"{self.also or ''} --{self.option} {shlex.quote(given)} {self.meaning}".strip()


@dataclass(frozen=True)
class ImportQuestion:
    """Something that could change a figure's meaning, and that only a person can settle."""

    place: str
    cause: str
    choices: tuple[Choice, ...]
    required: bool = True
    """False if the files are imported without an answer, as a warning or a note says."""


class OpenQuestionError(ValueError):
    """A cell has no reading until it is answered. `column` is that of the cell, if another's."""

    def __init__(self, cause: str, *choices: Choice, column: int | None = None) -> None:
        super().__init__(cause)
        self.choices, self.column = choices, column


def with_choices(message: str, *choices: Choice) -> str:
    return f"{message}; give {', or '.join(map(str, choices))}"


class RefusedSheetsError(InputError):
    """The notes often explain the faults: an ignored column may be the missing one."""

    notes: tuple[Note, ...] = ()


class Report:
    def __init__(self) -> None:
        self._faults: dict[tuple[Place, str], None] = {}
        self._notes: dict[tuple[NoteKind, Place, str], list[int]] = {}
        self._sources: dict[str, int] = {}
        self._offers: dict[tuple[Choice, ...], ImportQuestion] = {}
        self._lacking: set[tuple[Place, str]] = set()
        self._raised: set[Place] = set()
        self.questions: dict[tuple[Place, str], ImportQuestion] = {}
        """Under the faults that they are to whoever cannot answer at once."""

    def begin(self, source: str) -> None:
        """Fixes the order in which sources are told of."""
        self._sources.setdefault(source, len(self._sources))

    def fault(self, place: Place, cause: str) -> None:
        self._faults[place, cause] = None
        if len(self._faults) > MAX_FAULTS:
            self._faults[Place(), f"reading stopped after {MAX_FAULTS:,} errors"] = None
            self.raise_faults()

    def ask(self, place: Place, cause: str, *choices: Choice) -> None:
        message = with_choices(cause, *choices)
        self.questions[place, message] = ImportQuestion(str(place), cause, choices)
        self._raised.add(place if place.column is None else place._replace(row=None))
        self.fault(place, message)

    def lacking(self, place: Place, cause: str, key: str) -> None:
        """For a column that no header was recognised as."""
        cause = f"{cause}; if one has another header, give --map 'HEADER={key}'"
        self._lacking.add((place, cause))
        self.fault(place, cause)

    def refuse(self, place: Place, error: ValueError) -> None:
        if isinstance(error, OpenQuestionError):
            self.ask(place, str(error), *error.choices)
        else:
            self.fault(place, str(error))

    def offer(self, place: Place, cause: str, *choices: Choice) -> None:
        self._offers.setdefault(choices, ImportQuestion(str(place), cause, choices, required=False))

    def warn(self, place: Place, message: str, *choices: Choice) -> None:
        self._raised.add(place)
        if choices:
            self.offer(place, message, *choices)
        self.note("warning", place, with_choices(message, *choices) if choices else message)

    def note(self, kind: NoteKind, place: Place, message: str) -> None:
        """The same message about several rows becomes one note."""
        rows = self._notes.setdefault((kind, place._replace(row=None), message), [])
        if place.row and place.row not in rows[-1:]:
            rows.append(place.row)

    def has_raised(self, place: Place) -> bool:
        """Whether a question or a warning is about that column, or that row of headers."""
        return place in self._raised

    def notes(self) -> tuple[Note, ...]:
        ordered = sorted(
            self._notes.items(), key=lambda n: (self._rank(n[0][1]), n[0][0] != "table")
        )
        return tuple(
            Note(kind, _at_rows(place, rows), message) for (kind, place, message), rows in ordered
        )

    def faults(self, *, with_questions: bool = True) -> list[Fault]:
        """More than a few like faults in a column are one, which shows the first."""
        # A column that is missing may well be among those that are asked about.
        asked = {place._replace(column=None, header="") for place, _ in self.questions}
        untold = {fault for fault in self._lacking if fault[0] in asked}
        untold |= set() if with_questions else set(self.questions)
        ordered = sorted(
            (fault for fault in self._faults if fault not in untold),
            key=lambda f: (self._rank(f[0]), f[0].row or 0, f[0].column or 0),
        )
        alike: dict[tuple[Place, str], list[tuple[Place, str]]] = {}
        for place, cause in ordered:
            kind = (place._replace(row=None), _VARYING.sub("", cause)) if place.row else None
            alike.setdefault(kind or (place, cause), []).append((place, cause))
        told = {fault: fault[1] for fault in ordered}
        for first, *rest in alike.values():
            if len(rest) >= _FEW:
                rows = listed(dict.fromkeys(place.row for place, _ in rest), 5)
                told[first] += f"; likewise in rows {rows}"
                for fault in rest:
                    del told[fault]
        return [Fault(str(place), cause) for (place, _), cause in told.items()]

    def open_questions(self) -> list[ImportQuestion]:
        """One for each set of choices, at the first place that raises it."""
        first: dict[tuple[Choice, ...], ImportQuestion] = {}
        for question in self.questions.values():
            first.setdefault(question.choices, question)
        return [*first.values(), *self._offers.values()][:_MOST_QUESTIONS]

    @property
    def refused(self) -> bool:
        return bool(self._faults)

    def raise_faults(self) -> None:
        if self._faults:
            error = RefusedSheetsError(*self.faults())
            error.notes = self.notes()
            raise error

    def _rank(self, place: Place) -> int:
        return self._sources.get(place.source, len(self._sources))


def column_letter(index: int) -> str:
    before, last = divmod(index, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)


def listed(things: Iterable[object], most: int = 20) -> str:
    names = list(map(str, things))
    if len(names) > most:
        names[most:] = [f"{len(names) - most:,} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def _at_rows(place: Place, rows: list[int]) -> str:
    if len(rows) <= 1:
        return str(place._replace(row=rows[0] if rows else None))
    where = ", ".join(filter(None, (f"rows {listed(rows, 10)}", place.within_source)))
    return f"{place.source}: {where}"
