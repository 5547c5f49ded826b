"""A row's cells into one draft."""

from decimal import Decimal

from planner.spreadsheets.files.grid import Row
from planner.spreadsheets.importer.cells import UnknownValueError, cell_values
from planner.spreadsheets.importer.drafts import Draft, Given, Path
from planner.spreadsheets.importer.layout import Column
from planner.spreadsheets.importer.starter_scale import STARTER
from planner.spreadsheets.importer.values import Values
from planner.spreadsheets.report import OpenQuestionError

_FEEDS = {"tef": "frequency", "vulnerability": "frequency"}
_FEEDS |= {"yearly_loss": "loss", "exposure_factor": "loss"}
_COSTS = ("build_cost", "run_cost", "costs", "quantity")


def fill(draft: Draft, values: Values, row: Row, columns: list[Column]) -> None:
    """Amounts for one key are added up, as when a licence and its support have a column each."""
    layout, report = values.layout, values.report
    found: dict[Path, Given] = {}
    for column in columns:
        place, cell = layout.table.place(row, column.index), row.cells[column.index]
        if column.index in layout.unsettled:
            draft.unread |= {column.figure, column.figure.replace("tef", "frequency")}
            continue
        try:
            for path, value in cell_values(values, row, column):
                if path in found and column.declared.kind == "money" and isinstance(value, Decimal):
                    value = found[path].value + value
                    values.note("changed", None, column, f"was added to the rest of {path[0]}")
                elif path in found:
                    draft.give(path, *found[path], report)
                found[path] = Given(value, place)
                if cell.scale == STARTER:
                    draft.starter.add(
                        ".".join(path) if path[0] == "effort" else _FEEDS.get(path[0], path[0])
                    )
            if cell.scale:
                rating = f"{layout.table.header_of(column.index)} {cell.written}"
                draft.ratings.setdefault(cell.scale, {})[rating] = None
        except UnknownValueError as error:
            if column not in layout.rated:
                report.note("unknown", place, str(error))
            if column.figure in _COSTS:
                draft.unknown_cost = place
        except ValueError as error:
            if isinstance(error, OpenQuestionError) and error.column is not None:
                place = layout.table.place(row, error.column)
            report.refuse(place, error)
            draft.unread |= {column.figure, column.figure.replace("tef", "frequency")}
    for path, given in found.items():
        draft.give(path, *given, report)
