"""Portfolios and what planning reads from them."""

from collections.abc import Collection, Sequence
from datetime import datetime

from sqlalchemy import bindparam
from sqlmodel import Session, col, select

from planner.errors import UnknownPortfolioError
from planner.portfolio import Memory, Portfolio, State
from planner.store import states
from planner.store.database import one_at_a_time
from planner.store.paging import Page, PageRange, fetch_page
from planner.store.tables import InputsRow, PortfolioRow

_IN_USE = select(PortfolioRow).where(~col(PortfolioRow.archived))
# Both rows are locked, or one that waited for the lock would get the inputs of before its wait.
_WITH_INPUTS = (
    select(PortfolioRow, InputsRow)
    .join(InputsRow)
    .where(~col(PortfolioRow.archived), PortfolioRow.name == bindparam("name"))
    .with_for_update()
)


def get(session: Session, name: str, *, lock: bool = False) -> PortfolioRow:
    query = _IN_USE.where(PortfolioRow.name == name)
    row = session.exec(query.with_for_update() if lock else query).first()
    if row is None:
        raise UnknownPortfolioError(name)
    return row


def lock_with_inputs(session: Session, name: str) -> tuple[PortfolioRow, InputsRow]:
    """In one statement, since each trip to the server keeps the next editor waiting."""
    if (found := session.exec(_WITH_INPUTS, params={"name": name}).first()) is None:
        raise UnknownPortfolioError(name)
    return found


def lock_name(session: Session, name: str) -> PortfolioRow | None:
    """The portfolio, even if archived. If there is none, nobody else can create it meanwhile."""
    one_at_a_time(session.connection(), f"portfolio {name}")
    query = select(PortfolioRow).where(PortfolioRow.name == name).with_for_update()
    return session.exec(query).first()


def create(session: Session, portfolio: Portfolio, now: datetime) -> PortfolioRow:
    boundary = portfolio.calendar.next_boundary(now)
    began = portfolio.calendar.last_boundary(now)
    row = PortfolioRow(
        name=portfolio.name, changed_at=now, next_boundary_at=boundary, believed_from=began
    )
    session.add(row)
    session.flush()
    document, memory = portfolio.to_document(), Memory().to_document()
    stamps = {"stamp": states.new_stamp(), "signals_stamp": states.new_stamp()}
    session.add(
        InputsRow(portfolio_id=row.id, portfolio=document, approvals=[], memory=memory, **stamps)
    )
    session.flush()
    return row


def in_use(session: Session) -> Sequence[PortfolioRow]:
    return session.exec(_IN_USE.order_by(col(PortfolioRow.id))).all()


def page(
    session: Session, request: PageRange, only: Collection[str] | None = None
) -> Page[PortfolioRow]:
    query = _IN_USE if only is None else _IN_USE.where(col(PortfolioRow.name).in_(only))
    return fetch_page(session, query, PortfolioRow.id, request, newest_first=False)


def pending(session: Session) -> Sequence[PortfolioRow]:
    """Those with changes that await a solve, the longest waiting first."""
    since = col(PortfolioRow.pending_since)
    return session.exec(_IN_USE.where(since.is_not(None)).order_by(since)).all()


def with_more_plans(session: Session, count: int) -> Sequence[str]:
    """Those, archived or not, that still have more than `count` versions."""
    kept = col(PortfolioRow.version) - PortfolioRow.oldest_version + 1
    return session.exec(select(PortfolioRow.name).where(kept > count)).all()


def past_boundary(session: Session, now: datetime) -> Sequence[PortfolioRow]:
    return session.exec(_IN_USE.where(PortfolioRow.next_boundary_at <= now)).all()


def inputs(session: Session, row: PortfolioRow) -> InputsRow:
    return session.get_one(InputsRow, row.id)


def load_state(session: Session, row: PortfolioRow) -> State:
    return states.load(session, inputs(session, row), row)
