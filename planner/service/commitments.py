"""What people decide about runs: approve, commit, record costs, slip and cancel."""

from collections.abc import Callable
from datetime import date, datetime

from planner import portfolio as rules
from planner.errors import Fault, InputError, NotFoundError, unknown
from planner.portfolio import Commitment, State
from planner.service.transactions import Transactions
from planner.store import portfolios
from planner.store.paging import Page, PageRange, slice_page
from planner.store.tables import Document

Amendment = Callable[[State, Commitment, datetime], Commitment]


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


def shown(state: State, commitment: Commitment, now: datetime) -> Document:
    today = state.portfolio.calendar.today(now)
    return rules.commitment_document(commitment, today, state.commitments)


def commit(
    transactions: Transactions, name: str, measure: str, start: date | None, actor: str
) -> Document:
    with transactions.writing(name) as transaction:
        commitment = rules.commit(transaction.state, measure, transaction.now, start)
        transaction.update(commitments=(*transaction.state.commitments, commitment))
        transaction.note_commitment(actor, "measure.committed", commitment)
        return shown(transaction.state, commitment, transaction.now)


def amend(
    transactions: Transactions,
    name: str,
    reference: str,
    action: str,
    amendment: Amendment,
    actor: str,
) -> Document:
    with transactions.writing(name) as transaction:
        before = find_commitment(transaction.state, reference)
        after = amendment(transaction.state, before, transaction.now)
        if after != before:
            commitments = (after if old is before else old for old in transaction.state.commitments)
            transaction.update(commitments=tuple(commitments))
            transaction.note_commitment(actor, action, after, before)
        return shown(transaction.state, after, transaction.now)


def approve(
    transactions: Transactions, name: str, measure: str, start: date | None, actor: str
) -> Document:
    with transactions.writing(name) as transaction:
        approval = rules.approve(transaction.state, measure, transaction.now, start)
        if approval not in transaction.state.approvals:
            transaction.update(approvals=(*transaction.state.approvals, approval))
            transaction.record(actor, "approval.added", measure, after=approval.to_document())
        return approval.to_document()


def withdraw_approvals(transactions: Transactions, name: str, measure: str, actor: str) -> None:
    with transactions.writing(name) as transaction:
        approvals = transaction.state.approvals
        withdrawn = [approval for approval in approvals if approval.measure == measure]
        if not withdrawn:
            raise NotFoundError(unknown("approval", measure, (run.measure for run in approvals)))
        transaction.update(approvals=tuple(run for run in approvals if run not in withdrawn))
        for approval in withdrawn:
            transaction.record(actor, "approval.withdrawn", measure, before=approval.to_document())


def list_approvals(transactions: Transactions, name: str, request: PageRange) -> Page[Document]:
    with transactions.reading(name) as (session, row):
        return slice_page(portfolios.inputs(session, row).approvals, request)


def list_commitments(transactions: Transactions, name: str, request: PageRange) -> Page[Document]:
    with transactions.reading(name) as (session, row):
        state = portfolios.load_state(session, row)
    found = slice_page(state.commitments, request)
    return found.map(lambda commitment: shown(state, commitment, transactions.now_for(row)))


def get_commitment(transactions: Transactions, name: str, reference: str) -> Document:
    with transactions.reading(name) as (session, row):
        state = portfolios.load_state(session, row)
    return shown(state, find_commitment(state, reference), transactions.now_for(row))
