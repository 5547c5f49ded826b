"""Dropping old history, a batch at a time. Commitments and the record of changes always stay."""

from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement
from sqlmodel import Session, col, delete, func, select, update

from planner.store.tables import AttemptRow, DeliveryRow, DeliveryState, PlanRow, PortfolioRow

VERSIONS_ALWAYS_KEPT = 10
_BATCH = 200


def drop_rows(session: Session, key: Any, *conditions: ColumnElement[bool] | bool) -> int:
    """One batch from the table that has `key`. It waits for no row that another has locked."""
    query = select(key).where(*conditions).limit(_BATCH).with_for_update(skip_locked=True)
    if keys := session.exec(query).all():
        session.exec(delete(key.class_).where(key.in_(keys)))
    return len(keys)


def drop_plans(session: Session, row: PortfolioRow, before: datetime) -> int:
    """Empty the oldest versions that were replaced before that time. The row must be locked.

    Their rows stay, so that each change still names the version that it led to.
    """
    own, version = col(PlanRow.portfolio_id) == row.id, col(PlanRow.version)
    last = min(row.oldest_version + _BATCH, row.version - VERSIONS_ALWAYS_KEPT + 1)
    successors = select(PlanRow.published_at).where(
        own, version.between(row.oldest_version + 1, last)
    )
    times = session.exec(successors.order_by(version)).all()
    count = next((number for number, at in enumerate(times) if at >= before), len(times))
    if count:
        dropped = version.between(row.oldest_version, row.oldest_version + count - 1)
        session.exec(update(PlanRow).where(own, dropped).values(summary={}, detail={}))
        row.oldest_version += count
    return count


def drop_deliveries(session: Session, before: datetime) -> int:
    """Delete the oldest messages that were delivered before that time, with their attempts."""
    number = col(DeliveryRow.id)
    # The newest stays, or SQLite would give its number to the next.
    newest = select(func.max(DeliveryRow.id)).scalar_subquery()
    query = select(DeliveryRow.id).where(
        DeliveryRow.state == DeliveryState.DELIVERED.value,
        DeliveryRow.scheduled_at < before,
        number < newest,
    )
    ids = session.exec(query.order_by(number).limit(_BATCH).with_for_update(skip_locked=True)).all()
    if ids:
        session.exec(delete(AttemptRow).where(col(AttemptRow.delivery_id).in_(ids)))
        session.exec(delete(DeliveryRow).where(number.in_(ids)))
    return len(ids)
