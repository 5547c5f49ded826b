"""Questions and their answers, kept for a while so that any replica can serve them."""

from datetime import datetime

from sqlalchemy.orm import defer
from sqlmodel import Session, col, select, update

from planner.store.retention import drop_rows
from planner.store.tables import Document, QuestionRow

_NEWEST_FIRST = col(QuestionRow.number).desc()
_BRIEF = select(QuestionRow).options(defer(QuestionRow.report))  # type: ignore[arg-type]


def add(session: Session, row: QuestionRow, most: int) -> None:
    """The portfolio's oldest make way, apart from the open ones and the latest verdict."""
    session.add(row)
    own = select(QuestionRow.number).where(QuestionRow.portfolio == row.portfolio)
    if surplus := session.exec(own.order_by(_NEWEST_FIRST).offset(most)).all():
        shown = own.where(col(QuestionRow.verdict).is_not(None)).order_by(_NEWEST_FIRST).limit(1)
        dropped = col(QuestionRow.number).in_(set(surplus) - set(session.exec(shown)))
        drop_rows(session, QuestionRow.number, dropped, ~col(QuestionRow.is_open))


def find(
    session: Session, portfolio: str, question_id: str, *, lock: bool = False
) -> QuestionRow | None:
    if not (question_id.isascii() and question_id.isalnum()):  # PostgreSQL refuses a NUL.
        return None
    query = select(QuestionRow).where(
        QuestionRow.portfolio == portfolio, QuestionRow.id == question_id
    )
    return session.exec(query.with_for_update() if lock else query).first()


def note(
    session: Session,
    question_id: str,
    report: Document,
    *,
    is_open: bool,
    verdict: Document | None = None,
) -> bool:
    """Returns whether anyone still wants the work to go on. One that has ended stays as it is."""
    change = (
        update(QuestionRow)
        .where(col(QuestionRow.id) == question_id, col(QuestionRow.is_open))
        .values(report=report, is_open=is_open, verdict=verdict)
    )
    return session.exec(change.returning(col(QuestionRow.stop_wanted))).scalar() is False


def latest_verdict(session: Session, portfolio: str) -> QuestionRow | None:
    """Without its report, which may be large."""
    query = _BRIEF.where(QuestionRow.portfolio == portfolio, col(QuestionRow.verdict).is_not(None))
    return session.exec(query.order_by(_NEWEST_FIRST).limit(1)).first()


def drop_older(session: Session, before: datetime) -> int:
    return drop_rows(session, QuestionRow.number, QuestionRow.asked_at < before)
