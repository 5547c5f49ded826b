"""The tables of an import, merged into what is stored: settings, then rows, then links."""

from collections.abc import Iterable
from dataclasses import dataclass

from planner.parsing.currencies import currency_code, is_currency
from planner.parsing.limits import Limits
from planner.portfolio import SECTIONS, Calendar, Item, Measure, Portfolio, Section
from planner.portfolio.document import PEOPLE_DAYS
from planner.spreadsheets.importer.cells.currency import ImportCurrency
from planner.spreadsheets.importer.cells.values import Reading, Values
from planner.spreadsheets.importer.columns.layout import Layout
from planner.spreadsheets.importer.items.drafts import ItemIndex
from planner.spreadsheets.importer.items.links import Resolver
from planner.spreadsheets.importer.items.merging import (
    Document,
    check_whole,
    merged_items,
    merged_settings,
)
from planner.spreadsheets.importer.items.rows import SECTION_OF, Gathered, RowReader
from planner.spreadsheets.importer.items.settings import read_settings
from planner.spreadsheets.importer.options import Options
from planner.spreadsheets.report import Report


@dataclass(frozen=True)
class Assembled:
    document: Document
    items: dict[Section, dict[str, Item]]
    """Those of the files that are sound."""
    indexes: dict[Section, ItemIndex]
    assumed: dict[str, list[str]]
    """What the files only name, and so take to be in a portfolio, by section."""
    calendar: Calendar
    has_settings: bool


def assemble(
    layouts: list[Layout], options: Options, base: Portfolio | None, report: Report, limits: Limits
) -> Assembled:
    described = {
        section
        for subject, section in SECTION_OF.items()
        if any(layout.of(subject) and layout.defines(subject) for layout in layouts)
    }
    setting_tables = [layout for layout in layouts if layout.kind in ("settings", "resources")]
    stored = base.to_document() if base else {}
    if options.replace:
        stored = _not_replaced(stored, {*described, *(layout.kind for layout in setting_tables)})

    priced = base and ("currency" in stored or any(map(stored.get, SECTIONS)))
    currency = ImportCurrency(base.currency if base and priced else None, options.rate)
    calendar = Calendar.model_validate(stored.get("calendar", {}))
    reading = Reading(options, currency, report, calendar)
    settings = read_settings(setting_tables, stored, reading)

    gathered = Gathered.over(stored, report, limits.entries)
    # Tables with ids come first, so that a row with only a name finds the item that has it.
    for layout in sorted(layouts, key=lambda found: not any(c.key == "id" for c in found.columns)):
        if layout not in setting_tables:
            RowReader(Values(layout, reading), gathered).read()
    resolver = Resolver(gathered, closed=set(SECTIONS) if base else described)
    document = merged_settings(stored, settings, report)
    resolver.resolve(document.get("resources", ()))

    if currency.code and not priced:
        known = is_currency(currency.code)
        document.setdefault("currency", currency_code(currency.code) if known else currency.code)
    items = {s: merged_items(s, gathered.indexes[s], report) for s in SECTIONS}
    for section in SECTIONS:
        merged = {id: item.to_document() for id, item in items[section].items()}
        document[section] = list((gathered.indexes[section].stored | merged).values())
    assumed: dict[str, list[str]] = {s: list(ids) for s, ids in resolver.assumed.items()}
    if base is None and not any(layout.kind == "resources" for layout in setting_tables):
        assumed["resources"] = _lacking_resources(document, items["measures"].values())
    check_whole(document, gathered.indexes, assumed, report)
    has_settings = bool(setting_tables) or options.left is not None
    return Assembled(document, items, gathered.indexes, assumed, reading.calendar, has_settings)


def _lacking_resources(document: Document, measures: Iterable[Item]) -> list[str]:
    known = {PEOPLE_DAYS, *document.get("resources", ())}
    used = (name for each in measures if isinstance(each, Measure) for name in each.effort)
    return list(dict.fromkeys(name for name in used if name not in known))


def _not_replaced(stored: Document, tables: set[str]) -> Document:
    def table_of(key: str) -> str:
        return key if key in (*SECTIONS, "name", "resources") else "settings"

    return {key: value for key, value in stored.items() if table_of(key) not in tables}
