"""Rows that may not be meant to count: totals, and what is hidden, struck out or closed."""

import re
from dataclasses import replace
from decimal import Decimal

from planner.parsing.fields import describe
from planner.spreadsheets.columns import IDENTITY
from planner.spreadsheets.files.grid import Row
from planner.spreadsheets.importer.columns.layout import Layout
from planner.spreadsheets.importer.options import KEEP, SKIP, Options
from planner.spreadsheets.importer.tables.find_tables import is_remark
from planner.spreadsheets.importer.text.figures import figure_of, yes_or_no
from planner.spreadsheets.importer.text.statuses import is_over, is_unfunded
from planner.spreadsheets.importer.text.words import Words
from planner.spreadsheets.report import Choice, Report
from planner.spreadsheets.text_escape import TOTAL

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

Sums = dict[int, Decimal]
_TOTAL_WORDS = Words(
    "totals? subtotals? sum overall *summe gesamt* insgesamt somme totale totaal subtotaal totalt "
    "summa suma razem celkem разом всього усього итого всего *合計* *合计* *小計* *小计*"
)
_LONGEST_LABEL = 60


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


def drop_totals(layout: Layout, report: Report) -> None:
    """A total says so, or is the sum of the rows beside it and lacks what they have."""
    table = layout.table
    money = [column.index for column in layout.columns if column.declared.kind == "money"]
    amounts = [_amounts(row, money) for row in table.rows]
    filled = {i: sum(i in row.cells for row in table.rows) for i in table.indices if i not in money}
    usual = {index for index, count in filled.items() if 3 * count >= 2 * len(table.rows)}
    odd = [
        _total_label(layout, row) is not None or not usual <= row.cells.keys() for row in table.rows
    ]
    subtotals = _subtotals(amounts) | {len(odd) - 1 - n for n in _subtotals(amounts[::-1])}
    kept: list[Row] = []
    whole, part, in_part = Sums(), Sums(), 0
    for number, (row, own) in enumerate(zip(table.rows, amounts, strict=True)):
        sums = [part, whole] if kept else []
        below = []
        if own and (odd[number] or number == 0):
            end = next((n for n in range(number + 1, len(odd)) if odd[n]), len(odd))
            below = amounts[number + 1 : end]
            rest = (
                [a for a, o in zip(amounts[1:], odd[1:], strict=True) if not o]
                if not number
                else []
            )
            sums += [_added(some) for some in (below, rest) if some]
        fits = [found for found in sums if _same(own, found)]
        several = any(
            len(kept) > 1 if f is whole else in_part > 1 if f is part else len(below) > 1
            for f in fits
        )
        last = number == len(amounts) - 1 and len(kept) > 1 and whole in fits
        first = number == 0 and len(below) > 2 and bool(fits)
        if own and _is_total(
            layout,
            row,
            report,
            adds_up=bool(fits),
            suspect=several and odd[number],
            whole=last or first,
            subtotal=number in subtotals,
        ):
            part, in_part = Sums(), 0
            continue
        kept.append(row)
        if not own and odd[number]:  # A heading begins a group.
            part, in_part = Sums(), 0
        whole, part, in_part = _added([whole, own]), _added([part, own]), in_part + bool(own)
    table.rows = kept


def warn_of_added_rows(layout: Layout, report: Report) -> None:
    """Every row of an export counts, but someone may have put a total or a remark among them."""
    table, trial = layout.table, replace(layout, table=replace(layout.table))
    drop_totals(trial, Report())
    items = {row.number for row in trial.table.rows if not is_remark(row, table, apart=False)}
    for row in (row for row in table.rows if row.number not in items):
        message = "looks like a total or a remark, but was counted in full"
        report.warn(table.place(row), f"{message}; if it is one, put an empty row above it")


def _subtotals(amounts: list[Sums]) -> set[int]:
    """Where the rows fall wholly into groups, each below its sum. One such may be chance."""
    heads, sizes, rest = [0], [0], Sums()
    for number, own in enumerate(amounts[1:], 1):
        if _same(amounts[heads[-1]], rest):
            heads.append(number)
            sizes.append(0)
            rest = Sums()
        else:
            sizes[-1], rest = sizes[-1] + 1, _added([rest, own])
    grouped = sum(size > 1 for size in sizes) > 1 and _same(amounts[heads[-1]], rest)
    return set(heads) if grouped else set()


def _is_total(
    layout: Layout,
    row: Row,
    report: Report,
    *,
    adds_up: bool,
    suspect: bool,
    whole: bool,
    subtotal: bool,
) -> bool:
    table, index = layout.table, _total_label(layout, row)
    if index is None and not (suspect or whole or subtotal):
        return False
    texts = [i for i, cell in row.cells.items() if not figure_of(cell)]
    if any(cell.literal for cell in row.cells.values()):
        return False
    id = layout.find("measure", "id") or layout.find("threat", "id") or layout.find("budget", "id")
    has_id = id is not None and id.index in row.cells
    if (index is not None and adds_up) or (suspect and not texts and not has_id):
        report.note("ignored", table.place(row), "is a total; not read")
        return True
    if index is not None and TOTAL.fullmatch(row.cells[index].text):
        report.warn(
            table.place(row),
            "was taken for a total and not read, though it is not the sum of the rows above",
        )
        return True
    names = [c.index for c in layout.columns if c.key in IDENTITY and c.index in row.cells]
    at = index if index is not None else next(iter(names or texts), None)
    if at is None or (has_id and not subtotal):
        return False
    word, place = row.cells[at].text, table.place(row, at)
    skip = layout.word_choice(at, word, SKIP, "if it is a total")
    keep = layout.word_choice(at, word, KEEP, "if it is not")
    if suspect and not has_id:
        report.ask(place, f"{describe(word)} is the sum of the rows beside it", skip, keep)
        return True
    report.warn(place, f"{describe(word)} may be a total, but was counted in full", skip, keep)
    return False


def _total_label(layout: Layout, row: Row) -> int | None:
    """The cell that names the row, or else its first, if it speaks of a total."""
    names = [column.index for column in layout.columns if column.key in (*IDENTITY, "date")]
    labels = ((i, row.cells[i].text) for i in (*names, min(row.cells)) if i in row.cells)
    short = ((index, text) for index, text in labels if len(text) <= _LONGEST_LABEL)
    return next((index for index, text in short if _TOTAL_WORDS.within(text)), None)


def _amounts(row: Row, columns: list[int]) -> Sums:
    figures = ((i, figure_of(row.cells[i])) for i in columns if i in row.cells)
    sizes = ((i, max(figure.written.readings.values(), key=abs)) for i, figure in figures if figure)
    return {index: size for index, size in sizes if size and abs(size) < 10**16}


def _added(some: list[Sums]) -> Sums:
    return {
        i: sum((own.get(i, Decimal()) for own in some), Decimal())
        for i in {i for own in some for i in own}
    }


def _same(own: Sums, sums: Sums) -> bool:
    """But for rounding, in each column that the row has."""
    return bool(own) and all(
        i in sums and abs(n - sums[i]) <= abs(n) / 2000 for i, n in own.items()
    )
