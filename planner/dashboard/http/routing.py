"""What every request for a page passes: who asks, whether they may, and how a refusal looks."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from http import HTTPStatus
from typing import Literal, Protocol, TypeVar
from urllib.parse import urlencode

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response

from planner.config.roles import Role
from planner.daemon.wiring import Daemon
from planner.dashboard.http import sessions
from planner.dashboard.http.posted_form import from_elsewhere, from_here, read_posted
from planner.dashboard.http.request import PageRequest, redirect
from planner.dashboard.http.sign_in import sign_in_page
from planner.errors import (
    ConflictError,
    ForbiddenError,
    InputError,
    NotFoundError,
    PlannerError,
    UnavailableError,
    drop_tracebacks,
)
from planner.runtime.logs import log
from planner.service import standings
from planner.service.auth import Access
from planner.service.rights import Caller

HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "cache-control": "no-store",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "x-frame-options": "DENY",
}

View = Callable[[PageRequest], Response]
V = TypeVar("V", bound=View)
Needs = Literal["nothing", "reading", "writing", "approving", "administering"]
Line = Literal["writers", "sign_ins", "provider_calls"]
"""Requests that may be slow take turns at a few of the server's threads."""

_ROLES: dict[Needs, Role] = {
    "writing": Role.EDITOR,
    "approving": Role.APPROVER,
    "administering": Role.ADMINISTRATOR,
}


class Site(Protocol):
    @property
    def daemon(self) -> Daemon: ...
    @property
    def access(self) -> Access: ...
    @property
    def writers(self) -> asyncio.Semaphore: ...
    @property
    def sign_ins(self) -> asyncio.Semaphore: ...
    @property
    def provider_calls(self) -> asyncio.Semaphore: ...


@dataclass(frozen=True)
class Page:
    method: str
    path: str
    view: View
    needs: Needs
    uploads: bool = False
    line: Line | None = None


class Pages:
    """A module's pages. A POST needs the right to write unless it says otherwise."""

    def __init__(self, prefix: str = "/portfolios/{name}") -> None:
        self._prefix = prefix
        self._pages: list[Page] = []

    def __iter__(self) -> Iterator[Page]:
        return iter(self._pages)

    def get(
        self, path: str, needs: Needs = "reading", *, line: Line | None = None
    ) -> Callable[[V], V]:
        return self._adder("GET", path, needs, False, line)

    def post(
        self,
        path: str,
        needs: Needs = "writing",
        *,
        uploads: bool = False,
        line: Line | None = None,
    ) -> Callable[[V], V]:
        return self._adder("POST", path, needs, uploads, "writers" if needs in _ROLES else line)

    def _adder(
        self, method: str, path: str, needs: Needs, uploads: bool, line: Line | None
    ) -> Callable[[V], V]:
        def add(view: V) -> V:
            self._pages.append(Page(method, self._prefix + path, view, needs, uploads, line))
            return view

        return add


_REFUSALS: dict[type[Exception], HTTPStatus] = {
    ForbiddenError: HTTPStatus.FORBIDDEN,
    NotFoundError: HTTPStatus.NOT_FOUND,
    ConflictError: HTTPStatus.CONFLICT,
    InputError: HTTPStatus.UNPROCESSABLE_ENTITY,
    PlannerError: HTTPStatus.SERVICE_UNAVAILABLE,
}


async def serve(site: Site, page: Page, http: Request) -> Response:
    if http.path_params.get("name") in (" .", " .."):  # As `path_step` writes them.
        http.path_params["name"] = http.path_params["name"].strip()
    request = PageRequest(
        http, site.daemon, site.access, sessions.credentials_in(http, site.access)
    )
    try:
        request.known = request.credentials.bearer or await _signed_in(page, request)
        response = await _admitted(site, page, request)
    except Exception as error:
        response = await run_in_threadpool(_refusal, page, request, error)
        drop_tracebacks(error)
    response.headers.update(HEADERS)
    return response


async def _signed_in(page: Page, request: PageRequest) -> Caller | None:
    if (secret := request.credentials.secret) is None:
        return None
    try:
        return await run_in_threadpool(request.sessions.caller, secret)
    except UnavailableError:
        if page.method == "POST" and not page.uploads:  # What was typed need not be lost.
            request.posted = await read_posted(request.http, uploads=False)
        raise


async def _admitted(site: Site, page: Page, request: PageRequest) -> Response:
    http, caller = request.http, request.known
    if caller and page.needs in _ROLES:
        name = http.path_params.get("name")
        caller.require(_ROLES[page.needs], name if name and caller.may_see(name) else None)
    if page.method == "POST":
        if from_elsewhere(http):
            raise ForbiddenError("this form was sent from another site, so it was ignored")
        request.posted = await read_posted(http, uploads=page.uploads and caller is not None)
    turn = getattr(site, page.line) if page.line else nullcontext()
    if page.needs == "nothing":
        async with turn:
            return await run_in_threadpool(page.view, request)
    if caller is None:
        return _to_sign_in(page, request)
    if page.method == "POST" and not sessions.same(request.text("form_key"), request.form_key):
        if not from_here(http) or page.uploads:
            raise ForbiddenError("this form is not from the present session; load its page again")
        # Someone signed in anew in another tab. What they typed here need not be lost.
        typed = {"target": request.here, "typed": request.posted.texts}
        return request.render("resend.html", HTTPStatus.FORBIDDEN, **typed)
    async with turn:
        return await run_in_threadpool(_within_portfolio, page, request)


def _to_sign_in(page: Page, request: PageRequest) -> Response:
    if page.method == "GET":
        return redirect(
            "/sign-in" + f"?{urlencode({'next': request.here})}" * (request.here != "/")
        )
    kept = request.posted.texts if from_here(request.http) and not page.uploads else {}
    fault = "Your session has ended, so nothing was changed yet. Sign in to go on."
    return sign_in_page(request, request.here if kept else "/", kept, fault, of_token=False)


def _within_portfolio(page: Page, request: PageRequest) -> Response:
    if (name := request.http.path_params.get("name")) is not None:
        # One answer for a portfolio that is missing and for one that is someone else's.
        unknown = NotFoundError("there is no portfolio of that name that you may see")
        if "\0" in name or not request.caller.may_see(name):
            raise unknown
        try:
            request.standing = standings.get_standing(request.transactions, name)
        except NotFoundError:
            raise unknown from None
    return page.view(request)


def _refusal(page: Page, request: PageRequest, error: Exception) -> Response:
    status = next((s for kind, s in _REFUSALS.items() if isinstance(error, kind)), None)
    causes = str(error).encode(errors="backslashreplace").decode().splitlines()[:50]
    if status is None:
        log.error("page failed", page=page.path, exc_info=error)
        status, causes = HTTPStatus.INTERNAL_SERVER_ERROR, []
    way_back = request.url() if request.standing else None
    # Without its portfolio the page needs no store, which may be what failed.
    bare = replace(request, standing=None)
    is_own = sessions.same(request.text("form_key"), request.form_key)
    kept = status == HTTPStatus.SERVICE_UNAVAILABLE and is_own and not page.uploads
    typed = request.posted.texts if kept else {}
    return bare.render("error.html", status, code=status, causes=causes, back=way_back, typed=typed)
