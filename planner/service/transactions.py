"""The one way to write to a portfolio: locked, brought up to date, and in one transaction."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import asdict, dataclass, field, replace
from datetime import date, datetime
from typing import Any, Self

from sqlmodel import Session

from planner.config.roles import Role
from planner.notify.messages import message
from planner.notify.subscription import Subscription
from planner.planning import begin_interval
from planner.portfolio import Commitment, State
from planner.portfolio.commitment_timeline import CommitmentTimeline
from planner.portfolio.completion import days_due
from planner.reports.commitments import in_place_date
from planner.reports.events import CommitmentEvent, Event
from planner.runtime.clock import Clock
from planner.runtime.logs import log
from planner.runtime.loops import Wakeup
from planner.service.rights import Caller, check_change
from planner.service.signal_matching import after_edit
from planner.service.writer_queue import WriterQueue
from planner.store import history, portfolios, states
from planner.store.database import Database, be_brief
from planner.store.leases import Lease, Leases
from planner.store.tables import SKEW, DeliveryRow, Document, InputsRow, PortfolioRow

DAEMON = "planner"
"""The actor of the changes that no person made."""

LONGEST_HOLD_SECONDS = 60.0


class PortfolioTransaction:
    """One portfolio within a transaction. `state` and `now` are what its rules work from."""

    def __init__(
        self,
        session: Session,
        row: PortfolioRow,
        inputs: InputsRow,
        now: datetime,
        webhooks: Mapping[str, Subscription],
        caller: Caller | None = None,
    ) -> None:
        self.session = session
        self.row = row
        self.now = now
        self.inputs = inputs
        self.state = states.load(session, self.inputs, row)
        self.recorded: list[Document] = []
        self.announced = False
        self._webhooks = webhooks
        self._caller = caller

    @property
    def today(self) -> date:
        return self.state.portfolio.calendar.today(self.now)

    def save(self, state: State) -> None:
        state = after_edit(self.session, self.row, self.state.portfolio, state)
        states.save(self.session, self.inputs, self.row, self.state, state)
        self.state = state
        # Work that counts in days falls due between boundaries.
        calendar, today = state.portfolio.calendar, self.today
        days = [calendar.window_start(self.now), *(day for day in days_due(state) if day > today)]
        self.row.next_boundary_at = calendar.midnight(min(days))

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
        caller = self._caller
        person = asdict(caller.person) if caller and caller.person and actor != DAEMON else None
        history.append_change(
            self.session, self.row, self.now, actor, action, subject, before, after, person
        )
        self.recorded.append({"actor": actor, "action": action, "subject": subject})

    def announce(self, kind: str, event: Event) -> None:
        """Put a message in the outbox, so that it is stored with the decision or not at all."""
        note = message(kind, self.now, event.to_document())
        self.announced = True
        for webhook, subscription in self._webhooks.items():
            if not subscription.covers(self.row.name, kind):
                continue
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
        measure = self.state.portfolio.measure_by_id.get(commitment.measure)
        event = CommitmentEvent(
            **{key: value for key, value in after.items() if key != "terms"},
            portfolio=self.row.name,
            currency=self.state.portfolio.currency,
            interval=commitment.terms.interval,
            actor=actor,
            owner=measure and measure.owner,
            in_place_date=in_place_date(CommitmentTimeline(commitment)),
        )
        self.announce(action, event)

    @contextmanager
    def within_rights(self) -> Iterator[None]:
        """Refuses all that the block did, unless the caller's role allows it."""
        before, was_in_use = self.state, self._is_in_use
        yield
        if caller := self._caller:
            if self._is_in_use != was_in_use:
                caller.require(Role.ADMINISTRATOR, self.row.name, "create or delete a portfolio")
            check_change(caller, self.row.name, before, self.state, self.today)

    @property
    def _is_in_use(self) -> bool:
        return bool(self.row.revision) and not self.row.archived

    def catch_up(self) -> None:
        """Begin any interval that is due, so that nothing is ever decided on a lapsed window."""
        next_boundary_at, before = self.row.next_boundary_at, self.state.commitments
        calendar, due = self.state.portfolio.calendar, self.now >= next_boundary_at
        boundary = begin_interval(self.state, self.now)
        if due or boundary.began or boundary.overdue:
            self.save(boundary.state)
        if boundary.began or (due and calendar.last_boundary(self.now) >= next_boundary_at):
            # A leap over a whole interval may be a wrong clock's, so the way back stays open.
            if (began := calendar.last_boundary(self.now)) <= next_boundary_at:
                self.row.believed_from = began
            start = calendar.interval_start(calendar.today(self.now)).isoformat()
            passed = [run.to_document() for run in boundary.passed]
            self.record(DAEMON, "interval.began", start, after={"passed": passed})
            for commitment in boundary.committed:
                self.note_commitment(DAEMON, "measure.committed", commitment)
        for commitment in boundary.overdue:
            earlier = next(each for each in before if each.id == commitment.id)
            self.note_commitment(DAEMON, "measure.overdue", commitment, earlier)


@dataclass
class Transactions:
    database: Database
    clock: Clock
    webhooks: Mapping[str, Subscription] = field(default_factory=dict)
    """By each receiver's name. A reload replaces them whole."""
    changed: Wakeup = field(default_factory=Wakeup)
    announced: Wakeup = field(default_factory=Wakeup)
    leases: Leases = field(default_factory=Leases)
    _writers: WriterQueue = field(default_factory=WriterQueue)
    caller: Caller | None = None
    """Whose rights a write keeps to. The daemon's own work has none."""

    def on_behalf_of(self, caller: Caller) -> Self:
        """For one request."""
        return replace(self, caller=caller)

    def lease(self, subject: str) -> AbstractContextManager[Lease | None]:
        return self.leases.take(self.database, subject)

    def now_for(self, row: PortfolioRow) -> datetime:
        """The clock's time, unless it lags a little or would reopen an interval that has ended.

        Then the portfolio's time stands still. A solve for a day long past would rewrite what the
        planner remembers: since when each measure has been in place, and each duty has been due.
        """
        now, latest = self.clock(), max(row.changed_at, row.solved_at or row.changed_at)
        return latest if now < latest <= now + SKEW or now < row.believed_from else now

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
    ) -> Iterator[PortfolioTransaction]:
        """A `patient` writer lets an overdue solve finish first. `find` must lock its row."""
        deadline = time.monotonic() + (LONGEST_HOLD_SECONDS if patient else 0)
        while True:
            line = self._writers.head_of(name) if patient else nullcontext()
            with line, self.database.write() as session:
                if not patient:
                    be_brief(session.connection())
                if find is None:
                    row, inputs = portfolios.lock_with_inputs(session, name)
                else:
                    inputs = portfolios.inputs(session, row := find(session))
                now = self.now_for(row)  # Under the lock, so that times follow revisions.
                awaited = row.pending_since is not None and row.retry_at is None
                if not row.held_until or now >= row.held_until or time.monotonic() >= deadline:
                    transaction = PortfolioTransaction(
                        session, row, inputs, now, self.webhooks, self.caller
                    )
                    if row.revision and not row.archived:
                        transaction.catch_up()
                    with transaction.within_rights():
                        yield transaction
                    break
            # In single file, or their looks would slow that solve.
            with self._writers.head_of(name):
                time.sleep(0.01)
        for change in transaction.recorded:
            log.info("changed", portfolio=name, **change)
        if transaction.recorded and not awaited:  # A further change can only put its solve off.
            self.changed.wake()
        if transaction.announced:
            self.announced.wake()
