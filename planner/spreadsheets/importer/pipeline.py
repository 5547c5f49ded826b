"""Files → a portfolio's document, or every reason why not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

from planner.errors import Fault, InputError
from planner.parsing import from_cents
from planner.parsing.currencies import currency_code, is_currency, same_currency
from planner.parsing.numbers import written_number
from planner.portfolio import SECTIONS, Calendar, Measure, Portfolio
from planner.spreadsheets.files.delimited import read_delimited
from planner.spreadsheets.files.grid import Sheet
from planner.spreadsheets.files.limits import (
    MAX_FILE_BYTES,
    MAX_FILES,
    Allowance,
    LimitError,
    mebibytes,
)
from planner.spreadsheets.importer import notes
from planner.spreadsheets.importer.currency import ImportCurrency
from planner.spreadsheets.importer.drafts import Draft
from planner.spreadsheets.importer.find_tables import find_tables
from planner.spreadsheets.importer.layout import Layout, lay_out
from planner.spreadsheets.importer.links import Resolver
from planner.spreadsheets.importer.merging import (
    Document,
    check_whole,
    merged_items,
    merged_settings,
)
from planner.spreadsheets.importer.options import Options
from planner.spreadsheets.importer.rows import SECTION_OF, Gathered, RowReader
from planner.spreadsheets.importer.settings import read_settings
from planner.spreadsheets.importer.values import Values
from planner.spreadsheets.report import Note, Place, Report

GUIDE = "Guide"
"""The template's sheet of explanations."""

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old xls workbook, or one with a password",
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_NO_TABLE = (
    "no header was recognised; measures need the columns id or name, and build_cost or run_cost; "
    "threats id, frequency and loss; budget lines date and amount; shares measure, threat and share"
)


class SheetFile(NamedTuple):
    name: str
    content: bytes


@dataclass(frozen=True)
class Imported:
    document: Document
    """A portfolio's: the three sections, and the settings that the files or the base gave."""
    has_settings: bool
    notes: tuple[Note, ...]
    incomplete: tuple[str, ...]
    """The measures of the files whose cost is unknown."""


def import_sheets(
    files: Sequence[SheetFile],
    options: Options | None = None,
    base: Portfolio | None = None,
    now: datetime | None = None,
) -> Imported:
    """Raises RefusedSheetsError with every fault. A `base` is what the files are merged into.

    Given the time, it asks what is left of budget lines that lie in the past.
    """
    options, report = options or Options(), Report()
    layouts = list(_layouts(files, options, report))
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
    settings = Draft("the portfolio", Place())
    _agree_on_currency(currency, options.currency, Place("--currency"), report)
    for layout in setting_tables:
        read_settings(Values(layout, options, currency, report), settings, report)
    if stated := settings.values.get(("currency",)):
        _agree_on_currency(currency, *stated, report)
    gathered = Gathered.over(stored, report)
    # Tables with ids come first, so that a row with only a name finds the item that has it.
    for layout in sorted(layouts, key=lambda found: not any(c.key == "id" for c in found.columns)):
        if layout not in setting_tables:
            RowReader(Values(layout, options, currency, report), gathered).read()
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
    measures = [item for item in items["measures"].values() if isinstance(item, Measure)]
    assumed: dict[str, list[str]] = {s: list(ids) for s, ids in resolver.assumed.items()}
    if base is None and not any(layout.kind == "resources" for layout in setting_tables):
        assumed["resources"] = notes.lacking_resources(document, measures)
    check_whole(document, gathered.indexes, assumed, report)

    for layout in layouts:
        notes.on_table(layout, report)
    notes.on_threats(items["threats"], report)
    notes.on_result(document, measures, gathered.indexes["measures"], assumed, report)
    report.raise_faults()
    calendar = Calendar.model_validate(document.get("calendar", {}))
    today = calendar.today(now or datetime.now(UTC))
    if options.left is not None:
        document["opening"] = {"date": str(today), "balance": from_cents(options.left)}
    if now and "opening" not in document:
        notes.on_past_budget(items["budget"], base, calendar.interval_start(today), report)
    incomplete = tuple(measure.id for measure in measures if measure.incomplete)
    has_settings = bool(setting_tables) or options.left is not None
    return Imported(document, has_settings, report.notes(), incomplete)


def _not_replaced(stored: Document, tables: set[str]) -> Document:
    def table_of(key: str) -> str:
        return key if key in (*SECTIONS, "name", "resources") else "settings"

    return {key: value for key, value in stored.items() if table_of(key) not in tables}


def _agree_on_currency(
    currency: ImportCurrency, stated: str | None, place: Place, report: Report
) -> None:
    if stated and currency.code and not same_currency(currency.code, stated):
        cause = f"is {stated}, but the portfolio is in {currency.code}; nothing is converted"
        report.fault(place, cause)
    currency.code = currency.code or stated


def _layouts(files: Sequence[SheetFile], options: Options, report: Report) -> Iterator[Layout]:
    if not 1 <= len(files) <= MAX_FILES:
        report.fault(Place(), f"an import takes 1 to {MAX_FILES} files, not {len(files)}")
        report.raise_faults()
    allowance = Allowance()
    for file in files:
        report.begin(file.name)
        try:
            sheets = _sheets(file, options, allowance, report)
        except InputError as error:
            for fault in error.faults:
                report.fault(Place(": ".join(filter(None, (file.name, fault.place)))), fault.cause)
            if isinstance(error, LimitError):
                report.raise_faults()
            continue
        found = False
        for sheet in sheets:
            tables = [] if sheet.name == GUIDE else find_tables(sheet, report)
            layouts = [lay_out(table, options.table, report) for table in tables]
            yield from filter(None, layouts)
            found |= any(layouts)
            if len(sheets) > 1 and sheet.rows and sheet.name != GUIDE and not any(layouts):
                report.note("ignored", Place(sheet.source), "holds no table of a portfolio")
            for table, layout in zip(tables, layouts, strict=True):
                if layout is None and any(layouts):
                    report.note(
                        "ignored", table.place(table.header), "heads no table of a portfolio"
                    )
        if not found:
            report.fault(Place(file.name), _why_no_table(sheets))


def _sheets(file: SheetFile, options: Options, allowance: Allowance, report: Report) -> list[Sheet]:
    if len(file.content) > MAX_FILE_BYTES:
        raise LimitError(mebibytes(MAX_FILE_BYTES), "for a file")
    for start, what in _OTHER_FORMATS.items():
        if file.content.startswith(start):
            raise InputError(
                Fault("", f"is {what}; save the table as xlsx or CSV, with no password")
            )
    if file.content.startswith(b"PK\x03\x04"):
        from planner.spreadsheets.files.workbook import read_workbook  # openpyxl loads slowly.

        return read_workbook(file.name, file.content, allowance, report)
    return [read_delimited(file.name, file.content, options.encoding, allowance, report)]


def _why_no_table(sheets: list[Sheet]) -> str:
    rows = [row for sheet in sheets for row in sheet.rows]
    if not rows:
        return "is empty"
    if all(max(row.cells) == 2 and written_number(row.cells[2].text) for row in rows[:50]):
        return (
            "has no header; if it is riskquant's output, import its input instead, or head the "
            "columns id, name and yearly_loss"
        )
    first = next(iter(rows[0].cells.values())).text
    if first[:1] in "{[<" or first.endswith(":"):
        return "is no table; a portfolio in YAML or JSON needs no import"
    return _NO_TABLE
