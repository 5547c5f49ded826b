"""Portfolios, their items, and the record of changes."""

from http import HTTPStatus

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from pydantic import create_model

from planner.api.bodies import Body, PortfolioBody
from planner.api.dependencies import (
    Actor,
    Conditions,
    Id,
    Name,
    Paging,
    TheCaller,
    TheTransactions,
)
from planner.api.openapi import WatchedThreat, described
from planner.parsing import Identifier
from planner.portfolio import (
    BudgetLine,
    Edit,
    Item,
    Measure,
    Portfolio,
    Section,
    Threat,
    parse_edit,
    parse_portfolio,
)
from planner.service import changes, portfolios, preconditions, signal_status, standings
from planner.store.paging import slice_page
from planner.store.tables import Document

router = APIRouter(prefix="/portfolios", tags=["portfolios"])


def _tagged(document: Document, *, created: bool = False) -> JSONResponse:
    status = HTTPStatus.CREATED if created else HTTPStatus.OK
    return JSONResponse(document, status, {"etag": preconditions.etag(document)})


@router.get("")
def list_portfolios(
    transactions: TheTransactions, caller: TheCaller, paging: Paging
) -> list[standings.Standing]:
    return paging.reply(standings.list_standings(transactions, paging.wanted, caller.portfolios))


@router.get("/{name}", openapi_extra=described(gives=Portfolio))
def get_portfolio(transactions: TheTransactions, name: Name) -> Response:
    return _tagged(portfolios.get_portfolio(transactions, name))


@router.put(
    "/{name}", openapi_extra=described(takes=Portfolio, gives=Portfolio, statuses=(200, 201))
)
def put_portfolio(
    transactions: TheTransactions,
    actor: Actor,
    name: Name,
    body: PortfolioBody,
    conditions: Conditions,
) -> Response:
    """Create or replace the whole portfolio. Its name is the one in the path."""
    portfolio = parse_portfolio(body | {"name": name} if isinstance(body, dict) else body)
    saved = portfolios.put_portfolio(transactions, portfolio, actor, conditions)
    return _tagged(saved.document, created=saved.created)


@router.patch("/{name}", openapi_extra=described(takes=Edit, gives=Portfolio))
def edit_portfolio(
    transactions: TheTransactions,
    actor: Actor,
    name: Name,
    body: PortfolioBody,
    conditions: Conditions,
) -> Response:
    """Put and delete several items, all or nothing. The body is that of a what-if."""
    return _tagged(
        portfolios.edit_portfolio(transactions, name, parse_edit(body), actor, conditions)
    )


@router.delete("/{name}", status_code=HTTPStatus.NO_CONTENT)
def archive_portfolio(
    transactions: TheTransactions, actor: Actor, name: Name, conditions: Conditions
) -> None:
    """Stop planning it. Its commitments and history are kept, and return with the next PUT."""
    portfolios.archive_portfolio(transactions, name, actor, conditions)


@router.get("/{name}/changes")
def list_changes(transactions: TheTransactions, name: Name, paging: Paging) -> list[changes.Change]:
    """Who changed what, newest first, and the version that each change led to."""
    return paging.reply(changes.list_changes(transactions, name, paging.wanted))


def _add_item_routes(section: Section, model: type[Item]) -> None:
    kind = changes.ITEM_KINDS[section]
    path = f"/{{name}}/{section}/{{id:id}}"
    sent = create_model(f"{model.__name__}Body", __base__=model, id=(Identifier | None, None))
    served = WatchedThreat if section == "threats" else model

    @router.get(
        f"/{{name}}/{section}",
        name=f"list_{section}",
        response_model=None,
        openapi_extra=described(gives=model, many=True),
    )
    def list_items(transactions: TheTransactions, name: Name, paging: Paging) -> list[Document]:
        items = portfolios.get_portfolio(transactions, name).get(section, [])
        return paging.reply(slice_page(items, paging.wanted))

    @router.get(path, name=f"get_{kind}", openapi_extra=described(gives=served))
    def get_item(transactions: TheTransactions, name: Name, id: Id) -> Response:
        if section == "threats":
            # The tag covers what can be edited, so that no feed makes an editor's If-Match fail.
            item, signals = signal_status.threat(transactions, name, id)
            return JSONResponse(
                item | {"signals": [signal.to_document() for signal in signals]},
                headers={"etag": preconditions.etag(item)},
            )
        return _tagged(
            portfolios.get_item(portfolios.get_portfolio(transactions, name), section, id)
        )

    @router.put(
        path,
        name=f"put_{kind}",
        openapi_extra=described(takes=sent, gives=model, statuses=(200, 201)),
    )
    def put_item(
        transactions: TheTransactions,
        actor: Actor,
        name: Name,
        id: Id,
        body: Body,
        conditions: Conditions,
    ) -> Response:
        """Add or replace one item. Its id is the one in the path, and may be left out."""
        saved = portfolios.put_item(transactions, name, section, id, body, actor, conditions)
        return _tagged(saved.document, created=saved.created)

    @router.delete(path, name=f"delete_{kind}", status_code=HTTPStatus.NO_CONTENT)
    def delete_item(
        transactions: TheTransactions, actor: Actor, name: Name, id: Id, conditions: Conditions
    ) -> None:
        portfolios.delete_item(transactions, name, section, id, actor, conditions)


_add_item_routes("budget", BudgetLine)
_add_item_routes("threats", Threat)
_add_item_routes("measures", Measure)
