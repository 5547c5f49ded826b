"""Units in free text: titles, footnotes and comments, and the names and notes of the rows.

One in a remark is applied to its columns, or asked about. One in a row gets a warning.
"""

from dataclasses import replace

from planner.parsing.fields import describe
from planner.spreadsheets.columns import IDENTITY
from planner.spreadsheets.files.grid import Row
from planner.spreadsheets.importer.columns.layout import Column, Layout
from planner.spreadsheets.importer.options import IGNORE
from planner.spreadsheets.importer.tables.answers import Answers, remark_handle
from planner.spreadsheets.importer.tables.table import Remark
from planner.spreadsheets.importer.text.figures import figure_of
from planner.spreadsheets.importer.text.headings import units_of
from planner.spreadsheets.importer.text.sentences import Statement, statements
from planner.spreadsheets.importer.text.units import Unit, unit_of
from planner.spreadsheets.importer.text.words import FOOTNOTE_MARK
from planner.spreadsheets.report import Choice, Report, listed

_SUBJECTS = {"cost": "measure", "loss": "threat", "budget": "budget"}
_MOST_ROWS = 2_000


def apply_remarks(layout: Layout, answers: Answers, report: Report) -> None:
    said = [(remark, statements(remark.text)) for remark in layout.table.remarks]
    stated: dict[int, Unit] = {}
    # What is plain comes first, since it leaves less for the rest to put in doubt.
    for remark, found in sorted(said, key=lambda pair: not pair[0].own):
        answer = answers.of_remark(remark.text)
        if answer == IGNORE:
            continue
        if answer and (unit := unit_of(answer)):
            about = found[0].about if len({each.about for each in found}) == 1 else None
            columns = _concerned(layout, remark, Statement(unit, about, sure=True))
            _apply(layout, remark, columns, unit, report)
            continue
        if not found and remark.own:
            _warn_of_footnote(layout, remark, report)
        for statement in found:
            unit, columns = statement.unit, _concerned(layout, remark, statement)
            if not remark.own:
                columns = [c for c in columns if c.index not in stated and not c.unit.currency]
            open_ = [
                column
                for column in columns
                if _would_change(layout, column, unit) or _contradicts(layout, remark, column, unit)
            ]
            clash = any(
                stated.get(column.index, unit).scale not in (0, unit.scale) for column in columns
            )
            if statement.sure and remark.own and not _rows_of(layout, remark):
                if not (unit.scale and clash):
                    _apply(layout, remark, open_, unit, report)
                    stated |= dict.fromkeys((column.index for column in open_), unit)
                    continue
                open_ = columns
            if open_ and (unit.stated != {"currency"} or remark.own):
                _ask(layout, remark, open_, unit, report)


def _warn_of_footnote(layout: Layout, remark: Remark, report: Report) -> None:
    """Its words give no unit, but its mark stands beside an amount."""
    mark, table = FOOTNOTE_MARK.match(remark.text), layout.table
    for column in layout.columns if mark else ():
        texts = [table.header_of(column.index), *(cell.text for cell in table.cells(column.index))]
        if mark and column.declared.holds_money and any(mark[0] in text for text in texts):
            message = f"{describe(remark.text)} is about {describe(texts[0])}, and was not read"
            leave = Choice("map", remark_handle(remark.text), IGNORE, "if it changes nothing")
            report.warn(remark.place, message, leave)


def _concerned(layout: Layout, remark: Remark, statement: Statement) -> list[Column]:
    money = [column for column in layout.columns if column.declared.holds_money]
    rates = [c for c in layout.of("threat") if c.figure in ("frequency", "tef")]
    if remark.place.column is not None:
        return [column for column in (*money, *rates) if column.index == remark.place.column]
    mark = FOOTNOTE_MARK.match(remark.text)
    if marked := [
        column
        for column in (*money, *rates)
        if mark and mark[0] in FOOTNOTE_MARK.findall(layout.table.header_of(column.index))
    ]:
        return marked
    if statement.about == "frequency":
        return rates
    named = [c for c in money if c.subject == _SUBJECTS.get(statement.about or "")]
    general = remark.own and (statement.unit.scale or statement.unit.currency)
    return named or (money if general or statement.about in (None, "money") else [])


def _would_change(layout: Layout, column: Column, unit: Unit) -> bool:
    """False if the column speaks for itself, or is read so anyway."""
    own, suits = column.unit, units_of(column.subject, column.declared)
    if column in layout.rated or not unit.stated & suits:
        return False
    if unit.scale or unit.currency or unit.percent:
        return bool(unit.stated & {"scale", "currency", "percent"} - own.stated)
    if unit.each:
        return not (own.each or own.quantity or layout.find("measure", "quantity"))
    yearly = (unit.per == "year" or unit.recurring) and not unit.periods
    if own.per or own.once or not (unit.per or unit.recurring) or layout.find("item", "unit"):
        return False
    if column.subject == "budget":
        return not (
            yearly or layout.find("budget", "every") or column.part or layout.table.rows[2:]
        )
    if column.figure == "loss":
        return layout.find("threat", "frequency") is not None and column.rank > 0
    return column.plain or (column.declared.yearly and not yearly)


def _contradicts(layout: Layout, remark: Remark, column: Column, unit: Unit) -> bool:
    """A footnote to an amount may name another period than its header does."""
    mark, own = FOOTNOTE_MARK.match(remark.text), column.unit
    if not (mark and unit.per and own.per) or (unit.per, unit.periods) == (own.per, own.periods):
        return False
    return any(mark[0] in cell.text for cell in layout.table.cells(column.index))


def _rows_of(layout: Layout, remark: Remark) -> list[int]:
    """The rows that it is about; none if it is about all."""
    table, at = layout.table, remark.place.row or 0
    numbers = [row.number for row in table.rows]
    if mark := FOOTNOTE_MARK.match(remark.text):
        return [
            row.number
            for row in table.rows
            if any(mark[0] in FOOTNOTE_MARK.findall(cell.text) for cell in row.cells.values())
        ]
    if remark.place.column is not None:
        return [at] if at in numbers else []
    if not (numbers and remark.own and table.header.number < at < numbers[-1]):
        return []
    later = (other.place.row or 0 for other in table.remarks if other.place.column is None)
    end = min((number for number in later if number > at), default=numbers[-1] + 1)
    rows = [number for number in numbers if at < number < end]
    return [] if rows == numbers else rows


def _apply(
    layout: Layout, remark: Remark, columns: list[Column], unit: Unit, report: Report
) -> None:
    rows = _rows_of(layout, remark)
    for column in columns:
        fitting = unit.only(units_of(column.subject, column.declared))
        for number in rows:
            layout.cell_units[number, column.index] = fitting
        if not rows:
            layout.change(
                column, replace(column, unit=replace(column.unit, plain=False).over(fitting))
            )
    if columns:
        headers = listed(describe(layout.table.header_of(column.index)) for column in columns)
        report.note("changed", remark.place, f"gives the unit of {headers}: {unit}")
        leave = Choice("map", remark_handle(remark.text), IGNORE, "if it changes nothing")
        report.offer(remark.place, f"{describe(remark.text)} was read as {unit}", leave)


def _ask(layout: Layout, remark: Remark, columns: list[Column], unit: Unit, report: Report) -> None:
    headers = listed(describe(layout.table.header_of(column.index)) for column in columns)
    if rows := _rows_of(layout, remark):
        headers += f" in row{'s' * (len(rows) > 1)} {listed(rows, 5)}"
    handle = remark_handle(remark.text)
    report.ask(
        remark.place,
        f"{describe(remark.text)} may change the meaning of {headers}",
        Choice(
            "map", handle, f"{unit}{' x 100' * unit.each}", "if that is the unit", example=unit.each
        ),
        Choice("map", handle, IGNORE, "if it changes nothing"),
    )


def check_row_texts(layout: Layout, index: int, report: Report) -> None:
    """`Price is per user` in a row's notes, or `(monthly)` after its name."""
    amounts = [] if layout.giving("unit") else layout.prices or layout.giving("loss", "amount")
    names = any(column.index == index and column.key in IDENTITY for column in layout.columns)
    for row in layout.table.rows[:_MOST_ROWS] if amounts else ():
        cell = row.cells.get(index)
        for said in statements(cell.text, priced=names) if cell and " " in cell.text else ():
            if any(_is_bare(row, c) and _would_differ(layout, c, said) for c in amounts):
                message = f"speaks of a unit ({said.unit}), but its row's amount was read without"
                report.warn(
                    layout.table.place(row, index), f"{message}; write it beside the amount"
                )


def _is_bare(row: Row, column: Column) -> bool:
    figure = figure_of(row.cells[column.index]) if column.index in row.cells else None
    return figure is not None and not (figure.unit.stated or figure.written.scaled)


def _would_differ(layout: Layout, column: Column, said: Statement) -> bool:
    unit = said.unit
    if unit.scale:
        return said.sure and not column.unit.scale
    if unit.each:
        return column.subject == "measure" and not layout.giving("quantity")
    if said.in_all:
        return column.subject == "measure" and column.unit.periods != unit.periods
    if column.unit.per or layout.giving("every") or not (unit.per or unit.recurring):
        return False
    odd_period = unit.per not in (None, "year") or unit.periods > 0
    return column.plain or (odd_period and column.figure in ("run_cost", "amount"))
