"""Reading a request's body, within limits."""

import json
from collections.abc import AsyncGenerator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, nullcontext
from http import HTTPStatus
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import TypeAdapter
from starlette.requests import ClientDisconnect

from planner.api.dependencies import Site, TheSite
from planner.errors import InputError, NotFoundError, drop_tracebacks
from planner.feeds import Spool
from planner.parsing import Identifier, parse_document, validate
from planner.parsing.json_data import needs_of
from planner.parsing.limits import BODY, MIB, PORTFOLIO, ExcessError, Limits, too_large
from planner.service import portfolios

_NAME = TypeAdapter(Identifier)


async def chunks(request: Request, limit: int) -> AsyncGenerator[bytes, None]:
    size = 0
    try:
        async for chunk in request.stream():
            size += len(chunk)
            if size > limit:
                cause = f"the body {too_large(limit)}"
                raise HTTPException(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, cause)
            yield chunk
    except ClientDisconnect:
        raise HTTPException(HTTPStatus.BAD_REQUEST, "the body was cut off") from None


def turn(site: Site, size: int) -> AbstractAsyncContextManager[None]:
    """Large bodies wait on disk and are read one at a time, so their memory does not add up."""
    return site.large_bodies if size > MIB else nullcontext()


@asynccontextmanager
async def received(request: Request, site: Site, limit: int) -> AsyncGenerator[bytes, None]:
    with Spool(limit) as spool:
        async for chunk in chunks(request, limit):
            spool.add(chunk)
        async with turn(site, spool.tell()):
            yield spool.content()


async def _document(request: Request, site: Site, usual: Limits) -> Any:
    """JSON or YAML, whatever the Content-Type says. An empty body reads as None."""

    async def widened() -> Limits:
        return await run_in_threadpool(_widened, usual, site, request.path_params["name"])

    is_larger = int(request.headers.get("content-length", 0)) > usual.size
    limits = await widened() if is_larger else usual
    async with received(request, site, limits.size) as content:
        try:
            return await run_in_threadpool(_parsed, content, limits)
        except ExcessError as error:
            drop_tracebacks(error)
            if is_larger or (limits := await widened()) == usual:
                raise
        return await run_in_threadpool(_parsed, content, limits)


def _parsed(content: bytes, limits: Limits) -> Any:
    return parse_document(content, limits=limits) if content and not content.isspace() else None


def _widened(limits: Limits, site: Site, name: str) -> Limits:
    """Whatever is stored can be sent back, even with changes or in a longer notation."""
    try:
        stored = portfolios.get_portfolio(site.daemon.transactions, validate(_NAME, name))
    except (InputError, NotFoundError):
        return limits
    needs = needs_of(json.dumps(stored).encode())
    return Limits(*(max(limit, 2 * need) for limit, need in zip(limits, needs, strict=True)))


def _within(limits: Limits) -> Any:
    async def body(request: Request, site: TheSite) -> Any:
        try:
            return await _document(request, site, limits)
        except InputError as error:
            raise error.within("body") from None

    return Depends(body)


Body = Annotated[Any, _within(BODY)]
PortfolioBody = Annotated[Any, _within(PORTFOLIO)]
