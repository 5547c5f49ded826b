"""Where each portfolio's planning stands."""

from collections.abc import Collection
from datetime import datetime

from pydantic import BaseModel, Field

from planner.service.transactions import Transactions
from planner.store import portfolios
from planner.store.paging import Page, PageRange
from planner.store.tables import PortfolioRow


class Standing(BaseModel):
    """Where a portfolio's planning stands."""

    name: str
    version: int = Field(description="The latest plan's; 0 before the first.")
    revision: int = Field(description="The number of the latest change.")
    planned_revision: int = Field(description="The latest change that a solve has taken in.")
    stale: bool
    failures: int = Field(description="Failed solves since the last that worked.")
    error: str | None = Field(description="Why the latest solve failed, if it did.")
    next_boundary_at: datetime = Field(
        description="When the next interval begins or, if sooner, unconfirmed work falls due."
    )


def list_standings(
    transactions: Transactions, request: PageRange, only: Collection[str] | None = None
) -> Page[Standing]:
    with transactions.database.read() as session:
        return portfolios.page(session, request, only).map(lambda row: _standing(transactions, row))


def portfolio_names(transactions: Transactions) -> list[str]:
    with transactions.database.read() as session:
        return [row.name for row in portfolios.in_use(session)]


def get_standing(transactions: Transactions, name: str) -> Standing:
    with transactions.reading(name) as (_, row):
        return _standing(transactions, row)


def _standing(transactions: Transactions, row: PortfolioRow) -> Standing:
    return Standing.model_validate(row.model_dump() | {"stale": row.is_stale(transactions.clock())})
