"""What people decide about runs: approve, commit, record costs, slip, finish and cancel."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from math import floor
from typing import NamedTuple

from planner import portfolio as rules
from planner.errors import ConflictError, Fault, InputError, NotFoundError, unknown
from planner.parsing import from_cents
from planner.planning.ledger import Ledger
from planner.portfolio import Commitment, DatedRun, State
from planner.portfolio.commitment_timeline import CommitmentTimeline
from planner.portfolio.completion import amended, awaits_confirmation, finish
from planner.portfolio.periods import Span
from planner.reports.commitments import CommittedRun, Overdraft
from planner.service.transactions import PortfolioTransaction, Transactions
from planner.store import history, portfolios
from planner.store.paging import Page, PageRange, slice_page

_INTERVALS_CHECKED = 60


class CommitmentDetail(NamedTuple):
    run: CommittedRun
    commitment: Commitment
    of_measure: list[Commitment]
    """All the commitments of its measure, itself among them."""


def find_commitment(state: State, reference: str) -> Commitment:
    """By its own id, or by its measure's if that leaves no doubt."""
    by_id = {commitment.id: commitment for commitment in state.commitments}
    if reference in by_id:
        return by_id[reference]
    runs = [commitment for commitment in state.commitments if commitment.measure == reference]
    runs = [run for run in runs if run.cancelled_on is None] or runs[-1:]
    if not runs:
        raise NotFoundError(unknown("commitment", reference, by_id))
    if len(runs) > 1:
        cause = f"{reference!r} has several commitments; name one of "
        raise InputError(Fault("id", cause + ", ".join(run.id for run in runs)))
    return runs[0]


def _to_finish(state: State, reference: str, today: date) -> Commitment:
    """Of a recurring measure, the run under way, or else its last.

    Never a run that has yet to begin, or a repeated call would finish the next one too.
    """
    runs = [c for c in state.commitments if c.measure == reference and not c.cancelled_on]
    begun = sorted((c for c in runs if c.start_date <= today), key=lambda c: c.start_date)
    meant = [c for c in begun if _is_open(state, c, today)]
    if not meant and len(begun) == len(runs):
        meant = begun[-1:]
    if len(meant) == 1 and all(c.id != reference for c in state.commitments):
        return meant[0]
    return find_commitment(state, reference)


def _is_open(state: State, commitment: Commitment, today: date) -> bool:
    if commitment.cancelled_on or commitment.done_on:
        return False
    timeline = CommitmentTimeline(commitment)
    return timeline.in_place > today or awaits_confirmation(state, timeline)


def _overdraft(state: State, commitment: Commitment, now: datetime) -> Overdraft | None:
    ledger, run = Ledger(state, state.portfolio.window_start(now)), CommitmentTimeline(commitment)
    steps = min(run.begun_by(run.works_until), _INTERVALS_CHECKED)
    balance, start = min(
        (floor(ledger.balance_before(run.date_of(step + 1))), run.date_of(step))
        for step in range(max(1, steps))
    )
    return Overdraft(amount=from_cents(-balance), start_date=start) if balance < 0 else None


def with_status(state: State, commitment: Commitment, now: datetime) -> CommittedRun:
    return CommittedRun.of(commitment, state.portfolio.calendar.today(now), state)


def commit(
    transactions: Transactions, name: str, measure: str, start: date | None, actor: str
) -> CommittedRun:
    with transactions.writing(name) as transaction:
        commitment = rules.commit(transaction.state, measure, transaction.now, start)
        transaction.update(commitments=(*transaction.state.commitments, commitment))
        transaction.note_commitment(actor, "measure.committed", commitment)
        state, now = transaction.state, transaction.now
    run, overdraft = with_status(state, commitment, now), _overdraft(state, commitment, now)
    return run.but(overdraft=overdraft) if overdraft else run


@dataclass(frozen=True)
class Amendments:
    """What one person can do to one commitment, which goes by its id or its measure's."""

    transactions: Transactions
    name: str
    reference: str
    actor: str
    as_seen: Commitment | None = None
    """If given, an amendment is refused unless the commitment is still so."""

    def record_costs(self, actual: Sequence[int | None] | Mapping[date, int]) -> CommittedRun:
        return self._amend("measure.costs_recorded", lambda _, c: rules.record_costs(c, actual))

    def slip(self, by: Span) -> CommittedRun:
        return self._amend("measure.slipped", lambda t, c: rules.slip(c, by, t.today))

    def reschedule(self, start: date) -> CommittedRun:
        return self._amend(
            "measure.slipped", lambda t, c: rules.reschedule(t.state, c, start, t.now)
        )

    def finish(self, day: date | None = None, total_cost: int | None = None) -> CommittedRun:
        return self._amend(
            "measure.done", lambda t, c: finish(t.state, c, t.today, day, total_cost)
        )

    def cancel(self) -> CommittedRun:
        return self._amend("measure.cancelled", lambda t, c: rules.cancel(c, t.today))

    def _amend(
        self, action: str, rule: Callable[[PortfolioTransaction, Commitment], Commitment]
    ) -> CommittedRun:
        with self.transactions.writing(self.name) as transaction:
            if action == "measure.done":
                before = _to_finish(transaction.state, self.reference, transaction.today)
            else:
                before = find_commitment(transaction.state, self.reference)
            if self.as_seen not in (None, before):
                raise ConflictError("someone saved at the same moment; try again")
            after = rule(transaction, before)
            if after != before:
                transaction.save(amended(transaction.state, after))
                transaction.note_commitment(self.actor, action, after, before)
            return with_status(transaction.state, after, transaction.now)


def approve(
    transactions: Transactions,
    name: str,
    measure: str,
    start: date | None,
    actor: str,
    seen: int | None = None,
) -> DatedRun:
    """`seen` is the revision of the plan whose figures the approver had before them."""
    with transactions.writing(name) as transaction:
        session, row = transaction.session, transaction.row
        approval = rules.approve(transaction.state, measure, transaction.now, start)
        if approval not in transaction.state.approvals:
            if seen is not None and history.measure_edited_since(session, row, measure, seen):
                cause = f"{measure!r} was edited after the plan that you saw was made"
                raise ConflictError(f"{cause}; check its figures in the new plan, then approve")
            transaction.update(approvals=(*transaction.state.approvals, approval))
            transaction.record(actor, "approval.added", measure, after=approval.to_document())
        return approval


def withdraw_approvals(transactions: Transactions, name: str, measure: str, actor: str) -> None:
    with transactions.writing(name) as transaction:
        approvals = transaction.state.approvals
        withdrawn = [approval for approval in approvals if approval.measure == measure]
        if not withdrawn:
            raise NotFoundError(unknown("approval", measure, (run.measure for run in approvals)))
        transaction.update(approvals=tuple(run for run in approvals if run not in withdrawn))
        for approval in withdrawn:
            transaction.record(actor, "approval.withdrawn", measure, before=approval.to_document())


def list_approvals(transactions: Transactions, name: str, request: PageRange) -> Page[DatedRun]:
    with transactions.reading(name) as (session, row):
        approvals = portfolios.inputs(session, row).approvals
    return slice_page(approvals, request).map(DatedRun.model_validate)


def list_commitments(
    transactions: Transactions, name: str, request: PageRange
) -> Page[CommittedRun]:
    with transactions.reading(name) as (session, row):
        state = portfolios.load_state(session, row)
    found = slice_page(state.commitments, request)
    return found.map(lambda commitment: with_status(state, commitment, transactions.now_for(row)))


def list_open(transactions: Transactions, name: str) -> list[CommittedRun]:
    """The work that is neither finished nor cancelled: the overdue first, then by its end."""
    with transactions.reading(name) as (session, row):
        state = portfolios.load_state(session, row)
    today = state.portfolio.calendar.today(transactions.now_for(row))
    runs = (
        CommittedRun.of(c, today, state) for c in state.commitments if _is_open(state, c, today)
    )
    return sorted(runs, key=lambda run: (not run.overdue, run.in_place_date))


def get_commitment(transactions: Transactions, name: str, reference: str) -> CommittedRun:
    with transactions.reading(name) as (session, row):
        state = portfolios.load_state(session, row)
    return with_status(state, find_commitment(state, reference), transactions.now_for(row))


def get_detail(transactions: Transactions, name: str, commitment_id: str) -> CommitmentDetail:
    with transactions.reading(name) as (session, row):
        state = portfolios.load_state(session, row)
    found = next((each for each in state.commitments if each.id == commitment_id), None)
    if found is None:
        raise NotFoundError("there is no such commitment")
    of_measure = [each for each in state.commitments if each.measure == found.measure]
    return CommitmentDetail(with_status(state, found, transactions.now_for(row)), found, of_measure)
