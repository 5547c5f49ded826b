"""The window's end must not distort decisions."""

from itertools import pairwise

import pytest

from tests.planning.driver import Driver

THREAT = "threats: [{id: t, frequency: 1, loss: 1200000}]\n"


def upkeep(budget, run_cost, more=""):
    return Driver(f"""{THREAT}{more}
calendar: {{horizon: 4}}
budget: [{{id: b, date: 2027-01-01, {budget}}}]
measures: [{{id: a, build_cost: 0, run_cost: {run_cost}, mitigates: {{t: 0.5}}}}]
""")


def months(run, measure):
    starts = [c.start_date for c in run.state.commitments if c.measure == measure]
    return [(start.year - 2027) * 12 + start.month for start in starts]


@pytest.mark.parametrize(("amount", "plan"), [(1499, "02"), (1300, "03"), (1299, None)])
def test_a_one_off_budget_must_cover_a_year_of_upkeep_past_the_window(amount, plan, judge):
    run = upkeep(f"amount: {amount}", 1200)
    assert run.plan == ([("a", f"2027-{plan}-01")] if plan else [])
    assert (run.problem["horizon"], run.problem["target_interval"]) == (5, 4)
    assert ("reserve", None) in run.notes
    judge(run.solve)


def test_the_reserve_can_be_turned_off():
    run = upkeep("amount: 300", 1200, "reserve: 0")
    assert (run.plan, run.problem["horizon"]) == ([("a", "2027-01-01")], 4)


@pytest.mark.parametrize("budget", ["amount: 9999", "amount: 100, every: 1 month"])
def test_upkeep_that_is_surely_funded_adds_no_interval(budget):
    run = upkeep(budget, 1200)
    assert (run.plan, run.problem["horizon"]) == ([("a", "2027-01-01")], 4)
    assert "target_interval" not in run.problem


def test_savings_do_not_tempt_into_upkeep_above_a_recurring_budget():
    run = upkeep("amount: 100, every: 1 month", 1800)
    solves = run.roll(24)
    assert not run.committed
    assert {solve["problem"]["horizon"] for solve in solves} == {5}
    assert not run.notes


@pytest.mark.parametrize(("run_cost", "started"), [(1200, True), (1201, False)])
def test_lapsing_money_cannot_be_saved_for_next_years_upkeep(run_cost, started):
    run = upkeep("amount: 1200, every: 1 year", run_cost, "carry_unspent: false")
    run.edit("put: {budget: [{id: windfall, date: 2027-01-01, amount: 50000}]}")
    assert {solve["status"] for solve in run.roll(16)} == {"optimal"}
    assert bool(run.committed) == started


def test_reinvested_avoided_loss_may_pay_the_upkeep():
    assert upkeep("amount: 0", 1200, "reinvest: 0.01").plan == [("a", "2027-01-01")]
    assert upkeep("amount: 300", 1200, "reinvest: 0.001").plan == []


def test_costs_after_the_window_do_not_count_against_min_profit(judge):
    run = upkeep("amount: 1400", 1200, f"min_profit: {2 * (50000 - 100)}")
    assert (run.plan, run.problem["horizon"]) == ([("a", "2027-02-01")], 5)
    judge(run.solve)


def test_the_upkeep_of_commitments_is_held_back_from_new_measures():
    run = upkeep("amount: 1700", 1200).go("2027-01-01")
    run.edit("put: {measures: [{id: big, costs: [101], returns: [999]}]}")
    assert run.plan == []
    run.edit("put: {measures: [{id: big, costs: [100], returns: [999]}]}")
    assert "big" in dict(run.plan)


def test_a_shortfall_after_the_window_warns_but_holds_up_no_deadline(judge):
    run = upkeep("amount: 1500", 1200).go("2027-01-01")
    run.edit("""
    put:
      measures:
        - {id: must, build_cost: 50, deadline: 2027-04-30}
        - {id: nice, costs: [1], returns: [9]}
    """)
    assert [name for name, _ in run.plan] == ["must"]
    (note,) = [note for note in run.solve["notes"] if note["kind"] == "unfunded"]
    assert (note["amount"], note["date"]) == (150, "2028-05-31")
    judge(run.solve)


def test_reinvesting_does_not_make_the_reserve_give_way_to_choices():
    run = Driver("""
    calendar: {horizon: 3}
    reinvest: 0.01
    budget: [{id: b, date: 2026-12-01, amount: 500}]
    threats: [{id: t, frequency: 1, loss: 12000}]
    measures:
      - {id: must, run_cost: 1200, deadline: 2027-03-31}
      - {id: nice, build_cost: 100, run_cost: 1200, mitigates: {t: 0.5}}
    """)
    assert ([name for name, _ in run.plan], ("unfunded", None) in run.notes) == (["must"], True)


def test_a_withdrawal_just_past_the_window_is_kept_back():
    run = Driver("""
    calendar: {horizon: 2}
    budget: [{id: b, date: 2026-12-01, amount: 100}, {id: cut, date: 2027-04-01, amount: -60}]
    measures: [{id: a, costs: [41], returns: [99]}, {id: b, costs: [40], returns: [50]}]
    """)
    assert [name for name, _ in run.plan] == ["b"]


def test_a_deadline_past_the_window_keeps_its_money_prerequisite_and_place():
    run = Driver("""
    calendar: {horizon: 2}
    budget: [{id: b, date: 2026-12-01, amount: 100}]
    measures:
      - {id: first, duration: 3, build_cost: 30}
      - {id: must, duration: 3, build_cost: 60, requires: first, deadline: 2027-08-31}
      - {id: tempting, costs: [11], returns: [99]}
      - {id: rival, costs: [0], returns: [99], excludes: must}
    """)
    assert {solve["status"] for solve in run.roll(9)} == {"optimal"}
    assert [name for name, _ in run.committed] == ["first", "must"]
    assert months(run, "must")[0] <= 6


def test_starting_early_frees_what_was_kept_for_a_later_deadline():
    run = Driver(f"""{THREAT}
calendar: {{horizon: 3}}
budget: [{{id: b, date: 2026-12-01, amount: 100}}]
measures: [{{id: a, build_cost: 100, mitigates: {{t: 0.5}}, deadline: 2027-08-31}}]
""")
    assert run.plan == [("a", "2027-01-01")]


def test_a_duty_may_outlast_the_window_but_a_choice_may_not(judge):
    run = Driver(f"""{THREAT}
calendar: {{horizon: 2}}
resources: {{it: 1}}
budget: [{{id: b, date: 2026-12-01, amount: 1000}}]
measures:
  - {{id: must, duration: 5, build_cost: 500, effort: {{it: 5}}, deadline: 2027-05-31}}
  - {{id: choice, duration: 2, build_cost: 1, mitigates: {{t: 0.5}}}}
""")
    assert run.plan == [("must", "2027-01-01")]
    assert ("too_long", "choice") in run.notes
    judge(run.solve)


@pytest.mark.parametrize("horizon", [1, 3, 4, 7])
@pytest.mark.parametrize("figures", ["costs: [10]", "costs: [10], returns: [0, 30]"])
def test_a_recurring_duty_is_neither_put_off_nor_overdone(horizon, figures):
    run = Driver(f"""
    calendar: {{horizon: {horizon}}}
    budget: [{{id: b, date: 2026-12-01, amount: 20, every: 1 month}}]
    measures: [{{id: audit, {figures}, every: 4 months}}]
    """)
    run.roll(16)
    starts = months(run, "audit")
    assert starts[0] <= 4
    assert len(starts) == 4
    assert {b - a for a, b in pairwise(starts)} == {4}


def test_a_duty_ends_with_max_runs_or_latest():
    run = Driver("""
    calendar: {horizon: 5}
    budget: [{id: b, date: 2026-12-01, amount: 999}]
    measures:
      - {id: twice, costs: [1], every: 2 months, max_runs: 2}
      - {id: until, costs: [1], every: 2 months, earliest: 2027-03-01, latest: 2027-09-30}
    """)
    run.roll(12)
    assert (months(run, "twice"), months(run, "until")) == ([2, 4], [4, 6, 8])


def test_an_overdue_duty_is_due_at_once():
    run = Driver("""
    calendar: {horizon: 5}
    budget: [{id: b, date: 2026-12-01, amount: 999}]
    measures: [{id: audit, costs: [1], every: 3 months}]
    """).go("2027-08-10")
    assert run.plan == [("audit", "2027-09-01"), ("audit", "2027-12-01")]
    assert ("overdue", "audit") in run.notes


def test_a_duty_is_not_put_off_by_a_prerequisite_that_outlasts_the_window():
    run = Driver("""
    calendar: {horizon: 2}
    budget: [{id: b, date: 2026-12-01, amount: 999}]
    measures:
      - {id: tooling, duration: 3, build_cost: 30}
      - {id: audit, costs: [1], every: 6 months, requires: tooling}
    """)
    run.roll(12)
    assert (months(run, "tooling")[0] <= 3, months(run, "audit")) == (True, [6, 12])


@pytest.mark.parametrize(
    ("interval", "every", "period"),
    [
        ("week", "1 year", 52),
        ("week", "1 month", 4),
        ("day", "1 month", 30),
        ("month", "6 weeks", 1),
        ("month", "90 days", 3),
        ("month", "52 weeks", 12),
        ("month", "1 week", 1),
        ("quarter", "8 months", 2),
    ],
)
def test_a_period_that_is_no_whole_number_of_intervals_is_never_exceeded(interval, every, period):
    run = Driver(f"""
    calendar: {{interval: {interval}, horizon: {2 * period}}}
    budget: [{{id: b, date: 2026-12-01, amount: 999}}]
    measures: [{{id: audit, costs: [1], every: {every}}}]
    """)
    assert [entry["start"] for entry in run.solve["schedule"]] == [period, 2 * period]


def test_money_held_back_for_duties_after_the_window_is_noted():
    run = Driver("""
    calendar: {horizon: 6}
    budget: [{id: b, date: 2026-12-01, amount: 140}]
    measures: [{id: audit, costs: [20], every: 3 months}, {id: b, costs: [30], returns: [500]}]
    """)
    assert ("b" in dict(run.plan), run.notes) == (False, {("reserve", None)})
