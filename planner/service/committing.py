"""What people decide about runs: approve, commit, record costs, slip and cancel."""

from collections.abc import Callable
from datetime import date, datetime

from planner import portfolio as rules
from planner.errors import Fault, InputError, NotFoundError, unknown
from planner.portfolio import Commitment, State
from planner.service.books import Books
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


def commit(books: Books, name: str, measure: str, start: date | None, actor: str) -> Document:
    with books.writing(name) as entry:
        commitment = rules.commit(entry.state, measure, entry.now, start)
        entry.update(commitments=(*entry.state.commitments, commitment))
        entry.note_commitment(actor, "measure.committed", commitment)
        return shown(entry.state, commitment, entry.now)


def amend(
    books: Books, name: str, reference: str, action: str, amendment: Amendment, actor: str
) -> Document:
    with books.writing(name) as entry:
        before = find_commitment(entry.state, reference)
        after = amendment(entry.state, before, entry.now)
        if after != before:
            commitments = (after if old is before else old for old in entry.state.commitments)
            entry.update(commitments=tuple(commitments))
            entry.note_commitment(actor, action, after, before)
        return shown(entry.state, after, entry.now)


def approve(books: Books, name: str, measure: str, start: date | None, actor: str) -> Document:
    with books.writing(name) as entry:
        approval = rules.approve(entry.state, measure, entry.now, start)
        if approval not in entry.state.approvals:
            entry.update(approvals=(*entry.state.approvals, approval))
            entry.record(actor, "approval.added", measure, after=approval.to_document())
        return approval.to_document()


def withdraw_approvals(books: Books, name: str, measure: str, actor: str) -> None:
    with books.writing(name) as entry:
        approvals = entry.state.approvals
        withdrawn = [approval for approval in approvals if approval.measure == measure]
        if not withdrawn:
            raise NotFoundError(unknown("approval", measure, (run.measure for run in approvals)))
        entry.update(approvals=tuple(run for run in approvals if run not in withdrawn))
        for approval in withdrawn:
            entry.record(actor, "approval.withdrawn", measure, before=approval.to_document())
