"""What a cost is for: one or all, once or each month. Where two readings remain, it asks."""

from dataclasses import replace
from decimal import Decimal

from planner.parsing.fields import describe
from planner.spreadsheets.importer.columns.layout import NO_QUANTITY, Column, Layout
from planner.spreadsheets.importer.options import IGNORE
from planner.spreadsheets.importer.text.figures import mostly_figures, readings
from planner.spreadsheets.importer.text.headings import LOOSE, OWN
from planner.spreadsheets.importer.text.words import tokens
from planner.spreadsheets.report import Report


def check_costs(layout: Layout, report: Report) -> None:
    _quantity(layout, report)
    _billing(layout, report)
    _total_cost(layout, report)


def _quantity(layout: Layout, report: Report) -> None:
    """It multiplies the prices that are for each, or a plain `Cost` if there are none."""
    quantity = layout.find("measure", "quantity")
    prices = [c for c in layout.prices if "total" not in layout.words(c) or c.unit.each]
    for_each = [column for column in prices if column.unit.each]
    if not quantity:
        for column in (c for c in for_each if not c.unit.quantity):
            layout.ask(report, column.index, NO_QUANTITY, layout.quantity_choice(column))
        return
    if for_each:
        for column in [c for c in layout.prices if not (c.unit.each or c.mapped)]:
            if any(_is_product(layout, column, price, quantity) for price in for_each):
                layout.ignore(column, "it is the price of one times the quantity")
            elif any(price.key == column.key for price in for_each):
                cause = "is not the price of one times the quantity"
                added = (f"+{column.key}", "if it is paid besides")
                layout.ask(report, column.index, cause, added, (IGNORE, "to go by the price"))
        return
    counts = {cell.text for cell in layout.table.cells(quantity.index)}
    ticks = not mostly_figures(layout.table.cells(quantity.index))
    sure = quantity.rank <= OWN or layout.words(quantity) == ["qty"]
    if quantity.mapped or ticks or (sure and len(prices) == 1 and prices[0].plain):
        for column in prices:
            layout.change(column, replace(column, unit=replace(column.unit, each=True)))
        _check_total(layout, quantity, prices)
    elif prices and counts - {"1"}:
        layout.ask(
            report,
            quantity.index,
            "may or may not multiply the costs",
            ("quantity", "if they are prices for one"),
            (IGNORE, "if they are whole costs"),
        )


def _check_total(layout: Layout, quantity: Column, prices: list[Column]) -> None:
    """A `Total` that equals the cost shows that the cost is not for each."""
    totals = (i for i in layout.table.header.cells if "total" in tokens(layout.table.header_of(i)))
    for index in totals if len(prices) == 1 and not quantity.mapped else ():
        rows = [row for row in layout.table.rows if row.cells.get(quantity.index, ("1",))[0] != "1"]
        if rows and all(row.cells.get(index) == row.cells.get(prices[0].index) for row in rows):
            layout.ignore(quantity, "the total shows that the costs are whole")
            layout.change(layout.prices[0], prices[0])
            return


def _is_product(layout: Layout, column: Column, price: Column, quantity: Column) -> bool:
    def fits(cells: list[set[Decimal]]) -> bool:
        return any(a * b in cells[0] for a in cells[1] for b in cells[2] or {Decimal(1)})

    rows = [r for r in layout.table.rows if column.index in r.cells and price.index in r.cells]
    indices = (column.index, price.index, quantity.index)
    same = column.key == price.key or column.plain
    return (
        same and bool(rows) and all(fits([readings(r.cells.get(i)) for i in indices]) for r in rows)
    )


def _billing(layout: Layout, report: Report) -> None:
    """How often `Annual cost` is billed changes nothing. For a plain `Cost` it does."""
    for column in layout.giving("unit"):
        if column.mapped or layout.kind == "budget" or any(c.plain for c in layout.prices):
            continue
        if any(not cost.unit.per for cost in layout.giving("run_cost")):
            layout.ask(
                report,
                column.index,
                "may be the period of the running cost, or only how it is billed",
                ("unit", "if the cost is for that period"),
                (IGNORE, "if it is for a year"),
            )
        else:
            layout.ignore(column, "the headers say what each figure is for")


def _total_cost(layout: Layout, report: Report) -> None:
    cost = layout.find("measure", "build_cost")
    if cost and cost.rank >= LOOSE and "total" in layout.words(cost):
        for running in layout.giving("run_cost")[:1]:
            header = describe(layout.table.header_of(running.index))
            said = ("build_cost", "if it is paid once, besides that")
            layout.ask(report, cost.index, f"may include {header}", said, (IGNORE, "if it does"))
