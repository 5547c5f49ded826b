"""With no admissible plan, a solve says why."""

import pytest

from tests.portfolio.driver import Driver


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
    ("amount", "capacity", "wanted"), [(15, 9, "more money"), (99, 1, "more it capacity")]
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
