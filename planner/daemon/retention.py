"""When old plans, delivered messages, sessions and questions are dropped."""

import math
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial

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

    def old_questions() -> int:
        with transactions.database.write() as session:
            return questions.drop_older(session, now - KEPT_FOR)

    with transactions.database.write() as session:
        sessions.drop_expired(session, now)
        sessions.drop_failures(session, now - REMEMBERED_FOR)
    _until_done(old_questions)


def drop_history(transactions: Transactions, before: datetime) -> None:
    """In short transactions, so that no editor waits. Archived portfolios are included."""

    def plans_of(name: str) -> int:
        with transactions.database.write() as session:
            row = portfolios.lock_name(session, name)
            return retention.drop_plans(session, row, before) if row else 0

    def deliveries() -> int:
        with transactions.database.write() as session:
            return retention.drop_deliveries(session, before)

    with transactions.database.read() as session:
        names = portfolios.with_more_plans(session, retention.VERSIONS_ALWAYS_KEPT)
    plans = sum(_until_done(partial(plans_of, name)) for name in names)
    messages = _until_done(deliveries)
    if plans or messages:
        log.info("old history dropped", plans=plans, deliveries=messages)


def _until_done(batch: Callable[[], int]) -> int:
    total = 0
    while count := batch():
        total += count
        time.sleep(0.01)  # SQLite's one writer must go to others in between.
    return total
