"""The record of changes, the plans, and which changes led to which plan."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy.orm import defer
from sqlmodel import Session, and_, col, select

from planner.errors import NotFoundError
from planner.reports.plans import KeyFigures, Plan, Solve, StoredSolve, Trigger
from planner.store.paging import Page, PageRange, fetch_page
from planner.store.tables import ChangeRow, Document, LatestSolveRow, PlanRow, PortfolioRow

_BULKY_KEYS = ("problem", "outlook", "runs", "years", "loss_by_month", "risk")
_SUMMARIES = select(PlanRow).options(defer(PlanRow.detail))  # type: ignore[arg-type]


def append_change(
    session: Session,
    row: PortfolioRow,
    now: datetime,
    actor: str,
    action: str,
    subject: str | None = None,
    before: Document | None = None,
    after: Document | None = None,
    person: Document | None = None,
) -> None:
    """Record a change. That is also what makes a solve due, and any solve in progress stale."""
    row.revision += 1
    row.changed_at = now
    row.pending_since = row.pending_since or now
    row.retry_at = None
    session.add(
        ChangeRow(
            portfolio_id=row.id,
            revision=row.revision,
            at=now,
            actor=actor,
            action=action,
            subject=subject,
            before=before,
            after=after,
            person=person,
        )
    )


def changes(session: Session, row: PortfolioRow, request: PageRange) -> Page[ChangeRow]:
    # Revisions have no gaps, so the page's range is known. Without it, PostgreSQL sorts the whole
    # record whenever its statistics are out of date.
    after_page = min(row.revision + 1, request.cursor or row.revision + 1)
    oldest = max(0, after_page - request.offset - request.limit - 1)
    query = select(ChangeRow).where(ChangeRow.portfolio_id == row.id, ChangeRow.revision >= oldest)
    return fetch_page(session, query, ChangeRow.revision, request, newest_first=True)


def unplanned_changes(session: Session, row: PortfolioRow, limit: int) -> list[ChangeRow]:
    """The latest of them, oldest first."""
    count = min(limit, row.revision - row.planned_revision)
    return changes(session, row, PageRange(count)).items[::-1] if count else []


def measure_edited_since(session: Session, row: PortfolioRow, measure: str, revision: int) -> bool:
    query = select(ChangeRow.revision).where(
        ChangeRow.portfolio_id == row.id,
        ChangeRow.revision > revision,
        col(ChangeRow.action).in_(("measure.added", "measure.changed")),
        ChangeRow.subject == measure,
    )
    return session.exec(query.limit(1)).first() is not None


def versions_caused(session: Session, row: PortfolioRow, revisions: range) -> dict[int, int]:
    """Revision → the version that it led to, for those that led to one."""
    query = (
        select(PlanRow.version, PlanRow.first_revision, PlanRow.revision)
        .where(PlanRow.portfolio_id == row.id, PlanRow.revision >= revisions.start)
        .order_by(col(PlanRow.revision))
        .limit(len(revisions))
    )
    return {
        revision: version
        for version, first, last in session.exec(query)
        for revision in range(max(first, revisions.start), min(last + 1, revisions.stop))
    }


def append_plan(
    session: Session, row: PortfolioRow, now: datetime, solve: Solve, triggers: Sequence[Trigger]
) -> None:
    """Publish the next version, as the result of the changes not yet planned."""
    document = solve.to_document(storing=True)
    document["triggers"] = [trigger.to_document() for trigger in triggers]
    row.version += 1
    session.add(
        PlanRow(
            portfolio_id=row.id,
            version=row.version,
            first_revision=row.planned_revision + 1,
            revision=row.revision,
            published_at=now,
            summary={key: value for key, value in document.items() if key not in _BULKY_KEYS},
            detail={key: value for key, value in document.items() if key in _BULKY_KEYS},
        )
    )


def store_solve(session: Session, row: PortfolioRow, now: datetime, solve: StoredSolve) -> None:
    """Keep a solve of the present revision. Nothing is due after it."""
    figures, document = KeyFigures.of(solve).to_document(), solve.to_document(storing=True)
    session.merge(LatestSolveRow(portfolio_id=row.id, figures=figures, document=document))
    row.planned_revision, row.solved_at = row.revision, now
    row.pending_since = row.retry_at = row.error = None
    row.failures = row.overtaken = 0


def plan(session: Session, row: PortfolioRow, version: int, *, whole: bool = True) -> Plan:
    """Unless it is read `whole`, it lacks the bulky keys."""
    if 1 <= version < row.oldest_version:
        cause = f"is past its retention; the oldest that is kept is {row.oldest_version}"
        raise NotFoundError(f"version {version} {cause}")
    query = _SUMMARIES.where(PlanRow.portfolio_id == row.id, PlanRow.version == version)
    if not 1 <= version <= row.version or (found := session.exec(query).first()) is None:
        raise NotFoundError(f"there is no version {version}; the latest is {row.version}")
    return _plan(found, found.detail if whole else {})


def plans(session: Session, row: PortfolioRow, request: PageRange) -> Page[Plan]:
    query = _SUMMARIES.where(PlanRow.portfolio_id == row.id, PlanRow.version >= row.oldest_version)
    return fetch_page(session, query, PlanRow.version, request, newest_first=True).map(
        lambda found: _plan(found, {})
    )


def _plan(found: PlanRow, detail: Document) -> Plan:
    own = {"version": found.version, "published_at": found.published_at, "revision": found.revision}
    return Plan.model_validate(own | found.summary | detail)


def latest_solve(session: Session, row: PortfolioRow) -> StoredSolve:
    return StoredSolve.model_validate(session.get_one(LatestSolveRow, row.id).document)


def latest_figures(session: Session) -> dict[int, tuple[KeyFigures, datetime | None]]:
    """By portfolio: the latest solve's figures, and when its version was published."""
    is_latest = and_(
        PlanRow.portfolio_id == PortfolioRow.id, PlanRow.version == PortfolioRow.version
    )
    published_at = select(PlanRow.published_at).where(is_latest).scalar_subquery()
    query = select(PortfolioRow.id, LatestSolveRow.figures, published_at).join(LatestSolveRow)
    return {
        key: (KeyFigures.model_validate(figures), at) for key, figures, at in session.exec(query)
    }
