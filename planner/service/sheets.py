"""Spreadsheets into a stored portfolio, and it and its plans out again."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel, Field

from planner.errors import ConflictError, NotFoundError, UnavailableError, unknown
from planner.intake.sheets import (
    PLAN_TABLES,
    PORTFOLIO_TABLES,
    Exported,
    Note,
    Options,
    SheetFile,
    export,
    import_sheets,
)
from planner.portfolio import SECTIONS, parse_portfolio
from planner.service import editing, views
from planner.service.books import Books
from planner.service.editing import Precondition
from planner.store.tables import Document

_ATTEMPTS = 5


class Difference(BaseModel):
    action: str = Field(description="As in the record of changes, such as `measure.added`.")
    subject: str
    before: Document | None
    after: Document | None


class Merge(BaseModel):
    applied: bool = Field(description="False for a preview.")
    etag: str = Field(description="The stored portfolio's. Send a preview's back in If-Match.")
    changes: list[Difference]
    incomplete: list[str] = Field(description="The files' measures whose cost is unknown.")
    notes: list[Note]


def merge_sheets(
    books: Books,
    name: str,
    files: Sequence[SheetFile],
    options: Options,
    actor: str,
    precondition: Precondition = editing.ALWAYS,
    *,
    preview: bool = False,
) -> Merge:
    """All or nothing. The files are read with no lock held, and again if an edit came between."""
    for _ in range(_ATTEMPTS):
        before = views.portfolio(books, name)
        precondition.check(before)
        imported = import_sheets(files, options, parse_portfolio(before))
        given = imported.document.items()
        merged = {
            key: value for key, value in given if value or key in before or key not in SECTIONS
        }
        portfolio = parse_portfolio(merged | {"name": name})
        after = portfolio.to_document()
        if not preview:
            try:
                unchanged = Precondition(match=frozenset({editing.etag(before)}))
                editing.put_portfolio(books, portfolio, actor, unchanged)
            except ConflictError:
                continue
        return Merge(
            applied=not preview,
            etag=editing.etag(before if preview else after),
            changes=[_difference(*found) for found in editing.differences(before, after)],
            incomplete=list(imported.incomplete),
            notes=list(imported.notes),
        )
    raise UnavailableError("the portfolio kept changing while the files were read; try again")


def export_file(books: Books, name: str, file: str, version: int | None = None) -> Exported:
    """`file` is a table and a format, such as `portfolio.xlsx` or `plan.ics`."""
    table, _, format = file.lower().partition(".")
    if table in PORTFOLIO_TABLES:
        return export(views.portfolio(books, name), table, format)
    if table not in PLAN_TABLES:
        tables = (*PORTFOLIO_TABLES, *PLAN_TABLES)
        raise NotFoundError(f"{unknown('table', table, ())}; there are {', '.join(tables)}")
    plan = views.latest_plan(books, name) if version is None else views.plan(books, name, version)
    return export(plan, table, format)


def _difference(action: str, subject: str, before: Any, after: Any) -> Difference:
    return Difference(action=action, subject=subject, before=before, after=after)
