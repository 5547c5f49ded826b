"""The dashboard's sessions, and the sign-ins that failed."""

from collections.abc import Collection, Sequence
from datetime import datetime

from sqlmodel import Session, col, delete, select

from planner.store.retention import drop_rows
from planner.store.tables import FailedSignInsRow, SessionRow

MOST_FOR_ONE_NAME = 500


def add(session: Session, row: SessionRow) -> None:
    """Those that have expired make way, and so do the oldest of one who signs in without end."""
    drop_expired(session, row.opened_at)
    own = select(SessionRow.id).where(SessionRow.name == row.name)
    surplus = own.order_by(col(SessionRow.opened_at).desc()).offset(MOST_FOR_ONE_NAME - 1)
    remove(session, session.exec(surplus).all())
    session.add(row)


def unexpired(session: Session, now: datetime) -> Sequence[SessionRow]:
    """Newest first."""
    query = select(SessionRow).where(SessionRow.expires_at > now)
    return session.exec(query.order_by(col(SessionRow.opened_at).desc(), SessionRow.id)).all()


def remove(session: Session, ids: Collection[str]) -> None:
    if ids:
        session.exec(delete(SessionRow).where(col(SessionRow.id).in_(ids)))


def drop_expired(session: Session, now: datetime) -> int:
    return drop_rows(session, SessionRow.id, SessionRow.expires_at <= now)


def drop_failures(session: Session, before: datetime) -> int:
    return drop_rows(session, FailedSignInsRow.address, FailedSignInsRow.latest_at <= before)
