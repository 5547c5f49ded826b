"""Signing in and out."""

import re

from starlette.responses import Response

from planner.dashboard.forms.form import texts_in
from planner.dashboard.http import sessions
from planner.dashboard.http.request import PageRequest, redirect
from planner.dashboard.http.routing import Pages
from planner.dashboard.http.sign_in import KEY_COOKIE, set_cookie, sign_in_page
from planner.runtime.logs import log

pages = Pages("")

_OWN_PAGE = re.compile(r"/(portfolios|deliveries)([/?][!-~]*)?")


def _target(wanted: str) -> str:
    """Only one of these pages, so that no link can send a person elsewhere."""
    return wanted if _OWN_PAGE.fullmatch(wanted) else "/"


@pages.get("/sign-in", "nothing")
def ask_for_token(request: PageRequest) -> Response:
    target = _target(request.query("next"))
    return redirect(target) if request.session else sign_in_page(request, target, {})


@pages.post("/sign-in", "nothing")
def sign_in(request: PageRequest) -> Response:
    target, typed, token = (
        _target(request.text("next")),
        texts_in(request.text("typed")),
        request.text("token"),
    )
    if not sessions.same(request.text("form_key"), request.http.cookies.get(KEY_COOKIE, "")):
        return sign_in_page(request, target, {}, "Allow cookies for this site, and try again.")
    now = request.transactions.clock()
    cookie = sessions.new_cookie(token, now)
    request.session = sessions.from_cookie(request.access, cookie, now)
    if request.session is None:
        log.warning("sign-in refused")
        return sign_in_page(request, target, typed, "That token is not known. Copy all of it.")
    log.info("signed in", actor=request.caller.name)
    reply = request.render("resend.html", target=target, typed=typed) if typed else redirect(target)
    set_cookie(request, reply, sessions.COOKIE, cookie, int(sessions.LIFETIME.total_seconds()))
    return reply


@pages.post("/sign-out", "nothing")
def sign_out(request: PageRequest) -> Response:
    if request.session and not sessions.same(request.text("form_key"), request.session.form_key):
        return request.render("resend.html", target="/sign-out", typed={})
    reply = redirect("/sign-in")
    set_cookie(request, reply, sessions.COOKIE, "", 0)
    return reply
