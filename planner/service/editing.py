"""Changing a portfolio. An edit that changes nothing is not recorded, and causes no solve."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sqlmodel import Session

from planner.errors import ConflictError, Fault, InputError, NotFoundError, unknown
from planner.portfolio import SECTIONS, Edit, Portfolio, Section, apply_edit, parse_edit
from planner.service.books import Books, Entry
from planner.store import portfolios, states
from planner.store.tables import Document, PortfolioRow

ITEM_KINDS: dict[Section, str] = {"budget": "budget", "threats": "threat", "measures": "measure"}


def etag(document: Document) -> str:
    digest = hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
    return f'"{digest[:24]}"'


@dataclass(frozen=True)
class Precondition:
    """The tags of If-Match and If-None-Match. `*` stands for any."""

    match: frozenset[str] = frozenset()
    none_match: frozenset[str] = frozenset()

    def check(self, current: Document | None, whole: Document | None = None) -> None:
        """While the `whole` portfolio is unchanged, so is each item: its tag matches too."""
        if not (self.match or self.none_match):
            return
        tags = set() if current is None else {etag(current), "*"}
        if self.match and not self.match & tags and not (whole and etag(whole) in self.match):
            raise ConflictError("it has changed since it was read; read it again, then edit")
        if self.none_match & tags:
            raise ConflictError("it exists already")


ALWAYS = Precondition()


@dataclass(frozen=True)
class Saved:
    document: Document
    created: bool


def find_item(portfolio: Document, section: Section, item_id: str) -> Document | None:
    return next((item for item in portfolio.get(section, ()) if item["id"] == item_id), None)


def get_item(portfolio: Document, section: Section, item_id: str) -> Document:
    if (item := find_item(portfolio, section, item_id)) is None:
        known = (item["id"] for item in portfolio.get(section, ()))
        raise NotFoundError(f"{section}: {unknown('id', item_id, known)}")
    return item


def put_portfolio(
    books: Books, portfolio: Portfolio, actor: str, precondition: Precondition = ALWAYS
) -> Saved:
    """Create or replace it. An archived portfolio returns, with its commitments and history."""
    if "/" in portfolio.name:
        raise InputError(Fault("name", "must not hold '/', since it is part of each URL"))

    def find(session: Session) -> PortfolioRow:
        row = portfolios.lock_name(session, portfolio.name)
        return row or portfolios.create(session, portfolio, books.clock())

    with books.writing(portfolio.name, find=find) as entry:
        created = entry.row.archived or entry.row.revision == 0
        precondition.check(None if created else entry.inputs.portfolio)
        if created:
            entry.row.archived = False
            entry.record(actor, "portfolio.created", after=portfolio.to_document())
            entry.catch_up()
            entry.update(portfolio=portfolio)
        else:
            replace_in(entry, portfolio, actor)
        return Saved(entry.inputs.portfolio, created)


def seed_portfolio(books: Books, portfolio: Portfolio) -> None:
    """Store it, unless the store has or had one of that name."""
    with books.database.write() as session:
        if portfolios.lock_name(session, portfolio.name) is not None:
            return
    try:
        put_portfolio(books, portfolio, "configuration", Precondition(none_match=frozenset("*")))
    except ConflictError:
        return  # Another replica was quicker.


def archive_portfolio(
    books: Books, name: str, actor: str, precondition: Precondition = ALWAYS
) -> None:
    with books.writing(name) as entry:
        precondition.check(entry.inputs.portfolio)
        entry.record(actor, "portfolio.archived")
        entry.row.archived = True


def edit_portfolio(
    books: Books, name: str, edit: Edit, actor: str, precondition: Precondition = ALWAYS
) -> Document:
    with books.writing(name) as entry:
        precondition.check(entry.inputs.portfolio)
        replace_in(entry, apply_edit(entry.state.portfolio, edit), actor)
        return entry.inputs.portfolio


def put_item(
    books: Books,
    name: str,
    section: Section,
    item_id: str,
    document: Any,
    actor: str,
    precondition: Precondition = ALWAYS,
) -> Saved:
    edit = _item_edit(section, item_id, document)
    with books.writing(name) as entry:
        before = find_item(entry.inputs.portfolio, section, item_id)
        precondition.check(before, entry.inputs.portfolio)
        replace_in(entry, apply_edit(entry.state.portfolio, edit), actor)
        return Saved(get_item(entry.inputs.portfolio, section, item_id), created=before is None)


def delete_item(
    books: Books,
    name: str,
    section: Section,
    item_id: str,
    actor: str,
    precondition: Precondition = ALWAYS,
) -> None:
    with books.writing(name) as entry:
        whole = entry.inputs.portfolio
        precondition.check(get_item(whole, section, item_id), whole)
        edit = parse_edit({"delete": {section: [item_id]}})
        replace_in(entry, apply_edit(entry.state.portfolio, edit), actor)


def request_replan(books: Books, name: str, actor: str, *, accept_clock: bool = False) -> int:
    """Returns the revision that a solve must reach to answer the request."""

    def believing(session: Session) -> PortfolioRow:
        row = portfolios.get(session, name, lock=True)
        row.believed_from = min(row.believed_from, books.clock())
        return row

    with books.writing(name, find=believing if accept_clock else None) as entry:
        entry.record(actor, "replan.requested")
        return entry.row.revision


def _item_edit(section: Section, item_id: str, document: Any) -> Edit:
    place = f"{section}[{item_id}]"
    if not isinstance(document, dict):
        raise InputError(Fault(place, "must be a mapping"))
    if document.get("id") is not None and str(document["id"]).strip() != item_id:
        raise InputError(Fault(f"{place}.id", "differs from the id in the path; leave it out"))
    try:
        return parse_edit({"put": {section: [document | {"id": item_id}]}})
    except InputError as error:
        faults = (Fault(fault.place.removeprefix("put."), fault.cause) for fault in error.faults)
        raise InputError(*faults) from None


def replace_in(entry: Entry, portfolio: Portfolio, actor: str) -> None:
    before = entry.inputs.portfolio
    after = states.document_of(portfolio, entry.state.portfolio, before)
    if before != after:
        entry.update(portfolio=portfolio)
        for difference in list(differences(before, after)) or [("portfolio.reordered",)]:
            entry.record(actor, *difference)


def differences(before: Document, after: Document) -> Iterator[tuple[Any, ...]]:
    """(action, subject, before, after) for the settings, and for each item that differs."""
    keys = [key for key in before | after if key not in SECTIONS]
    if changed := [key for key in keys if before.get(key) != after.get(key)]:
        was, now = ({key: side.get(key) for key in changed} for side in (before, after))
        yield "portfolio.changed", ", ".join(changed), was, now
    for section, kind in ITEM_KINDS.items():
        old, new = (
            {item["id"]: item for item in side.get(section, ())} for side in (before, after)
        )
        for item_id in old | new:
            if old.get(item_id) != new.get(item_id):
                verb = "added" if item_id not in old else "changed" if item_id in new else "deleted"
                yield f"{kind}.{verb}", item_id, old.get(item_id), new.get(item_id)
