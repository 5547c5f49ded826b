"""Emptying the outbox. A message is marked as delivered only after it was: at least once."""

from datetime import timedelta

from sqlmodel import Session

from planner.metrics import Metrics
from planner.notify.messages import Message
from planner.notify.sending import Receiver, SendResult, retry_delay, send
from planner.runtime.http import http_client
from planner.runtime.logs import log
from planner.service.transactions import Transactions
from planner.service.webhooks import UNWANTED, is_wanted, schedule_attempt
from planner.store import outbox
from planner.store.tables import AttemptRow, DeliveryRow, DeliveryState, WebhookRow

_LONGEST_UNASKED_PAUSE = timedelta(minutes=1)
_RESEND_AFTER_CRASH = timedelta(seconds=3)


class WebhookSender:
    """Serves one receiver, so that one that hangs delays no other.

    The senders of several processes share a lease, so a receiver gets one message at a time.
    """

    def __init__(self, transactions: Transactions, receiver: Receiver, metrics: Metrics) -> None:
        self.receiver = receiver
        self._transactions = transactions
        self._client = http_client(receiver.timeout)
        self._attempts = {
            delivered: metrics.webhook_attempts.labels(receiver.name, outcome)
            for delivered, outcome in ((True, "delivered"), (False, "failed"))
        }

    def resume(self) -> None:
        """A restart often follows a repair, so the backlog need not sit out its delays."""
        with self._transactions.database.write() as session:
            outbox.register(session, self.receiver.name)
            outbox.hurry(session, self.receiver.name, self._transactions.clock())

    def deliver_next(self) -> bool:
        """Returns whether there was a message to try."""
        name = self.receiver.name
        with self._transactions.database.read() as session:
            if outbox.next_due(session, name, self._transactions.clock()) is None:
                return False
        with self._transactions.lease(f"send {name}") as lease:
            if lease is None or (claimed := self._claim()) is None:
                return False
            message = Message(claimed.message_id, claimed.type, claimed.body)
            outcome = send(self._client, self.receiver, message, self._transactions.clock())
            self._attempts[outcome.delivered].inc()
            with self._transactions.database.write() as session:
                health = outbox.webhook(session, name, lock=True)
                if lease.is_held():  # Otherwise another has sent it again, and knows better.
                    delivery = session.get(DeliveryRow, claimed.id, with_for_update=True)
                    # After a restore, the number may be another message's or nobody's.
                    if delivery and (delivery.message_id, delivery.webhook) == (message.id, name):
                        self._record_attempt(session, health, delivery, outcome)
        return True

    def close(self) -> None:
        self._client.close()

    def _claim(self) -> DeliveryRow | None:
        """The retry is stored first, so that a store that cannot be written floods nobody."""
        with self._transactions.database.write() as session:
            now = self._transactions.clock()
            while delivery := outbox.next_due(session, self.receiver.name, now, lock=True):
                if is_wanted(session, self.receiver.subscription, delivery):
                    schedule_attempt(delivery, now, _RESEND_AFTER_CRASH)
                    break
                # It was stored before the receiver was limited.
                delivery.state = DeliveryState.FAILED.value
                session.add(AttemptRow(delivery_id=delivery.id, at=now, error=UNWANTED))
            return delivery

    def _record_attempt(
        self, session: Session, health: WebhookRow, delivery: DeliveryRow, outcome: SendResult
    ) -> None:
        now = self._transactions.clock()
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
            schedule_attempt(delivery, now, delay)
            if outcome.slow_down:
                pause = outcome.retry_after or min(delay, _LONGEST_UNASKED_PAUSE)
                health.paused_at, health.paused_until = now, now + pause
        # One message that a healthy receiver refuses must not cost it the others.
        silent = health.delivered_at is None or health.delivered_at < delivery.created_at
        if outcome.gone or (delay is None and silent):
            health.disabled_because = "it answered 410" if outcome.gone else "it failed for days"
            logged.error("webhook disabled; its messages are kept", cause=health.disabled_because)
