"""The tables of settings and of resources: everything in a portfolio but its items."""

from dataclasses import replace
from typing import Any

from planner.parsing.currencies import same_currency
from planner.parsing.fields import describe
from planner.portfolio import SETTING_KEYS, Calendar
from planner.spreadsheets.columns import Subject, setting_path
from planner.spreadsheets.files.grid import Cell, Row
from planner.spreadsheets.importer.cells.currency import ImportCurrency
from planner.spreadsheets.importer.cells.values import Reading, Values
from planner.spreadsheets.importer.columns.layout import Column, Layout
from planner.spreadsheets.importer.items.drafts import Draft, Path
from planner.spreadsheets.importer.items.merging import Document, merged_settings
from planner.spreadsheets.list_cells import read_pairs
from planner.spreadsheets.report import Place, Report


def read_settings(layouts: list[Layout], stored: Document, reading: Reading) -> Draft:
    """Leaves their calendar and currency in `reading`, for the other tables."""
    settings, report = Draft("the portfolio", Place()), reading.report
    _agree_on_currency(reading.currency, reading.options.currency, Place("--currency"), report)
    # The calendar comes first: it says what a quarter is, and what a capacity is for.
    for layout in sorted(layouts, key=lambda found: found.kind != "settings"):
        _read_table(Values(layout, reading), settings)
        calendar = merged_settings(stored, settings, Report()).get("calendar", {})
        reading.calendar = Calendar.model_validate(calendar)
    if stated := settings.values.get(("currency",)):
        _agree_on_currency(reading.currency, *stated, report)
    return settings


def _agree_on_currency(
    currency: ImportCurrency, stated: str | None, place: Place, report: Report
) -> None:
    if stated and currency.code and not same_currency(currency.code, stated):
        cause = f"is {stated}, but the portfolio is in {currency.code}; nothing is converted"
        report.fault(place, cause)
    currency.code = currency.code or stated


def _read_table(values: Values, settings: Draft) -> None:
    layout, table, report = values.layout, values.layout.table, values.report
    subject: Subject = "setting" if layout.kind == "settings" else "resource"
    keys, figures = layout.find(subject, subject), layout.find(subject, "value", "capacity")
    if not (keys and figures):
        wanted = "'setting' and 'value'" if subject == "setting" else "'resource' and 'capacity'"
        report.fault(table.place(table.header), f"the header needs the columns {wanted}")
        return
    for row in table.rows:
        key, cell = row.cells.get(keys.index), row.cells.get(figures.index)
        place = table.place(row, keys.index)
        try:
            if key is None:
                raise ValueError(f"is empty, but must name the {subject}")
            path = setting_path(key.text) if subject == "setting" else ("resources", key.text)
            place = table.place(row, figures.index)
            if cell is not None:
                settings.give(path, _value(values, path, cell, row, figures), place, report)
            elif subject == "resource":
                raise ValueError(f"is empty, but {describe(key.text)} needs a capacity")
        except ValueError as error:
            report.refuse(place, error)


def _value(values: Values, path: Path, cell: Cell, row: Row, column: Column) -> Any:
    if cell.fault:
        raise ValueError(cell.fault)
    key = SETTING_KEYS.get(".".join(path))
    if cell.text == "{}" and not (key and key.kind == "text"):
        return {}
    if key and key.kind == "money":
        return values.money(cell, row, replace(column, key=key.name))
    if path == ("tolerance",):
        return _loss_limits(values, cell, row, replace(column, key=path[0]))
    if key and key.kind == "date":
        return values.day(cell.text, replace(column, key=key.name))
    return values.number(cell, row, column) if path[0] == "resources" else cell.text


def _loss_limits(values: Values, cell: Cell, row: Row, column: Column) -> list[dict[str, Any]]:
    return [
        {"loss": values.money(Cell(loss), row, column), "chance": chance}
        for loss, chance in read_pairs(cell.text, "1000000: 5%; 250000: 20%").items()
    ]
