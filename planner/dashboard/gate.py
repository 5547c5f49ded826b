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

from planner.dashboard import sessions
from planner.dashboard.posting import from_elsewhere, from_here, read_posted
from planner.dashboard.sign_in import sign_in_page
from planner.dashboard.visit import Visit, redirect
from planner.errors import ConflictError, InputError, NotFoundError, PlannerError
from planner.service import views
from planner.service.access import Access
from planner.service.daemon import Daemon
from planner.service.logs import log

HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "cache-control": "no-store",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "x-frame-options": "DENY",
}

View = Callable[[Visit], Response]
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


async def serve(site: Site, page: Page, request: Request) -> Response:
    visit = Visit(request, site.daemon, site.access)
    try:
        visit.session = _session(visit)
        response = await _admitted(site, page, visit)
    except Exception as error:
        response = await run_in_threadpool(_refusal, page, visit, error)
    response.headers.update(HEADERS)
    return response


def _session(visit: Visit) -> sessions.Session | None:
    scheme, _, token = visit.request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer" and (found := sessions.from_token(visit.access, token.strip())):
        return found
    cookie = visit.request.cookies.get(sessions.COOKIE, "")
    return sessions.from_cookie(visit.access, cookie, visit.books.clock())


async def _admitted(site: Site, page: Page, visit: Visit) -> Response:
    request, session = visit.request, visit.session
    if page.needs == "writing" and session and not visit.may_write:
        raise ForbiddenError("this token is read-only; sign in with another to make changes")
    if page.method == "POST":
        if from_elsewhere(request):
            raise ForbiddenError("this form was sent from another site, so it was ignored")
        visit.posted = await read_posted(request, uploads=page.uploads and session is not None)
    if page.needs == "nothing":
        return await run_in_threadpool(page.view, visit)
    if session is None:
        return _to_sign_in(page, visit)
    if page.method == "POST" and not sessions.same(visit.text("form_key"), session.form_key):
        if not from_here(request) or page.uploads:
            raise ForbiddenError("this form is not from the present session; load its page again")
        # Someone signed in anew in another tab. What they typed here need not be lost.
        typed = {"target": visit.here, "typed": visit.posted.texts}
        return visit.render("resend.html", HTTPStatus.FORBIDDEN, **typed)
    async with site.writers if page.needs == "writing" else nullcontext():
        return await run_in_threadpool(_within_portfolio, page, visit)


def _to_sign_in(page: Page, visit: Visit) -> Response:
    if page.method == "GET":
        return redirect("/sign-in" + f"?{urlencode({'next': visit.here})}" * (visit.here != "/"))
    kept = visit.posted.texts if from_here(visit.request) and not page.uploads else {}
    fault = "Your session has ended, so nothing was changed yet. Sign in to go on."
    return sign_in_page(visit, visit.here if kept else "/", kept, fault)


def _within_portfolio(page: Page, visit: Visit) -> Response:
    if (name := visit.request.path_params.get("name")) is not None:
        # One answer for a portfolio that is missing and for one that is someone else's.
        unknown = NotFoundError("there is no portfolio of that name for this token")
        if "\0" in name or not visit.caller.may_see(name):
            raise unknown
        try:
            visit.standing = views.standing(visit.books, name)
        except NotFoundError:
            raise unknown from None
    return page.view(visit)


def _refusal(page: Page, visit: Visit, error: Exception) -> Response:
    status = next((s for kind, s in _REFUSALS.items() if isinstance(error, kind)), None)
    causes = str(error).encode(errors="backslashreplace").decode().splitlines()[:50]
    if status is None:
        log.error("page failed", page=page.path, exc_info=error)
        status, causes = HTTPStatus.INTERNAL_SERVER_ERROR, []
    way_back = visit.url() if visit.standing else None
    # Without its portfolio the page needs no store, which may be what failed.
    bare = replace(visit, standing=None)
    kept = status == HTTPStatus.SERVICE_UNAVAILABLE and visit.session and not page.uploads
    typed = visit.posted.texts if kept else {}
    return bare.render("error.html", status, code=status, causes=causes, back=way_back, typed=typed)
