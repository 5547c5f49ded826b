from datetime import date

import pytest

from planner.errors import InputError
from planner.portfolio import record_costs, reschedule
from planner.reports.commitments import CommittedRun
from tests.planning.driver import Driver

BASE = """
calendar: {horizon: 6}
commit: manual
reserve: 0
resources: {it: 10}
budget: [{id: b, date: 2026-12-01, amount: 10000}]
threats: [{id: t, frequency: 1, loss: 120000}]
measures:
  - {id: a, duration: 3, build_cost: 900, run_cost: 120, effort: {it: 24}, mitigates: {t: 0.6}}
  - {id: b, build_cost: 100, mitigates: {t: 0.6}, requires: [a]}
  - {id: rival, build_cost: 100, mitigates: {t: 0.1}, excludes: [a]}
  - {id: unpriced}
"""


@pytest.fixture
def run():
    """With `a` committed from the start of January, which is the current interval."""
    return Driver(BASE, at="2027-01-10").commit("a", "2027-01-01")


def losses(run):
    return run.problem["threats"][0]["expected_loss"]


def test_a_commitment_takes_money_capacity_and_threat_and_orders_the_rest(run, judge):
    assert run.problem["initial_funds"] == 9700
    assert run.problem["carry_over"] == {
        "costs": [300, 300, 10, 10, 10, 10],
        "returns": [0, 0, 6000, 6000, 6000, 6000],
    }
    assert run.problem["resources"] == {"it": [2, 2, 10, 10, 10, 10]}
    assert losses(run) == [10000, 10000, 4000, 4000, 4000, 4000]
    assert run.plan == [("b", "2027-04-01")]
    assert run.solve["outlook"][-1]["loss"]["t"]["with_plan"] == 1600
    judge(run.solve)


def test_editing_or_deleting_the_measure_leaves_its_commitment_alone(run):
    before = run.problem["initial_funds"], run.problem["carry_over"], losses(run)
    run.edit("put: {measures: [{id: a, build_cost: 5, mitigates: {t: 0.1}}]}")
    assert (run.problem["initial_funds"], run.problem["carry_over"], losses(run)) == before
    run.edit("delete: {measures: [a, b, rival]}")
    assert (run.problem["initial_funds"], run.problem["carry_over"], losses(run)) == before


def test_editing_or_deleting_a_threat_does_not_rewrite_what_was_reinvested(run):
    run.set("reinvest: 0.5").go("2027-05-20")
    funds = 10000 - 900 - 2 * 10 + 2 * 3000
    assert run.problem["initial_funds"] == funds
    run.edit("put: {threats: [{id: t, frequency: 2, loss: 120000}]}").roll()
    assert run.problem["initial_funds"] == funds - 10 + 6000
    run.edit("delete: {measures: [a, b, rival], threats: [t]}").roll()
    assert run.problem["initial_funds"] == funds - 20 + 6000


def test_a_new_calendar_moves_no_money_and_spreads_the_effort(run):
    run.set("calendar: {interval: day, horizon: 90}")
    assert run.problem["initial_funds"] == 9700
    due = zip(run.column("start_date"), run.column("committed_cost"), strict=True)
    assert {day: cost for day, cost in due if cost} == {
        "2027-02-01": 300,
        "2027-03-01": 300,
        "2027-04-01": 10,
    }
    assert run.column("load")[0]["it"]["committed"] == pytest.approx(8 / 31, abs=1e-6)
    run.set("calendar: {interval: quarter, horizon: 2}")
    assert (run.problem["initial_funds"], run.column("committed_cost")) == (9100, [30, 30])


def test_actual_costs_replace_the_expected_ones(run):
    run.amend("a-1", lambda c: record_costs(c, [45_000, None, 10_000]))
    run.amend("a-1", lambda c: record_costs(c, {date(2027, 5, 17): 0}))
    assert run.problem["initial_funds"] == 9550
    assert run.column("committed_cost") == [300, 100, 10, 0, 10, 10]


def test_a_slip_delays_what_has_not_begun(run):
    run.slip("a-1", "2 months")
    assert run.problem["initial_funds"] == 9700
    assert run.column("committed_cost") == [0, 0, 300, 300, 10, 10]
    assert run.problem["resources"] == {"it": [10, 10, 2, 2, 10, 10]}
    assert run.plan == [("b", "2027-06-01")]
    assert run.committed == [("a", "2027-01-01")]


def test_a_run_can_move_whole_only_until_its_first_interval_is_over(run):
    run.amend("a-1", lambda c: reschedule(run.state, c, date(2027, 2, 14), run.now))
    assert (run.committed, run.problem["initial_funds"]) == ([("a", "2027-02-01")], 10000)
    run.go("2027-03-01")
    with pytest.raises(InputError, match="began on 2027-02-01"):
        reschedule(run.state, run.state.commitments[0], date(2027, 4, 1), run.now)


def test_cancelling_keeps_what_was_spent_and_frees_the_rest(run):
    run.go("2027-02-10").cancel("a-1")
    assert run.problem["initial_funds"] == 9400
    assert run.problem["carry_over"] == {"costs": [], "returns": []}
    assert {measure["id"] for measure in run.problem["measures"]} == {"a", "b", "rival"}
    with pytest.raises(InputError, match="was cancelled"):
        run.cancel("a-1")
    assert run.commit("a", "2027-03-01").state.commitments[-1].id == "a-2"


def test_a_measure_retired_after_it_was_in_place_is_not_bought_again(run):
    run.go("2027-06-10").cancel("a-1")
    assert run.problem["initial_funds"] == 10000 - 900 - 30
    assert run.plan == [("rival", "2027-07-01")]


def test_marking_a_committed_measure_active_does_not_count_it_twice(run):
    run.go("2027-04-10")
    before = run.problem["carry_over"]["costs"], losses(run)
    run.edit("put: {measures: [{id: a, status: active, run_cost: 120, mitigates: {t: 0.6}}]}")
    assert (run.problem["carry_over"]["costs"], losses(run)) == before


@pytest.mark.parametrize(
    ("measure", "start", "message"),
    [
        ("a", "2027-09-01", "already committed as often as max_runs"),
        ("rival", None, "an alternative to a-1"),
        ("b", "2026-12-31", "before the current interval"),
        ("unpriced", None, "has no cost yet"),
        ("rivl", None, "did you mean 'rival'"),
    ],
)
def test_a_commitment_may_not_contradict_another(run, measure, start, message):
    with pytest.raises(InputError, match=message):
        run.commit(measure, start)


def test_a_commitments_document_says_how_it_stands(run):
    def on(*day):
        document = CommittedRun.of(run.state.commitments[0], date(*day), run.state).to_document()
        return document["status"], document["spent"], document["in_place_date"]

    assert on(2026, 12, 31) == ("scheduled", 0, "2027-04-01")
    assert on(2027, 2, 1) == ("building", 600, "2027-04-01")
    assert on(2028, 3, 31) == ("in_place", 1020, "2027-04-01")
