"""What the threat feeds have said, how each is doing, and the signals that came of it."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import islice

from sqlalchemy import ColumnElement, exists
from sqlalchemy.orm import defer
from sqlmodel import Session, and_, col, delete, func, select

from planner.portfolio import Signal, Signals
from planner.store.database import one_at_a_time
from planner.store.tables import (
    Document,
    EditionRow,
    FeedRow,
    NoticeRow,
    PollRow,
    PortfolioRow,
    SignalsRow,
)

_LAZY_CONTENT = defer(EditionRow.content)  # type: ignore[arg-type]
_HOLDERS: tuple[type[FeedRow | PollRow], ...] = (FeedRow, PollRow)
_IDS_AT_ONCE = 500


def signals(session: Session, row: PortfolioRow, threat: str | None = None) -> Signals:
    query = select(SignalsRow.threat, SignalsRow.matches).where(SignalsRow.portfolio_id == row.id)
    if threat is not None:
        query = query.where(SignalsRow.threat == threat)
    return {name: tuple(map(Signal.model_validate, own)) for name, own in session.exec(query)}


def save_signals(session: Session, row: PortfolioRow, old: Signals, new: Signals) -> None:
    for threat in old.keys() - new.keys():
        session.delete(session.get_one(SignalsRow, (row.id, threat)))
    for threat, own in new.items():
        if own != old.get(threat):
            matches = [signal.to_document() for signal in own]
            session.merge(SignalsRow(portfolio_id=row.id, threat=threat, matches=matches))


def feed(session: Session, row: PortfolioRow, name: str, now: datetime) -> FeedRow:
    """Its health, to be written to. The portfolio's row must be locked."""
    found = session.get(FeedRow, (row.id, name))
    if found is None:
        session.add(found := FeedRow(portfolio_id=row.id, feed=name, checked_at=now))
    return found


def health(
    session: Session, row: PortfolioRow | None = None
) -> Sequence[tuple[FeedRow, EditionRow | None]]:
    """Of one portfolio's feeds, or of all. The editions' content stays unread."""
    query = select(FeedRow, EditionRow).outerjoin(EditionRow).options(_LAZY_CONTENT)
    return session.exec(query.where(FeedRow.portfolio_id == row.id) if row else query).all()


def edition(session: Session, digest: str) -> EditionRow | None:
    """Its content is read only if it is asked for."""
    return session.get(EditionRow, digest, options=[_LAZY_CONTENT])


def held_edition(session: Session, row: PortfolioRow, name: str) -> EditionRow | None:
    found = session.get(FeedRow, (row.id, name))
    return edition(session, found.edition) if found and found.edition else None


def hold(session: Session, holder: FeedRow | PollRow, new: EditionRow) -> None:
    """Editions are shared, and each is dropped when its last holder lets go."""
    one_at_a_time(session.connection(), "editions")
    if (
        session.exec(select(EditionRow.digest).where(EditionRow.digest == new.digest)).first()
        is None
    ):
        session.add(new)
        session.flush()
    holder.edition = new.digest
    _drop_unheld(session)


def poll(session: Session, origin: str, *, lock: bool = False) -> PollRow | None:
    if lock:
        one_at_a_time(session.connection(), f"poll {origin}")
    return session.get(PollRow, origin)


def keep_polls(session: Session, origins: Collection[str]) -> None:
    """Forget the polls that are no longer configured."""
    one_at_a_time(session.connection(), "editions")
    session.exec(delete(PollRow).where(col(PollRow.origin).not_in(origins)))
    _drop_unheld(session)


def behind(session: Session, name: str, latest: PollRow) -> Sequence[str]:
    """The portfolios in use that have not been given the poll's latest outcome."""
    own = and_(FeedRow.portfolio_id == PortfolioRow.id, FeedRow.feed == name)
    query = select(PortfolioRow.name).outerjoin(FeedRow, own).where(~col(PortfolioRow.archived))
    lagging = col(FeedRow.polled_at).is_distinct_from(latest.checked_at)
    return session.exec(query.where(lagging).order_by(col(PortfolioRow.id))).all()


def notices(
    session: Session, row: PortfolioRow, source: str, ids: Iterable[str] | None = None
) -> list[Document]:
    """The stored alerts or surges: all, or those with these ids."""
    query = select(NoticeRow.document).where(_own(row, source))
    queries = [query]
    if ids is not None:
        queries = [query.where(col(NoticeRow.id).in_(batch)) for batch in _batches(ids)]
    return [dict(document) for each in queries for document in session.exec(each)]


def with_alerts_revived_by(session: Session, moment: datetime) -> Sequence[PortfolioRow]:
    # These times are all in UTC, so their text sorts as they do.
    revived = col(NoticeRow.document)["revived_at"].as_string() <= f"{moment.astimezone(UTC):%FT%T}"
    own = exists().where(col(NoticeRow.portfolio_id) == PortfolioRow.id, revived)
    return session.exec(select(PortfolioRow).where(own, ~col(PortfolioRow.archived))).all()


def count_notices(session: Session, row: PortfolioRow, source: str) -> int:
    return session.exec(select(func.count()).where(_own(row, source))).one()


def put_notices(
    session: Session, row: PortfolioRow, source: str, documents: Sequence[Document]
) -> None:
    drop_notices(session, row, source, (document["id"] for document in documents))
    session.add_all(
        NoticeRow(portfolio_id=row.id, source=source, id=document["id"], document=document)
        for document in documents
    )


def drop_notices(session: Session, row: PortfolioRow, source: str, ids: Iterable[str]) -> None:
    for batch in _batches(ids):
        session.exec(delete(NoticeRow).where(_own(row, source), col(NoticeRow.id).in_(batch)))


def _own(row: PortfolioRow, source: str) -> ColumnElement[bool]:
    return and_(NoticeRow.portfolio_id == row.id, NoticeRow.source == source)


def _batches(ids: Iterable[str]) -> Iterator[list[str]]:
    rest = iter(ids)
    while batch := list(islice(rest, _IDS_AT_ONCE)):
        yield batch


def _drop_unheld(session: Session) -> None:
    session.flush()
    unheld = (~exists().where(col(table.edition) == EditionRow.digest) for table in _HOLDERS)
    session.exec(delete(EditionRow).where(*unheld).execution_options(synchronize_session=False))
