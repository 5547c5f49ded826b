"""Files → a portfolio's document, or every reason why not."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import cast

from planner.parsing import from_cents
from planner.parsing.limits import FILE, Limits
from planner.portfolio import Measure, Portfolio
from planner.spreadsheets.importer.columns.assign_keys import assign_keys
from planner.spreadsheets.importer.columns.cost_questions import check_costs
from planner.spreadsheets.importer.columns.figure_questions import check_figures
from planner.spreadsheets.importer.columns.layout import Layout
from planner.spreadsheets.importer.columns.marked_rows import check_marked_rows
from planner.spreadsheets.importer.columns.ratings import find_ratings, give_values
from planner.spreadsheets.importer.columns.total_rows import drop_totals, warn_of_added_rows
from planner.spreadsheets.importer.columns.units_in_remarks import apply_remarks
from planner.spreadsheets.importer.columns.unread_columns import check_unread_columns
from planner.spreadsheets.importer.items import notes
from planner.spreadsheets.importer.items.assembly import assemble
from planner.spreadsheets.importer.items.merging import Document
from planner.spreadsheets.importer.items.totals import Totals, totals_of
from planner.spreadsheets.importer.options import IGNORE, Kind, Options, SheetFile, with_mappings
from planner.spreadsheets.importer.review import Review, reading_of
from planner.spreadsheets.importer.tables.answers import Answers
from planner.spreadsheets.importer.tables.read_tables import Tables, read_tables
from planner.spreadsheets.report import Note, Place, RefusedSheetsError, Report


@dataclass(frozen=True)
class Imported:
    document: Document
    """A portfolio's: the three sections, and the settings that the files or the base gave."""
    has_settings: bool
    notes: tuple[Note, ...]
    incomplete: tuple[str, ...]
    """The measures of the files whose cost is unknown."""
    totals: Totals


def import_sheets(
    files: Sequence[SheetFile],
    options: Options | None = None,
    base: Portfolio | None = None,
    now: datetime | None = None,
    limits: Limits = FILE,
) -> Imported:
    """Raises RefusedSheetsError with every fault. A `base` is what the files are merged into.

    Given the time, it asks what is left of budget lines that lie in the past.
    """
    given, report = options or Options(), Report()
    files, options = with_mappings(files, given)
    answers = Answers(options)
    tables = read_tables(files, answers, report)
    layouts = _layouts(tables, answers, report)
    answers.check_used(given, list(tables.kinds), report)
    return _imported(layouts, options, base, now, report, limits)


def review_sheets(
    files: Sequence[SheetFile], given: Options, base: Portfolio | None = None, limits: Limits = FILE
) -> Review:
    """How the files are read and what is asked about them, whether or not they can be imported."""
    files, options = with_mappings(files, given)
    answers, report, found, layouts = Answers(options), Report(), Tables(), list[Layout]()
    with suppress(RefusedSheetsError):
        found = read_tables(files, answers, report)
        layouts = _layouts(found, answers, report)
        answers.check_used(given, list(found.kinds), report)
        _imported(layouts, options, base, None, report, limits)
    layout_of = {layout.table: layout for layout in layouts}
    tables = [reading_of(t, kind, layout_of.get(t), answers) for t, kind in found.kinds.items()]
    if options.scale:  # So that a saved mapping shows the ranges, which can then be edited.
        rated = (column for table in tables for column in table.columns if column.rated)
        ranges = {f"{c.handle}:{w.word}": w.value for c in rated for w in c.words if w.value}
        options = options.over(Options.of(value=ranges)).but(scale=None)
    return Review(
        tables,
        report.open_questions(),
        report.faults(with_questions=False),
        options.to_mapping(),
    )


def _layouts(tables: Tables, answers: Answers, report: Report) -> list[Layout]:
    layouts = []
    for table, kind in tables.kinds.items():
        if kind in (None, IGNORE, "scale") or report.has_raised(table.place(table.header)):
            continue
        layout = assign_keys(table, cast(Kind, kind), answers, report)
        apply_remarks(layout, answers, report)
        if not table.exported:
            find_ratings(layout)
        give_values(layout, answers, tables.scales, report)
        check_marked_rows(layout, answers.options, report)
        if table.exported:
            warn_of_added_rows(layout, report)
        else:
            drop_totals(layout, report)
            check_costs(layout, report)
            check_figures(layout, report)
        layouts.append(layout)
    return layouts


def _imported(
    layouts: list[Layout],
    options: Options,
    base: Portfolio | None,
    now: datetime | None,
    report: Report,
    limits: Limits,
) -> Imported:
    whole = assemble(layouts, options, base, report, limits)
    document, items, calendar = whole.document, whole.items, whole.calendar
    measures = [item for item in items["measures"].values() if isinstance(item, Measure)]
    for layout in layouts:
        check_unread_columns(layout, report)  # Only now, since a header may name an item.
        notes.on_table(layout, report)
    notes.on_threats(items["threats"], whole.indexes["threats"], report)
    notes.on_blank_costs(measures, whole.indexes["measures"], report)
    notes.on_result(document, measures, whole.indexes["measures"], whole.assumed, report)
    # An export has all its tables, however empty, and replacing with nothing deletes.
    if not (whole.has_settings or options.replace or report.refused or any(items.values())):
        place = layouts[0].table.place() if len(layouts) == 1 else Place("the files")
        cause = "nothing was imported: no row names a measure, a threat or a budget line"
        report.fault(place, cause)
    report.raise_faults()

    today = calendar.today(now or datetime.now(UTC))
    if options.left is not None:
        document["opening"] = {"date": str(today), "balance": from_cents(options.left)}
    if now and "opening" not in document:
        notes.on_past_budget(items["budget"], base, calendar.interval_start(today), report)
    incomplete = tuple(measure.id for measure in measures if measure.incomplete)
    totals = totals_of(items, document.get("currency"), calendar, today)
    return Imported(document, whole.has_settings, report.notes(), incomplete, totals)
