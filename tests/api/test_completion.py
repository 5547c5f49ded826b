"""Finishing work, work that is overdue, and starting today: the routes, messages and metrics."""

import json
from datetime import datetime

import pytest

from planner.notify.formats.chat import chat_body
from tests.support.daemon import ALL, TEAM, list_deliveries

URL = "/api/v1/portfolios/team"
VPN = {
    "name": "team",
    "budget": [{"id": "year", "date": "2026-12-01", "amount": 100_000, "every": "1 year"}],
    "threats": [{"id": "vpn", "frequency": 0.02, "loss": 500_000}],
    "measures": [
        {"id": "offline", "build_cost": 12_000, "duration": "2 days", "mitigates": {"vpn": 0.9}},
        {"id": "audit", "build_cost": 100, "duration": 1, "every": "6 months", "owner": "Kim"},
    ],
}


@pytest.fixture
def go_to(daemon):
    def go_to(day):
        daemon.transactions.clock.now = datetime.fromisoformat(f"{day}T09:00Z")
        daemon.scheduler.begin_intervals()
        daemon.replanner.run_due()

    return go_to


@pytest.fixture
def sent(daemon):
    def sent(kind):
        bodies = (each.body for each in list_deliveries(daemon.transactions, ALL, None).items)
        return [body for body in bodies if json.loads(body)["type"] == kind]

    return sent


def in_chat(body):
    return json.loads(chat_body("slack", body, None))["text"]


def metric(http, name):
    lines = http.get("/metrics").text.splitlines()
    return float(next(x for x in lines if x.startswith(f"planner_{name}{{")).split()[-1])


def test_done_settles_the_cost_and_is_announced_once(http, sent):
    http.post(f"{URL}/commitments", json={"measure": "keys"})
    done = f"{URL}/commitments/keys-1/done"
    for refused in ({"date": "2026-12-16"}, {"total_cost": -1}, {"cost": 5}):
        assert http.post(done, json=refused).status_code == 422
    assert http.post(done, headers={"authorization": "Bearer look"}).status_code == 403
    first, again = (http.post(done, json={"total_cost": 95.5}).json() for _ in range(2))
    assert first == again == http.post(done).json()
    assert (first["done_on"], first["recorded"], first["assumed"]) == ("2026-12-15", 95.5, 0)
    (message,) = sent("measure.done")
    assert "Building it cost 95.50 USD." in in_chat(message)


def test_unconfirmed_work_is_overdue_until_it_is_done(http, go_to, sent):
    http.put(URL, json=VPN | {"confirm_done": True})
    go_to("2026-12-15")
    http.post(f"{URL}/commitments", json={"measure": "audit", "start_date": "2026-12-01"})
    for day in ("2027-01-01", "2027-01-02"):
        go_to(day)
    (message,) = sent("measure.overdue")
    assert "expected on 2027-02-01. Its owner is Kim." in in_chat(message)
    assert http.get(f"{URL}/commitments/audit").json()["overdue"]
    assert metric(http, "overdue_commitments") == 1
    assert not http.post(f"{URL}/commitments/audit/done").json()["overdue"]
    go_to("2027-02-01")
    assert (len(sent("measure.overdue")), metric(http, "overdue_commitments")) == (1, 0)


def test_work_of_a_few_days_is_overdue_on_its_day_though_nothing_else_happens(http, go_to, sent):
    http.put(URL, json=VPN | {"confirm_done": True, "commit": "manual"})
    go_to("2026-12-15")
    http.post(f"{URL}/commitments", json={"measure": "offline"})
    for day, overdue in (("2026-12-16", 0), ("2026-12-17", 1), ("2026-12-18", 1)):
        go_to(day)
        assert len(sent("measure.overdue")) == metric(http, "overdue_commitments") == overdue
    history = http.get(f"{URL}/changes").text
    assert ("measure.overdue" in history, "interval.began" in history) == (True, False)


def test_a_recurring_measures_id_means_the_run_under_way_and_never_the_next(http, go_to):
    http.put(URL, json=VPN | {"commit": "manual"})
    for start in ("2026-12-01", "2027-03-01", "2027-08-01"):
        http.post(f"{URL}/commitments", json={"measure": "audit", "start_date": start})
    go_to("2027-03-10")
    assert http.post(f"{URL}/commitments/audit/done").json()["id"] == "audit-2"
    assert "name one of" in http.post(f"{URL}/commitments/audit/done").text


def test_a_surge_urges_a_start_once(http, go_to, sent):
    http.put(URL, json=VPN)
    go_to("2027-01-04")
    assert metric(http, "start_now_urgent_measures") == 0
    http.post(f"{URL}/surges", json={"threat": "vpn", "factor": 100, "until": "2027-01-31"})
    for day in ("2027-01-04", "2027-01-05"):
        http.post(f"{URL}/replan")
        go_to(day)
    (message,) = sent("plan.start_now")
    assert "offline is worth starting today" in in_chat(message)
    (start,) = http.get(f"{URL}/plans/latest").json()["start_now"]
    assert metric(http, "start_now_urgent_measures") == 1
    assert metric(http, "start_now_gain") == start["gain"] > 40_000
    http.post(f"{URL}/commitments", json={"measure": "offline"})
    go_to("2027-01-05")
    assert metric(http, "start_now_measures") == 0


def test_an_urged_start_names_its_running_cost(http, go_to, sent):
    http.put(URL, json=VPN | {"measures": [VPN["measures"][0] | {"run_cost": 2400}]})
    go_to("2027-01-04")
    http.post(f"{URL}/surges", json={"threat": "vpn", "factor": 100, "until": "2027-01-31"})
    go_to("2027-01-04")
    assert "for 12,000 USD and 2,400 USD a year," in in_chat(sent("plan.start_now")[0])


def test_committing_the_plan_leaves_the_programme_in_metrics_and_chat(http, go_to, sent):
    before = metric(http, "programme_net_benefit")
    http.post(f"{URL}/commitments", json={"measure": "keys", "start_date": "2027-01-01"})
    go_to("2026-12-15")
    assert (before, metric(http, "programme_net_benefit")) == (110, 110)
    assert metric(http, "plan_value") == 0
    told = list(map(in_chat, sent("plan.published")))
    assert [("Net benefit 110 USD in the window." in text) for text in told] == [True, True]


def test_chat_claims_no_proof_with_nothing_to_decide(http, go_to, sent):
    http.put(URL, json=TEAM | {"measures": [{"id": "idea", "build_cost": 1}]})
    go_to("2026-12-15")
    told = in_chat(sent("plan.published")[0])
    assert ("nothing to decide" in told, "proven" in told) == (True, False)
