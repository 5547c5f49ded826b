"""Reading the store, as the documents that the API returns. No read grows with the history."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field
from sqlmodel import Session

from planner.errors import NotFoundError
from planner.publish.metrics import PortfolioState, ReceiverState, State
from planner.service import committing
from planner.service.books import Books
from planner.service.clock import timestamp
from planner.service.feed_views import feed_states
from planner.store import history, outbox, portfolios
from planner.store.paging import Page, PageRequest, slice_page
from planner.store.tables import SKEW, DeliveryRow, DeliveryState, Document, PlanRow, PortfolioRow


class Standing(BaseModel):
    """Where a portfolio's planning stands."""

    name: str
    version: int = Field(description="The latest plan's; 0 before the first.")
    revision: int = Field(description="The number of the latest change.")
    planned_revision: int = Field(description="The latest change that a solve has taken in.")
    stale: bool
    failures: int = Field(description="Failed solves since the last that worked.")
    error: str | None = Field(description="Why the latest solve failed, if it did.")
    next_boundary_at: datetime


class Change(BaseModel):
    revision: int
    at: datetime
    actor: str
    action: str
    subject: str | None
    before: Document | None
    after: Document | None
    solved: bool = Field(description="Whether a solve has taken it in.")
    version: int | None = Field(description="The version that it led to, if any.")


class Attempt(BaseModel):
    at: datetime
    status: int | None
    error: str | None


class Delivery(BaseModel):
    id: int
    webhook: str
    message_id: str = Field(description="The `webhook-id` header.")
    type: str
    body: str
    created_at: datetime
    state: DeliveryState
    next_attempt_at: datetime | None
    attempts: list[Attempt]


class Webhook(BaseModel):
    name: str
    enabled: bool
    disabled_because: str | None
    delivered_at: datetime | None
    backlog: int
    oldest: datetime | None


def standings(
    books: Books, request: PageRequest, only: Collection[str] | None = None
) -> Page[Standing]:
    with books.database.read() as session:
        return portfolios.page(session, request, only).map(lambda row: _standing(books, row))


def names(books: Books) -> list[str]:
    with books.database.read() as session:
        return [row.name for row in portfolios.in_use(session)]


def standing(books: Books, name: str) -> Standing:
    with books.reading(name) as (_, row):
        return _standing(books, row)


def portfolio(books: Books, name: str) -> Document:
    with books.reading(name) as (session, row):
        return portfolios.inputs(session, row).portfolio


def approvals(books: Books, name: str, request: PageRequest) -> Page[Document]:
    with books.reading(name) as (session, row):
        return slice_page(portfolios.inputs(session, row).approvals, request)


def commitments(books: Books, name: str, request: PageRequest) -> Page[Document]:
    with books.reading(name) as (session, row):
        state = portfolios.load_state(session, row)
    found = slice_page(state.commitments, request)
    return found.map(lambda commitment: committing.shown(state, commitment, books.now_for(row)))


def commitment(books: Books, name: str, reference: str) -> Document:
    with books.reading(name) as (session, row):
        state = portfolios.load_state(session, row)
    return committing.shown(state, committing.find_commitment(state, reference), books.now_for(row))


def plans(books: Books, name: str, request: PageRequest) -> Page[Document]:
    with books.reading(name) as (session, row):
        return history.plans(session, row, request).map(_summary)


def plan(books: Books, name: str, version: int) -> Document:
    """A version, as it was published."""
    with books.reading(name) as (session, row):
        found = history.plan(session, row, version)
        return _summary(found) | found.detail


def latest_plan(books: Books, name: str) -> Document:
    """The latest version, with the figures of the latest solve, which may have changed since."""
    with books.reading(name) as (session, row):
        if row.version == 0:
            cause = f": {row.error}" if row.error else "; the first solve is under way"
            raise NotFoundError(f"there is no plan yet{cause}")
        published = _summary(history.plan(session, row, row.version))
        return {
            **history.latest_solve(session, row),
            **{key: published[key] for key in ("version", "published_at", "triggers", "changes")},
            "revision": row.planned_revision,
            "stale": row.is_stale(books.clock()),
            "error": row.error,
        }


def changes(books: Books, name: str, request: PageRequest) -> Page[Change]:
    with books.reading(name) as (session, row):
        found = history.changes(session, row, request)
        revisions = [change.revision for change in found.items] or [0]
        versions = history.versions_caused(session, row, range(revisions[-1], revisions[0] + 1))
    return found.map(
        lambda change: Change(
            **change.model_dump(exclude={"portfolio_id"}),
            solved=change.revision <= row.planned_revision,
            version=versions.get(change.revision),
        )
    )


def deliveries(
    books: Books,
    request: PageRequest,
    state: DeliveryState | None,
    only: Collection[str] | None = None,
) -> Page[Delivery]:
    with books.database.read() as session:
        found = outbox.deliveries(session, request, state, only)
        return Page(_deliveries(session, found.items), found.next_cursor)


def delivery(books: Books, number: int, only: Collection[str] | None = None) -> Delivery:
    with books.database.read() as session:
        return _deliveries(session, [outbox.delivery(session, number, only)])[0]


def webhooks(books: Books) -> list[Webhook]:
    with books.database.read() as session:
        return [_webhook(session, name) for name in books.webhooks]


def metrics_state(books: Books) -> State:
    now = books.clock()
    with books.database.read() as session:
        rows, figures = portfolios.in_use(session), history.latest_figures(session)
        feeds = feed_states(session)
    return (
        [
            PortfolioState(
                name=row.name,
                stale=row.is_stale(now),
                clock_behind=now < row.believed_from - SKEW,
                failures=row.failures,
                version=row.version,
                solved_at=row.solved_at,
                feeds=feeds.get(row.id, ()),
                **figures.get(row.id, {}),
            )
            for row in rows
        ],
        [
            ReceiverState(name=w.name, enabled=w.enabled, backlog=w.backlog, oldest=w.oldest)
            for w in webhooks(books)
        ],
    )


def _standing(books: Books, row: PortfolioRow) -> Standing:
    return Standing.model_validate(row.model_dump() | {"stale": row.is_stale(books.clock())})


def _summary(plan: PlanRow) -> Document:
    published_at = timestamp(plan.published_at)
    own = {"version": plan.version, "published_at": published_at, "revision": plan.revision}
    return own | plan.summary


def _deliveries(session: Session, rows: list[DeliveryRow]) -> list[Delivery]:
    attempts = outbox.attempts(session, rows)

    def shown(row: DeliveryRow) -> Delivery:
        fields: dict[str, Any] = {"attempts": [made.model_dump() for made in attempts[row.id]]}
        if row.state != DeliveryState.PENDING:
            fields["next_attempt_at"] = None
        return Delivery.model_validate(row.model_dump() | fields)

    return list(map(shown, rows))


def _webhook(session: Session, name: str) -> Webhook:
    health = outbox.webhook(session, name)
    backlog, oldest = outbox.backlog(session, name)
    return Webhook(
        name=name,
        enabled=health.disabled_because is None,
        disabled_because=health.disabled_because,
        delivered_at=health.delivered_at,
        backlog=backlog,
        oldest=oldest,
    )
