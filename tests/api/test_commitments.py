from datetime import UTC, datetime

import pytest

from tests.support.daemon import starts

URL = "/api/v1/portfolios/team"
KEYS = f"{URL}/commitments/keys-1"


@pytest.fixture
def plan(http, daemon):
    def plan():
        daemon.replanner.run_due()
        return http.get(f"{URL}/plans/latest").json()

    return plan


@pytest.fixture
def committed(http):
    reply = http.post(f"{URL}/commitments", json={"measure": "keys"})
    assert reply.status_code == 201
    return reply.json()


def money(plan):
    return plan["problem"]["initial_funds"], plan["problem"]["carry_over"]["costs"]


def test_a_commitment_is_carried_over_with_the_figures_it_was_accepted_with(http, committed, plan):
    assert (committed["id"], committed["start_date"]) == ("keys-1", "2026-12-01")
    http.put(f"{URL}/measures/keys", json={"costs": [999]})
    assert (money(plan()), starts(plan())) == ((40, [30]), {})
    assert http.get(f"{URL}/commitments").json() == [committed]
    assert http.get(f"{URL}/commitments/keys").json() == committed


def test_an_entry_of_the_schedule_can_be_committed_as_it_is(http, plan):
    [transaction] = plan()["schedule"]
    reply = http.post(f"{URL}/commitments/", json=transaction, follow_redirects=True)
    assert (reply.status_code, reply.json()["start_date"]) == (201, "2027-01-01")


def test_a_measure_cannot_be_committed_twice_or_in_the_past(http, committed):
    for body in (
        {"measure": "keys"},
        {"measure": "kyes"},
        {"measure": "logs", "start_date": "2026-11-30"},
        {"measure": "logs", "when": "2027-01-01"},
    ):
        assert http.post(f"{URL}/commitments", json=body).status_code == 422
    assert http.get(f"{URL}/commitments").json() == [committed]


@pytest.mark.parametrize("body", [{"actual_costs": [65.5]}, {"by_date": {"2026-12-20": 65.5}}])
def test_actual_costs_replace_the_expected_ones(http, committed, plan, body):
    assert http.post(f"{KEYS}/costs", json=body).json()["spent"] == 65.5
    assert money(plan()) == (34.5, [30])


def test_a_slip_delays_what_is_not_yet_spent(http, committed, plan):
    assert http.post(f"{KEYS}/slip", json={}).status_code == 422
    assert http.post(f"{KEYS}/slip", json={"by": "1 month"}).is_success
    assert money(plan()) == (40, [0, 30])


def test_cancelling_frees_only_what_is_not_yet_spent(http, committed, plan):
    assert http.post(f"{KEYS}/cancel").json()["status"] == "cancelled"
    assert money(plan()) == (40, [])
    assert http.post(f"{KEYS}/cancel").status_code == 422
    kinds = [delivery["type"] for delivery in http.get("/api/v1/deliveries").json()]
    assert kinds.count("measure.committed") == kinds.count("measure.cancelled") == 1


@pytest.mark.parametrize(("withdrawn", "expected"), [(False, ["keys"]), (True, [])])
def test_an_approval_commits_at_the_boundary_unless_withdrawn(http, daemon, withdrawn, expected):
    http.put(URL, json=http.get(URL).json() | {"commit": "manual"})
    assert http.post(f"{URL}/approvals", json={"measure": "logs"}).status_code == 422
    for _ in range(2):
        http.post(f"{URL}/approvals", json={"measure": "keys"})
    assert http.get(f"{URL}/approvals").json() == [{"measure": "keys", "start_date": "2027-01-01"}]
    if withdrawn:
        assert http.delete(f"{URL}/approvals/keys").status_code == 204
    daemon.transactions.clock.now = datetime(2027, 1, 1, tzinfo=UTC)
    daemon.scheduler.begin_intervals()
    assert [each["measure"] for each in http.get(f"{URL}/commitments").json()] == expected
