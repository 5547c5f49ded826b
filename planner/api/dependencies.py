"""What routes take from a request: the daemon, the caller and the page."""

import asyncio
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Annotated, TypeVar
from urllib.parse import urlencode

from fastapi import Depends, Header, HTTPException, Path, Query, Request, Response
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.convertors import PathConvertor, register_url_convertor

from planner.config.roles import Role
from planner.daemon.wiring import Daemon
from planner.formatting import path_step
from planner.parsing import Identifier
from planner.service.auth import Access
from planner.service.preconditions import Precondition
from planner.service.rights import Caller
from planner.service.transactions import Transactions
from planner.store.paging import Page, PageRange

T = TypeVar("T")

MAX_NUMBER = 2**31 - 1


class _IdConvertor(PathConvertor):
    """An id may hold '/'. It is never empty, so a list's path may end with one."""

    regex = ".+"


register_url_convertor("id", _IdConvertor())


@dataclass(frozen=True)
class Site:
    daemon: Daemon
    access: Access
    # Writes may wait. Kept to a few of the 40 threads, they never hold up a read.
    writers: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(12))
    large_bodies: asyncio.Lock = field(default_factory=asyncio.Lock)
    # Strangers can reach these, and a provider may hang. The rest wait without a thread.
    sign_ins: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(2))
    provider_calls: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(4))


async def _site(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


TheSite = Annotated[Site, Depends(_site)]


async def _transactions(request: Request, site: TheSite) -> Transactions:
    return site.daemon.transactions.on_behalf_of(request.state.caller)


TheTransactions = Annotated[Transactions, Depends(_transactions)]
Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


def admit(request: Request, caller: Caller) -> None:
    """`{name}` is a portfolio in every path. Whether it exists makes no difference here."""
    name = request.path_params.get("name")
    if name in (" .", " .."):  # As `path_step` writes them.
        name = request.path_params["name"] = name.strip()
    if name is not None and not caller.may_see(name):
        raise HTTPException(HTTPStatus.FORBIDDEN, "this token is limited to other portfolios")
    request.state.caller = caller


async def authenticate(request: Request, site: TheSite, bearer: Bearer) -> Caller:
    caller = site.access.caller(bearer.credentials) if bearer else None
    if caller is None:
        cause = "the token is not known" if bearer else "send 'Authorization: Bearer <token>'"
        raise HTTPException(HTTPStatus.UNAUTHORIZED, cause, {"www-authenticate": "Bearer"})
    admit(request, caller)
    return caller


TheCaller = Annotated[Caller, Depends(authenticate)]


async def unlimited(caller: TheCaller) -> None:
    if caller.portfolios is not None:
        cause = "this concerns all portfolios, and the token is limited to some"
        raise HTTPException(HTTPStatus.FORBIDDEN, cause)


async def runs_the_site(caller: TheCaller) -> None:
    caller.require_site()


async def _writer(request: Request, site: TheSite, caller: TheCaller) -> AsyncIterator[str]:
    caller.require(Role.EDITOR, request.path_params.get("name"))
    async with site.writers:
        yield caller.name


Actor = Annotated[str, Depends(_writer)]
"""The name of a caller who may write. List it before `Body`, so that rights are checked first."""


Name = Annotated[Identifier, Path(description="The portfolio's name.")]
Id = Annotated[Identifier, Path()]


def _tags(header: str) -> frozenset[str]:
    """A proxy that compresses makes a tag weak, and a shell strips its quotes. Both are undone."""
    tags = (tag.strip().removeprefix("W/").strip('"') for tag in header.split(",") if tag.strip())
    return frozenset(tag if tag == "*" else f'"{tag}"' for tag in tags)


async def _precondition(
    if_match: Annotated[str, Header()] = "", if_none_match: Annotated[str, Header()] = ""
) -> Precondition:
    return Precondition(_tags(if_match), _tags(if_none_match))


Conditions = Annotated[Precondition, Depends(_precondition)]


class Pager:
    """A list is a JSON array; a `Link` header with rel="next" leads to the rest."""

    def __init__(self, request: Request, response: Response, wanted: PageRange) -> None:
        self.wanted = wanted
        self._request = request
        self._response = response

    def reply(self, page: Page[T]) -> list[T]:
        if page.next_cursor is not None:
            request = self._request
            kept = {key: value for key, value in request.query_params.items() if key != "offset"}
            query = urlencode({**kept, "cursor": page.next_cursor})
            path = "/".join(map(path_step, request.scope["path"].split("/")))
            url = f"{request.url.scheme}://{request.url.netloc}{path}"
            self._response.headers["link"] = f'<{url}?{query}>; rel="next"'
        return page.items


async def _pager(
    request: Request,
    response: Response,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    cursor: Annotated[int | None, Query(ge=0, le=MAX_NUMBER)] = None,
    offset: Annotated[int, Query(ge=0, le=MAX_NUMBER)] = 0,
) -> Pager:
    return Pager(request, response, PageRange(limit, cursor, offset))


Paging = Annotated[Pager, Depends(_pager)]
