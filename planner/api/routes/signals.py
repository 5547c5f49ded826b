"""Threat feeds, surges, and what they do to the threats."""

from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from pydantic import Field
from starlette.requests import ClientDisconnect

from planner.api.bodies import Body, turn
from planner.api.dependencies import Actor, Id, Name, Paging, TheSite, TheTransactions
from planner.api.openapi import described
from planner.errors import Fault, InputError, NotFoundError, drop_tracebacks
from planner.feeds import Spool, Surge, SurgeRequest, TooLargeError, parse_surge, read_feed
from planner.portfolio import FEEDS
from planner.service import signal_status, signals, standings
from planner.store.paging import slice_page
from planner.store.tables import Document

router = APIRouter(prefix="/portfolios/{name}", tags=["signals"])

_ANY_FILE = {"schema": {"type": "string", "format": "binary"}}
# Checked by hand, so that an unknown feed is a 404.
_FEED = Path(json_schema_extra={"enum": list(FEEDS)})


class StatedSurge(Surge):
    reaches_window: bool = Field(description="If not, it counts only for `start_now`.")


@router.get("/feeds")
def list_feeds(site: TheSite, name: Name) -> list[signal_status.FeedHealth]:
    """Each feed's health, and what is held of it."""
    return signal_status.health(site.daemon.transactions, site.daemon.config, name)


@router.post(
    "/feeds/{feed}",
    openapi_extra={"requestBody": {"required": True, "content": {"*/*": _ANY_FILE}}},
)
async def post_feed(
    request: Request,
    site: TheSite,
    transactions: TheTransactions,
    actor: Actor,
    name: Name,
    feed: Annotated[str, _FEED],
) -> signals.Receipt:
    """The source's own file or message, gzipped or not, whatever the Content-Type says."""
    if feed not in FEEDS:
        raise NotFoundError(f"unknown feed {feed!r}; there are {', '.join(FEEDS)}")
    # Refuses an unknown portfolio before the body is read.
    await run_in_threadpool(standings.get_standing, transactions, name)
    try:
        with Spool() as spool:
            await _receive_body(request, spool)
            async with turn(site, spool.tell()):
                news = await run_in_threadpool(read_feed, feed, spool)
        return await run_in_threadpool(signals.receive, transactions, name, news, actor)
    except InputError as error:
        drop_tracebacks(error)
        await run_in_threadpool(signals.note_failure, transactions, name, feed, actor, error)
        refusal = error.within("body")
        if isinstance(error, TooLargeError):
            raise HTTPException(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, str(refusal)) from None
        raise refusal from None


async def _receive_body(request: Request, spool: Spool) -> None:
    try:
        async for chunk in request.stream():
            spool.add(chunk)
    except ClientDisconnect:
        raise InputError(Fault("", "was cut off on its way")) from None


@router.get("/signals", response_model_exclude_unset=True)
def list_signals(
    transactions: TheTransactions, name: Name, paging: Paging
) -> list[signal_status.Pressure]:
    """How many times likelier each threat is today. A threat's own route has all its signals."""
    return paging.reply(slice_page(signal_status.pressures(transactions, name), paging.wanted))


@router.get("/surges", response_model=None, openapi_extra=described(gives=Surge, many=True))
def list_surges(transactions: TheTransactions, name: Name, paging: Paging) -> list[Document]:
    """The one that ends last comes first."""
    return paging.reply(slice_page(signal_status.surges(transactions, name), paging.wanted))


@router.post(
    "/surges", openapi_extra=described(takes=SurgeRequest, gives=StatedSurge, statuses=(200, 201))
)
def post_surge(transactions: TheTransactions, actor: Actor, name: Name, body: Body) -> Response:
    """This threat is `factor` times likelier until a date. It replaces one with the same `id`."""
    request = parse_surge({} if body is None else body)
    surge, created = signals.put_surge(transactions, name, request, actor)
    return JSONResponse(surge, HTTPStatus.CREATED if created else HTTPStatus.OK)


@router.delete("/surges/{id:id}", status_code=HTTPStatus.NO_CONTENT)
def withdraw_surge(transactions: TheTransactions, actor: Actor, name: Name, id: Id) -> None:
    signals.withdraw_surge(transactions, name, id, actor)
