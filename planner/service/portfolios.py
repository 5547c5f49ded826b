"""Reading and changing a portfolio. An edit that changes nothing is not recorded."""

from dataclasses import dataclass
from typing import Any

from sqlmodel import Session

from planner.errors import ConflictError, Fault, InputError, NotFoundError, unknown
from planner.portfolio import Edit, Portfolio, Section, apply_edit, parse_edit
from planner.portfolio.completion import with_portfolio
from planner.portfolio.document import check_growth
from planner.service.changes import differences
from planner.service.preconditions import ALWAYS, Precondition
from planner.service.transactions import PortfolioTransaction, Transactions
from planner.store import portfolios, states
from planner.store.tables import Document, PortfolioRow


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


def check_name(name: str) -> None:
    if "/" in name:
        raise InputError(Fault("name", "must not hold '/', since it is part of each URL"))


def put_portfolio(
    transactions: Transactions,
    portfolio: Portfolio,
    actor: str,
    precondition: Precondition = ALWAYS,
) -> Saved:
    """Create or replace it. An archived portfolio returns, with its commitments and history."""
    check_name(portfolio.name)

    def find(session: Session) -> PortfolioRow:
        row = portfolios.lock_name(session, portfolio.name)
        if row is None and portfolio.name in (".", ".."):
            raise InputError(Fault("name", "must not be '.' or '..', since it is part of each URL"))
        return row or portfolios.create(session, portfolio, transactions.clock())

    with transactions.writing(portfolio.name, find=find) as transaction:
        created = transaction.row.archived or transaction.row.revision == 0
        precondition.check(None if created else transaction.inputs.portfolio)
        if created:
            transaction.row.archived = False
            transaction.record(actor, "portfolio.created", after=portfolio.to_document())
            transaction.catch_up()
            transaction.update(portfolio=portfolio)
        else:
            replace_in(transaction, portfolio, actor)
        return Saved(transaction.inputs.portfolio, created)


def seed_portfolio(transactions: Transactions, portfolio: Portfolio) -> None:
    """Store it, unless the store has or had one of that name."""
    with transactions.database.write() as session:
        if portfolios.lock_name(session, portfolio.name) is not None:
            return
    try:
        put_portfolio(
            transactions, portfolio, "configuration", Precondition(none_match=frozenset("*"))
        )
    except ConflictError:
        return  # Another replica was quicker.


def archive_portfolio(
    transactions: Transactions, name: str, actor: str, precondition: Precondition = ALWAYS
) -> None:
    with transactions.writing(name) as transaction:
        precondition.check(transaction.inputs.portfolio)
        transaction.record(actor, "portfolio.archived")
        transaction.row.archived = True


def edit_portfolio(
    transactions: Transactions,
    name: str,
    edit: Edit,
    actor: str,
    precondition: Precondition = ALWAYS,
) -> Document:
    with transactions.writing(name) as transaction:
        precondition.check(transaction.inputs.portfolio)
        replace_in(transaction, apply_edit(transaction.state.portfolio, edit), actor)
        return transaction.inputs.portfolio


def put_item(
    transactions: Transactions,
    name: str,
    section: Section,
    item_id: str,
    document: Any,
    actor: str,
    precondition: Precondition = ALWAYS,
) -> Saved:
    edit = _item_edit(section, item_id, document)
    with transactions.writing(name) as transaction:
        before = find_item(transaction.inputs.portfolio, section, item_id)
        precondition.check(before, transaction.inputs.portfolio)
        replace_in(transaction, apply_edit(transaction.state.portfolio, edit), actor)
        return Saved(
            get_item(transaction.inputs.portfolio, section, item_id), created=before is None
        )


def delete_item(
    transactions: Transactions,
    name: str,
    section: Section,
    item_id: str,
    actor: str,
    precondition: Precondition = ALWAYS,
) -> None:
    with transactions.writing(name) as transaction:
        whole = transaction.inputs.portfolio
        precondition.check(get_item(whole, section, item_id), whole)
        edit = parse_edit({"delete": {section: [item_id]}})
        replace_in(transaction, apply_edit(transaction.state.portfolio, edit), actor)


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


def replace_in(transaction: PortfolioTransaction, portfolio: Portfolio, actor: str) -> None:
    check_growth(transaction.state.portfolio, portfolio)
    before = transaction.inputs.portfolio
    after = states.document_of(portfolio, transaction.state.portfolio, before)
    if before != after:
        known = transaction.state.commitments
        transaction.save(with_portfolio(transaction.state, portfolio, transaction.today))
        found = list(differences(before, after))
        for each in found:
            transaction.record(actor, each.action, each.subject, each.before, each.after)
        if not found:
            transaction.record(actor, "portfolio.reordered")
        for old, new in zip(known, transaction.state.commitments, strict=True):
            if new is not old:
                transaction.note_commitment(actor, "measure.done", new, old)


def get_portfolio(transactions: Transactions, name: str) -> Document:
    with transactions.reading(name) as (session, row):
        return portfolios.inputs(session, row).portfolio
