"""Spreadsheets into a portfolio, and portfolios and plans out again (docs/spreadsheets.md).

A file becomes sheets of cells (`delimited`, `workbook`), a sheet becomes tables (`tables`), headers
become keys (`headings`, `layout`), rows become drafts of items (`rows`, `values`), and the drafts
are merged and checked (`links`, `merging`). Nothing stops at a fault: all go into one `report`.
"""

from planner.intake.sheets.exporting import (
    FORMATS,
    PLAN_TABLES,
    PORTFOLIO_TABLES,
    Exported,
    attachment,
    export,
)
from planner.intake.sheets.importing import Imported, SheetFile, import_sheets
from planner.intake.sheets.options import KINDS, Options, parse_options
from planner.intake.sheets.report import Note, RefusedSheetsError

__all__ = [
    "FORMATS",
    "KINDS",
    "PLAN_TABLES",
    "PORTFOLIO_TABLES",
    "Exported",
    "Imported",
    "Note",
    "Options",
    "RefusedSheetsError",
    "SheetFile",
    "attachment",
    "export",
    "import_sheets",
    "parse_options",
]
