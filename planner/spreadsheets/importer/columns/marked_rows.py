"""Rows that may not be meant to count: hidden, struck out, closed, or only an example."""

import re

from planner.parsing.fields import describe
from planner.spreadsheets.columns import IDENTITY
from planner.spreadsheets.importer.columns.layout import Layout
from planner.spreadsheets.importer.options import SKIP, Options
from planner.spreadsheets.importer.text.figures import yes_or_no
from planner.spreadsheets.importer.text.statuses import is_over, is_unfunded
from planner.spreadsheets.importer.text.words import Words
from planner.spreadsheets.report import Choice, Report

_CLOSED = Words("closed retired archived")
_NO_ITEM = re.compile(
    r"(example|sample|e\.g\.|beispiel|exemple|ejemplo)\b"
    r"|(average|avg|mean|median|m(in|ax)(imum)?|durchschnitt|mittelwert|moyenne|promedio)\W*$",
    re.IGNORECASE,
)
_SURCHARGE = re.compile(
    r"(vat|(sales )?tax|gst|contingency|overheads?|discount|mwst|ust|tva|iva|пдв)[\W\d]*",
    re.IGNORECASE,
)


def check_marked_rows(layout: Layout, options: Options, report: Report) -> None:
    table, read = layout.table, {column.index for column in layout.columns}
    status = layout.find("threat", "status")
    names = [column.index for column in layout.columns if column.key in IDENTITY]
    headers = table.header.cells.items() if layout.kind == "threats" else ()
    closings = {index for index, cell in headers if _CLOSED.within(cell.text)} - {*layout.ignored}
    counted = []
    for row in table.rows:
        is_named = layout.kind in ("resources", "shares") or not row.cells.keys().isdisjoint(names)
        if not is_named and all(cell.text == "0" for cell in row.cells.values()):
            continue  # A template's formulas show 0 in the rows that nobody has filled in.
        struck = any(cell.struck for index, cell in row.cells.items() if index in read)
        marks = [("hidden", "is hidden")] * row.hidden + [("struck", "is struck out")] * struck
        if skipped := [said for mark, said in marks if mark in options.skip]:
            report.note("ignored", table.place(row), f"{skipped[0]}; not read")
            continue
        counted.append(row)
        for mark, said in marks:
            skip = Choice("skip", "", mark, "to leave such rows out")
            report.warn(table.place(row), f"{said}, but was counted in full", skip)
        for index, cell in row.cells.items():
            closed = status and index == status.index and is_over(cell.text)
            closed = closed or (index in closings and yes_or_no(cell.text) is not False)
            unfunded = layout.kind == "budget" and index not in read and is_unfunded(cell.text)
            no_item = index in names and _NO_ITEM.match(cell.text)
            surcharge = index in names and layout.prices and _SURCHARGE.fullmatch(cell.text)
            if (closed or unfunded or no_item or surcharge) and not (
                cell.literal or cell.written or cell.says_nothing
            ):
                skip = layout.word_choice(index, cell.text, SKIP, "to leave such rows out")
                message = f"says {describe(cell.text)}, but was counted in full"
                report.warn(table.place(row, index), message, skip)
    table.rows = counted
    for index in sorted(table.sheet.hidden_columns & read):
        report.warn(
            table.place(column=index), "is hidden, but was read", layout.choice(index, "ignore")
        )
