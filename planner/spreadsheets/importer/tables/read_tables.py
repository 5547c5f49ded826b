"""Files → their tables, each with what it holds. One that cannot be told is asked about."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from planner.errors import Fault, InputError
from planner.parsing.fields import describe
from planner.parsing.limits import mebibytes
from planner.parsing.numbers import written_number
from planner.spreadsheets.files.delimited import read_delimited
from planner.spreadsheets.files.grid import Sheet
from planner.spreadsheets.files.limits import MAX_FILE_BYTES, MAX_FILES, Allowance, LimitError
from planner.spreadsheets.importer.options import IGNORE, Kind, Options, SheetFile
from planner.spreadsheets.importer.tables.answers import Answers
from planner.spreadsheets.importer.tables.find_tables import find_tables, remarks_of
from planner.spreadsheets.importer.tables.key_guesses import guess, guess_kind
from planner.spreadsheets.importer.tables.kinds import (
    is_of_parameters,
    kind_of,
    lists_items,
    may_be_work,
)
from planner.spreadsheets.importer.tables.scales import Scales, read_scale
from planner.spreadsheets.importer.tables.table import Table, name_tables
from planner.spreadsheets.importer.text.figures import mostly_figures
from planner.spreadsheets.importer.text.headings import heading
from planner.spreadsheets.report import Choice, Place, Report, listed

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


_Sheets = list[tuple[Sheet, list[Table]]]


@dataclass
class Tables:
    kinds: dict[Table, str | None] = field(default_factory=dict)
    """Every table that was found. One that is of no known kind has None."""
    scales: Scales = field(default_factory=Scales)


def read_tables(files: Sequence[SheetFile], answers: Answers, report: Report) -> Tables:
    by_file = list(_tables(files, answers, report))
    tables = [table for _, sheets in by_file for _, found in sheets for table in found]
    name_tables(tables)
    result = Tables()
    for table in tables:
        result.kinds[table] = _kind(table, answers, report)
        if result.kinds[table] == "scale":
            read_scale(table, result.scales, answers.options, report)
    for name, sheets in by_file:
        known = [(sheet, [t for t in found if result.kinds[t]]) for sheet, found in sheets]
        _share_remarks(known)
        _tell_of_unread(name, sheets, result.kinds, report)
    return result


def _kind(table: Table, answers: Answers, report: Report) -> str | None:
    headings = [answers.heading(table, index) for index in table.indices]
    if stated := answers.kind(table) or table.exported:
        return stated
    kind = kind_of(table, headings)
    as_costs = Choice("table", table.name, "measures", "if they are costs")
    if kind == "budget" and may_be_work(table, headings):
        cause = "may list money that arrives, or work that costs money"
        as_funding = Choice("table", table.name, kind, "if it is funding")
        report.ask(table.place(table.header), cause, as_costs, as_funding)
    elif kind == "budget" and lists_items(table, headings):
        report.warn(table.place(), "is read as money that arrives", as_costs)
    return kind


def _share_remarks(sheets: _Sheets) -> None:
    """A remark may hold for the other tables of its sheet, and a sheet of notes for all."""
    general = [r for sheet, tables in sheets if not tables for r in remarks_of(sheet, [])]
    for sheet, tables in sheets:
        around = remarks_of(sheet, tables) if tables else []
        for table in tables:
            own = {remark.place for remark in table.remarks}
            table.remarks += [remark for remark in (*around, *general) if remark.place not in own]


def _tell_of_unread(
    name: str, sheets: _Sheets, kinds: dict[Table, str | None], report: Report
) -> None:
    tables = [table for _, found in sheets for table in found]
    unread = [table for table in tables if kinds[table] is None]
    if len(unread) == len(tables):
        cause = _why_no_table([sheet for sheet, _ in sheets])
        if cause != _NO_TABLE or not tables:
            report.fault(Place(name), cause)
            return
    for sheet, found in sheets:
        if len(sheets) > 1 and sheet.rows and not found:
            report.note("ignored", Place(sheet.source), "holds no table of a portfolio")
    for table in unread:
        kind, place = guess_kind(table), table.place(table.header)
        # A workbook may have sheets of all sorts. Within one sheet, the tables belong together.
        beside = kind and any(t.sheet is table.sheet and kinds[t] for t in tables)
        figures = any(mostly_figures(table.cells(index)) for index in table.indices)
        table.needed = len(unread) == len(tables) or bool(
            beside and figures and not is_of_parameters(table)
        )
        leave = Choice("table", table.name, IGNORE, "to leave it out")
        if table.needed and is_of_parameters(table):
            report.fault(place, "nothing was imported: none of its keys is a portfolio's setting")
        elif table.needed:
            report.ask(place, _unknown_headers(table), _guessed_mapping(table, kind))
        elif kind and figures and not is_of_parameters(table):
            report.warn(
                place,
                f"was not read: {_unknown_headers(table)}",
                _guessed_mapping(table, kind),
                leave,
            )
        else:
            report.note("ignored", place, "heads no table of a portfolio")


def _unknown_headers(table: Table) -> str:
    headers = listed((describe(cell.text) for cell in table.header.cells.values()), 8)
    return f"no header was recognised as those of a portfolio's tables, among {headers}"


def _guessed_mapping(table: Table, kind: Kind | None) -> Choice:
    guesses = [(i, key) for i in list(table.header.cells)[:12] if (key := guess(table, i, kind))]
    answer = None
    for index, key in guesses or [_first_unknown(table)]:
        answer = Choice("map", table.handle(index), key, also=answer)
    assert answer is not None
    return replace(answer, meaning="or whichever keys the columns give")


def _first_unknown(table: Table) -> tuple[int, str]:
    cells = table.header.cells
    index = next((i for i, cell in cells.items() if not heading(cell.text).meanings), min(cells))
    return index, "KEY" if mostly_figures(table.cells(index)) else "name"


def _tables(
    files: Sequence[SheetFile], answers: Answers, report: Report
) -> Iterator[tuple[str, _Sheets]]:
    if not 1 <= len(files) <= MAX_FILES:
        report.fault(Place(), f"an import takes 1 to {MAX_FILES} files, not {len(files)}")
        report.raise_faults()
    allowance = Allowance()
    for file in files:
        report.begin(file.name)
        try:
            sheets = _sheets(file, answers.options, allowance, report)
        except InputError as error:
            for fault in error.faults:
                report.fault(Place(": ".join(filter(None, (file.name, fault.place)))), fault.cause)
            if isinstance(error, LimitError):
                report.raise_faults()
            continue
        read = (sheet for sheet in sheets if sheet.name != GUIDE)
        yield file.name, [(sheet, find_tables(sheet, answers, report)) for sheet in read]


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
