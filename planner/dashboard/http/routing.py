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

from planner.daemon.wiring import Daemon
from planner.dashboard.http import sessions
from planner.dashboard.http.posted_form import from_elsewhere, from_here, read_posted
from planner.dashboard.http.request import PageRequest, redirect
from planner.dashboard.http.sign_in import sign_in_page
from planner.errors import ConflictError, InputError, NotFoundError, PlannerError
from planner.runtime.logs import log
from planner.service import standings
from planner.service.auth import Access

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
Needs = Literal["nothing", "reading", "writing"]


class Site(Protocol):
    @property
    def daemon(self) -> Daemon: ...
    @property
    def access(self) -> Access: ...
    @property
    def writers(self) -> asyncio.Semaphore: ...


@dataclass(frozen=True)
class Page:
    method: str
    path: str
    view: View
    needs: Needs
    uploads: bool = False


class Pages:
    """A module's pages. A POST needs the right to write unless it says otherwise."""

    def __init__(self, prefix: str = "/portfolios/{name}") -> None:
        self._prefix = prefix
        self._pages: list[Page] = []

    def __iter__(self) -> Iterator[Page]:
        return iter(self._pages)

    def get(self, path: str, needs: Needs = "reading") -> Callable[[V], V]:
        return self._adder("GET", path, needs, False)

    def post(
        self, path: str, needs: Needs = "writing", *, uploads: bool = False
    ) -> Callable[[V], V]:
        return self._adder("POST", path, needs, uploads)

    def _adder(self, method: str, path: str, needs: Needs, uploads: bool) -> Callable[[V], V]:
        def add(view: V) -> V:
            self._pages.append(Page(method, self._prefix + path, view, needs, uploads))
            return view

        return add


class ForbiddenError(PlannerError):
    """The caller is known, and may not do this."""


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
    request = PageRequest(http, site.daemon, site.access)
    try:
        request.session = _session(request)
        response = await _admitted(site, page, request)
    except Exception as error:
        response = await run_in_threadpool(_refusal, page, request, error)
    response.headers.update(HEADERS)
    return response


def _session(request: PageRequest) -> sessions.Session | None:
    scheme, _, token = request.http.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer" and (found := sessions.from_token(request.access, token.strip())):
        return found
    cookie = request.http.cookies.get(sessions.COOKIE, "")
    return sessions.from_cookie(request.access, cookie, request.transactions.clock())


async def _admitted(site: Site, page: Page, request: PageRequest) -> Response:
    http, session = request.http, request.session
    if page.needs == "writing" and session and not request.may_write:
        raise ForbiddenError("this token is read-only; sign in with another to make changes")
    if page.method == "POST":
        if from_elsewhere(http):
            raise ForbiddenError("this form was sent from another site, so it was ignored")
        request.posted = await read_posted(http, uploads=page.uploads and session is not None)
    if page.needs == "nothing":
        return await run_in_threadpool(page.view, request)
    if session is None:
        return _to_sign_in(page, request)
    if page.method == "POST" and not sessions.same(request.text("form_key"), session.form_key):
        if not from_here(http) or page.uploads:
            raise ForbiddenError("this form is not from the present session; load its page again")
        # Someone signed in anew in another tab. What they typed here need not be lost.
        typed = {"target": request.here, "typed": request.posted.texts}
        return request.render("resend.html", HTTPStatus.FORBIDDEN, **typed)
    async with site.writers if page.needs == "writing" else nullcontext():
        return await run_in_threadpool(_within_portfolio, page, request)


def _to_sign_in(page: Page, request: PageRequest) -> Response:
    if page.method == "GET":
        return redirect(
            "/sign-in" + f"?{urlencode({'next': request.here})}" * (request.here != "/")
        )
    kept = request.posted.texts if from_here(request.http) and not page.uploads else {}
    fault = "Your session has ended, so nothing was changed yet. Sign in to go on."
    return sign_in_page(request, request.here if kept else "/", kept, fault)


def _within_portfolio(page: Page, request: PageRequest) -> Response:
    if (name := request.http.path_params.get("name")) is not None:
        # One answer for a portfolio that is missing and for one that is someone else's.
        unknown = NotFoundError("there is no portfolio of that name for this token")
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
    kept = status == HTTPStatus.SERVICE_UNAVAILABLE and request.session and not page.uploads
    typed = request.posted.texts if kept else {}
    return bare.render("error.html", status, code=status, causes=causes, back=way_back, typed=typed)
