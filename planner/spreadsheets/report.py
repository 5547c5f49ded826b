"""Everything that an import has to say, each with its place."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from planner.errors import Fault, InputError
from planner.parsing.fields import describe
from planner.spreadsheets.files.limits import MAX_FAULTS

NoteKind = Literal["table", "guessed", "ignored", "unknown", "changed", "incomplete", "unplanned"]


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

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class RefusedSheetsError(InputError):
    """The notes often explain the faults: an ignored column may be the missing one."""

    notes: tuple[Note, ...] = ()


class Report:
    def __init__(self) -> None:
        self._faults: dict[tuple[Place, str], None] = {}
        self._notes: dict[tuple[NoteKind, Place, str], list[int]] = {}
        self._sources: dict[str, int] = {}

    def begin(self, source: str) -> None:
        """Fixes the order in which sources are told of."""
        self._sources.setdefault(source, len(self._sources))

    def fault(self, place: Place, cause: str) -> None:
        self._faults[place, cause] = None
        if len(self._faults) > MAX_FAULTS:
            self._faults[Place(), f"reading stopped after {MAX_FAULTS:,} errors"] = None
            self.raise_faults()

    def note(self, kind: NoteKind, place: Place, message: str) -> None:
        """The same message about several rows becomes one note."""
        rows = self._notes.setdefault((kind, place._replace(row=None), message), [])
        if place.row and place.row not in rows[-1:]:
            rows.append(place.row)

    def notes(self) -> tuple[Note, ...]:
        ordered = sorted(
            self._notes.items(), key=lambda n: (self._rank(n[0][1]), n[0][0] != "table")
        )
        return tuple(
            Note(kind, _at_rows(place, rows), message) for (kind, place, message), rows in ordered
        )

    def raise_faults(self) -> None:
        if self._faults:
            ordered = sorted(
                self._faults, key=lambda f: (self._rank(f[0]), f[0].row or 0, f[0].column or 0)
            )
            error = RefusedSheetsError(*(Fault(str(place), cause) for place, cause in ordered))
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
