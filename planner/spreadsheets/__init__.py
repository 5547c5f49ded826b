"""Spreadsheets into portfolios, and portfolios and plans out (docs/reference/spreadsheets.md)."""

from planner.spreadsheets.exporter.files import (
    FORMATS,
    PLAN_TABLES,
    PORTFOLIO_TABLES,
    Exported,
    attachment,
    export,
    export_plan,
)
from planner.spreadsheets.importer.options import KINDS, Options, parse_options
from planner.spreadsheets.importer.pipeline import Imported, SheetFile, import_sheets
from planner.spreadsheets.report import Note, RefusedSheetsError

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
    "export_plan",
    "import_sheets",
    "parse_options",
]
