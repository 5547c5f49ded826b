"""Messages that await delivery, the delivery log, and each receiver's health."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime

from sqlalchemy import ColumnElement
from sqlmodel import Session, and_, col, func, or_, select, update
from sqlmodel.sql.expression import SelectOfScalar

from planner.errors import NotFoundError
from planner.store.database import one_at_a_time
from planner.store.paging import Page, PageRange, fetch_page
from planner.store.tables import (
    SKEW,
    AttemptRow,
    DeliveryRow,
    DeliveryState,
    PortfolioRow,
    WebhookRow,
)


def register(session: Session, name: str) -> None:
    one_at_a_time(session.connection(), "webhooks")
    if session.get(WebhookRow, name) is None:
        session.add(WebhookRow(name=name))


def webhook(session: Session, name: str, *, lock: bool = False) -> WebhookRow:
    """Whoever writes to both a receiver and its messages locks the receiver first."""
    return session.get_one(WebhookRow, name, with_for_update=lock or None)


def hurry(session: Session, name: str, now: datetime) -> None:
    """Make the receiver's whole backlog due."""
    webhook(session, name, lock=True).paused_until = None
    due = update(DeliveryRow).where(_waiting(name)).values(next_attempt_at=now, scheduled_at=now)
    session.exec(due)


def next_due(
    session: Session, name: str, now: datetime, *, lock: bool = False
) -> DeliveryRow | None:
    """The oldest message that may be sent to the receiver now."""
    health = webhook(session, name)
    if health.disabled_because or health.is_paused(now):
        return None
    is_due = or_(DeliveryRow.next_attempt_at <= now, DeliveryRow.scheduled_at > now + SKEW)
    query = select(DeliveryRow).where(_waiting(name), is_due).order_by(col(DeliveryRow.id)).limit(1)
    return session.exec(query.with_for_update(skip_locked=True) if lock else query).first()


def backlog(session: Session, name: str) -> tuple[int, datetime | None]:
    """How many messages wait, and since when."""
    query = select(func.count(), func.min(DeliveryRow.created_at)).where(_waiting(name))
    count, oldest = session.exec(query).one()
    return count, oldest


def delivery(session: Session, number: int, only: Collection[str] | None = None) -> DeliveryRow:
    query = _of_portfolios(only).where(DeliveryRow.id == number)
    if (found := session.exec(query).first()) is None:
        raise NotFoundError(f"there is no delivery {number}")
    return found


def deliveries(
    session: Session,
    request: PageRange,
    state: DeliveryState | None = None,
    only: Collection[str] | None = None,
) -> Page[DeliveryRow]:
    query = _of_portfolios(only)
    if state is not None:
        query = query.where(DeliveryRow.state == state.value)
    return fetch_page(session, query, DeliveryRow.id, request, newest_first=True)


def attempts(session: Session, rows: Sequence[DeliveryRow]) -> dict[int, list[AttemptRow]]:
    """By delivery, oldest first."""
    query = select(AttemptRow).where(col(AttemptRow.delivery_id).in_([row.id for row in rows]))
    found = defaultdict(list)
    for attempt in session.exec(query.order_by(col(AttemptRow.id))):
        found[attempt.delivery_id].append(attempt)
    return found


def _of_portfolios(names: Collection[str] | None) -> SelectOfScalar[DeliveryRow]:
    if names is None:
        return select(DeliveryRow)
    ids = select(PortfolioRow.id).where(col(PortfolioRow.name).in_(names))
    return select(DeliveryRow).where(col(DeliveryRow.portfolio_id).in_(ids))


def _waiting(name: str) -> ColumnElement[bool]:
    return and_(DeliveryRow.webhook == name, DeliveryRow.state == DeliveryState.PENDING.value)
