"""With no admissible plan, a solve says why."""

import pytest

from tests.planning.driver import Driver


def only_obstacle(run):
    assert (run.solve["status"], run.solve["objective"], run.plan) == ("infeasible", None, [])
    (obstacle,) = run.solve["obstacles"]
    return obstacle


def test_a_cut_below_what_is_committed_stops_all_commitment_until_it_is_mended():
    run = Driver("""
    calendar: {horizon: 5}
    budget: [{id: b, date: 2026-12-01, amount: 100}]
    measures:
      - {id: a, costs: [10, 10, 70], returns: [0, 0, 0, 200], latest: 2027-01-31}
      - {id: b, costs: [0], returns: [9], earliest: 2027-02-01}
    """).go("2027-01-01")
    run.edit("put: {budget: [{id: cut, date: 2027-02-01, amount: -35.5}]}")
    assert only_obstacle(run) == {
        "kind": "shortfall",
        "message": "The month from 2027-03-01 (interval 2) is short by 25.50 USD, "
        "even if nothing more is started.",
        "interval": 2,
        "start_date": "2027-03-01",
        "amount": 25.5,
    }
    assert run.outcome.changed
    assert not run.replan().outcome.changed
    run.roll(6)
    assert run.committed == [("a", "2027-01-01")]
    run.edit("delete: {budget: [cut]}")
    assert (run.outcome.changed, run.solve["obstacles"], dict(run.plan).keys()) == (True, [], {"b"})


@pytest.mark.parametrize(
    ("amount", "capacity", "wanted"),
    [(15.01, 9, "4.99 USD more"), (99, 1.25, "0.75 more it in each month")],
)
def test_conflicting_deadlines_are_a_minimal_set(amount, capacity, wanted):
    run = Driver(f"""
    resources: {{it: {capacity}}}
    budget: [{{id: b, date: 2026-12-01, amount: {amount}}}]
    measures:
      - {{id: easy, build_cost: 1, deadline: 2027-06-30}}
      - {{id: a, build_cost: 10, effort: {{it: 1}}, deadline: 2027-01-31}}
      - {{id: choice, costs: [1], returns: [5]}}
      - {{id: b, build_cost: 10, effort: {{it: 1}}, deadline: 2027-01-31}}
    """)
    obstacle = only_obstacle(run)
    assert obstacle["measures"] == ["a", "b"]
    assert obstacle["message"] == (
        "The deadline of a (2027-01-31) and the deadline of b (2027-01-31) "
        f"cannot be met together without {wanted}."
    )


def test_a_conflict_gives_the_least_that_each_limit_alone_would_have_to_rise():
    """In turn, the first needs 70 in January. Together, in February, they need two people."""
    run = Driver("""
    resources: {it: 1}
    budget: [{id: b, date: 2026-12-01, amount: 45}, {id: c, date: 2027-02-01, amount: 200}]
    measures:
      - {id: a, build_cost: 90, effort: {it: 1}, deadline: 2027-02-28}
      - {id: b, build_cost: 70, effort: {it: 1}, deadline: 2027-02-28}
    """)
    obstacle = only_obstacle(run)
    assert (obstacle["amount"], obstacle["resources"]) == (25, {"it": 1})
    assert obstacle["message"].endswith("without 25 USD more or 1 more it in each month.")


def test_money_that_is_missing_after_a_lapse_must_come_in_that_year():
    run = Driver("""
    carry_unspent: false
    calendar: {horizon: 6, fiscal_year_start: April}
    budget: [{id: b, date: 2026-12-01, amount: 500}]
    measures: [{id: a, build_cost: 30, earliest: 2027-04-01, deadline: 2027-05-31}]
    """)
    assert only_obstacle(run)["message"].endswith("without 30 USD more in each fiscal year.")


def test_a_growing_shortfall_is_told_at_its_first_and_its_worst():
    run = Driver("measures: [{id: a, status: active, run_cost: 120}]")
    found = [(obstacle["interval"], obstacle["amount"]) for obstacle in run.solve["obstacles"]]
    assert found == [(1, 10), (12, 120)]


def test_a_debt_in_the_current_interval_is_told_though_later_funding_covers_it():
    run = Driver("""
    budget: [{id: b, date: 2026-12-01, amount: 15}, {id: c, date: 2027-01-01, amount: 100}]
    measures: [{id: a, costs: [90]}]
    """).commit("a")
    (note,) = run.solve["notes"]
    assert (run.solve["status"], note["kind"], note["amount"]) == ("optimal", "overdrawn", 75)


@pytest.mark.parametrize(("start", "noted"), [("2027-01-01", True), ("2027-02-01", False)])
def test_a_commitment_ahead_of_its_prerequisite_is_noted(start, noted):
    run = Driver("measures: [{id: a, costs: [0, 0]}, {id: b, costs: [0], requires: a}]")
    assert (("unprepared", "b") in run.commit("a").commit("b", start).notes) == noted


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("duration: 4", "it would have to start before 2027-01-01"),
        ("requires: slow", "its prerequisite slow cannot be in place in time"),
        ("excludes: there", "its alternative there is committed or active"),
        ("max_runs: 0", "it has no runs left"),
    ],
)
def test_a_deadline_that_no_start_meets_says_what_is_in_the_way(keys, cause):
    run = Driver(f"""
    measures:
      - {{id: slow, build_cost: 0, duration: 3}}
      - {{id: there, status: active}}
      - {{id: a, build_cost: 0, deadline: 2027-03-31, {keys}}}
    """)
    assert (
        only_obstacle(run)["message"] == f"The deadline of a (2027-03-31) cannot be met: {cause}."
    )


def test_a_floor_that_no_plan_reaches_is_named():
    run = Driver("min_profit: 6\nmeasures: [{id: a, costs: [0], returns: [5]}]")
    assert only_obstacle(run)["message"] == "No plan reaches the min_profit of 6 USD."
