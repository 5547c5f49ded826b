import re
import shutil
import subprocess
import threading

from sqlalchemy import exc

from planner.reports.plans import LatestPlan, Plan, Solve
from tests.support.daemon import TEAM, starts

URL = "/api/v1/portfolios/team"
MORE = {"put": {"budget": [{"id": "more", "date": "2027-01-01", "amount": 50}]}}


def test_plans_have_the_shape_that_the_description_gives(http):
    latest = LatestPlan.model_validate(http.get(f"{URL}/plans/latest").json())
    first = Plan.model_validate(http.get(f"{URL}/plans/1").json())
    [listed] = map(Plan.model_validate, http.get(f"{URL}/plans").json())
    assert latest.schedule == first.schedule == listed.schedule != []
    assert (first.problem["initial_funds"], listed.problem) == (100, {})
    assert {http.get(f"{URL}/plans/{n}").status_code for n in (0, 2, 10**30)} == {404}


def test_every_reference_in_the_description_resolves(http):
    description = http.get("/openapi.json")
    named = set(re.findall(r'"#/components/schemas/([^"]+)"', description.text))
    assert {"Portfolio", "Measure", "Refusal"} <= named
    assert named <= set(description.json()["components"]["schemas"])


def test_what_if_answers_as_applying_would_and_stores_nothing(http, daemon):
    answer = http.post(f"{URL}/what-if", json=MORE).json()
    assert Solve.model_validate(answer).objective == 150
    assert answer["changes"]["added"] == [{"measure": "logs", "start_date": "2027-02-01"}]
    assert daemon.replanner.run_due() is None
    assert (http.get(URL).json(), len(http.get(f"{URL}/changes").json())) == (TEAM, 1)

    http.patch(URL, json=MORE)
    daemon.replanner.run_due()
    assert starts(http.get(f"{URL}/plans/latest").json()) == starts(answer)
    assert http.post(f"{URL}/what-if", json={"delete": {"measures": ["x"]}}).status_code == 422


def test_a_reader_can_wait_for_the_solve_of_a_request(http, daemon):
    request = http.post(f"{URL}/replan")
    assert (request.status_code, http.get(f"{URL}/plans/latest").json()["stale"]) == (202, True)
    solver_pool = threading.Timer(0.2, daemon.replanner.run_due)
    solver_pool.start()
    plan = http.get(f"{URL}/plans/latest", params={"wait": 4}).json()
    solver_pool.join()
    assert (plan["revision"], plan["stale"]) == (request.json()["revision"], False)


def test_before_the_first_solve_there_is_no_latest_plan(http):
    http.put(f"{URL}2", json=TEAM)
    reply = http.get(f"{URL}2/plans/latest")
    assert (reply.status_code, "no plan yet" in reply.text) == (404, True)


def test_a_delivery_can_be_read_and_sent_again(http):
    [listed] = http.get("/api/v1/deliveries", params={"state": "pending"}).json()
    assert http.get("/api/v1/deliveries", params={"state": "failed"}).json() == []
    again = http.post(f"/api/v1/deliveries/{listed['id']}/redeliver")
    assert (again.status_code, again.json()["message_id"]) == (202, listed["message_id"])
    assert http.post("/api/v1/deliveries/99/redeliver").status_code == 404


def test_the_metrics_pass_promtool(http, missing):
    text = http.get("/metrics").text
    assert 'planner_plan_value{portfolio="team"} 110.0' in text
    assert 'planner_webhook_backlog{webhook="hook"} 1.0' in text
    if not (promtool := shutil.which("promtool")):
        missing("promtool")
    check = subprocess.run(
        [promtool, "check", "metrics"], input=text, text=True, capture_output=True
    )
    assert (check.returncode, check.stdout + check.stderr) == (0, "")


def test_an_outage_of_the_store_shows_everywhere_and_passes(http, daemon, monkeypatch):
    def refuse(*_):
        raise exc.OperationalError(None, None, OSError("the disk is gone"))

    with monkeypatch.context() as patch:
        patch.setattr("sqlalchemy.pool.QueuePool.connect", refuse)
        replies = [http.get("/healthz"), http.get("/readyz"), http.post(f"{URL}/replan")]
        assert [reply.status_code for reply in replies] == [200, 503, 503]
        assert "planner_store_up 0.0" in http.get("/metrics").text
    assert http.get("/readyz").status_code == 200
