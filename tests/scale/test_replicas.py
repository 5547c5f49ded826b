"""Processes that solve for themselves: one, or several on a store with no worker."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.scale.cluster import API
from tests.support.receiver import HANG, eventually

on_postgresql = pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)


def test_a_hung_solve_holds_up_no_other_portfolio(cluster):
    [daemon] = cluster.ready("serve")
    daemon.latest("example")
    assert len(daemon.solvers()) == 1  # The second costs nothing until it is needed.
    daemon.freeze_solvers()
    daemon.fund(1500)
    daemon.copy_example("second")
    eventually(lambda: cluster.announced("second"), 45)
    hung = daemon.standing("example")
    assert (hung["version"], hung["failures"], daemon.is_ready()) == (1, 0, True)


@on_postgresql
def test_replicas_started_together_do_everything_once(cluster):
    replicas = cluster.start("serve", "serve", "serve")

    def edit(number):
        replicas[number % 3].fund(1500 if number % 2 else 7100 + number)

    replicas[0].latest("example")
    with ThreadPoolExecutor(6) as editors:
        list(editors.map(edit, range(60)))
    replicas[1].fund(1234)
    version = replicas[2].latest("example")["version"]
    changes = replicas[0].listed(f"{API}/example/changes")
    assert [change["action"] for change in changes].count("portfolio.created") == 1
    amounts = {change["after"]["amount"] for change in changes[:-1]}
    assert amounts == {1234, 1500, *range(7100, 7160, 2)}
    eventually(lambda: replicas[0].metric("webhook_backlog", webhook="hook") == 0)
    assert cluster.announced() == list(range(1, version + 1))


@on_postgresql
def test_another_replica_takes_over_a_solve_and_a_message_only_once_the_first_is_killed(cluster):
    cluster.receiver.replies.append(HANG)
    cluster.settings["webhooks"][0]["timeout"] = 600
    [first] = cluster.ready("serve")
    eventually(cluster.announced)
    first.freeze_solvers()
    first.fund(1500)
    [second] = cluster.ready("serve")
    time.sleep(4)  # Past the stall timeout.
    assert (second.standing("example")["version"], cluster.announced()) == (1, [1])

    first.kill()
    eventually(lambda: cluster.announced() == [1, 1, 2])
    assert len({request.id for request in cluster.receiver.requests}) == 2


@on_postgresql
def test_a_question_fails_once_the_replica_that_answers_it_is_killed(cluster):
    first, second = cluster.start("serve", "serve")
    question = {"kind": "robustness", "worlds": 1000}
    asked = first.http.post(f"{API}/example/questions", json=question, params={"wait": 0})
    place = asked.headers["location"]
    eventually(lambda: second.http.get(place).json()["state"] == "running")
    first.kill()
    found = second.http.get(place, params={"wait": 10}).json()
    assert (found["state"], "ask it again" in found["error"]) == ("failed", True)
