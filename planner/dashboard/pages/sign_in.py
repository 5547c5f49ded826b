"""Signing in, with a token or at the provider, and signing out."""

import re
from http import HTTPStatus
from urllib.parse import quote, unquote

from starlette.responses import Response

from planner.dashboard.forms.form import texts_in
from planner.dashboard.http import sessions
from planner.dashboard.http.request import PageRequest, redirect
from planner.dashboard.http.routing import Pages
from planner.dashboard.http.sign_in import KEY_COOKIE, set_cookie, sign_in_page
from planner.errors import ForbiddenError, NotFoundError, UnavailableError, in_full
from planner.oidc.attempt import Attempt, refusal
from planner.runtime.logs import log
from planner.service.auth import CALLBACK_PATH
from planner.service.guessing import TooManyFailuresError, try_token
from planner.service.rights import Person
from planner.service.sessions import LIFETIME

pages = Pages("")

_OWN_PAGE = re.compile(r"/(portfolios|deliveries|sessions|start)([/?][!-~]*)?")
_ATTEMPT_SECONDS = 900
_LONGEST_KEPT_TARGET = 600


def _target(wanted: str) -> str:
    """Only one of these pages, so that no link can send a person elsewhere."""
    return wanted if _OWN_PAGE.fullmatch(wanted) else "/"


def _open_session(request: PageRequest, secret: str, reply: Response) -> Response:
    if earlier := sessions.credentials_in(request.http, request.access).secret:
        request.sessions.close(earlier)  # Or it would outlast this browser's signing out.
    set_cookie(request, reply, sessions.COOKIE, secret, int(LIFETIME.total_seconds()))
    return reply


@pages.get("/sign-in", "nothing")
def offer_sign_in(request: PageRequest) -> Response:
    target = _target(request.query("next"))
    return redirect(target) if request.known else sign_in_page(request, target, {})


@pages.post("/sign-in", "nothing", line="sign_ins")
def sign_in(request: PageRequest) -> Response:
    target, typed, token = (
        _target(request.text("next")),
        texts_in(request.text("typed")),
        request.text("token"),
    )
    if not sessions.same(request.text("form_key"), request.http.cookies.get(KEY_COOKIE, "")):
        return sign_in_page(request, target, {}, "Allow cookies for this site, and try again.")
    try:
        caller = try_token(request.transactions, request.access, token, request.address)
    except TooManyFailuresError as error:
        page = sign_in_page(request, target, typed, str(error), HTTPStatus.TOO_MANY_REQUESTS)
        page.headers["retry-after"] = str(error.seconds)
        return page
    if caller is None:
        return sign_in_page(request, target, typed, "That token is not known. Copy all of it.")
    secret = request.sessions.open(caller, request.address, token=token)
    request.known, request.credentials = caller, sessions.of_session(secret)
    reply = request.render("resend.html", target=target, typed=typed) if typed else redirect(target)
    return _open_session(request, secret, reply)


def _attempt_cookie(state: str) -> str:
    """One for each attempt, so that a second tab does not undo the first."""
    return f"planner_attempt_{state}"


@pages.get("/sign-in/provider", "nothing", line="provider_calls")
def leave_for_provider(request: PageRequest) -> Response:
    if (provider := request.access.provider) is None:
        raise NotFoundError("there is no such page")
    attempt, target = Attempt(), _target(request.query("next"))
    try:
        reply = redirect(provider.address_for(attempt))
    except (ForbiddenError, UnavailableError) as error:
        return _refused(request, target, error)
    kept = quote(target, safe="") if len(target) <= _LONGEST_KEPT_TARGET else ""
    name, value = _attempt_cookie(attempt.state), f"{attempt.secret}.{kept}"
    set_cookie(request, reply, name, value, _ATTEMPT_SECONDS, CALLBACK_PATH)
    return reply


@pages.get(CALLBACK_PATH, "nothing", line="provider_calls")
def return_from_provider(request: PageRequest) -> Response:
    if (provider := request.access.provider) is None:
        raise NotFoundError("there is no such page")
    state = request.query("state")
    secret, _, kept = request.http.cookies.get(_attempt_cookie(state), "").partition(".")
    attempt, target = Attempt(secret), _target(unquote(kept))
    if not secret or not sessions.same(state, attempt.state):
        cause = "this sign-in took too long, or began in another browser or at another address"
        return _refused(request, "/", ForbiddenError(f"{cause}; try again"))
    try:
        if not (code := request.query("code")):
            raise refusal(request.query("error"))
        identity = provider.identify(attempt, code)
        person = Person(provider.issuer, identity.subject)
        if (caller := request.access.member(identity.name, person, identity.groups)) is None:
            cause = f"none of the groups of {identity.name} has a role in the planner"
            raise ForbiddenError(f"{cause}; ask whoever runs it")
        secret = request.sessions.open(caller, request.address, groups=identity.groups)
        reply = _open_session(request, secret, redirect(target))
    except (ForbiddenError, UnavailableError) as error:
        reply = _refused(request, target, error)
    set_cookie(request, reply, _attempt_cookie(state), "", 0, CALLBACK_PATH)
    return reply


def _refused(request: PageRequest, target: str, error: Exception) -> Response:
    log.warning("sign-in refused", address=request.address, cause=in_full(error))
    is_down = isinstance(error, UnavailableError)
    status = HTTPStatus.SERVICE_UNAVAILABLE if is_down else HTTPStatus.FORBIDDEN
    return sign_in_page(request, target, {}, str(error), status, of_token=False)


@pages.post("/sign-out", "nothing")
def sign_out(request: PageRequest) -> Response:
    if request.known and not sessions.same(request.text("form_key"), request.form_key):
        return request.render("resend.html", target="/sign-out", typed={})
    if request.credentials.secret and sessions.same(request.text("form_key"), request.form_key):
        request.sessions.close(request.credentials.secret)
    reply = redirect("/sign-in")
    set_cookie(request, reply, sessions.COOKIE, "", 0)
    return reply
