"""When old plans, delivered messages, sessions and questions are dropped."""

import math
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial

from sqlmodel import Session

from planner.runtime.logs import log
from planner.service.guessing import REMEMBERED_FOR
from planner.service.questions import KEPT_FOR
from planner.service.transactions import Transactions
from planner.store import portfolios, questions, retention, sessions

_EVERY_SECONDS = 3600


class Retention:
    def __init__(self, transactions: Transactions, days: Callable[[], int | None]) -> None:
        self._transactions = transactions
        self._days = days
        self._started = transactions.clock(), time.monotonic()
        self._next = self._next_lapsed = -math.inf

    def run_due(self) -> None:
        # What is dropped is gone, so a clock that jumps ahead must not make it older.
        steady = self._started[0] + timedelta(seconds=time.monotonic() - self._started[1])
        now = min(self._transactions.clock(), steady)
        if (days := self._days()) is not None and time.monotonic() >= self._next:
            drop_history(self._transactions, now - timedelta(days=days))
            self._next = time.monotonic() + _EVERY_SECONDS
        if time.monotonic() >= self._next_lapsed:
            drop_lapsed(self._transactions, now)
            self._next_lapsed = time.monotonic() + _EVERY_SECONDS


def drop_lapsed(transactions: Transactions, now: datetime) -> None:
    """What goes whether or not history is kept for good."""
    for drop, before in (
        (sessions.drop_expired, now),
        (sessions.drop_failures, now - REMEMBERED_FOR),
        (questions.drop_older, now - KEPT_FOR),
    ):
        _in_batches(transactions, drop, before)


def drop_history(transactions: Transactions, before: datetime) -> None:
    """Archived portfolios are included."""

    def plans_of(name: str, session: Session, before: datetime) -> int:
        row = portfolios.lock_name(session, name)
        return retention.drop_plans(session, row, before) if row else 0

    with transactions.database.read() as session:
        names = portfolios.with_more_plans(session, retention.VERSIONS_ALWAYS_KEPT)
    plans = sum(_in_batches(transactions, partial(plans_of, name), before) for name in names)
    messages = _in_batches(transactions, retention.drop_deliveries, before)
    if plans or messages:
        log.info("old history dropped", plans=plans, deliveries=messages)


def _in_batches(
    transactions: Transactions, drop: Callable[[Session, datetime], int], before: datetime
) -> int:
    """Each in a short transaction, so that no editor waits."""
    total = 0
    while True:
        with transactions.database.write() as session:
            count = drop(session, before)
        if not count:
            return total
        total += count
        time.sleep(0.01)  # SQLite's one writer must go to others in between.
