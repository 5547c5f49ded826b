"""`confidence` and `tolerance`."""

import json
import threading
from datetime import date
from itertools import product
from math import exp

import pytest

from planner import planning
from planner import portfolio as rules
from planner.errors import InputError
from planner.planning.solving.timed_solver import TimedSolver
from planner.planning.uncertainty.limits import limits_of
from planner.planning.window.derive import build_window
from planner.planning.within_limits.plan_table import PlanTable
from planner.planning.within_limits.thinning import thinned
from planner.portfolio import State, parse_portfolio
from planner.problem import Run, evaluate
from tests.planning.driver import Driver
from tests.planning.judge import Judge
from tests.planning.tiny_risks import KINDS, Trial, tiny_portfolio
from tests.support.ranges import bad_year, late_duty, overrun, with_ranges
from tests.tools.make_portfolio import make_portfolio

JANUARY = date(2027, 1, 1)


def limits(driver):
    return driver.solve["risk"].get("limits")


def funded(document, payments):
    lines = [{"id": f"x{day}", "date": day, "amount": amount} for day, amount in payments.items()]
    return Driver(document | {"budget": [*document["budget"], *lines]})


def generated(count, months, seed, **keys):
    return with_ranges(make_portfolio(count, months, seed), seed) | keys


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({"confidence": 1}, "confidence: must be above 0 and below 1"),
        ({"confidence": 0}, "confidence: must be above 0 and below 1"),
        ({"confidence": 80}, "confidence: must be a share"),
        ({"tolerance": [{"loss": 5}]}, r"tolerance\[1\].chance: is required"),
        ({"tolerance": [{"loss": -5, "chance": 0.1}]}, r"tolerance\[1\].loss: must not be neg"),
        ({"tolerance": [{"loss": 5, "chance": 0.1}] * 2}, "tolerance: names one loss twice"),
        ({"tolerance": 5}, "tolerance: must be a list"),
    ],
)
def test_a_bad_limit_is_refused_with_its_place(keys, fault):
    with pytest.raises(InputError, match=fault):
        parse_portfolio(keys)


@pytest.mark.parametrize("written", [{"loss": 1000, "chance": "5%"}, {"1000": "5%"}])
def test_one_tolerance_needs_no_list(written):
    document = parse_portfolio({"tolerance": written}).to_document()
    assert document["tolerance"] == [{"loss": 1000, "chance": 0.05}]


def test_a_choice_waits_for_the_money_that_its_overrun_needs():
    on_means, cautious = Driver(overrun()), Driver(overrun(confidence=0.9))
    assert (on_means.plan, limits(on_means)) == ([("m", "2027-01-01")], None)
    assert (cautious.plan, cautious.solve["status"]) == ([("m", "2027-04-01")], "optimal")
    assert limits(cautious) == {
        "met": True,
        "confidence": 0.9,
        "contingency": pytest.approx(2534, abs=3),  # The 90% point of the PERT, less its mean.
        "tolerance": [],
        "cost": 15_000,
        "money_needed": None,
    }
    message = cautious.note("contingency")["message"]
    assert message.startswith("The plan holds back a contingency of 2,53")
    assert "That costs 15,000 USD of net benefit." in message
    assert message.endswith("Without it, the chance of staying within the budget would be 50%.")


def test_plain_figures_are_planned_as_without_a_confidence():
    document = make_portfolio(12, 12, 1)
    plain, sure = Driver(document), Driver(document | {"confidence": 0.95})
    assert (sure.plan, sure.solve["status"], sure.notes) == (plain.plan, "optimal", plain.notes)
    assert (limits(sure)["met"], limits(sure)["contingency"], limits(sure)["cost"]) == (True, 0, 0)


def test_a_duty_starts_soon_enough_for_its_deadline():
    assert Driver(late_duty()).plan == [("audit", "2027-07-01")]
    driver = Driver(late_duty(confidence=0.9))
    assert (driver.plan, driver.solve["status"]) == ([("audit", "2027-05-01")], "optimal")
    assert driver.solve["risk"]["deadlines"]["audit"] >= 0.9


def test_a_duty_is_not_left_to_a_later_window_that_would_be_too_late():
    short = {"calendar": {"horizon": 6}}
    assert Driver(late_duty(**short)).plan == []
    assert Driver(late_duty(**short, confidence=0.9)).plan == [("audit", "2027-04-01")]


def test_prerequisites_that_may_be_late_together_start_sooner():
    document = late_duty(confidence=0.9)
    (audit,) = document["measures"]
    before = [{**audit, "id": name, "deadline": None} for name in "abc"]
    document["measures"] = [*before, audit | {"duration": 1, "requires": list("abc")}]
    driver = Driver(document)
    assert limits(driver)["met"]
    assert driver.solve["risk"]["deadlines"]["audit"] >= 0.9


def test_a_deadline_out_of_reach_is_approached_and_no_money_is_asked_for():
    document = late_duty(confidence=0.9)
    document["measures"][0]["deadline"] = "2027-03-31"
    driver = Driver(document)
    assert (driver.plan, driver.solve["status"]) == ([("audit", "2027-01-01")], "feasible")
    assert (limits(driver)["met"], limits(driver)["money_needed"]) == (False, None)
    note = driver.note("confidence")
    assert note["measure"] == "audit"
    assert note["message"].endswith("with unlimited money, none was found that keeps every limit.")


def test_a_duty_is_never_held_back_and_the_note_names_the_money():
    document = overrun(confidence=0.9)
    document["measures"][0]["deadline"] = "2027-01-31"
    driver = Driver(document)
    assert (driver.plan, driver.solve["status"]) == ([("m", "2027-01-01")], "feasible")
    needed = limits(driver)["money_needed"]
    assert needed == driver.note("confidence")["amount"] == pytest.approx(2534, abs=3)
    assert driver.note("confidence")["message"].startswith(
        "The chance of staying within the budget is 50%, where 'confidence' asks for 90%."
    )
    assert limits(funded(document, {"2027-01-01": needed}))["met"]
    assert not limits(funded(document, {"2027-01-01": needed - 1}))["met"]


def test_a_commitment_at_risk_holds_back_only_the_choices_that_add_to_it():
    document = overrun(confidence=0.9)
    document["measures"].append({"id": "later", "build_cost": 2000, "mitigates": {"t": 0.3}})
    driver = Driver(document).commit("m", "2027-01-01")
    assert (driver.plan, limits(driver)["met"]) == ([("later", "2027-04-01")], False)


def test_a_tolerance_buys_protection_that_does_not_pay_on_average():
    assert Driver(bad_year(budget=20_000) | {"tolerance": []}).plan == []
    driver = Driver(bad_year(budget=20_000))
    assert ([name for name, _ in driver.plan], driver.solve["status"]) == (["backups"], "optimal")
    actual = pytest.approx(1 - 1.1 * exp(-0.1), abs=1e-5)  # It takes two events.
    assert limits(driver)["tolerance"] == [{"loss": 60_000, "chance": 0.02, "actual": actual}]
    assert limits(driver)["cost"] == driver.note("cost_of_limits")["amount"]
    assert limits(driver)["cost"] == pytest.approx(-driver.solve["objective"], abs=0.01)


def costly_to_run(**keys):
    document = bad_year(budget=60_000) | {"calendar": {"horizon": 6}}
    document["measures"][0] |= {"build_cost": 1000, "run_cost": 12_000} | keys
    return document


@pytest.mark.parametrize("first", [[], ["first"]])
def test_what_a_tolerance_needs_does_not_move_on_with_the_end_of_the_window(first):
    document = costly_to_run(requires=first)
    document["measures"] += [{"id": name, "build_cost": 10, "run_cost": 1200} for name in first]
    driver = Driver(document)
    planned = driver.plan
    assert planned[-1] == ("backups", "2027-05-01")  # Each month of it loses money.
    driver.roll(3)
    assert (driver.plan, driver.versions, driver.solve["status"]) == (planned, 1, "feasible")
    driver.roll(2)
    assert driver.committed == planned


def test_other_measures_give_way_to_its_published_start_and_a_lack_of_money_does_not():
    document = costly_to_run(effort={"team": 1}) | {"resources": {"team": 1}}
    driver = Driver(document)
    rival = {"id": "rival", "effort": {"team": 1}, "costs": [10], "returns": [0, 500]}
    rival |= {"earliest": "2027-05-01"}
    driver.set(json.dumps({"measures": [*document["measures"], rival]})).roll()
    assert driver.plan == [("backups", "2027-05-01"), ("rival", "2027-06-01")]
    driver.set("budget: [{id: late, date: 2027-06-01, amount: 60000}]")
    assert (dict(driver.plan)["backups"], limits(driver)["met"]) == ("2027-06-01", True)


def test_a_tolerance_that_lacks_money_says_how_much():
    document = bad_year(budget=8000)
    driver = Driver(document)
    assert [name for name, _ in driver.plan] == ["training"]
    assert (driver.solve["status"], limits(driver)["money_needed"]) == ("feasible", 7000)
    assert driver.note("tolerance")["message"] == (
        "The chance of losing over 60,000 USD in a year is 6.8%, where 'tolerance' allows 2%. "
        "No plan was found that comes closer. "
        "With 7,000 USD more by 2027-01-01, one would keep every limit."
    )
    assert limits(funded(document, {"2027-01-01": 7000}))["met"]


def test_money_that_lapses_is_asked_for_in_each_year_that_lacks_it():
    document = bad_year(budget=8000) | {"carry_unspent": False, "reserve": "1 year"}
    document["measures"][0]["run_cost"] = 1200
    note = Driver(document).note("tolerance")
    assert "7,100 USD more by 2027-01-01 and 1,200 USD more by 2028-01-01" in note["message"]
    assert limits(funded(document, {"2027-01-01": 7100, "2028-01-01": 1200}))["met"]


def test_a_tolerance_beyond_all_measures_says_that_money_would_not_help():
    driver = Driver(bad_year(budget=50_000) | {"tolerance": [{"loss": 1, "chance": 0.001}]})
    assert ([name for name, _ in driver.plan], limits(driver)["money_needed"]) == (
        ["training"],
        None,
    )


def test_a_published_plan_is_not_kept_against_a_new_limit():
    driver = Driver(overrun(min_improvement=0.5)).set("confidence: 0.9")
    assert (driver.plan, driver.versions) == ([("m", "2027-04-01")], 2)


def test_a_tie_does_not_bring_back_a_plan_that_misses_a_limit():
    document = late_duty()
    document["measures"][0] |= {"run_cost": 0, "earliest": "2027-07-01"}
    driver = Driver(document)
    del document["measures"][0]["earliest"]
    driver.set(str({"measures": document["measures"], "confidence": 0.9}))
    assert driver.solve["risk"]["deadlines"]["audit"] >= 0.9


def test_nothing_is_worth_starting_today_that_would_break_a_limit():
    def urged(**keys):
        document = overrun(**keys)
        document["budget"][0]["date"] = "2026-12-01"
        document["measures"][0]["duration"] = "1 week"
        solve = Driver(document, at="2026-12-02").surge("t", 20, "2026-12-31").solve
        return [start["measure"] for start in solve["start_now"]]

    assert (urged(), urged(confidence=0.55), urged(confidence=0.4)) == (["m"], [], ["m"])


@pytest.mark.parametrize(("count", "months", "seed"), [(14, 12, 1), (16, 15, 3), (20, 12, 6)])
def test_a_plan_holds_in_fresh_worlds_and_stays_as_it_is(count, months, seed):
    document = generated(count, months, seed, confidence=0.9)
    driver = Driver(document)
    within_budget, deadlines = Judge(document).play_solve(driver.solve)
    assert limits(driver)["met"]
    assert min([within_budget, *deadlines.values()]) >= 0.88
    assert limits(driver)["cost"] > 0
    first = driver.solve
    assert driver.replan().versions == 1
    assert (driver.solve["risk"], driver.solve["notes"]) == (first["risk"], first["notes"])


@pytest.mark.parametrize(("seed", "kind"), list(product(range(1, 5), KINDS)))
def test_tiny_portfolios_against_trying_every_plan(seed, kind):
    verdict = Trial(seed, kind, worlds=8000, years=50_000, most_measures=4).verdict()
    assert verdict.false_claims == []
    assert verdict.share is None or verdict.share >= 0.99


@pytest.mark.parametrize("keys", [{}, {"reinvest": 0.05}, {"reserve": "1 year"}])
@pytest.mark.parametrize("seed", range(4))
def test_the_table_has_every_admissible_plan_at_its_value(seed, keys):
    document = tiny_portfolio(seed, 3) | keys | {"confidence": 0.8, "resources": {"it": 3}}
    document["calendar"] |= {"fiscal_year_start": "04-01"}
    document["carry_unspent"] = seed % 2 == 0
    for measure in document["measures"]:
        measure["effort"] = {"it": 2}
    document["measures"][0] |= {"lasts": 1, "max_runs": 2}
    window = build_window(State(parse_portfolio(document)), JANUARY)
    problem = window.problem
    plans = PlanTable(limits_of(window), problem).every_plan
    listed = {plans.schedule(number): value for number, value in enumerate(plans.values)}
    slots = (m for m in problem.measures for _ in range(m.max_runs))
    options = [[None, *(Run(m.id, k) for k in m.allowed_starts(problem.horizon))] for m in slots]
    for schedule in {frozenset(filter(None, runs)) for runs in product(*options)}:
        if (evaluation := evaluate(problem, schedule)).admissible:
            assert listed[schedule] == pytest.approx(float(evaluation.objective), abs=1e-3)
        elif not problem.reinvest:
            assert schedule not in listed


def test_dropping_choices_is_the_last_resort():
    window = build_window(State(parse_portfolio(generated(40, 12, 8, confidence=0.9))), JANUARY)
    plan = frozenset(TimedSolver().solve(window.problem).schedule)
    duties = [measure.id for measure in window.problem.measures if measure.due]
    trial = thinned(limits_of(window), plan, duties, 0.9)
    assert trial.schedule < plan
    assert trial.within_budget >= 0.9
    assert trial.value > 0.6 * evaluate(window.problem, plan).objective


def test_a_stopped_solve_keeps_the_published_plan_and_claims_nothing():
    driver, stop = Driver(generated(20, 12, 6, confidence=0.9)), threading.Event()
    stop.set()
    outcome = planning.replan(driver.state, driver.now, stop=stop)
    assert (outcome.changed, outcome.solve.status) == (False, "feasible")
    assert outcome.solve.risk.limits.met


def test_a_large_portfolio_with_time_for_one_search_still_keeps_its_limits(monkeypatch):
    monkeypatch.setattr("planner.planning.within_limits.solve._QUICK", 0)
    monkeypatch.setattr(TimedSolver, "exhausted", True)
    document = generated(40, 12, 8, confidence=0.9)
    document["measures"] += late_duty()["measures"]
    driver = Driver(document)
    assert limits(driver)["met"]
    assert limits(driver)["cost"] < driver.solve["objective"]


@pytest.mark.parametrize(
    "keys",
    [
        {"calendar": {"interval": "week", "horizon": 30}},
        {"calendar": {"interval": "day", "horizon": 200}},
        {"calendar": {"interval": "quarter", "horizon": 1}},
        {"calendar": {"horizon": "auto"}, "target_date": "2027-02-15"},
        {"measures": []},
        {"budget": []},
        {"threats": [{"id": "t", "frequency": 0, "loss": 0}]},
        {"tolerance": [{"loss": 0, "chance": 0}, {"loss": 10**12, "chance": 1}]},
        {"confidence": 1e-9},
        {"confidence": 0.999999},
    ],
    ids=str,
)
def test_limits_at_the_edges_give_a_plan_and_a_true_verdict(keys):
    document = overrun(confidence=0.9, tolerance=[{"loss": 150_000, "chance": 0.2}]) | keys
    driver = Driver(document)
    risk, found = driver.solve["risk"], limits(driver)
    kept = all(limit["actual"] <= limit["chance"] for limit in found["tolerance"])
    assert risk["within_budget"] >= document["confidence"]
    assert found["met"] == kept == (driver.note("tolerance") is None)


def test_the_first_search_of_a_huge_portfolio_leaves_time_for_its_tolerance(monkeypatch):
    solve = TimedSolver.solve

    def taking_all_it_may(solver, problem, start=None, share=1):
        result = solve(solver, problem, start, share)
        if share == 1:
            solver.stop.set()
        return result

    driver = Driver(bad_year(budget=20_000))
    monkeypatch.setattr("planner.planning.within_limits.solve._HUGE", 1)
    monkeypatch.setattr(TimedSolver, "solve", taking_all_it_may)
    state = rules.State(driver.state.portfolio)
    assert planning.replan(state, driver.now, stop=threading.Event()).solve.risk.limits.met
