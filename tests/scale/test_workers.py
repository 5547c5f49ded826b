"""Replicas that leave their solves to workers: real processes, each kind killed."""

import signal
import sys
import time

import pytest

from planner.config import Config
from planner.daemon.wiring import Daemon
from planner.errors import InputError
from tests.support.daemon import FIRST_COMPILE_SECONDS
from tests.support.receiver import eventually

on_postgresql = pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)


@pytest.fixture
def cluster(cluster):
    cluster.settings |= {"workers": True, "solvers": 1}
    return cluster


def stuck_in_a_solve(cluster):
    """A replica, a worker in the middle of a solve, and a second worker."""
    replica, stuck = cluster.ready("serve", "worker")
    assert replica.latest("example")["version"] == 1
    eventually(lambda: replica.metric("queue_jobs", state="running") == 0)
    stuck.freeze_solvers()
    replica.fund(1500)
    eventually(lambda: replica.metric("queue_jobs", state="running") == 1)
    return replica, stuck, *cluster.ready("worker")


def execute(cluster, statement):
    import psycopg

    with psycopg.connect(cluster.database_url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


@on_postgresql
def test_replicas_say_when_no_worker_is_alive_and_work_waits_for_one(cluster):
    first, second = cluster.start("serve", "serve")
    assert second.http.get("/readyz").json()["detail"] == "no worker is alive"
    eventually(lambda: first.metric("queue_jobs", state="waiting") == 1)
    assert (first.metric("workers"), first.metric("plan_stale", portfolio="example")) == (0, 1)

    [worker] = cluster.ready("worker")
    assert second.latest("example")["version"] == 1
    assert (first.is_ready(), first.metric("workers"), first.solvers()) == (True, 1, [])
    assert worker.http.get("/api/v1/portfolios").status_code == 404

    worker.signal_solvers(signal.SIGKILL)
    eventually(lambda: len(worker.solvers()) == 2, 60)
    worker.kill()
    eventually(lambda: not first.is_ready())
    assert second.metric("workers") == 0

    # An acknowledged change outlives every replica, and needs none to be planned and announced.
    first.fund(1500)
    first.kill()
    second.kill()
    cluster.settings["worker_listen"] = ""
    worker = cluster.spawn("worker")
    eventually(lambda: 2 in cluster.announced(), FIRST_COMPILE_SECONDS)
    worker.process.terminate()
    assert (worker.process.wait(10), worker.events("listening")) == (0, [])


@on_postgresql
def test_solves_of_one_portfolio_never_overlap_and_a_killed_workers_is_retried(cluster):
    replica, stuck, other = stuck_in_a_solve(cluster)
    replica.fund(1400)
    replica.copy_example("second")
    assert replica.latest("second")["version"] == 1
    time.sleep(4)  # Past the stall timeout: a long solve is not a lost one.
    assert [event["portfolio"] for event in other.events("plan published")] == ["second"]
    assert replica.standing("example")["version"] == 1

    stuck.kill()
    eventually(lambda: replica.standing("example")["version"] == 2)
    assert other.events("a worker's job was lost, and is retried")
    eventually(lambda: cluster.announced() == [1, 2])


@on_postgresql
def test_a_worker_that_was_stopped_cannot_publish_but_works_on(cluster):
    replica, stale, other = stuck_in_a_solve(cluster)
    other.kill()  # So that its result would be the first, and of the very latest inputs.
    stale.process.send_signal(signal.SIGSTOP)
    eventually(lambda: replica.metric("workers") == 0)
    locks = (
        "SELECT 1 FROM pg_locks JOIN pg_database d ON d.oid = database WHERE locktype = 'advisory'"
    )
    eventually(lambda: not execute(cluster, f"{locks} AND datname = current_database()"))

    stale.signal_solvers(signal.SIGCONT)
    stale.process.send_signal(signal.SIGCONT)
    eventually(lambda: cluster.announced() == [1, 2])
    assert len(stale.events("solve dropped: its lease has lapsed")) == 1
    assert stale.metric("solves_total", outcome="superseded") == 1
    eventually(replica.is_ready)


@on_postgresql
def test_a_stopped_workers_job_goes_to_another(cluster):
    replica, stale, other = stuck_in_a_solve(cluster)
    stale.process.send_signal(signal.SIGSTOP)
    eventually(lambda: other.events("plan published"), 60)
    solved_at = replica.latest("example")["solved_at"]

    stale.signal_solvers(signal.SIGCONT)
    stale.process.send_signal(signal.SIGCONT)
    eventually(lambda: stale.events("solve dropped: its lease has lapsed"))
    assert replica.latest("example")["solved_at"] == solved_at
    other.kill()
    replica.fund(7000)
    eventually(lambda: cluster.announced() == [1, 2, 3])


@on_postgresql
def test_planning_goes_on_after_every_connection_and_then_the_queue_is_lost(cluster):
    replica, _ = cluster.ready("serve", "worker")
    replica.latest("example")
    execute(
        cluster,
        "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity"
        " WHERE datname = current_database() AND pid <> pg_backend_pid()",
    )
    eventually(replica.is_ready)
    replica.fund(1500)
    eventually(lambda: 2 in cluster.announced(), 60)

    [(schema,)] = execute(cluster, "SELECT nspname FROM pg_namespace WHERE nspname ~ '^planner_'")
    execute(cluster, f"DROP SCHEMA {schema} CASCADE")
    replica.fund(7000)
    eventually(lambda: 3 in cluster.announced(), 60)
    eventually(replica.is_ready)


@pytest.mark.parametrize(
    ("store", "cause"),
    [("sqlite:///planner.db", "need a PostgreSQL store"), ("postgresql:///none", "workers extra")],
)
def test_a_worker_says_what_it_lacks(tmp_path, monkeypatch, store, cause):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "procrastinate", None)
    with pytest.raises(InputError, match=cause):
        Daemon(Config(database_url=store), worker=True)
    assert not list(tmp_path.iterdir())
