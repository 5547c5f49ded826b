"""The receivers' health and the delivery log, and sending a message again."""

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any

from pydantic import BaseModel, Field
from sqlmodel import Session

from planner.errors import Fault, InputError, NotFoundError, unknown
from planner.notify.subscription import Subscription
from planner.runtime.logs import log
from planner.service.transactions import Transactions
from planner.store import outbox
from planner.store.paging import Page, PageRange
from planner.store.tables import DeliveryRow, DeliveryState, PortfolioRow, WebhookRow

UNWANTED = "the receiver is now limited to other portfolios or types"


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
    portfolios: list[str] | None = Field(None, description="All that it gets, if it is limited.")
    types: list[str] | None = Field(None, description="All that it gets, if it is limited.")


def list_deliveries(
    transactions: Transactions,
    request: PageRange,
    state: DeliveryState | None,
    only: Collection[str] | None = None,
) -> Page[Delivery]:
    with transactions.database.read() as session:
        found = outbox.deliveries(session, request, state, only)
        return Page(_deliveries(session, found.items), found.next_cursor)


def get_delivery(
    transactions: Transactions, number: int, only: Collection[str] | None = None
) -> Delivery:
    with transactions.database.read() as session:
        return _deliveries(session, [outbox.delivery(session, number, only)])[0]


def list_webhooks(transactions: Transactions) -> list[Webhook]:
    with transactions.database.read() as session:
        return [_webhook(session, *receiver) for receiver in transactions.webhooks.items()]


def _deliveries(session: Session, rows: list[DeliveryRow]) -> list[Delivery]:
    attempts = outbox.attempts(session, rows)

    def delivery_of(row: DeliveryRow) -> Delivery:
        fields: dict[str, Any] = {"attempts": [made.model_dump() for made in attempts[row.id]]}
        if row.state != DeliveryState.PENDING:
            fields["next_attempt_at"] = None
        return Delivery.model_validate(row.model_dump() | fields)

    return list(map(delivery_of, rows))


def _webhook(session: Session, name: str, subscription: Subscription) -> Webhook:
    health = outbox.webhook(session, name)
    backlog, oldest = outbox.backlog(session, name)
    return Webhook(
        name=name,
        enabled=health.disabled_because is None,
        disabled_because=health.disabled_because,
        delivered_at=health.delivered_at,
        backlog=backlog,
        oldest=oldest,
        portfolios=sorted(subscription.portfolios or ()) or None,
        types=sorted(subscription.types or ()) or None,
    )


def redeliver(
    transactions: Transactions, number: int, actor: str, only: Collection[str] | None = None
) -> None:
    """Send a message again under the same `webhook-id`.

    This enables its receiver too, unless the actor is limited to `only` some portfolios.
    """
    with transactions.database.write() as session:
        delivery = outbox.delivery(session, number, only)
        health = _configured(transactions, session, delivery.webhook)
        if not is_wanted(session, transactions.webhooks[delivery.webhook], delivery):
            raise InputError(Fault("", UNWANTED))
        if only is None:
            health.disabled_because = health.paused_until = None
        session.refresh(delivery, with_for_update=True)
        delivery.state, delivery.failures = DeliveryState.PENDING.value, 0
        schedule_attempt(delivery, transactions.clock(), timedelta())
    log.info("redelivery requested", delivery=number, actor=actor)
    transactions.announced.wake()


def enable(transactions: Transactions, name: str, actor: str) -> None:
    """Send to a receiver again, and try its whole backlog now."""
    with transactions.database.write() as session:
        _configured(transactions, session, name).disabled_because = None
        outbox.hurry(session, name, transactions.clock())
    log.info("webhook enabled", webhook=name, actor=actor)
    transactions.announced.wake()


def _configured(transactions: Transactions, session: Session, name: str) -> WebhookRow:
    if name not in transactions.webhooks:
        raise NotFoundError(unknown("webhook", name, transactions.webhooks))
    return outbox.webhook(session, name, lock=True)


def is_wanted(session: Session, subscription: Subscription, delivery: DeliveryRow) -> bool:
    return subscription.covers(
        session.get_one(PortfolioRow, delivery.portfolio_id).name, delivery.type
    )


def schedule_attempt(delivery: DeliveryRow, now: datetime, delay: timedelta) -> None:
    delivery.scheduled_at, delivery.next_attempt_at = now, now + delay
