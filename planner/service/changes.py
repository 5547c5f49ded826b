"""The record of changes: what an edit adds to it, and reading it."""

from collections.abc import Iterator
from datetime import datetime

from pydantic import BaseModel, Field

from planner.portfolio import SECTIONS, Section
from planner.service.rights import Person
from planner.service.transactions import Transactions
from planner.store import history
from planner.store.paging import Page, PageRange
from planner.store.tables import Document


class Change(BaseModel):
    revision: int
    at: datetime
    actor: str
    person: Person | None = Field(
        None, exclude_if=lambda person: person is None, description="After single sign-on."
    )
    action: str
    subject: str | None
    before: Document | None
    after: Document | None
    solved: bool = Field(description="Whether a solve has taken it in.")
    version: int | None = Field(description="The version that it led to, if any.")


class Difference(BaseModel):
    action: str = Field(description="As in the record of changes, such as `measure.added`.")
    subject: str
    before: Document | None
    after: Document | None


def list_changes(transactions: Transactions, name: str, request: PageRange) -> Page[Change]:
    with transactions.reading(name) as (session, row):
        found = history.changes(session, row, request)
        revisions = [change.revision for change in found.items] or [0]
        versions = history.versions_caused(session, row, range(revisions[-1], revisions[0] + 1))
    return found.map(
        lambda change: Change(
            **change.model_dump(exclude={"portfolio_id"}),
            solved=change.revision <= row.planned_revision,
            version=versions.get(change.revision),
        )
    )


ITEM_KINDS: dict[Section, str] = {"budget": "budget", "threats": "threat", "measures": "measure"}


def differences(before: Document, after: Document) -> Iterator[Difference]:
    """One for the settings, and one for each item that differs."""
    keys = [key for key in before | after if key not in SECTIONS]
    if changed := [key for key in keys if before.get(key) != after.get(key)]:
        was, now = ({key: side.get(key) for key in changed} for side in (before, after))
        yield Difference(
            action="portfolio.changed", subject=", ".join(changed), before=was, after=now
        )
    for section, kind in ITEM_KINDS.items():
        old, new = (
            {item["id"]: item for item in side.get(section, ())} for side in (before, after)
        )
        for item_id in old | new:
            if old.get(item_id) != new.get(item_id):
                verb = "added" if item_id not in old else "changed" if item_id in new else "deleted"
                yield Difference(
                    action=f"{kind}.{verb}",
                    subject=item_id,
                    before=old.get(item_id),
                    after=new.get(item_id),
                )
