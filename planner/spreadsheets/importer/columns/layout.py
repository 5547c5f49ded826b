"""Which column of a table gives which key, and in which unit."""

from dataclasses import dataclass, field

from planner.portfolio import Key
from planner.spreadsheets.columns import IDENTITY, Subject, column_key
from planner.spreadsheets.importer.options import Kind
from planner.spreadsheets.importer.tables.kinds import SUBJECTS
from planner.spreadsheets.importer.tables.table import Table
from planner.spreadsheets.importer.text.headings import MAPPED, OWN, heading
from planner.spreadsheets.importer.text.units import Unit
from planner.spreadsheets.importer.text.words import folded, tokens
from planner.spreadsheets.report import Choice, Report

PROSE = ("description", "source")
COSTS = ("build_cost", "run_cost", "costs", "first_year_cost")
NO_QUANTITY = "is the price of one, and no column gives the quantity"


@dataclass(frozen=True)
class Column:
    index: int
    subject: Subject
    key: str
    part: str | None = None
    unit: Unit = field(default_factory=Unit)
    rank: int = OWN
    said: Unit = field(default_factory=Unit)
    """The part of its unit that a person gave."""
    plain: bool = False
    """A cost whose header leaves open whether it is paid once."""
    added: bool = False

    @property
    def declared(self) -> Key:
        return column_key(self.subject, self.key)

    @property
    def figure(self) -> str:
        """Its key, or the key whose range it is an end of."""
        return self.key.split(".")[0]

    @property
    def mapped(self) -> bool:
        return self.rank == MAPPED


@dataclass(eq=False)
class Layout:
    table: Table
    kind: Kind
    columns: list[Column] = field(default_factory=list)
    ignored: dict[int, str] = field(default_factory=dict)
    """Column → why, where more can be said than that its header is unknown."""
    rivals: set[int] = field(default_factory=set)
    """Those of them that lost their key to a surer header, unasked."""
    rated: dict[Column, int] = field(default_factory=dict)
    """The columns of ratings, each with the top of its scale."""
    cell_units: dict[tuple[int, int], Unit] = field(default_factory=dict)
    """By row and column, from a remark about a few rows."""
    unsettled: set[int] = field(default_factory=set)
    """The columns that cannot be read until a question is answered."""

    def find(self, subject: Subject, *keys: str) -> Column | None:
        """The first of these keys that a column gives."""
        fitting = (c for k in keys for c in self.columns if c.key == k and c.subject == subject)
        return next((column for column in fitting if column.part is None), None)

    def of(self, subject: Subject) -> list[Column]:
        return [column for column in self.columns if column.subject == subject]

    def giving(self, *figures: str) -> list[Column]:
        """The columns of these figures, or of the ends of their ranges."""
        return [column for column in self.columns if column.figure in figures]

    @property
    def prices(self) -> list[Column]:
        return self.giving(*COSTS)

    def defines(self, subject: Subject) -> bool:
        """Whether its rows describe such items, rather than only refer to them."""
        keys = {column.key for column in self.of(subject)} - {*IDENTITY, "mitigates", *PROSE}
        return bool(keys) or (self.kind != "shares" and subject == SUBJECTS[self.kind][0])

    def words(self, column: Column) -> list[str]:
        return tokens(self.table.header_of(column.index))

    def phrase(self, column: Column) -> str:
        return heading(self.table.header_of(column.index)).phrase

    def ignore(self, column: Column, why: str) -> None:
        self.columns.remove(column)
        self.ignored[column.index] = why

    def change(self, column: Column, changed: Column) -> None:
        self.columns[self.columns.index(column)] = changed

    def choice(self, index: int, said: str, meaning: str = "", *, example: bool = False) -> Choice:
        """That the column be read as this key, or ignored."""
        return Choice("map", self.table.handle(index), said, meaning, example=example)

    def ask(self, report: Report, index: int, cause: str, *said: Choice | tuple[str, str]) -> None:
        """A pair is a key that the column may have, with when that is right."""
        self.unsettled.add(index)
        choices = (c if isinstance(c, Choice) else self.choice(index, *c) for c in said)
        report.ask(self.table.place(self.table.header, index), cause, *choices)

    def quantity_choice(self, price: Column) -> Choice:
        said = f"{price.key} (x 200)"
        return self.choice(price.index, said, "with the true number", example=True)

    def word_choice(
        self, index: int, word: str, said: str, meaning: str = "", *, example: bool = False
    ) -> Choice:
        return Choice("value", f"{self.table.handle(index)}:{word}", said, meaning, example=example)

    @property
    def from_ciso_assistant(self) -> bool:
        headers = {folded(cell.text) for cell in self.table.header.cells.values()}
        marks = {"refid", "internalid", "csffunction", "eta", "expirydate", "category"}
        return len(headers & marks) >= 3
