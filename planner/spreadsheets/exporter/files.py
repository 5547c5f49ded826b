"""Portfolios and plans as files. Importing a portfolio's gives it back whole."""

import csv
import io
from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import quote

from planner.errors import Fault, InputError
from planner.reports.plans import Solve
from planner.spreadsheets.exporter.plan_tables import plan_tables
from planner.spreadsheets.exporter.tables import (
    Document,
    Tabulated,
    portfolio_tables,
    section_table,
)
from planner.spreadsheets.importer.options import KINDS
from planner.spreadsheets.text_escape import guarded

PORTFOLIO_TABLES = ("portfolio", *KINDS)
PLAN_TABLES = ("plan", "runs", "money", "losses", "load", "years", "months", "summary")
FORMATS = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "ics": "text/calendar; charset=utf-8",
}


class Exported(NamedTuple):
    content: bytes
    media_type: str


def attachment(filename: str) -> str:
    """The Content-Disposition of a download, whatever its name holds."""
    encoded = quote(filename, safe="")
    return f"attachment; filename=\"{encoded}\"; filename*=UTF-8''{encoded}"


def export(portfolio: Document, table: str, format: str) -> Exported:
    """One of PORTFOLIO_TABLES."""
    _check_format(table, format)
    if table == "measures":  # On their own, they take their shares along.
        return _file({table: section_table("measures", portfolio.get("measures", ()))}, format)
    tables = portfolio_tables(portfolio)
    return _file({table: tables[table]} if table in tables else tables, format)


def export_plan(solve: Solve, table: str, format: str) -> Exported:
    """One of PLAN_TABLES."""
    _check_format(table, format)
    if format == "ics":
        from planner.spreadsheets.exporter.calendar_feed import calendar_feed

        return Exported(calendar_feed(solve), FORMATS[format])
    tables, table = plan_tables(solve), "runs" if (table, format) == ("plan", "csv") else table
    return _file({table: tables[table]} if table in tables else tables, format)


def _check_format(table: str, format: str) -> None:
    allowed = [known for known in FORMATS if known != "ics" or table == "plan"]
    if format not in allowed:
        formats = f"{', '.join(allowed[:-1])} or {allowed[-1]}"
        raise InputError(Fault("", f"the {table} can be written as {formats}, not as {format!r}"))


def _file(tables: dict[str, Tabulated], format: str) -> Exported:
    if format == "csv":
        return Exported(_csv(tables.values()), FORMATS[format])
    from planner.spreadsheets.files.workbook_writing import saved, workbook_of

    return Exported(saved(workbook_of(tables)), FORMATS[format])


def _csv(tables: Iterable[Tabulated]) -> bytes:
    """Tables follow each other after an empty row. Excel needs the mark to see UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    for number, (header, rows) in enumerate(tables):
        writer.writerows([[], header] if number else [header])
        for row in rows:
            writer.writerow(guarded(value) if isinstance(value, str) else value for value in row)
    return text.getvalue().encode("utf-8-sig")
