"""Totals among the rows. One says so, or is the sum of the rows beside it."""

from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from planner.parsing.fields import describe
from planner.spreadsheets.columns import IDENTITY
from planner.spreadsheets.files.grid import Row
from planner.spreadsheets.importer.columns.layout import Layout
from planner.spreadsheets.importer.options import KEEP, SKIP
from planner.spreadsheets.importer.tables.find_tables import is_remark
from planner.spreadsheets.importer.text.figures import figure_of
from planner.spreadsheets.importer.text.words import Words
from planner.spreadsheets.report import Report
from planner.spreadsheets.text_escape import TOTAL

_TOTAL_WORDS = Words(
    "totals? subtotals? sum overall *summe gesamt* insgesamt somme totale totaal subtotaal totalt "
    "summa suma razem celkem разом всього усього итого всего *合計* *合计* *小計* *小计*"
)
_LONGEST_LABEL = 60

Sums = dict[int, Decimal]


class _Evidence(NamedTuple):
    """What a row's amounts say of it."""

    adds_up: bool = False
    suspect: bool = False
    """It is the sum of several rows, and lacks what they have."""
    outermost: bool = False
    """It is the first or the last row, and the sum of the others."""
    subtotal: bool = False


def drop_totals(layout: Layout, report: Report) -> None:
    table = layout.table
    money = [column.index for column in layout.columns if column.declared.kind == "money"]
    amounts = [_amounts(row, money) for row in table.rows]
    odd, last = _odd_rows(layout, money), len(amounts) - 1
    subtotals = _subtotals(amounts) | {last - number for number in _subtotals(amounts[::-1])}
    kept: list[Row] = []
    above, group, in_group = Sums(), Sums(), 0
    for number, (row, own) in enumerate(zip(table.rows, amounts, strict=True)):
        below, in_below = _sums_below(amounts, odd, number)
        sums = [(group, in_group), (above, len(kept)), *((each, in_below) for each in below)]
        fits = [rows for found, rows in sums if _same(own, found)]
        ends = number == last and len(kept) > 1 and _same(own, above)
        evidence = _Evidence(
            adds_up=bool(fits),
            suspect=odd[number] and any(rows > 1 for rows in fits),
            outermost=ends or (number == 0 and in_below > 2 and bool(fits)),
            subtotal=number in subtotals,
        )
        if own and _is_total(layout, row, evidence, report):
            group, in_group = Sums(), 0
            continue
        kept.append(row)
        if not own and odd[number]:  # A heading begins a group.
            group, in_group = Sums(), 0
        above, group, in_group = _added([above, own]), _added([group, own]), in_group + bool(own)
    table.rows = kept


def warn_of_added_rows(layout: Layout, report: Report) -> None:
    """Every row of an export counts, but someone may have put a total or a remark among them."""
    table, trial = layout.table, replace(layout, table=replace(layout.table))
    drop_totals(trial, Report())
    items = {row.number for row in trial.table.rows if not is_remark(row, table, apart=False)}
    for row in (row for row in table.rows if row.number not in items):
        message = "looks like a total or a remark, but was counted in full"
        report.warn(table.place(row), f"{message}; if it is one, put an empty row above it")


def _is_total(layout: Layout, row: Row, evidence: _Evidence, report: Report) -> bool:
    table, label = layout.table, _total_label(layout, row)
    if label is None and not (evidence.suspect or evidence.outermost or evidence.subtotal):
        return False
    if any(cell.literal for cell in row.cells.values()):
        return False
    texts = [index for index, cell in row.cells.items() if not figure_of(cell)]
    id = layout.find("measure", "id") or layout.find("threat", "id") or layout.find("budget", "id")
    has_id = id is not None and id.index in row.cells
    suspect = evidence.suspect and not has_id
    if (label is not None and evidence.adds_up) or (suspect and not texts):
        report.note("ignored", table.place(row), "is a total; not read")
        return True
    if label is not None and TOTAL.fullmatch(row.cells[label].text):
        message = "was taken for a total and not read, though it is not the sum of the rows above"
        report.warn(table.place(row), message)
        return True
    names = [c.index for c in layout.columns if c.key in IDENTITY and c.index in row.cells]
    at = label if label is not None else next(iter(names or texts), None)
    if at is None or (has_id and not evidence.subtotal):
        return False
    word, place = row.cells[at].text, table.place(row, at)
    skip = layout.word_choice(at, word, SKIP, "if it is a total")
    keep = layout.word_choice(at, word, KEEP, "if it is not")
    if suspect:
        report.ask(place, f"{describe(word)} is the sum of the rows beside it", skip, keep)
    else:
        report.warn(place, f"{describe(word)} may be a total, but was counted in full", skip, keep)
    return suspect


def _odd_rows(layout: Layout, money: list[int]) -> list[bool]:
    """For each, whether it speaks of a total or lacks a cell that most rows have."""
    table = layout.table
    filled = {i: sum(i in row.cells for row in table.rows) for i in table.indices if i not in money}
    usual = {index for index, count in filled.items() if 3 * count >= 2 * len(table.rows)}
    return [
        _total_label(layout, row) is not None or not usual <= row.cells.keys() for row in table.rows
    ]


def _sums_below(amounts: list[Sums], odd: list[bool], number: int) -> tuple[list[Sums], int]:
    """Of the rows down to the next odd one, with their count. For the first row, of all too."""
    if not amounts[number] or (number and not odd[number]):
        return [], 0
    end = next((n for n in range(number + 1, len(odd)) if odd[n]), len(odd))
    sums = [_added(amounts[number + 1 : end])]
    if number == 0:
        sums.append(_added([amounts[n] for n in range(1, len(odd)) if not odd[n]]))
    return sums, end - number - 1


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
