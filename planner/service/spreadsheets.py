"""Spreadsheets into a stored portfolio, and it and its plans out again."""

from collections.abc import Sequence
from dataclasses import replace

from pydantic import BaseModel, Field

from planner.config.roles import Role
from planner.errors import ConflictError, ForbiddenError, NotFoundError, UnavailableError, unknown
from planner.parsing.limits import BODY
from planner.portfolio import SECTIONS, Portfolio, parse_portfolio
from planner.portfolio.document import check_growth
from planner.service import plans, portfolios
from planner.service.changes import Difference, differences
from planner.service.preconditions import ALWAYS, Precondition, etag
from planner.service.rights import check_change
from planner.service.transactions import Transactions
from planner.spreadsheets import (
    PLAN_TABLES,
    PORTFOLIO_TABLES,
    Exported,
    Note,
    Options,
    Review,
    SheetFile,
    Totals,
    export,
    export_plan,
    import_sheets,
    review_sheets,
)
from planner.store.portfolios import load_state

_ATTEMPTS = 5


class Merge(BaseModel):
    applied: bool = Field(description="False for a preview.")
    etag: str = Field(description="The stored portfolio's. Send a preview's back in If-Match.")
    changes: list[Difference]
    incomplete: list[str] = Field(description="The files' measures whose cost is unknown.")
    notes: list[Note] = Field(
        description="The kinds `warning`, `unknown`, `incomplete` and `unplanned` need attention."
    )
    totals: Totals


def merge_sheets(
    transactions: Transactions,
    name: str,
    files: Sequence[SheetFile],
    options: Options,
    actor: str,
    precondition: Precondition = ALWAYS,
    *,
    preview: bool = False,
) -> Merge:
    """All or nothing. The files are read with no lock held, and again if an edit came between."""
    for _ in range(_ATTEMPTS):
        before = portfolios.get_portfolio(transactions, name)
        precondition.check(before)
        stored = parse_portfolio(before)
        imported = import_sheets(files, options, stored, transactions.clock(), BODY)
        given = imported.document.items()
        merged = {
            key: value for key, value in given if value or key in before or key not in SECTIONS
        }
        portfolio = parse_portfolio(merged | {"name": name})
        after = portfolio.to_document()
        check_growth(stored, portfolio)
        refusals = _refusals(transactions, portfolio) if preview else []
        if not preview:
            try:
                unchanged = Precondition(match=frozenset({etag(before)}))
                portfolios.put_portfolio(transactions, portfolio, actor, unchanged)
            except ConflictError:
                continue
        return Merge(
            applied=not preview,
            etag=etag(before if preview else after),
            changes=list(differences(before, after)),
            incomplete=list(imported.incomplete),
            notes=[*refusals, *imported.notes],
            totals=imported.totals,
        )
    raise UnavailableError("the portfolio kept changing while the files were read; try again")


def _refusals(transactions: Transactions, portfolio: Portfolio) -> list[Note]:
    """A preview stores nothing, so no transaction would say that the caller's role falls short."""
    caller = transactions.caller
    if caller is None or caller.may(Role.APPROVER, portfolio.name):
        return []
    with transactions.reading(portfolio.name) as (session, row):
        state = load_state(session, row)
    today = state.portfolio.calendar.today(transactions.now_for(row))
    try:
        check_change(caller, portfolio.name, state, replace(state, portfolio=portfolio), today)
    except ForbiddenError as error:
        return [Note("warning", "", f"this import would be refused: {error}")]
    return []


def review_columns(
    transactions: Transactions, name: str, files: Sequence[SheetFile], options: Options
) -> Review:
    stored = parse_portfolio(portfolios.get_portfolio(transactions, name))
    return review_sheets(files, options, stored, BODY)


def export_file(
    transactions: Transactions, name: str, file: str, version: int | None = None
) -> Exported:
    """`file` is a table and a format, such as `portfolio.xlsx` or `plan.ics`."""
    table, _, format = file.lower().partition(".")
    if table in PORTFOLIO_TABLES:
        return export(portfolios.get_portfolio(transactions, name), table, format)
    if table not in PLAN_TABLES:
        tables = (*PORTFOLIO_TABLES, *PLAN_TABLES)
        raise NotFoundError(f"{unknown('table', table, ())}; there are {', '.join(tables)}")
    plan = (
        plans.latest_plan(transactions, name)
        if version is None
        else plans.get_plan(transactions, name, version)
    )
    return export_plan(plan, table, format)
