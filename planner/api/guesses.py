"""Counts wrong tokens ahead of every route and page, so that none can be a way round."""

import base64
from http import HTTPStatus

from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from planner.api.dependencies import Site
from planner.api.errors import Refusal
from planner.service.guessing import TooManyFailuresError


def token_in(request: Request) -> str:
    """Only a calendar takes it as a password. Elsewhere that would be meant for a proxy."""
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "basic" and request.scope["path"].startswith("/calendars/"):
        try:
            return base64.b64decode(token).decode().partition(":")[2].strip()
        except ValueError:
            return ""
    return token.strip() if scheme.lower() == "bearer" else ""


class SlowedGuesses:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = _refusal(Request(scope)) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send)


def _refusal(request: Request) -> JSONResponse | None:
    site: Site = request.app.state.site
    address, now = request.client.host if request.client else "", site.daemon.transactions.clock()
    try:
        site.guesses.check(site.access, token_in(request), address, now)
    except TooManyFailuresError as error:
        body = Refusal(detail=str(error), errors=[]).model_dump()
        return JSONResponse(body, HTTPStatus.TOO_MANY_REQUESTS, {"retry-after": str(error.seconds)})
    return None
