"""A unit among a row's words, which its amount lacks, gets a warning."""

from planner.spreadsheets.files.grid import Row
from planner.spreadsheets.importer.figures import figure_of
from planner.spreadsheets.importer.layout import Column, Layout
from planner.spreadsheets.importer.statements import Statement, statements
from planner.spreadsheets.report import Report

_MOST_ROWS = 2_000


def check_prose(layout: Layout, index: int, report: Report) -> None:
    """`Price is per user` in a row's notes, or `(monthly)` after its name."""
    amounts = [] if layout.giving("unit") else layout.prices or layout.giving("loss", "amount")
    for row in layout.table.rows[:_MOST_ROWS] if amounts else ():
        cell = row.cells.get(index)
        for said in statements(cell.text) if cell and " " in cell.text else ():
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
