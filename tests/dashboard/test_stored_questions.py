"""A question that one replica was asked, as another sees it."""

from datetime import timedelta
from unittest.mock import patch

import pytest

from planner.daemon.retention import drop_lapsed
from planner.errors import UnavailableError
from planner.reports.answers import Step
from planner.runtime.solver_process import InlineRunner
from planner.service import questions
from tests.dashboard.hosting import hosted
from tests.dashboard.person import Person
from tests.support.daemon import TEAM
from tests.support.receiver import eventually

WHY = {"kind": "why", "measure": "logs"}
MORE = {"kind": "what-if", "put": {"budget": [{"id": "more", "date": "2027-01-01", "amount": 50}]}}
WORLDS = {"kind": "robustness", "worlds": 10}
KINDS = [WHY, MORE, WORLDS, {"kind": "budget-curve", "amounts": [50.25]}, {"kind": "least-funding"}]


@pytest.fixture
def host(database_url):
    with hosted(database_url) as host:
        host.put(TEAM)
        yield host


def ask(host, question, **query):
    return host.api.post("portfolios/team/questions", json=question, params=query).json()


def place(asked):
    return f"portfolios/team/questions/{asked['id']}"


def test_each_answer_is_the_same_on_another_replica_and_is_applied_once(host, replica):
    answers = [ask(host, question) for question in KINDS]
    with Person(replica) as someone:
        someone.sign_in("look")
        for asked in answers:
            assert asked["state"] == "answered"
            assert replica.api.get(place(asked)).json() == asked
            assert someone.open(f"/{place(asked)}").status == 200
    assert replica.get("team/plans/latest")["robustness"]["question"] == answers[2]["id"]
    assert replica.api.post(f"{place(answers[1])}/apply").is_success
    assert host.api.get(place(answers[1])).json()["applied"]
    assert "applied already" in host.api.post(f"{place(answers[1])}/apply").json()["detail"]
    assert replica.api.get("portfolios/team/questions/a%00").status_code in (404, 422)


def test_another_replica_follows_and_stops_it_while_plans_go_on(host, replica):
    class UntilStopped(InlineRunner):
        def run(self, job, seconds, unwanted, progress):
            progress(Step(1, 3, "Thinking"))
            eventually(unwanted)
            return super().run(job, seconds, unwanted, progress)

    with patch.object(host.daemon.questions, "_solver", UntilStopped()):
        running, waiting = (ask(host, WHY, wait=0) for _ in range(2))
        eventually(lambda: replica.api.get(place(running)).json()["progress"]["done"] == 1)
        assert replica.api.get(place(waiting), params={"wait": 0.3}).json()["state"] == "waiting"
        replica.edit(**MORE["put"])
        replica.settle()
        assert host.get("team/plans/latest")["version"] == 2
        for asked in (waiting, running):
            assert replica.api.post(f"{place(asked)}/stop").is_success
        assert replica.api.get(place(waiting), params={"wait": 60}).json()["state"] == "answered"


def test_a_question_that_nobody_is_answering_fails(host, replica):
    """Its lease has ended, and the store never heard its end: as when a process is killed."""
    with patch.object(host.daemon.questions, "_close", side_effect=UnavailableError("gone")):
        asked = ask(host, WHY)
    assert asked["state"] == "answered"
    found = replica.api.get(place(asked)).json()
    assert (found["state"], found["answer"]) == ("failed", None)
    assert "ask it again" in found["error"]


def test_old_questions_go_but_the_verdict_beside_the_plan_is_not_pushed_out(host, monkeypatch):
    monkeypatch.setattr(questions, "MAX_KEPT", 2)
    asked = [ask(host, question) for question in (WORLDS, WHY, WHY, WHY)]

    def kept():
        return [host.api.get(place(each)).is_success for each in asked]

    drop_lapsed(host.daemon.transactions, host.clock() + timedelta(days=29))
    assert kept() == [True, False, True, True]
    drop_lapsed(host.daemon.transactions, host.clock() + timedelta(days=31))
    assert kept() == [False] * 4


def test_a_verdict_that_assumes_less_doubt_does_not_stand_beside_the_plan(host):
    usual = ask(host, WORLDS)
    assert ask(host, WORLDS | {"spread": 0})["answer"]["verdict"] == "robust"
    assert host.get("team/plans/latest")["robustness"]["question"] == usual["id"]
