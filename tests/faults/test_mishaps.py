"""Solves and receivers fail under a running daemon, and nothing else feels it."""

import json
import socket
import threading
from contextlib import closing, suppress

import pytest
import sqlalchemy

from planner.store.database import Database
from tests.faults.host import PATIENCE
from tests.support.daemon import TEAM, starts
from tests.support.receiver import HANG, SECRET, LocalReceiver, eventually


def assert_other_is_planned(host):
    for amount, measures in ((150, 2), (100, 1)):
        host.fund(amount, "other").raise_for_status()
        plan = host.latest("other")
        assert (len(plan["schedule"]), plan["stale"]) == (measures, False)
    assert host.metric("consecutive_solve_failures", portfolio="other") == 0


@pytest.mark.parametrize(
    ("mishap", "error"),
    [("crash", "died with status -9"), ("hang", "hung"), ("raise", "ZeroDivisionError")],
)
def test_one_portfolios_solves_keep_failing(serving, mishap, error):
    host = serving(time_limit=2)
    host.put(TEAM, name="other")
    cause = host.folder / f"{mishap}-team"
    cause.touch()
    host.fund(150).raise_for_status()
    plan = host.latest()
    assert (plan["version"], plan["stale"], error in plan["error"]) == (1, True, True)
    assert_other_is_planned(host)
    assert host.metric("plan_stale", portfolio="team") == 1
    assert host.metric("consecutive_solve_failures", portfolio="team") >= 1
    assert host.metric("solves_total", outcome="failed") >= 1
    eventually(lambda: host.readiness() == "ok")

    cause.unlink()
    eventually(lambda: host.metric("plan_stale", portfolio="team") == 0, PATIENCE)
    assert (host.latest()["error"], len(host.latest()["schedule"])) == (None, 2)
    assert host.metric("consecutive_solve_failures", portfolio="team") == 0


@pytest.fixture
def store(database_url):
    with closing(Database(database_url)) as database:
        yield database


def test_one_portfolios_stored_inputs_are_damaged(serving, database_url, store):
    host = serving(database_url=database_url)
    host.put(TEAM, name="other")
    host.latest("other")
    with store.write() as session:
        damage = "UPDATE inputs SET memory = '{\"schedule\": 7}', stamp = '' WHERE portfolio_id = 1"
        session.connection().execute(sqlalchemy.text(damage))
    host.set_clock("2027-01-01T12:00Z")
    eventually(lambda: host.get("portfolios/other/commitments"))
    assert host.latest("other")["window_start"] == "2027-02-01"
    assert (host.readiness(), host.metric("plan_stale", portfolio="team")) == ("ok", 1)


def test_one_portfolios_row_stays_locked(cluster, serving):
    import psycopg

    host = serving(database_url=cluster.url)
    host.put(TEAM, name="other")
    host.latest("other")
    with psycopg.connect(cluster.url) as forgotten:
        forgotten.execute("SELECT FROM portfolios WHERE name = 'team' FOR UPDATE")
        host.set_clock("2027-01-01T12:00Z")
        eventually(lambda: host.get("portfolios/other/commitments"), PATIENCE)
        assert host.latest("other")["window_start"] == "2027-02-01"
        assert (host.readiness(), host.metric("plan_stale", portfolio="team")) == ("ok", 1)
    eventually(lambda: host.get("portfolios/team/commitments"), PATIENCE)
    assert starts(host.latest()) == {}


def hook(name, url, **keys):
    return {"name": name, "url": url, "secret": SECRET, **keys}


def versions(receiver):
    return {json.loads(r.body)["data"]["version"] for r in receiver.requests if r.reply == 204}


def test_receivers_hang_and_fail_while_another_stays_healthy(serving):
    with (
        LocalReceiver(*[HANG] * 99) as hanging,
        LocalReceiver(*[500] * 99) as failing,
        LocalReceiver() as healthy,
    ):
        sick = {"hanging": hanging, "failing": failing}
        hooks = [hook(name, receiver.url, timeout=1) for name, receiver in sick.items()]
        host = serving(webhooks=[*hooks, hook("healthy", healthy.url)])
        for amount in (150, 100):
            host.fund(amount).raise_for_status()
            host.latest()
        eventually(lambda: host.metric("webhook_backlog", webhook="healthy") == 0)
        assert (versions(healthy), host.readiness()) == ({1, 2, 3}, "ok")
        for name in sick:
            labels = {"webhook": name, "outcome": "failed"}
            eventually(lambda labels=labels: host.metric("webhook_attempts_total", **labels))
            assert host.metric("webhook_backlog", webhook=name) == 3

        for receiver in sick.values():
            receiver.replies[:] = [204] * 99
        eventually(lambda: all(versions(r) == {1, 2, 3} for r in sick.values()), PATIENCE)
        ids = [{request.id for request in r.requests} for r in (hanging, failing, healthy)]
        assert ids[0] == ids[1] == ids[2]


@pytest.fixture
def dripping():
    """The URL of a server that answers a byte at a time, so that no single read times out."""
    over = threading.Event()

    def drip():
        with suppress(OSError), server.accept()[0] as connection:
            connection.sendall(b"HTTP/1.1 200 OK\r\nx: ")
            while not over.wait(0.1):
                connection.sendall(b"x")

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=drip, daemon=True).start()
        yield f"http://127.0.0.1:{server.getsockname()[1]}"
        over.set()


def test_a_receiver_drips(serving, dripping):
    host = serving(webhooks=[hook("slow", dripping, timeout=1)])
    [attempt, *_] = eventually(lambda: host.get("deliveries")[0]["attempts"])
    assert attempt["error"] == "no answer within 1 s"


def test_a_feed_drips(serving, dripping):
    host = serving(feeds=[{"source": "kev", "url": dripping, "timeout": 1}])
    eventually(lambda: "took more than 1 s" in host.api("GET", "portfolios/team/feeds").text)
