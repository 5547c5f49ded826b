"""The tables of settings and of resources: everything in a portfolio but its items."""

from dataclasses import replace
from typing import Any

from planner.parsing.fields import describe
from planner.portfolio import SETTING_KEYS
from planner.spreadsheets.columns import Subject, setting_path
from planner.spreadsheets.files.grid import Cell, Row
from planner.spreadsheets.importer.cells.values import Values
from planner.spreadsheets.importer.columns.layout import Column
from planner.spreadsheets.importer.items.drafts import Draft, Path
from planner.spreadsheets.list_cells import read_pairs
from planner.spreadsheets.report import Report


def read_settings(values: Values, settings: Draft, report: Report) -> None:
    layout, table = values.layout, values.layout.table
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
