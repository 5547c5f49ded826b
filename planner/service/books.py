"""The one way to write to a portfolio: locked, brought up to date, and in one transaction."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from sqlmodel import Session

from planner.portfolio import Commitment, State, begin_interval
from planner.publish.messages import message
from planner.service.clock import Clock
from planner.service.logs import log
from planner.service.loops import Bell
from planner.service.matching import after_edit
from planner.store import history, portfolios
from planner.store.database import Database
from planner.store.tables import DeliveryRow, Document, PortfolioRow

DAEMON = "planner"
"""The actor of the changes that no person made."""

LONGEST_HOLD_SECONDS = 60.0


class Entry:
    """One portfolio within a transaction. `state` and `now` are what its rules work from."""

    def __init__(
        self, session: Session, row: PortfolioRow, now: datetime, webhooks: Sequence[str]
    ) -> None:
        self.session = session
        self.row = row
        self.now = now
        self.inputs = portfolios.inputs(session, row)  # Held, so that the session reads it once.
        self.state = portfolios.load_state(session, row)
        self.recorded: list[Document] = []
        self.announced = False
        self._webhooks = webhooks

    def save(self, state: State) -> None:
        state = after_edit(self.session, self.row, self.state.portfolio, state)
        portfolios.save_state(self.session, self.row, self.state, state)
        self.state = state
        self.row.next_boundary_at = state.portfolio.calendar.next_boundary(self.now)

    def update(self, **parts: Any) -> None:
        self.save(replace(self.state, **parts))

    def record(
        self,
        actor: str,
        action: str,
        subject: str | None = None,
        before: Document | None = None,
        after: Document | None = None,
    ) -> None:
        history.append_change(
            self.session, self.row, self.now, actor, action, subject, before, after
        )
        self.recorded.append({"actor": actor, "action": action, "subject": subject})

    def announce(self, kind: str, data: Document) -> None:
        """Put a message in the outbox, so that it is stored with the decision or not at all."""
        note = message(kind, self.now, {"portfolio": self.row.name, **data})
        self.announced = True
        for webhook in self._webhooks:
            self.session.add(
                DeliveryRow(
                    portfolio_id=self.row.id,
                    webhook=webhook,
                    message_id=note.id,
                    type=note.type,
                    body=note.body,
                    created_at=self.now,
                    scheduled_at=self.now,
                    next_attempt_at=self.now,
                )
            )

    def note_commitment(
        self, actor: str, action: str, commitment: Commitment, before: Commitment | None = None
    ) -> None:
        after = commitment.to_document()
        self.record(actor, action, commitment.id, before.to_document() if before else None, after)
        told = {key: value for key, value in after.items() if key != "terms"}
        units = {"currency": self.state.portfolio.currency, "interval": commitment.terms.interval}
        self.announce(action, told | units | {"actor": actor})

    def catch_up(self) -> None:
        """Begin any interval that is due, so that nothing is ever decided on a lapsed window."""
        due = self.now >= self.row.next_boundary_at
        boundary = begin_interval(self.state, self.now)
        if due or boundary.state is not self.state:
            self.save(boundary.state)
            calendar = self.state.portfolio.calendar
            start = calendar.interval_start(calendar.today(self.now)).isoformat()
            passed = [run.to_document() for run in boundary.passed]
            self.record(DAEMON, "interval.began", start, after={"passed": passed})
            for commitment in boundary.committed:
                self.note_commitment(DAEMON, "measure.committed", commitment)


@dataclass(frozen=True)
class Books:
    database: Database
    clock: Clock
    webhooks: Sequence[str] = ()
    changed: Bell = field(default_factory=Bell)
    announced: Bell = field(default_factory=Bell)

    @contextmanager
    def reading(self, name: str) -> Iterator[tuple[Session, PortfolioRow]]:
        with self.database.read() as session:
            yield session, portfolios.get(session, name)

    @contextmanager
    def writing(
        self,
        name: str,
        *,
        patient: bool = True,
        find: Callable[[Session], PortfolioRow] | None = None,
    ) -> Iterator[Entry]:
        """A `patient` writer lets an overdue solve finish first. `find` must lock its row."""
        deadline = time.monotonic() + (LONGEST_HOLD_SECONDS if patient else 0)
        while True:
            with self.database.write() as session:
                row = find(session) if find else portfolios.get(session, name, lock=True)
                now = self.clock()  # Read under the lock, so that times follow revisions.
                if not row.held_until or now >= row.held_until or time.monotonic() >= deadline:
                    entry = Entry(session, row, now, self.webhooks)
                    if row.revision and not row.archived:
                        entry.catch_up()
                    yield entry
                    break
            time.sleep(0.02)
        for change in entry.recorded:
            log.info("changed", portfolio=name, **change)
        if entry.recorded:
            self.changed.ring()
        if entry.announced:
            self.announced.ring()
