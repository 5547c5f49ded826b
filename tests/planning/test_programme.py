"""The programme's figures stay true through seeded histories."""

import random
from datetime import timedelta

import pytest

from planner.portfolio import EXAMPLE, record_costs
from tests.planning.driver import Driver
from tests.planning.histories import random_portfolio

FIGURES = ("loss_before", "loss_after", "cost", "net_benefit")


def cents(amount):
    return round(100 * amount)


def with_new_keys(seed):
    pick = random.Random(seed)
    keys = {
        "value_horizon": pick.choice([None, "2 years"]),
        "discount_rate": pick.choice([None, "0.08"]),
        "confirm_done": pick.random() < 0.5,
        "opening": pick.choice([None, {"date": "2026-12-10", "balance": pick.randint(0, 400)}]),
    }
    return random_portfolio(pick) | keys, pick


def assert_adds_up(solve):
    programme = solve["programme"]
    assert sum(cents(run["window_cost"]) for run in solve["runs"]) == cents(programme["cost"])
    spending = sum(cents(row["committed_cost"] + row["planned_cost"]) for row in solve["outlook"])
    assert spending == cents(programme["cost"] + programme["baseline_cost"])
    for year in solve["years"]:
        by_state = sum(cents(year[key]) for key in ("recorded", "assumed", "committed", "planned"))
        assert by_state == cents(year["forecast"]) == cents(year["required"] + year["chosen"])


@pytest.mark.parametrize("horizon", [None, "3 years"])
def test_the_example_s_figures_outlast_committing_its_plan_run_by_run(horizon):
    team = Driver(EXAMPLE.read_text()).set(f"value_horizon: {horizon or ''}")
    before = team.solve["programme"]
    assert before["net_benefit"] > 100_000
    for measure, start in team.plan:
        assert team.commit(measure, start).solve["programme"] == before
    assert team.plan == []


@pytest.mark.parametrize("seed", range(40))
def test_committing_a_planned_run_changes_no_figure(seed):
    document, pick = with_new_keys(seed)
    team = Driver(document)
    team.roll(pick.randint(0, 3))
    before = team.solve["programme"]
    for measure, start in team.plan:
        after = team.commit(measure, start).solve["programme"]
        assert [after[key] for key in FIGURES] == [before[key] for key in FIGURES]
        assert_adds_up(team.solve)


@pytest.mark.parametrize("seed", range(40))
def test_money_is_conserved_through_done_opening_and_slips(seed):
    document, pick = with_new_keys(seed)
    document |= {"reinvest": 0, "carry_unspent": True}
    document["measures"] = [m for m in document["measures"] if m.get("status") != "active"]
    names = {measure["id"] for measure in document["measures"]}
    for measure in document["measures"]:
        for key in {"requires", "excludes"} & measure.keys():
            measure[key] = [name for name in measure[key] if name in names]
    team = Driver(document)
    for _ in range(8):
        team.roll()
        team.go(team.today + timedelta(pick.randint(0, 20)))
        for commitment in team.state.commitments:
            is_open = team.run(commitment.id)["status"] == "building"
            action = pick.choice(["done", "total", "slip", "record", None]) if is_open else None
            if action == "slip":
                team.slip(commitment.id, "1 month")
            elif action == "record":
                team.amend(commitment.id, lambda c: record_costs(c, {team.today: 1234}))
            elif action:
                total = pick.randint(1, 200) if action == "total" else None
                team.done(commitment.id, total_cost=total)
        runs, solve = [team.run(c.id) for c in team.state.commitments], team.solve
        opening = team.state.portfolio.opening
        opens = team.calendar.window_start(team.now)
        funds = opening.balance if opening else 0
        for line in team.state.portfolio.budget:
            funds += line.total_before(opens, "month")
            funds -= line.total_before(opening.date, "month") if opening else 0
        spent = sum(cents(run["spent"]) for run in runs)
        assert cents(solve["balance"]) == funds - spent
        assert sum(cents(year["recorded"] + year["assumed"]) for year in solve["years"]) == spent
        assert_adds_up(solve)
        for run in runs:
            terms = run["terms"]
            if run["done_on"] and not terms["run_cost"]:
                if run["total_cost"] is not None:
                    assert run["spent"] == run["recorded"] == run["total_cost"]
                elif not run["actual_costs"]:
                    assert cents(run["spent"]) == sum(map(cents, terms["costs"]))


def test_a_fiscal_year_tells_its_spending_apart_and_what_it_leaves_to_the_next():
    team = Driver("""
    calendar: {fiscal_year_start: April}
    opening: {date: 2026-12-15, balance: 20000}
    carry_unspent: false
    budget: [{id: y, date: 2026-04-01, amount: 60000, every: 12 months}]
    threats: [{id: t, frequency: 1, loss: 600000}]
    measures:
      - {id: old, status: active, run_cost: 1200}
      - {id: audit, build_cost: 500, every: 12 months}
      - {id: service, build_cost: 6000, duration: 2 months, run_cost: 42000, mitigates: {t: 0.5}}
    """)
    team.roll(2)
    team.amend("service-1", lambda c: record_costs(c, [400000]))
    this, following = team.solve["years"]
    assert this == {
        "start_date": "2026-04-01",
        "end_date": "2027-03-31",
        "planned_whole": True,
        "known_from": None,
        "carried_in": 20000,
        "budget": 0,
        "recorded": 4000,
        "assumed": 3200,
        "committed": 3600,
        "planned": 0,
        "forecast": 10800,
        "variance": -10800,
        "required": 300,
        "chosen": 10500,
        "running_cost": 43200,
        "next_year_needs": 43700,
    }
    assert (following["carried_in"], following["budget"], following["planned"]) == (0, 60000, 500)


def test_a_benefit_that_nobody_estimated_is_said_to_be_unknown():
    team = Driver("""
    budget: [{id: y, date: 2027-01-01, amount: 1000}]
    measures: [{id: a, build_cost: 10}]
    """)
    assert (team.notes, team.solve["decidable"]) == ({("unestimated", "a")}, False)
    team.edit("put: {measures: [{id: b, build_cost: 10, returns: [0, 50], requires: [a]}]}")
    assert (team.notes, team.solve["decidable"]) == (set(), True)


def test_committing_the_greater_part_of_a_kept_plan_does_not_unsettle_the_rest():
    team = Driver("""
    min_improvement: 0.05
    budget: [{id: y, date: 2027-01-01, amount: 20}]
    measures:
      - {id: great, costs: [10], returns: [1010], latest: 2027-01-01}
      - {id: small, costs: [10], returns: [20], latest: 2027-01-01}
    """)
    team.edit("put: {measures: [{id: better, costs: [10], returns: [30]}]}")
    before = team.solve["programme"]
    assert team.commit("great", "2027-01-01").plan == [("small", "2027-01-01")]
    assert team.solve["programme"] == before


def test_committing_a_planned_run_does_not_shorten_an_automatic_horizon():
    team = Driver("""
    calendar: {horizon: auto}
    budget: [{id: y, date: 2027-01-01, amount: 1000}]
    threats: [{id: t, frequency: 1, loss: 1200}]
    measures: [{id: m, build_cost: 100, mitigates: {t: 0.5}}]
    """)
    before = team.solve["programme"]
    assert team.commit("m", "2027-01-01").solve["programme"] == before
    assert before["net_benefit"] == 23 * 50 - 100


def test_what_was_active_from_the_start_protects_all_of_the_first_month():
    team = Driver("""
    calendar: {interval: week}
    threats: [{id: t, frequency: 1, loss: 1200}]
    measures: [{id: m, status: active, mitigates: {t: 0.5}}]
    """)
    assert {month["loss_before"] for month in team.solve["loss_by_month"]} == {50}
