"""Stored sessions, and failed sign-ins, as two replicas see them."""

import gzip
import io
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from types import SimpleNamespace
from unittest.mock import patch

import pytest
from click.testing import CliRunner
from sqlmodel import select

from planner import dashboard
from planner.cli import main
from planner.config import Config
from planner.errors import UnavailableError
from planner.oidc.identity import identity_of
from planner.service.auth import Access
from planner.service.guessing import FREE_FAILURES, TooManyFailuresError, try_token
from planner.service.rights import Caller
from planner.service.rights import Person as Member
from planner.service.sessions import Sessions
from planner.store.backup import back_up, restore
from planner.store.tables import FailedSignInsRow, SessionRow
from tests.dashboard.hosting import TOKENS, hosted
from tests.dashboard.person import Person
from tests.support.daemon import TEAM
from tests.support.receiver import eventually

LONG = "a-token-that-is-much-too-long-to-be-guessed"
BUDGET = "/portfolios/team/budget/edit?id=opening"


@pytest.fixture
def host(database_url):
    with hosted(database_url, tokens=[*TOKENS, {"name": "long", "token": LONG}]) as host:
        host.put(TEAM)
        yield host


def signed_in(someone):
    return someone.open("/").path != "/sign-in"


def rows(host, table):
    with host.daemon.transactions.database.read() as session:
        return session.exec(select(table)).all()


def test_a_session_holds_on_every_replica_until_its_sign_out(admin, host, replica):
    form = admin.open(BUDGET)
    with Person(replica) as copied:
        copied.http.cookies.update(admin.http.cookies)
        form.person = copied
        assert form.send("Save", amount="150").status == 200
        assert host.get("team/budget/opening")["amount"] == 150
        admin.open("/").send("Sign out")
        assert not signed_in(copied)
    assert not rows(host, SessionRow)


def test_an_administrator_ends_one_session_or_all_of_someone(admin, host, person):
    others = []
    for token in ("look", "second", "second", "second"):
        host.clock.now += timedelta(seconds=1)
        others.append(person(token))
    page = admin.open("/").follow("Sessions")
    assert "admin This browser" in page.text
    page = page.send("End: olha")
    assert list(map(signed_in, others)) == [True, True, True, False]
    page.send("End all 2: olha")
    assert list(map(signed_in, [*others, admin])) == [True, False, False, False, True]


def test_the_command_lists_and_ends_sessions(host, person):
    client = person("limited")

    def run(*more):
        return CliRunner().invoke(main, ["sessions", "--url", host.url, "--token", "full", *more])

    assert "client" in run().output
    (listed,) = host.api.get("sessions").json()
    assert (listed["role"], listed["portfolios"]) == (None, {"team": "administrator"})
    assert run("--end", listed["id"]).exit_code == 0
    assert not signed_in(client)
    assert "no such session" in run("--end", listed["id"]).output


def test_sessions_end_by_a_persons_account_or_a_tokens_present_name(host, person):
    for name in ("O (IT)", None):
        someone = identity_of({"sub": "7", "name": name, "email": "o@x.test", "in": []}, "in")
        caller = Caller(someone.name, person=Member("https://id.test", someone.subject))
        Sessions(host.daemon.transactions, host.access).open(caller, "")
    person("second")
    host.access.adopt(Access(Config(token="full", tokens=[{"name": "new", "token": "second"}])))
    for reference in ("o@x.test", "new"):
        assert host.api.delete(f"sessions/{reference}").status_code == 204
    assert not rows(host, SessionRow)


def test_a_sign_in_leads_back_to_every_page(host, person):
    tops = {page.path.split("/")[1] for page in dashboard.PAGES}
    for top in tops - {"", "sign-in", "sign-out"}:
        assert person(None).open(f"/{top}").send("Sign in", token="full").path == f"/{top}"


@pytest.mark.parametrize("token", ["look", "limited", "approving"])
def test_nobody_else_sees_or_ends_sessions(admin, host, person, token):
    headers, someone = {"authorization": f"Bearer {token}"}, person(token)
    assert host.api.get("sessions", headers=headers).status_code == 403
    assert host.api.delete("sessions/admin", headers=headers).status_code == 403
    assert someone.open("/sessions").status == 403
    page = someone.open("/")
    assert "/sessions" not in page.reply.text
    form = page.filled("Sign out")[1] | {"id": "admin"}
    assert someone.http.post("/sessions/end", data=form).status_code == 403
    assert signed_in(admin)


def test_only_sessions_that_still_work_are_listed_and_the_expired_are_dropped(host, person):
    person("second"), person()
    host.access.adopt(Access(Config(token="full", tokens=[{"name": "olha", "token": "third"}])))
    assert [each["name"] for each in host.api.get("sessions").json()] == ["admin"]
    host.clock.now += timedelta(hours=12)
    assert host.api.get("sessions").json() == []
    person()
    assert len(rows(host, SessionRow)) == 1


def test_a_backup_holds_no_session_and_a_restore_ends_them_all(admin, host, person):
    person(None).sign_in("wrong")
    database, file = host.daemon.transactions.database, io.BytesIO()
    counts = back_up(database, file, host.clock())
    assert (counts["sessions"], counts["failed_sign_ins"]) == (0, 0)
    (stored,) = rows(host, SessionRow)
    assert stored.id.encode() not in gzip.decompress(file.getvalue())
    assert admin.http.cookies["planner_session"] not in repr(stored)
    restore(database, io.BytesIO(file.getvalue()), replace=True)
    assert not signed_in(admin)


def test_a_sign_in_to_an_empty_store_does_not_keep_a_backup_out(database_url):
    with hosted(database_url, webhooks=[]) as host, Person(host) as someone:
        database, file = host.daemon.transactions.database, io.BytesIO()
        back_up(database, file, host.clock())
        someone.sign_in("guess")
        someone.sign_in("full")
        assert signed_in(someone)
        restore(database, file)
        assert not signed_in(someone)


def test_what_was_typed_outlasts_an_outage_of_the_store(admin, host):
    form = admin.open(BUDGET)
    with patch.object(host.daemon.transactions.database, "read", side_effect=UnavailableError("")):
        refused = form.send("Save", amount="175")
    assert refused.status == 503
    refused.send("Send it again")
    assert host.get("team/budget/opening")["amount"] == 175


def test_failed_sign_ins_are_slowed_on_every_replica(admin, host, replica, person):
    stranger = person(None)
    assert {stranger.sign_in("guess").status for _ in range(FREE_FAILURES)} == {401}
    with Person(replica) as elsewhere:
        for token in ("guess", "full"):  # A right guess must look like a wrong one.
            refused = elsewhere.sign_in(token)
            assert (refused.status, refused.reply.headers["retry-after"]) == (429, "2")
            assert "try again in 2 s" in refused.beside("token")
    assert signed_in(admin)
    assert signed_in(person(LONG))
    assert host.api.get("portfolios").status_code == 200
    host.clock.now += timedelta(seconds=2)
    assert signed_in(person("look"))
    assert stranger.sign_in("guess").status == 401
    assert stranger.sign_in("guess").reply.headers["retry-after"] == "4"


def guess(host, address, token="guess"):
    """The seconds to wait."""
    try:
        try_token(host.daemon.transactions, host.access, token, address)
    except TooManyFailuresError as error:
        return error.seconds
    return 0


def test_guesses_at_once_get_no_more_tries(host, replica):
    with ThreadPoolExecutor(8) as pool:
        waits = list(pool.map(lambda each: guess(each, "192.0.2.1"), [host, replica] * 12))
    assert waits.count(0) == FREE_FAILURES


def test_the_wait_is_one_networks_own_has_a_limit_and_is_forgotten(host):
    waits = []
    for number in range(18):
        waits.append(guess(host, f"2001:db8::{number}"))
        host.clock.now += timedelta(seconds=waits[-1])
    assert [wait for wait in waits if wait] == [2, 4, 8, 16, 32, 60, 60]
    assert (guess(host, "2001:db8::1"), guess(host, "2001:db8::1")) == (0, 60)
    assert guess(host, "2001:db8:1::1", "full") == 0
    host.clock.now += timedelta(minutes=15)
    assert guess(host, "192.0.2.1") == 0
    assert [row.address for row in rows(host, FailedSignInsRow)] == ["192.0.2.1"]


@pytest.mark.slow
def test_strangers_waiting_for_a_provider_that_hangs_hold_up_nobody(admin, host, person):
    released, waiting = threading.Event(), []

    def hang(attempt):
        waiting.append(attempt)
        released.wait(60)
        raise UnavailableError("the provider cannot be reached")

    host.access.provider, stranger = SimpleNamespace(address_for=hang), person(None)
    with ThreadPoolExecutor(60) as pool:  # More than the server has threads.
        replies = [pool.submit(stranger.http.get, "/sign-in/provider") for _ in range(60)]
        try:
            eventually(lambda: len(waiting) >= 4)
            assert signed_in(admin)
            assert signed_in(person())
            assert len(waiting) == 4
        finally:
            released.set()
    assert {reply.result().status_code for reply in replies} == {503}
