import threading
from contextlib import closing
from dataclasses import replace

import pytest

from planner.planning import replan
from planner.runtime.solver_process import SolveError
from planner.service import changes, plans, portfolios, standings
from tests.support.daemon import ALL, TEAM, Stepped, starts

BOTH = {"keys": "2027-01-01", "logs": "2027-02-01"}


def solves(daemon):
    return len(daemon.solver.limits)


def test_a_change_leads_to_a_version_its_message_and_its_record(daemon):
    assert starts(daemon.latest()) == {"keys": "2027-01-01"}
    daemon.fund(150)
    assert daemon.latest()["stale"]
    daemon.settle()

    plan = daemon.latest()
    assert (plan["version"], plan["objective"], plan["stale"], starts(plan)) == (
        2,
        150,
        False,
        BOTH,
    )
    assert [(t["actor"], t["action"], t["subject"]) for t in plan["triggers"]] == [
        ("taras", "budget.changed", "opening")
    ]
    message = daemon.messages()[-1]
    assert (message["type"], message["data"]["version"]) == ("plan.published", 2)
    assert message["data"]["added"] == [{"measure": "logs", "start_date": "2027-02-01"}]
    change = changes.list_changes(daemon.transactions, "team", ALL).items[0]
    assert (change.before["amount"], change.after["amount"], change.version) == (100, 150, 2)


def test_the_same_schedule_gets_current_figures_but_no_version(daemon):
    daemon.fund(120)
    daemon.settle()
    latest, first = daemon.latest(), plans.get_plan(daemon.transactions, "team", 1).to_document()
    assert (latest["version"], latest["stale"], len(daemon.messages())) == (1, False, 1)
    assert (latest["problem"]["initial_funds"], first["problem"]["initial_funds"]) == (120, 100)
    assert (latest["triggers"], latest["changes"]) == (first["triggers"], first["changes"])
    assert [trigger["action"] for trigger in latest["refreshed_by"]] == ["budget.changed"]
    assert daemon.metric("balance", portfolio="team") == 120
    change = changes.list_changes(daemon.transactions, "team", ALL).items[0]
    assert (change.solved, change.version) == (True, None)


def test_an_edit_that_changes_nothing_causes_no_solve(daemon):
    daemon.fund(100)
    daemon.put()
    daemon.settle()
    assert (solves(daemon), standings.get_standing(daemon.transactions, "team").revision) == (1, 1)


def test_a_burst_is_merged_into_one_solve(daemon):
    for amount in range(141, 151):
        daemon.fund(amount)
        daemon.wait(0.25)
        assert daemon.replanner.run_due() > 0
    daemon.settle()
    assert (solves(daemon), len(daemon.latest()["triggers"])) == (2, 10)


def test_a_burst_is_solved_after_the_longest_wait_though_it_goes_on(daemon):
    versions = []
    for step in range(12):
        daemon.fund(150 + step)
        daemon.replanner.run_due()
        versions.append(daemon.latest()["version"])
        daemon.wait(0.5)
    assert versions == [1] * 10 + [2] * 2


def test_a_result_overtaken_by_a_change_is_not_published(daemon):
    daemon.fund(150)
    daemon.solver.meanwhile = lambda job: daemon.fund(60)
    daemon.settle()
    assert (daemon.latest()["version"], daemon.latest()["stale"]) == (1, True)
    assert daemon.metric("solves_total", outcome="superseded") == 1
    daemon.settle()
    assert (daemon.latest()["version"], starts(daemon.latest())) == (2, {"logs": "2027-02-01"})


def test_a_result_overtaken_by_a_boundary_is_not_published(daemon):
    daemon.fund(60)
    daemon.solver.meanwhile = lambda job: daemon.go_to("2027-01-01T00:00+02:00")
    daemon.settle()
    assert daemon.latest()["version"] == 1
    daemon.solver.meanwhile = lambda job: None
    daemon.settle()
    assert daemon.latest()["window_start"] == "2027-02-01"


def test_changes_during_every_solve_cannot_starve_publication(daemon):
    editors = []

    def edit_meanwhile(job):
        editors.append(threading.Thread(target=daemon.fund, args=[200 + len(editors)]))
        editors[-1].start()
        editors[-1].join(0.3 if daemon.solver.limits[-1] < 20 else 30)

    daemon.fund(150)
    daemon.solver.meanwhile = edit_meanwhile
    while daemon.latest()["version"] == 1:
        assert solves(daemon) < 10
        daemon.settle()
    editors[-1].join()

    # The plan is of the last change before it, and the editor who waited has lost nothing.
    plan, last = daemon.latest(), 200 + len(editors) - 1
    assert (plan["problem"]["initial_funds"], plan["stale"]) == (last - 1, True)
    assert portfolios.get_portfolio(daemon.transactions, "team")["budget"][0]["amount"] == last
    assert daemon.solver.limits[-2:] == [20, 0.5]


def test_a_short_solve_without_a_proof_is_followed_by_a_full_one(daemon):
    def interfere(job):
        if job.keywords["time_limit"] == 20:
            return daemon.fund(200 + solves(daemon))
        outcome = job(stop=None)
        return replace(outcome, solve=outcome.solve.but(status="feasible"))

    daemon.fund(150)
    daemon.solver.meanwhile = interfere
    while daemon.latest()["status"] != "feasible":
        assert solves(daemon) < 10
        daemon.settle()
    daemon.solver.meanwhile = lambda job: None
    daemon.settle()
    assert (daemon.latest()["status"], daemon.solver.limits[-1]) == ("optimal", 20)


def test_one_portfolio_failing_stops_no_other_and_is_retried_less_and_less(daemon):
    def fail_team(job):
        if job.args[0].portfolio.name == "team":
            raise SolveError("the solver process died")

    daemon.solver.meanwhile = fail_team
    daemon.fund(150)
    daemon.put(name="other")
    for _ in range(10):
        daemon.settle()
    assert daemon.latest("other")["version"] == 1
    plan = daemon.latest()
    assert (plan["version"], plan["stale"], plan["error"]) == (1, True, "the solver process died")
    assert daemon.metric("consecutive_solve_failures", portfolio="team") == 4  # At 1, 2, 4 and 8 s.

    daemon.solver.meanwhile = lambda job: None
    daemon.wait(60)
    daemon.settle()
    assert (daemon.latest()["version"], daemon.latest()["error"]) == (2, None)


def test_a_solve_that_finds_nothing_in_time_leaves_the_plan_stale(daemon):
    def give_up(job):
        outcome = replan(*job.args)
        return replace(outcome, solve=outcome.solve.but(status="unknown"))

    daemon.solver.meanwhile = give_up
    daemon.fund(60)
    daemon.settle()
    assert daemon.latest()["stale"]
    assert "raise time_limit" in daemon.latest()["error"]


def test_a_plan_and_its_message_are_stored_together_or_not_at_all(daemon, monkeypatch):
    daemon.fund(150)
    with monkeypatch.context() as patch:
        patch.setattr(plans.history, "store_solve", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            daemon.replanner.solve("team")
    assert (daemon.latest()["version"], len(daemon.messages())) == (1, 1)
    daemon.settle()
    assert [message["data"]["version"] for message in daemon.messages()] == [1, 2]


def test_due_work_survives_a_restart(daemon, database_url):
    daemon.fund(150)
    with closing(Stepped(database_url, now=daemon.clock.now)) as restarted:
        restarted.settle()
        assert starts(restarted.latest()) == BOTH


def test_a_clock_that_went_back_does_not_hold_up_a_solve(daemon):
    daemon.fund(150)
    daemon.wait(-86_400)
    daemon.replanner.run_due()
    assert starts(daemon.latest()) == BOTH


def test_an_archived_portfolio_rests_and_returns_with_its_history(daemon):
    portfolios.archive_portfolio(daemon.transactions, "team", "olha")
    daemon.settle()
    assert (solves(daemon), daemon.metric("plan_version", portfolio="team")) == (1, None)
    daemon.put(budget=[TEAM["budget"][0] | {"amount": 150}])
    daemon.settle()
    assert daemon.latest()["version"] == 2
