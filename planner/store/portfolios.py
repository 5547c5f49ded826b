"""Portfolios and what planning reads from them."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session, col, select

from planner.errors import NotFoundError, unknown
from planner.portfolio import Commitment, DatedRun, Memory, Portfolio, State, with_signals
from planner.store import feeds
from planner.store.database import one_at_a_time
from planner.store.paging import Page, PageRequest, fetch_page
from planner.store.tables import CommitmentRow, InputsRow, PortfolioRow

_IN_USE = select(PortfolioRow).where(~col(PortfolioRow.archived))


def get(session: Session, name: str, *, lock: bool = False) -> PortfolioRow:
    query = _IN_USE.where(PortfolioRow.name == name)
    row = session.exec(query.with_for_update() if lock else query).first()
    if row is None:
        raise NotFoundError(unknown("portfolio", name, (row.name for row in in_use(session))))
    return row


def lock_name(session: Session, name: str) -> PortfolioRow | None:
    """The portfolio, even if archived. If there is none, nobody else can create it meanwhile."""
    one_at_a_time(session.connection(), f"portfolio {name}")
    query = select(PortfolioRow).where(PortfolioRow.name == name).with_for_update()
    return session.exec(query).first()


def create(session: Session, portfolio: Portfolio, now: datetime) -> PortfolioRow:
    boundary = portfolio.calendar.next_boundary(now)
    row = PortfolioRow(name=portfolio.name, changed_at=now, next_boundary_at=boundary)
    session.add(row)
    session.flush()
    document, memory = portfolio.to_document(), Memory().to_document()
    session.add(InputsRow(portfolio_id=row.id, portfolio=document, approvals=[], memory=memory))
    session.flush()
    return row


def in_use(session: Session) -> Sequence[PortfolioRow]:
    return session.exec(_IN_USE.order_by(col(PortfolioRow.id))).all()


def page(session: Session, request: PageRequest) -> Page[PortfolioRow]:
    return fetch_page(session, _IN_USE, PortfolioRow.id, request, newest_first=False)


def pending(session: Session) -> Sequence[PortfolioRow]:
    """Those with changes that await a solve, the longest waiting first."""
    since = col(PortfolioRow.pending_since)
    return session.exec(_IN_USE.where(since.is_not(None)).order_by(since)).all()


def past_boundary(session: Session, now: datetime) -> Sequence[PortfolioRow]:
    return session.exec(_IN_USE.where(PortfolioRow.next_boundary_at <= now)).all()


def inputs(session: Session, row: PortfolioRow) -> InputsRow:
    return session.get_one(InputsRow, row.id)


def load_state(session: Session, row: PortfolioRow) -> State:
    stored = inputs(session, row)
    query = select(CommitmentRow.document).where(CommitmentRow.portfolio_id == row.id)
    documents = session.exec(query.order_by(col(CommitmentRow.position)))
    state = State(
        Portfolio.model_validate(stored.portfolio),
        tuple(map(Commitment.model_validate, documents)),
        tuple(map(DatedRun.model_validate, stored.approvals)),
        Memory.model_validate(stored.memory),
    )
    return with_signals(state, feeds.signals(session, row))


def save_state(session: Session, row: PortfolioRow, old: State, new: State) -> None:
    """Write the parts that differ. A commitment keeps its position, and is never removed."""
    kept = [commitment.id for commitment in new.commitments[: len(old.commitments)]]
    if kept != [commitment.id for commitment in old.commitments]:
        raise ValueError("commitments can only be added or replaced")
    stored = inputs(session, row)
    if new.portfolio is not old.portfolio:
        stored.portfolio = new.portfolio.to_document()
    stored.approvals = [approval.to_document() for approval in new.approvals]
    if new.memory is not old.memory:
        stored.memory = new.memory.to_document()
    if new.signals is not old.signals:
        feeds.save_signals(session, row, old.signals, new.signals)
    for position, commitment in enumerate(new.commitments):
        if position >= len(old.commitments) or commitment != old.commitments[position]:
            document = commitment.to_document()
            session.merge(
                CommitmentRow(
                    portfolio_id=row.id, position=position, id=commitment.id, document=document
                )
            )
