"""Spreadsheets into portfolios, and portfolios and plans out (docs/guides/spreadsheets.md)."""

from planner.spreadsheets.exporter.files import (
    FORMATS,
    PLAN_TABLES,
    PORTFOLIO_TABLES,
    Exported,
    attachment,
    export,
    export_plan,
)
from planner.spreadsheets.importer.items.totals import Totals
from planner.spreadsheets.importer.options import (
    KINDS,
    Options,
    SheetFile,
    mapping_text,
    parse_options,
    with_mappings,
)
from planner.spreadsheets.importer.pipeline import Imported, import_sheets, review_sheets
from planner.spreadsheets.importer.review import Review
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
    "Review",
    "SheetFile",
    "Totals",
    "attachment",
    "export",
    "export_plan",
    "import_sheets",
    "mapping_text",
    "parse_options",
    "review_sheets",
    "with_mappings",
]
