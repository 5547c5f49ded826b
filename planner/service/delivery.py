"""Emptying the outbox. A message is marked as delivered only after it was: at least once."""

from collections.abc import Collection
from datetime import datetime, timedelta

from sqlmodel import Session

from planner.errors import NotFoundError, unknown
from planner.publish.messages import Message
from planner.publish.metrics import Metrics
from planner.publish.sending import Outcome, Receiver, http_client, retry_delay, send
from planner.service.books import Books
from planner.service.logs import log
from planner.store import outbox
from planner.store.tables import AttemptRow, DeliveryRow, DeliveryState, WebhookRow

_LONGEST_UNASKED_PAUSE = timedelta(minutes=1)
_RESEND_AFTER_CRASH = timedelta(seconds=3)


class Courier:
    """Serves one receiver, so that one that hangs delays no other.

    The couriers of several processes take turns, so a receiver gets one message at a time.
    """

    def __init__(self, books: Books, receiver: Receiver, metrics: Metrics) -> None:
        self.receiver = receiver
        self._books = books
        self._client = http_client(receiver.url, receiver.timeout)
        self._attempts = {
            delivered: metrics.webhook_attempts.labels(receiver.name, outcome)
            for delivered, outcome in ((True, "delivered"), (False, "failed"))
        }

    def resume(self) -> None:
        """A restart often follows a repair, so the backlog need not sit out its delays."""
        with self._books.database.write() as session:
            outbox.register(session, self.receiver.name)
            outbox.hurry(session, self.receiver.name, self._books.clock())

    def deliver_next(self) -> bool:
        """Returns whether there was a message to try."""
        name = self.receiver.name
        with self._books.database.read() as session:
            if outbox.next_due(session, name, self._books.clock()) is None:
                return False
        with self._books.turn(f"send {name}") as turn:
            if turn is None or (claimed := self._claim()) is None:
                return False
            message = Message(claimed.message_id, claimed.type, claimed.body)
            outcome = send(self._client, self.receiver, message, self._books.clock())
            self._attempts[outcome.delivered].inc()
            with self._books.database.write() as session:
                health = outbox.webhook(session, name, lock=True)
                if turn.is_held():  # Otherwise another has sent it again, and knows better.
                    delivery = session.get(DeliveryRow, claimed.id, with_for_update=True)
                    # After a restore, the number may be another message's or nobody's.
                    if delivery and (delivery.message_id, delivery.webhook) == (message.id, name):
                        self._settle(session, health, delivery, outcome)
        return True

    def close(self) -> None:
        self._client.close()

    def _claim(self) -> DeliveryRow | None:
        """The retry is stored first, so that a store that cannot be written floods nobody."""
        with self._books.database.write() as session:
            now = self._books.clock()
            if delivery := outbox.next_due(session, self.receiver.name, now, lock=True):
                _schedule(delivery, now, _RESEND_AFTER_CRASH)
            return delivery

    def _settle(
        self, session: Session, health: WebhookRow, delivery: DeliveryRow, outcome: Outcome
    ) -> None:
        now = self._books.clock()
        session.add(
            AttemptRow(delivery_id=delivery.id, at=now, status=outcome.status, error=outcome.error)
        )
        logged = log.bind(webhook=health.name, delivery=delivery.id, type=delivery.type)
        if outcome.delivered:
            delivery.state, health.delivered_at = DeliveryState.DELIVERED.value, now
            if self.receiver.pause:
                health.paused_at, health.paused_until = now, now + self.receiver.pause
            logged.info("webhook delivered")
            return
        delivery.failures += 1
        delay = retry_delay(outcome, delivery.failures, now - delivery.created_at)
        logged.warning("webhook failed", error=outcome.error, will_retry=delay is not None)
        if delay is None:
            delivery.state = DeliveryState.FAILED.value
        else:
            _schedule(delivery, now, delay)
            if outcome.slow_down:
                pause = outcome.retry_after or min(delay, _LONGEST_UNASKED_PAUSE)
                health.paused_at, health.paused_until = now, now + pause
        # One message that a healthy receiver refuses must not cost it the others.
        silent = health.delivered_at is None or health.delivered_at < delivery.created_at
        if outcome.gone or (delay is None and silent):
            health.disabled_because = "it answered 410" if outcome.gone else "it failed for days"
            logged.error("webhook disabled; its messages are kept", cause=health.disabled_because)


def redeliver(books: Books, number: int, actor: str, only: Collection[str] | None = None) -> None:
    """Send a message again under the same `webhook-id`.

    This enables its receiver too, unless the actor is limited to `only` some portfolios.
    """
    with books.database.write() as session:
        delivery = outbox.delivery(session, number, only)
        health = _configured(books, session, delivery.webhook)
        if only is None:
            health.disabled_because = health.paused_until = None
        session.refresh(delivery, with_for_update=True)
        delivery.state, delivery.failures = DeliveryState.PENDING.value, 0
        _schedule(delivery, books.clock(), timedelta())
    log.info("redelivery requested", delivery=number, actor=actor)
    books.announced.ring()


def enable(books: Books, name: str, actor: str) -> None:
    """Send to a receiver again, and try its whole backlog now."""
    with books.database.write() as session:
        _configured(books, session, name).disabled_because = None
        outbox.hurry(session, name, books.clock())
    log.info("webhook enabled", webhook=name, actor=actor)
    books.announced.ring()


def _configured(books: Books, session: Session, name: str) -> WebhookRow:
    if name not in books.webhooks:
        raise NotFoundError(unknown("webhook", name, books.webhooks))
    return outbox.webhook(session, name, lock=True)


def _schedule(delivery: DeliveryRow, now: datetime, delay: timedelta) -> None:
    delivery.scheduled_at, delivery.next_attempt_at = now, now + delay
