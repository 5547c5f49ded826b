import threading
from datetime import UTC, datetime

import pytest

from planner.api.routes.questions import AskedQuestion, ComparedSolve
from planner.reports.answers import Step
from planner.runtime.solver_process import InlineRunner, SolveError
from planner.service import questions
from tests.support.daemon import TEAM, starts
from tests.support.receiver import eventually

URL = "/api/v1/portfolios/team"
READER = {"authorization": "Bearer look"}
WHY = {"kind": "why", "measure": "logs"}
MORE = {"put": {"budget": [{"id": "more", "date": "2027-01-01", "amount": 50}]}}


def ask(http, question, **query):
    return http.post(f"{URL}/questions", json=question, params=query, headers=READER)


def apply(http, question_id, **body):
    return http.post(f"{URL}/questions/{question_id}/apply", json=body)


@pytest.fixture
def gate(daemon, monkeypatch):
    """Questions stand still until it is set or they are stopped. Replanning does not."""
    opened = threading.Event()

    class Slow(InlineRunner):
        def run(self, job, seconds, unwanted, progress):
            progress(Step(1, 3, "Thinking"))
            eventually(lambda: opened.is_set() or unwanted())
            return super().run(job, seconds, unwanted, progress)

    monkeypatch.setattr(daemon.questions, "_solver", Slow())
    yield opened
    opened.set()


def test_a_reader_gets_an_answer_and_nothing_is_changed(http, daemon):
    reply = ask(http, WHY)
    asked = AskedQuestion.model_validate(reply.json())
    assert (reply.status_code, asked.state, asked.answer.verdict) == (200, "answered", "blocked")
    assert (asked.etag, asked.time_limit) == (http.get(URL).headers["etag"], 20)
    assert http.get(reply.headers["location"]).json() == reply.json()
    assert daemon.replanner.run_due() is None
    assert len(http.get(f"{URL}/changes").json()) == 1


def test_a_bad_question_is_refused_at_once(http):
    assert ask(http, WHY | {"measure": "log"}).json()["errors"][0]["place"] == "measure"
    assert ask(http, WHY, time_limit="nan").status_code == 422
    assert http.post(f"{URL}2/questions", json=WHY).status_code == 404
    assert ask(http, WHY, time_limit=900).json()["time_limit"] == 20


def test_a_question_belongs_to_its_portfolio(http):
    http.put(f"{URL}2", json=TEAM)
    asked = ask(http, {"kind": "what-if", **MORE}).json()["id"]
    assert http.get(f"{URL}2/questions/{asked}").status_code == 404
    assert http.post(f"{URL}2/questions/{asked}/apply").status_code == 404


def test_a_slow_question_shows_progress_and_holds_up_no_plan(http, daemon, gate):
    reply = ask(http, WHY, wait=0)
    place = reply.headers["location"]
    assert reply.status_code == 202
    eventually(lambda: http.get(place).json()["progress"]["doing"] == "Thinking")
    assert apply(http, reply.json()["id"]).status_code == 422
    http.patch(URL, json=MORE)
    daemon.replanner.run_due()
    assert http.get(f"{URL}/plans/latest").json()["version"] == 2
    assert http.post(f"{place}/stop", headers=READER).is_success
    assert http.get(place, params={"wait": 60}).json()["answer"]["verdict"] == "blocked"


def test_questions_are_bounded_in_number(http, gate, monkeypatch):
    monkeypatch.setattr(questions, "MAX_KEPT", questions.MAX_OPEN + 1)
    places = [ask(http, WHY, wait=0).headers["location"] for _ in range(questions.MAX_OPEN)]
    assert http.get(places[-1]).json()["state"] == "waiting"
    for refused in (ask(http, WHY), http.post(f"{URL}/what-if")):
        assert (refused.status_code, "retry-after" in refused.headers) == (503, True)
    gate.set()
    assert http.get(places[-1], params={"wait": 60}).status_code == 200
    assert [ask(http, WHY).status_code for _ in range(2)] == [200, 200]
    assert [http.get(place).status_code for place in places[:2]] == [404, 200]


def test_a_failed_question_says_why_and_the_next_is_answered(http, monkeypatch):
    def crash(*_, **__):
        raise SolveError("the solver process died with status -9")

    with monkeypatch.context() as patch:
        patch.setattr(questions, "answer", crash)
        asked = ask(http, WHY).json()
        assert (asked["state"], asked["answer"], "died" in asked["error"]) == ("failed", None, True)
        assert http.post(f"{URL}/what-if").status_code == 503
    assert ask(http, WHY).json()["state"] == "answered"


def test_a_what_if_is_compared_and_then_applied_once(http, daemon):
    solve = ComparedSolve.model_validate(http.post(f"{URL}/what-if", json=MORE).json())
    assert (solve.comparison.current.objective, solve.comparison.difference) == (110, 40)
    http.post(f"{URL}/replan")  # This changes nothing that the answer rests on.
    reply = apply(http, solve.question)
    assert (reply.json(), reply.headers["etag"]) == (
        http.get(URL).json(),
        http.get(URL).headers["etag"],
    )
    assert http.get(f"{URL}/changes").json()[0]["subject"] == "more"
    daemon.replanner.run_due()
    assert http.get(f"{URL}/plans/latest").json()["objective"] == solve.objective
    http.delete(f"{URL}/budget/more")
    assert "applied already" in apply(http, solve.question).json()["detail"]


def test_a_question_about_an_unsolved_change_takes_it_in(http):
    http.patch(URL, json=MORE)
    assert ask(http, WHY).json()["answer"]["verdict"] == "pays"
    assert http.post(f"{URL}/what-if").json()["comparison"]["difference"] == 0


@pytest.mark.parametrize("event", ["portfolio", "commitments", "interval"])
def test_an_answer_that_was_overtaken_is_not_applied(http, daemon, event):
    asked = http.post(f"{URL}/what-if", json=MORE).json()["question"]
    if event == "portfolio":
        http.delete(f"{URL}/measures/logs")
    elif event == "commitments":
        http.post(f"{URL}/commitments", json={"measure": "logs"})
    else:
        daemon.transactions.clock.now = datetime(2027, 1, 2, tzinfo=UTC)
    reply = apply(http, asked)
    assert (reply.status_code, event in reply.json()["detail"]) == (412, True)
    assert http.get(f"{URL}/budget/more").status_code == 404


def test_the_least_funding_restores_the_daemons_plan(http, daemon):
    http.post(f"{URL}/commitments", json={"measure": "keys", "start_date": "2027-01-01"})
    http.put(f"{URL}/budget/opening", json={"date": "2026-12-01", "amount": 64.99})
    daemon.replanner.run_due()
    asked = ask(http, {"kind": "least-funding"}).json()
    assert asked["answer"]["payments"] == [{"date": "2027-02-01", "amount": 25.01}]
    assert apply(http, asked["id"], amount=1).status_code == 422
    assert apply(http, asked["id"]).status_code == 200
    daemon.replanner.run_due()
    assert http.get(f"{URL}/plans/latest").json()["status"] == "optimal"


def test_one_point_of_a_curve_is_applied(http, daemon):
    asked = ask(http, {"kind": "budget-curve", "amounts": [49.99, 50]}).json()["id"]
    assert [apply(http, asked, **body).status_code for body in ({}, {"amount": 7})] == [422, 422]
    assert apply(http, asked, amount=50).status_code == 200
    daemon.replanner.run_due()
    assert list(starts(http.get(f"{URL}/plans/latest").json())) == ["keys", "logs"]
    assert "proposes no change" in apply(http, ask(http, WHY).json()["id"]).text
