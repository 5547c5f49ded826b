"""Signing in, and what each token may see and do."""

import logging
import re
from datetime import timedelta

import pytest

from planner import dashboard
from planner.config import Config
from planner.service.auth import Access, token_digest
from tests.dashboard.person import Page, Person, every_page
from tests.support.daemon import TEAM, Served

BUDGET = "/portfolios/team/budget/edit?id=opening"
GUARDED = [page for page in dashboard.PAGES if page.needs != "nothing"]


def address(page, name="team"):
    return re.sub(r"{[^}]*}", "1", page.path.replace("{name}", name))


def form_key(someone):
    return someone.open("/portfolios").html.find(attrs={"name": "form_key"})["value"]


@pytest.mark.slow
def test_the_daemon_says_how_to_open_the_pages_and_a_session_outlasts_its_restart(tmp_path):
    with Served(tmp_path) as first, Person(first) as someone:
        assert someone.sign_in(first.token).path == "/portfolios"
        assert first.events(
            f"open {first.url} in a browser, and sign in with the token in planner.token"
        )
        assert first.token not in first.log.read_text()
    with Served(tmp_path) as second, Person(second) as returned:
        returned.http.cookies = someone.http.cookies
        assert returned.open("/").path == "/portfolios"


def test_a_link_leads_through_the_sign_in_to_its_page(person):
    asked = person(None).open("/portfolios/team/plans/1")
    refused = asked.send("Sign in", token="wrong-guess")
    assert refused.status == 401
    assert "not known" in refused.beside("token")
    assert "wrong-guess" not in refused.reply.text
    assert refused.send("Sign in", token=" full\n").path == "/portfolios/team/plans/1"


@pytest.mark.parametrize("target", ["//x.invalid", "http://x.invalid", "/\\x.invalid", "/\t/x"])
def test_signing_in_never_leads_to_another_site(person, target):
    page = person(None).open("/sign-in")
    page.person.http.follow_redirects = False
    assert page.send("Sign in", token="full", next=target).reply.headers["location"] == "/"


def test_the_cookie_is_guarded_and_holds_no_token(person, caplog):
    caplog.set_level(logging.DEBUG, "planner")
    page = person(None).open("/sign-in")
    page.person.http.follow_redirects = False
    cookie = page.send("Sign in", token="second").reply.headers["set-cookie"]
    assert {"HttpOnly", "SameSite=lax", "Max-Age=43200"} <= set(cookie.split("; "))
    assert "Secure" not in cookie
    assert "signed in" in caplog.text
    for secret in ("second", token_digest("second").hex()):
        assert secret not in cookie + caplog.text
    behind_tls = page.send("Sign in", token="second", headers={"x-forwarded-proto": "https"})
    assert "Secure" in behind_tls.reply.headers["set-cookie"]
    assert page.person.http.get("/api/v1/portfolios").status_code == 401


def test_a_session_ends_with_its_token_its_time_or_a_sign_out(host, person):
    rotated, leaving, staying = person("second"), person(), person()
    host.access.adopt(Access(Config(token="full", tokens=[{"name": "olha", "token": "third"}])))
    leaving.open("/").send("Sign out")
    paths = [someone.open("/").path for someone in (rotated, leaving, staying)]
    assert paths == ["/sign-in", "/sign-in", "/portfolios/team"]
    host.clock.now += timedelta(hours=12)
    assert staying.open("/").path == "/sign-in"


def test_an_altered_cookie_is_no_session(admin, host, person):
    secret, stored = admin.http.cookies["planner_session"], host.api.get("sessions").json()[0]["id"]
    for cookie in (secret[::-1], secret[:-1], stored, stored * 2, "full"):
        headers = {"cookie": f"planner_session={cookie}"}
        reply = person(None).http.get("/portfolios/team", headers=headers, follow_redirects=False)
        assert reply.status_code == 303


def test_what_was_typed_outlasts_the_end_of_a_session(admin, host):
    form = admin.open(BUDGET)
    host.clock.now += timedelta(days=1)
    interrupted = form.send("Save", amount="175")
    assert interrupted.status == 401
    offered = interrupted.send("Sign in", token="wrong").send("Sign in", token="full")
    assert host.get("team/budget/opening")["amount"] == 100
    offered.send("Send it now")
    assert host.get("team/budget/opening")["amount"] == 175


def test_no_page_answers_without_a_session(person):
    nobody = person(None)
    for page in GUARDED:
        reply = Page(nobody, nobody.http.request(page.method, address(page)))
        assert reply.html.h1.text == "Sign in", page.path


def test_no_form_is_taken_without_the_sessions_own_key(admin, host, person):
    own, foreign = form_key(admin), form_key(person())
    attempts = [({}, {}), ({"form_key": foreign}, {}), ({"form_key": "é"}, {})]
    attempts += [({"form_key": own}, {"sec-fetch-site": s}) for s in ("cross-site", "same-site")]
    for page in (page for page in GUARDED if page.method == "POST"):
        for data, headers in attempts:
            reply = admin.http.post(address(page), data=data, headers=headers)
            assert reply.status_code == 403, page.path
            assert "Send it now" not in reply.text
    assert person(None).http.post("/sign-in", data={"token": "full"}).status_code == 401
    admin.http.post("/sign-out")
    assert admin.open("/").path == "/portfolios/team"
    assert len(host.get("team/changes")) == 1


@pytest.mark.slow
def test_a_reader_can_ask_but_sees_no_way_to_write_and_has_none(host, person):
    host.put(TEAM, commit="manual")
    host.api.post("portfolios/team/commitments", json={"measure": "keys"})
    reader, changes = person("look"), host.get("team/changes")
    answer = reader.open(BUDGET).send("Try it", amount="150").answered()
    assert "new runs would be worth" in answer.text
    actions = {
        (control.get("formaction") or control["action"]).partition("?")[0].rpartition("/")[2]
        for page in (*every_page(reader), answer)
        for control in page.html.select("form[method=post], [formaction]")
    }
    assert actions == {"sign-out", "ask", "try"}
    key, harmless = form_key(reader), ("/ask", "/try", "/stop", "/basis")
    for page in GUARDED:
        if page.method == "POST":
            status = reader.http.post(address(page), data={"form_key": key}).status_code
            assert (status == 403) != page.path.endswith(harmless), page.path
    assert host.get("team/changes") == changes


@pytest.mark.slow
def test_a_limited_token_learns_nothing_of_other_portfolios(host, person):
    host.put(TEAM, name="teams-secret")
    client = person("limited")
    assert all("teams-secret" not in page.reply.text for page in every_page(client))
    key = form_key(client)
    for page in (page for page in GUARDED if "{name}" in page.path):
        existing, absent = (
            Page(
                client,
                client.http.request(page.method, address(page, name), data={"form_key": key}),
            )
            for name in ("teams-secret", "teams-secrets")
        )
        assert (existing.status, existing.text) == (404, absent.text), page.path
    theirs = host.api.get("deliveries").json()[0]["id"]
    assert client.open("/deliveries").send("Send now", id=theirs).status == 404
    assert client.http.post("/deliveries/enable", data={"form_key": key}).status_code == 403
    assert "limited" in client.open("/portfolios").send("Create", name="mine").beside("name")
