from zoneinfo import ZoneInfo

import pytest

from planner.daemon.scheduler import Scheduler
from planner.errors import UnavailableError
from planner.runtime.cron import Cron
from planner.service import commitments, transactions
from tests.support.daemon import actions, starts
from tests.support.receiver import eventually

NEW_YEAR = "2027-01-01T00:00+02:00"


@pytest.fixture
def scheduler(daemon):
    scheduler = Scheduler(daemon.transactions, Cron("0 6 * * *", ZoneInfo("Europe/Kyiv")))
    yield scheduler
    scheduler.stop()


def test_a_run_is_committed_once_at_midnight_in_the_portfolios_zone(daemon, scheduler):
    daemon.go_to("2026-12-31T23:59:59+02:00")
    scheduler.begin_intervals()
    assert (daemon.commitments(), daemon.latest()["stale"]) == ([], False)

    daemon.go_to(NEW_YEAR)
    assert daemon.latest()["stale"]
    for _ in range(2):
        scheduler.begin_intervals()
        daemon.settle()
    assert daemon.commitments() == [("keys", "2027-01-01")]
    assert actions(daemon) == ["portfolio.created", "interval.began", "measure.committed"]
    kinds = [message["type"] for message in daemon.messages()]
    assert kinds == ["plan.published", "measure.committed", "plan.published"]
    assert daemon.metric("committed_cost", portfolio="team") == 30


def test_an_edit_just_after_a_boundary_comes_after_its_commitments(daemon):
    daemon.go_to(NEW_YEAR)
    daemon.fund(0)
    assert actions(daemon)[1:] == ["interval.began", "measure.committed", "budget.changed"]


def test_a_cut_below_what_is_committed_is_published_and_mended(daemon):
    daemon.go_to(NEW_YEAR)
    daemon.fund(70)
    daemon.settle()
    message = daemon.messages()[-1]
    assert (daemon.latest()["status"], message["type"]) == ("infeasible", "plan.infeasible")
    assert "20" in message["data"]["obstacles"][0]["message"]
    assert daemon.metric("plan_feasible", portfolio="team") == 0
    assert daemon.metric("plan_value", portfolio="team") is None

    daemon.fund(150)
    daemon.settle()
    assert (daemon.latest()["version"], starts(daemon.latest())) == (3, {"logs": "2027-02-01"})


def test_runs_of_an_interval_missed_in_downtime_are_not_committed(daemon, scheduler):
    daemon.go_to("2027-02-10T12:00Z")
    scheduler.start()
    daemon.settle()
    assert daemon.commitments() == []
    missed = {"measure": "keys", "start_date": "2027-01-01", "reason": "missed"}
    assert daemon.latest()["passed"] == [missed]


def test_in_manual_mode_only_an_approved_run_is_committed(daemon, scheduler):
    daemon.put(commit="manual")
    daemon.fund(150)
    daemon.settle()
    commitments.approve(daemon.transactions, "team", "keys", None, "olha")
    for boundary in (NEW_YEAR, "2027-02-01T00:00+02:00"):
        daemon.go_to(boundary)
        scheduler.begin_intervals()
        daemon.settle()
    assert daemon.commitments() == [("keys", "2027-01-01")]


def test_missed_cron_times_cause_one_solve_and_a_plain_restart_none(daemon, scheduler):
    scheduler.request_solves()
    assert actions(daemon) == ["portfolio.created"]
    daemon.go_to("2026-12-20T12:00Z")
    for _ in range(2):
        scheduler.request_solves()
        daemon.settle()
    assert actions(daemon) == ["portfolio.created", "replan.scheduled"]
    assert (daemon.latest()["version"], daemon.latest()["at"]) == (1, "2026-12-20")


def test_the_scheduler_runs_the_cron_job_by_itself(daemon):
    scheduler = Scheduler(daemon.transactions, Cron("* * * * * *"))
    scheduler.start()
    try:
        daemon.wait(5)
        eventually(lambda: "replan.scheduled" in actions(daemon))
    finally:
        scheduler.stop()


def test_a_cron_time_that_falls_in_an_outage_is_made_up_for(daemon, scheduler, monkeypatch):
    def refuse():
        raise UnavailableError("the store is unavailable")

    monkeypatch.setattr("planner.daemon.scheduler._CHECKS", Cron("* * * * * *"))
    with monkeypatch.context() as outage:
        outage.setattr(daemon.transactions.database, "read", refuse)
        daemon.go_to("2026-12-16T12:00Z")
        scheduler.start()
    eventually(lambda: "replan.scheduled" in actions(daemon))


def test_one_portfolio_failing_at_its_boundary_stops_no_other(daemon, scheduler, monkeypatch):
    daemon.put(name="other")
    daemon.settle()
    begin = transactions.begin_interval
    monkeypatch.setattr(
        transactions,
        "begin_interval",
        lambda state, now: 1 / 0 if state.portfolio.name == "team" else begin(state, now),
    )
    daemon.go_to(NEW_YEAR)
    scheduler.begin_intervals()
    assert daemon.commitments("other") == [("keys", "2027-01-01")]
    assert daemon.metric("plan_stale", portfolio="team") == 1
