"""Signing in and out."""

import re

from starlette.responses import Response

from planner.dashboard import sessions
from planner.dashboard.forms import texts_in
from planner.dashboard.gate import Pages
from planner.dashboard.sign_in import KEY_COOKIE, set_cookie, sign_in_page
from planner.dashboard.visit import Visit, redirect
from planner.service.logs import log

pages = Pages("")

_OWN_PAGE = re.compile(r"/(portfolios|deliveries)([/?][!-~]*)?")


def _target(wanted: str) -> str:
    """Only one of these pages, so that no link can send a person elsewhere."""
    return wanted if _OWN_PAGE.fullmatch(wanted) else "/"


@pages.get("/sign-in", "nothing")
def ask_for_token(visit: Visit) -> Response:
    target = _target(visit.query("next"))
    return redirect(target) if visit.session else sign_in_page(visit, target, {})


@pages.post("/sign-in", "nothing")
def sign_in(visit: Visit) -> Response:
    target, typed, token = (
        _target(visit.text("next")),
        texts_in(visit.text("typed")),
        visit.text("token"),
    )
    if not sessions.same(visit.text("form_key"), visit.request.cookies.get(KEY_COOKIE, "")):
        return sign_in_page(visit, target, {}, "Allow cookies for this site, and try again.")
    now = visit.books.clock()
    cookie = sessions.new_cookie(token, now)
    visit.session = sessions.from_cookie(visit.access, cookie, now)
    if visit.session is None:
        log.warning("sign-in refused")
        return sign_in_page(visit, target, typed, "That token is not known. Copy all of it.")
    log.info("signed in", actor=visit.caller.name)
    reply = visit.render("resend.html", target=target, typed=typed) if typed else redirect(target)
    set_cookie(visit, reply, sessions.COOKIE, cookie, int(sessions.LIFETIME.total_seconds()))
    return reply


@pages.post("/sign-out", "nothing")
def sign_out(visit: Visit) -> Response:
    if visit.session and not sessions.same(visit.text("form_key"), visit.session.form_key):
        return visit.render("resend.html", target="/sign-out", typed={})
    reply = redirect("/sign-in")
    set_cookie(visit, reply, sessions.COOKIE, "", 0)
    return reply
