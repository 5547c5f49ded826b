"""The store goes away under a running daemon, which says so, and recovers with no help."""

import secrets
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import count

import pytest

from tests.faults.host import PATIENCE
from tests.support.daemon import TEAM, starts
from tests.support.receiver import SECRET, LocalReceiver, eventually


@pytest.fixture
def receiver():
    with LocalReceiver() as receiver:
        yield receiver


@pytest.fixture
def watched(serving, receiver):
    def start(database_url, **settings):
        hook = {"name": "hook", "url": receiver.url, "secret": SECRET}
        host = serving(database_url=database_url, webhooks=[hook], **settings)
        eventually(lambda: host.metric("webhook_backlog", webhook="hook") == 0)
        assert (host.readiness(), flags(host)) == ("ok", (1, 1))
        return host

    return start


def flags(host):
    return host.metric("store_up"), host.metric("store_writable")


def assert_refused(reply):
    assert (reply.status_code, reply.headers.get("retry-after")) == (503, "5"), reply.text


def assert_recovers(host, receiver):
    eventually(lambda: host.readiness() == "ok", PATIENCE)
    assert flags(host) == (1, 1)
    host.fund(150).raise_for_status()
    plan = host.latest()
    assert (starts(plan).keys(), plan["stale"], plan["error"]) == ({"keys", "logs"}, False, None)
    versions = set(range(1, plan["version"] + 1))
    eventually(lambda: {m["data"].get("version") for m in receiver.messages()} >= versions)
    assert host.metric("solves_total", outcome="failed") == 0  # No portfolio was to blame.


@pytest.mark.parametrize("mode", ["fast", "immediate"])
def test_postgresql_restarts(cluster, watched, receiver, mode):
    host = watched(cluster.url)
    cluster.stop(mode)
    assert (host.readiness(), flags(host)) == ("the store is unavailable", (0, 0))
    assert host.metric("plan_version", portfolio="team") is None
    assert host.http.get("/healthz").is_success
    assert_refused(host.fund(1))
    assert_refused(host.api("GET", "portfolios/team/plans/latest"))
    assert host.api("GET", "portfolios").json()["detail"] == "the store is unavailable"
    assert "connection" not in host.http.get("/portfolios").text
    eventually(lambda: "the store is unavailable: connection" in host.log.read_text())
    cluster.start()
    assert_recovers(host, receiver)


def test_what_fell_due_while_postgresql_was_down_is_done_when_it_returns(cluster, watched):
    host = watched(cluster.url, merge_delay=2)
    host.fund(150).raise_for_status()
    cluster.stop()
    host.set_clock("2027-01-01T12:00Z")
    eventually(lambda: host.events("replanning is interrupted"))
    cluster.start()
    eventually(lambda: host.metric("plan_stale", portfolio="team") == 0, PATIENCE)
    assert [each["measure"] for each in host.get("portfolios/team/commitments")] == ["keys"]
    assert starts(host.latest()) == {"logs": "2027-02-01"}


def test_no_acknowledged_write_is_lost_when_postgresql_crashes(cluster, watched, receiver):
    host, statuses = watched(cluster.url), {}

    def write_until_told():
        for amount in count(1000):
            statuses[amount] = host.fund(amount).status_code
            if done:
                return

    done = False
    with ThreadPoolExecutor() as pool:
        writing = pool.submit(write_until_told)
        try:
            for _ in range(3):
                eventually(lambda: list(statuses.values())[-5:] == [200] * 5, PATIENCE)
                cluster.stop()
                eventually(lambda: list(statuses.values())[-1] == 503)
                cluster.start()
        finally:
            done = True
        writing.result()
    assert_recovers(host, receiver)
    changes = host.listed("portfolios/team/changes")
    stored = {change["after"]["amount"] for change in changes if change["subject"] == "opening"}
    assert {amount for amount, status in statuses.items() if status == 200} <= stored
    assert set(statuses.values()) == {200, 503}


def test_postgresql_freezes_while_requests_pile_up(cluster, watched, receiver):
    host = watched(cluster.url)
    with ThreadPoolExecutor(45) as pool, cluster.frozen():  # More than the routes have threads.
        waiting = [pool.submit(host.api, "GET", "portfolios/team") for _ in range(45)]
        assert (host.readiness(), host.metric("store_up")) == ("the store does not answer", 0)
    assert {request.result().status_code for request in waiting} <= {200, 503}
    assert_recovers(host, receiver)


def test_a_frozen_postgresql_does_not_hold_up_the_exit(cluster, watched):
    host = watched(cluster.url, cron="* * * * * *")
    with cluster.frozen():
        assert host.readiness() == "the store does not answer"
        host.process.terminate()
        host.process.join(30)
        assert host.process.exitcode == 0


def test_postgresql_turns_read_only(cluster, watched, receiver):
    host = watched(cluster.url)
    switch = "ALTER SYSTEM SET default_transaction_read_only = {}"
    cluster.execute(switch.format("on"), "SELECT pg_reload_conf()")
    amounts = count(101)
    eventually(lambda: not host.fund(next(amounts)).is_success)
    assert_refused(host.fund(1))
    assert (host.readiness(), flags(host)) == ("the store cannot be written", (1, 0))
    cluster.execute(switch.format("off"), "SELECT pg_reload_conf()")
    assert_recovers(host, receiver)


def fill_up(host):
    """Writes until one is refused. Returns the names of the portfolios that were acknowledged."""
    accepted = {"team"}
    for number in range(500):
        measures = [{"id": secrets.token_hex(20), "costs": [1]} for _ in range(200)]
        reply = host.api(
            "PUT", f"portfolios/p{number}", TEAM | {"name": None, "measures": measures}
        )
        if not reply.is_success:
            assert_refused(reply)
            return accepted
        accepted.add(f"p{number}")
    pytest.fail("the store never filled up")


def names(host):
    return {each["name"] for each in host.listed("portfolios")}


@pytest.fixture
def sqlite_on_disk(disk):
    return f"sqlite:///{disk.path}/planner.db"


@pytest.fixture
def postgresql_on_disk(disk, cluster):
    """Its tables are on the small disk, and its write-ahead log is not."""
    cluster.give(disk.path / "tables")
    cluster.execute(
        f"CREATE TABLESPACE small LOCATION '{disk.path}/tables'",
        "CREATE DATABASE small TABLESPACE small",
    )
    return cluster.url.removesuffix("postgres") + "small"


@pytest.mark.parametrize("store", ["sqlite_on_disk", "postgresql_on_disk"])
def test_the_disk_fills_up(request, disk, store, receiver):
    url = request.getfixturevalue(store)
    host = request.getfixturevalue("watched")(url)
    with disk.full():
        accepted = fill_up(host)
        for _ in range(3):
            assert (host.readiness(), flags(host)) == ("the store cannot be written", (1, 0))
        assert names(host) == accepted
        assert host.get("portfolios/team/plans/latest")["version"] == 1
    assert_recovers(host, receiver)
    assert names(host) == accepted


def test_the_sqlite_file_is_moved_away(watched, receiver):
    host = watched("sqlite:///planner.db")
    file = host.folder / "planner.db"
    aside = file.rename(host.folder / "aside")
    assert_refused(host.fund(1))
    assert (host.readiness(), file.exists()) == ("the store is unavailable", False)
    file.write_bytes(aside.read_bytes())
    assert_refused(host.fund(1))
    aside.replace(file)
    assert_recovers(host, receiver)


def test_a_store_that_a_newer_release_upgrades_meanwhile_makes_the_daemon_unready(watched):
    host = watched("sqlite:///planner.db")
    with closing(sqlite3.connect(host.folder / "planner.db")) as store, store:
        store.execute("UPDATE alembic_version SET version_num = '9999'")
    assert "format 9999" in host.readiness()
