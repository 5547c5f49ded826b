"""Rows into drafts. A row may describe a measure, a threat and the share that links them."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from planner.parsing.fields import describe
from planner.parsing.limits import too_many
from planner.portfolio import SECTIONS, Section
from planner.spreadsheets.columns import IDENTITY, Subject
from planner.spreadsheets.files.grid import Row
from planner.spreadsheets.importer.cells.values import Estimate, Values
from planner.spreadsheets.importer.columns.layout import Column, Layout
from planner.spreadsheets.importer.items.budget_rows import repeat_lines
from planner.spreadsheets.importer.items.cell_values import fill
from planner.spreadsheets.importer.items.derived_keys import take_estimate
from planner.spreadsheets.importer.items.drafts import Draft, Given, ItemIndex, slug
from planner.spreadsheets.importer.text.words import folded
from planner.spreadsheets.report import Place, Report

SECTION_OF: dict[Subject, Section] = {
    "measure": "measures",
    "threat": "threats",
    "budget": "budget",
}


class Mention(NamedTuple):
    """An item as a cell calls it."""

    name: str
    place: Place
    literal: bool = False


class Link(NamedTuple):
    measure: Mention
    threat: Mention
    share: Estimate
    place: Place
    starter: bool = False


@dataclass
class Gathered:
    """What the tables of one import say together."""

    indexes: dict[Section, ItemIndex]
    report: Report
    most_items: int
    """Of one section, unless more are stored."""
    links: list[Link] = field(default_factory=list)
    mentions: list[tuple[Values, Row, Mention]] = field(default_factory=list)
    """The item of each row, for columns whose headers turn out to be items too."""

    @classmethod
    def over(cls, stored: dict[str, Any], report: Report, most_items: int) -> "Gathered":
        indexes = {section: ItemIndex(stored.get(section, [])) for section in SECTIONS}
        return cls(indexes, report, most_items)

    def stop_past_limit(self, place: Place) -> None:
        """While reading, since most of an import's time and memory go to what follows."""
        for section, index in self.indexes.items():
            if len(index.drafts) > max(self.most_items, len(index.stored)):
                cause = too_many(self.most_items, f"entries under {section!r}")
                self.report.fault(place, f"with this row, the import {cause}")
                self.report.raise_faults()


class RowReader:
    def __init__(self, values: Values, gathered: Gathered) -> None:
        self._values = values
        self._gathered = gathered
        self._report = gathered.report
        self._layout = layout = values.layout
        self._table = layout.table
        self._shares = layout.of("share")
        self._parts = {
            subject: _ItemColumns(layout, subject) for subject in SECTION_OF if layout.of(subject)
        }
        self._above: dict[Subject, Mention] = {}
        self._rows_of: dict[tuple[Subject, str], int] = {}
        self._periods = [column for column in layout.of("budget") if column.part]
        self._drafts: list[Draft] = []
        name = layout.find("budget", "name")
        self._budget_names = Counter(_text(row, name) for row in self._table.rows)

    def read(self) -> None:
        for subject, part in self._parts.items():
            if not part.identity and subject != "budget":
                cause = f"the header needs a column 'id' or 'name' for the {subject}"
                self._report.lacking(self._table.place(self._table.header), cause, "name")
                return
        read = {column.index for column in self._layout.columns}
        for row in self._table.rows:
            if read.isdisjoint(row.cells):
                self._report.note("ignored", self._table.place(row), "has only ignored columns")
            elif self._periods:
                self._spread_row(row)
            else:
                self._row(row)
            self._gathered.stop_past_limit(self._table.place(row))
        repeat_lines(self._drafts, self._report)

    def _spread_row(self, row: Row) -> None:
        """A budget line for each period that has a column."""
        part, items = self._parts["budget"], self._gathered.indexes["budget"]
        name = _text(row, part.name)
        for column in (column for column in self._periods if _text(row, column)):
            place, period = self._table.place(row, column.index), column.part or ""
            draft = items.draft(
                items.unused(slug(f"{_text(row, part.id) or name or ''} {period}")), place
            )
            draft.values["id",] = Given(draft.id, place)
            draft.values["name",] = Given(", ".join(filter(None, (name, period))), place)
            fill(draft, self._values, row, [column])
            try:
                day = self._values.day(period, replace(column, key="date"))
                draft.values["date",] = Given(day, place)
            except ValueError as error:
                self._report.refuse(self._table.place(self._table.header, column.index), error)
            draft.unread |= {"date", "amount"}
            draft.layout = self._layout

    def _row(self, row: Row) -> None:
        mentions = {subject: self._item(row, part) for subject, part in self._parts.items()}
        measure, threat = mentions.get("measure"), mentions.get("threat")
        if len(mentions) == 1 and (only := measure or threat):
            self._gathered.mentions.append((self._values, row, only))
        if not self._shares:
            return
        filled = [column for column in self._shares if _text(row, column)]
        place = self._table.place(row, (filled or self._shares)[0].index)
        if not filled:
            if measure and threat:
                self._report.note(
                    "unknown", place, "gives no share, so the link counts for nothing"
                )
            return
        # An empty cell beside a share continues the one above, as merged cells are saved.
        measure, threat = measure or self._above.get("measure"), threat or self._above.get("threat")
        if not (measure and threat) or not any(mentions.values()):
            self._report.fault(place, "a share needs a measure and a threat in its row")
            return
        link = Draft("", place)
        fill(link, self._values, row, filled)
        share = take_estimate(link, "share")
        if share is None or link.unread:
            return
        self._gathered.links.append(Link(measure, threat, share, place, bool(link.starter)))
        for subject, mention in mentions.items():
            if mention is None:
                message = f"names no {subject}, so that of the row above was taken"
                self._report.note("guessed", self._table.place(row), message)

    def _item(self, row: Row, part: "_ItemColumns") -> Mention | None:
        named = [c for c in part.identity if _text(row, c) is not None]
        filled = [c for c in part.details if c.index in row.cells]
        if not named and not (filled and part.subject == "budget"):
            if filled and part.defines:
                cause = f"is empty, but the {part.subject} in this row needs an id or a name"
                self._report.fault(self._table.place(row, part.identity[0].index), cause)
            elif not filled:
                return None
            fill(Draft("", self._table.place(row)), self._values, row, filled)
            return None
        place = self._table.place(row, named[0].index if named else None)
        for column in named:
            if fault := row.cells[column.index].fault:
                self._report.fault(self._table.place(row, column.index), fault)
        if part.defines:
            draft = self._draft(row, part, place)
            mention = Mention(draft.id, place, literal=True)
        else:
            cell = row.cells[named[0].index]
            draft, mention = Draft("", place), Mention(cell.text, place, cell.literal)
        fill(draft, self._values, row, filled)
        for path in [path for path in draft.values if path[0] == "mitigates" and path[1:]]:
            share, at = draft.values.pop(path)
            self._gathered.links.append(
                Link(mention, Mention(path[1], at, literal=True), share, at)
            )
        self._above[part.subject] = mention
        return mention

    def _draft(self, row: Row, part: "_ItemColumns", place: Place) -> Draft:
        items = self._gathered.indexes[SECTION_OF[part.subject]]
        id, name = _text(row, part.id), _text(row, part.name)
        id = id or self._id_from_name(row, part, items, name)
        if first := self._rows_of.get((part.subject, id)):
            id = self._repeated(id, first, row, part, items, place)
        self._rows_of.setdefault((part.subject, id), row.number)
        draft = items.draft(id, self._table.place(row))
        draft.layout = draft.layout or self._layout
        self._drafts.append(draft)
        draft.values.setdefault(("id",), Given(id, place))
        if part.name and name is not None and (part.name.key != "label" or name != id):
            draft.give(("name",), name, self._table.place(row, part.name.index), self._report)
            items.add_names(id, name)
        return draft

    def _id_from_name(
        self, row: Row, part: "_ItemColumns", items: ItemIndex, name: str | None
    ) -> str:
        if part.subject == "budget" and (name is None or self._budget_names[name] > 1):
            column, day = self._layout.find("budget", "date"), ""
            if column and column.index in row.cells:
                with suppress(ValueError):  # It is reported with the row's other cells.
                    day = self._values.day(row.cells[column.index].text, column)
            return items.unused(slug(f"{name or ''} {day}"))
        known = items.matches(name or "")
        if len(known) == 1:
            return known[0]
        return items.unused(slug(name or ""))

    def _repeated(
        self, id: str, first: int, row: Row, part: "_ItemColumns", items: ItemIndex, place: Place
    ) -> str:
        """The id for a row whose own has been seen in this table before."""
        if self._shares or len(self._parts) > 1:
            return id  # One row for each link: a control that serves several risks is paid once.
        if part.may_repeat:
            own = items.unused(id)
            message = f"{describe(id)} is in row {first} too; this one has the id {describe(own)}"
            self._report.note("changed", place, message)
            return own
        self._report.fault(place, f"duplicate id {describe(id)}: row {first} has it too")
        return items.unused(id)


class _ItemColumns:
    """The columns about one item of a row."""

    def __init__(self, layout: Layout, subject: Subject) -> None:
        self.subject = subject
        self.defines = layout.defines(subject)
        id, name, label = (layout.find(subject, key) for key in IDENTITY)
        # A column headed `control` is the name beside an id, and the id beside a name.
        self.id = id or (label if name else None)
        self.name = name or label
        if id and name and label:
            layout.ignore(label, "other columns give the id and the name")
        self.identity = [column for column in (self.id, self.name) if column]
        self.details = [column for column in layout.of(subject) if column.key not in IDENTITY]
        headers = {folded(cell.text) for cell in layout.table.header.cells.values()}
        # riskquant's identifier names a system, and CISO Assistant's is unique only in a folder.
        self.may_repeat = "internalid" in headers or (
            subject == "threat" and "identifier" in headers
        )


def _text(row: Row, column: Column | None) -> str | None:
    cell = row.cells.get(column.index) if column else None
    return None if cell is None or cell.says_nothing else cell.text
