"""How a portfolio's keys reach the problem."""

from dataclasses import replace

import pytest

from planner.problem import parse_problem
from tests.planning.driver import Driver

RICH = "budget: [{id: b, date: 2026-12-01, amount: 1000000}]\n"
THREAT = "threats: [{id: t, frequency: 1, loss: 12000}]\n"


def test_budget_lines_fall_into_the_intervals_that_hold_them():
    problem = Driver("""
    calendar: {horizon: 5}
    budget:
      - {id: past, date: 2026-10-31, amount: 7, every: 1 month, until: 2027-01-31}
      - {id: cut, date: 2027-02-20, amount: -3}
      - {id: fortnightly, date: 2027-04-02, amount: 1, every: 2 weeks}
    """).problem
    assert problem["initial_funds"] == 21
    assert (problem["funding"], problem["withdrawals"]) == ([7, 0, 0, 3, 2], [0, 3])


@pytest.mark.parametrize(
    ("at", "funds", "lapses"),
    [("2027-02-15", 100, [1]), ("2027-03-15", 0, []), ("2027-04-15", 100, [])],
)
def test_unspent_money_lapses_at_the_fiscal_years_end(at, funds, lapses):
    text = """
    calendar: {horizon: 3, fiscal_year_start: April}
    carry_unspent: false
    budget: [{id: b, date: 2020-04-01, amount: 100, every: 1 year}]
    """
    problem = Driver(text, at).problem
    assert (problem["initial_funds"], problem.get("lapse_after", [])) == (funds, lapses)


def test_a_new_years_money_survives_the_week_that_it_arrives_in():
    run = Driver("""
    calendar: {interval: week, horizon: 3}
    carry_unspent: false
    budget: [{id: b, date: 2026-01-01, amount: 100, every: 1 year}]
    """)
    assert (run.column("lapsed"), run.column("balance")) == ([100, 0, 0], [100, 100, 100])


def test_a_debt_does_not_lapse():
    text = "carry_unspent: false\nbudget: [{id: b, date: 2024-05-01, amount: -5}]"
    assert Driver(text).problem["initial_funds"] == -5


def test_spreading_loses_no_cent_and_thirds_of_effort_fit(judge):
    run = Driver(f"""{RICH}{THREAT}
calendar: {{horizon: 15}}
resources: {{it: 20}}
measures:
  - {{id: a, duration: 3, build_cost: 100, run_cost: 100, effort: {{it: 40}},
     mitigates: {{t: 0.5}}}}
  - {{id: b, duration: 3, build_cost: 0, effort: {{it: 20}}, mitigates: {{t: 0.5}}}}
""")
    assert run.plan == [("a", "2027-01-01"), ("b", "2027-01-01")]
    costs = run.column("planned_cost")
    assert (costs[:3], round(sum(costs[3:]), 2)) == ([33.33, 33.33, 33.34], 100)
    assert run.solve["objective"] == 12 * 750 - 200
    judge(run.solve)


def test_an_interval_that_holds_earliest_or_latest_counts():
    text = "measures: [{id: a, costs: [1], earliest: 2027-02-28, latest: 2027-04-01}]"
    assert Driver(text).problem["measures"][0]["starts"] == [2, 3, 4]


@pytest.mark.parametrize(("deadline", "last"), [("06-29", 3), ("06-30", 4), ("07-01", 4)])
def test_a_deadline_is_met_by_work_that_ends_on_it(deadline, last):
    run = Driver(
        f"{RICH}measures: [{{id: a, duration: 3, build_cost: 9, deadline: 2027-{deadline}}}]"
    )
    assert run.problem["measures"][0]["due"] == [[1, last]]
    assert run.solve["objective"] == -9


def test_an_automatic_horizon_ends_with_the_last_possible_run():
    run = Driver("""
    calendar: {horizon: auto}
    measures:
      - {id: a, costs: [1], returns: [0, 0, 5], latest: 2027-05-10}
      - {id: over, costs: [1], returns: [0, 0, 0, 0, 0, 0, 0, 0, 0, 5], latest: 2026-12-10}
    """)
    assert (run.problem["horizon"], run.solve["window_end"]) == (7, "2027-07-31")


def test_the_target_date_stays_put_as_the_window_rolls():
    run = Driver("target_date: 2027-02-10")
    assert [s["problem"].get("target_interval") for s in (run.solve, *run.roll(2))] == [2, 1, None]
    assert ("target_passed", None) in run.notes


def test_an_active_measure_protects_and_its_upkeep_stays_spent():
    run = Driver(f"""{RICH}{THREAT}
calendar: {{horizon: 2}}
measures:
  - {{id: a, status: active, build_cost: 500, run_cost: 120, mitigates: {{t: 0.25}}}}
  - {{id: b, costs: [1], returns: [2], requires: a, latest: 2027-01-01}}
  - {{id: c, costs: [1], returns: [2], excludes: a}}
""")
    assert run.plan == [("b", "2027-01-01")]
    assert run.problem["threats"][0]["expected_loss"] == [750, 750]
    assert run.problem["carry_over"] == {"costs": [10, 10], "returns": []}
    run.roll(3)
    run.edit("put: {measures: [{id: a, status: active, run_cost: 240}]}").roll()
    assert run.problem["initial_funds"] == 1000000 - 1 - 3 * 10 - 20
    run.edit("delete: {measures: [a, b, c]}").roll()
    assert run.problem["initial_funds"] == 1000000 - 1 - 3 * 10 - 20


def test_an_incomplete_measure_is_reported_and_not_planned():
    run = Driver(f"""{RICH}
measures:
  - {{id: a, returns: [50], deadline: 2027-06-30}}
  - {{id: b, costs: [1], returns: [9], requires: a}}
""")
    assert (run.solve["status"], run.plan, run.notes) == ("optimal", [], {("incomplete", "a")})


def test_a_measure_never_stacks_with_its_own_commitment():
    run = Driver(
        f"{RICH}{THREAT}measures: [{{id: a, costs: [1], max_runs: 3, mitigates: {{t: 0.5}}}}]"
    )
    run.roll(4)
    assert run.committed == [("a", "2027-01-01")]
    assert run.solve["objective"] == 0


def test_an_early_repeat_gains_nothing_while_the_last_run_protects(judge):
    run = Driver(f"""{RICH}{THREAT}
calendar: {{horizon: 6}}
measures: [{{id: a, costs: [1], every: 4 months, mitigates: {{t: 0.5}}}}]
""")
    run.roll()
    assert run.plan == [("a", "2027-05-01")]
    assert run.solve["objective"] == 2 * 500 - 1
    assert {row["t"]["with_plan"] for row in run.column("loss")} == {500}
    parse_problem(run.problem)
    judge(run.solve)


@pytest.mark.parametrize("repeats", ["max_runs: 9", "every: 4 months"])
def test_a_renewal_leaves_no_gap_and_pays_the_upkeep_once(repeats, judge):
    run = Driver(f"""{RICH}{THREAT}
calendar: {{horizon: 9}}
measures:
  - {{id: a, duration: 2, build_cost: 20, run_cost: 120, lasts: 4, {repeats},
     mitigates: {{t: 0.5}}}}
""")
    judge(run.solve)
    assert [row["t"]["with_plan"] for row in run.column("loss")] == [1000] * 2 + [500] * 7
    run.roll(12)
    assert [start[5:7] for _, start in run.committed] == ["01", "05", "09"]
    assert run.problem["initial_funds"] == 1000000 - 3 * 20 - 10 * 10


def test_an_alternative_is_free_once_the_commitment_has_ended():
    run = Driver(f"""{RICH}{THREAT}
measures:
  - {{id: a, costs: [1], lasts: 2, mitigates: {{t: 0.1}}}}
  - {{id: b, costs: [1], mitigates: {{t: 0.5}}, excludes: a}}
""")
    assert run.commit("a").plan == [("b", "2027-03-01")]


def test_a_factor_from_outside_raises_a_threat_for_a_time():
    run = Driver(f"{THREAT}calendar: {{horizon: 3}}")
    run.state = replace(run.state, factors={"t": lambda first, _: 4 / first.month})
    assert run.replan().problem["threats"][0]["expected_loss"] == [4000, 2000, 1333.33]
    assert run.state.portfolio.threats[0].frequency == 1


def test_upkeep_while_a_repeat_is_built_is_paid_from_its_own_year(judge):
    run = Driver("""
    calendar: {horizon: 6, fiscal_year_start: April}
    carry_unspent: false
    reserve: 0
    budget: [{id: old, date: 2027-01-01, amount: 999}, {id: new, date: 2027-04-01, amount: 35}]
    measures:
      - {id: duty, duration: 1, run_cost: 120, every: 3, deadline: 2027-01-31}
      - {id: choice, costs: [6], returns: [99], earliest: 2027-04-01}
    """)
    assert run.plan == [("duty", "2027-01-01"), ("duty", "2027-04-01")]
    assert (run.solve["objective"], run.column("balance")[-1]) == (-50, 5)
    judge(run.solve)
