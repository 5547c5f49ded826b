"""Names in cells → ids, once every table has been read."""

from collections.abc import Iterable
from dataclasses import replace

from planner.errors import unknown
from planner.parsing.fields import describe
from planner.portfolio import Section
from planner.portfolio.document import PEOPLE_DAYS
from planner.spreadsheets.importer.cells.values import Values
from planner.spreadsheets.importer.columns.layout import Column
from planner.spreadsheets.importer.items.drafts import Draft, Given, ItemIndex
from planner.spreadsheets.importer.items.rows import Gathered, Link, Mention
from planner.spreadsheets.importer.text.figures import yes_or_no
from planner.spreadsheets.importer.text.units import Unit
from planner.spreadsheets.importer.text.words import spelling
from planner.spreadsheets.list_cells import read_names
from planner.spreadsheets.report import listed
from planner.spreadsheets.text_escape import NOTHING

_SUGGEST_AMONG = 1_000
_MOST_ALTERNATIVES = 100


class Resolver:
    """`closed` are the sections whose every item is known. The others may lie in a portfolio."""

    def __init__(self, gathered: Gathered, closed: set[Section]) -> None:
        self._gathered = gathered
        self._report = gathered.report
        self._closed = closed
        self.assumed: dict[Section, dict[str, None]] = {"measures": {}, "threats": {}}

    def resolve(self, resources: Iterable[str]) -> None:
        self._match_resources(ItemIndex([{"id": name} for name in resources]))
        self._read_matrices()
        self._part_groups()
        measures = self._gathered.indexes["measures"]
        for link in self._gathered.links:
            threats = self._ids("threats", link.threat)
            for measure in self._ids("measures", link.measure):
                draft = measures.draft(measure, link.measure.place._replace(column=None))
                for threat in threats:
                    draft.give(("mitigates", threat), link.share, link.place, self._report)
                    draft.starter.update([f"mitigates.{threat}"] * link.starter)
        for draft in measures.drafts.values():
            for path in (("requires",), ("excludes",)):
                if given := draft.values.get(path):
                    names, place = given
                    if len(names) > 1 and measures.matches(whole := ", ".join(names)):
                        names = names if all(map(measures.matches, names)) else [whole]
                    mentions = (Mention(name, place, literal=True) for name in names)
                    ids = [id for mention in mentions for id in self._ids("measures", mention)]
                    draft.values[path] = Given(ids, place)

    def _part_groups(self) -> None:
        """Each measure of a group excludes the others."""
        groups: dict[str, list[Draft]] = {}
        for draft in self._gathered.indexes["measures"].drafts.values():
            given = draft.values.pop(("exclusive_group",), None)
            if given and given.value.lower() not in NOTHING and yes_or_no(given.value) is not False:
                groups.setdefault(spelling(given.value), []).append(draft)
                draft.values.setdefault(("excludes",), Given([], given.place))
        for group in groups.values():
            if len(group) > _MOST_ALTERNATIVES:
                cause = f"a group may have at most {_MOST_ALTERNATIVES} alternatives"
                self._report.fault(group[0].place_of("excludes"), cause)
                continue
            for draft in group:
                names, place = draft.values.pop(("excludes",))
                others = (other.id for other in group if other is not draft)
                if names := list(dict.fromkeys([*names, *others])):
                    draft.values["excludes",] = Given(names, place)

    def _match_resources(self, resources: ItemIndex) -> None:
        for draft in self._gathered.indexes["measures"].drafts.values():
            for path in [path for path in draft.values if path[0] == "effort" and path[1:]]:
                matches = resources.matches(path[1])
                if len(matches) == 1 and path[1] not in (matches[0], PEOPLE_DAYS):
                    draft.give(("effort", matches[0]), *draft.values.pop(path), self._report)

    def _ids(self, section: Section, mention: Mention) -> list[str]:
        items, kind = self._gathered.indexes[section], section.removesuffix("s")
        matches = items.matches(mention.name)
        if len(matches) == 1:
            return matches
        if matches:
            cause = f"{describe(mention.name)} names {listed(matches, 5)}; give the id of one"
            self._report.fault(mention.place, cause)
            return []
        several = [] if mention.literal or "[" in mention.name else read_names(mention.name)
        if len(several) > 1:
            mentions = (Mention(name, mention.place, literal=True) for name in several)
            return [id for one in mentions for id in self._ids(section, one)]
        if section not in self._closed:
            self.assumed[section][mention.name] = None
            return [mention.name]
        known = items.first_ids(_SUGGEST_AMONG)
        cause = unknown(kind, mention.name[:200], known)
        allowed = (
            f"the {section} include {listed(known[:8])}" if known else f"there are no {section}"
        )
        self._report.fault(mention.place, cause if cause.endswith("?") else f"{cause}; {allowed}")
        return []

    def _read_matrices(self) -> None:
        """Where rows are measures and headers threats, or the reverse, the cells are shares."""
        matrices: dict[Values, list[Column]] = {}
        for values, row, mention in self._gathered.mentions:
            table, by_measure = values.layout.table, bool(values.layout.of("measure"))
            if values not in matrices:
                matrices[values] = self._matrix_columns(values, by_measure=by_measure)
            for column in matrices[values]:
                cell, place = row.cells.get(column.index), table.place(row, column.index)
                if cell is None or cell.says_nothing:
                    continue
                across = Mention(column.part or "", place, literal=True)
                ends = (mention, across) if by_measure else (across, mention)
                try:
                    share = values.estimate(cell, row, column, values.share)
                    self._gathered.links.append(Link(*ends, share, place))
                except ValueError as error:
                    self._report.fault(place, str(error))
        for values, columns in matrices.items():
            shares = (replace(column, subject="share", key="share") for column in columns)
            values.layout.columns += shares

    def _matrix_columns(self, values: Values, *, by_measure: bool) -> list[Column]:
        layout, section = values.layout, "threats" if by_measure else "measures"
        items = self._gathered.indexes["threats" if by_measure else "measures"]
        taken = {column.index for column in layout.columns} | set(layout.ignored)
        columns = []
        for index, header in layout.table.header.cells.items():
            name = header.text.removesuffix("%").removesuffix("(%)").strip()
            only_shares = layout.kind == "shares" and section not in self._closed
            if index not in taken and (items.matches(name) or only_shares):
                unit = Unit(percent=name != header.text)
                columns.append(Column(index, "measure", "mitigates", name, unit))
        return columns
