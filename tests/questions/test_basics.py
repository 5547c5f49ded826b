"""A deadline of the starter's is advice, which no answer or boundary may take for a duty."""

import json

from planner.portfolio import parse_portfolio
from tests.planning.driver import Driver
from tests.questions.asking import ask, told
from tests.support.ranges import bad_year

BASIC = {"id": "basic", "build_cost": 5000, "deadline": "2027-03-31"}
AUDIT = {"id": "audit", "build_cost": 3000, "deadline": "2027-06-30"}
PAYS = {"id": "pays", "costs": [1000], "returns": [0, 3000]}


def team(money, *measures, **keys):
    budget = [{"id": "year", "date": "2027-01-01", "amount": money}]
    return with_basic({"reserve": 0, "budget": budget, "measures": list(measures), **keys})


def with_basic(document):
    portfolio = parse_portfolio(document)
    marked = (m.marking("deadline") if m.id == "basic" else m for m in portfolio.measures)
    return Driver(portfolio.but(measures=tuple(marked)).to_document())


def test_why_and_robustness_do_not_call_a_basic_required():
    driver = team(20_000, BASIC, AUDIT, PAYS)
    found = ask(driver, "why", measure="basic")
    assert (found["verdict"], "required" in told(found)) == ("basic", False)
    assert ask(driver, "why", measure="audit")["verdict"] == "duty"
    found = ask(driver, "robustness", worlds=10)
    calls = {each["measure"]: each["call"] for each in found["measures"]}
    assert calls == {"basic": "basic", "audit": "required", "pays": "right"}
    assert told(found).startswith("Besides 1 required measure and 1 basic, the one chosen")


def test_a_basic_is_not_blamed_where_the_teams_own_deadline_leaves_no_plan():
    driver = team(20_000, BASIC, AUDIT | {"deadline": "2026-06-30"})
    assert (driver.solve["status"], driver.note("waived")) == ("infeasible", None)


def test_the_least_funding_pays_for_no_basic():
    driver = team(2000, BASIC, AUDIT)
    found = ask(driver, "least-funding")
    assert (found["total"], found["proven"]) == (1000, True)
    assert "No plan was found that meets the starter's deadline for basic, so" in told(found)
    assert driver.edit(json.dumps(found["edit"])).solve["status"] == "optimal"


def test_a_basic_that_is_past_its_deadline_does_not_make_money_useless():
    driver = team(2000, BASIC | {"deadline": "2026-06-30"}, AUDIT)
    assert ask(driver, "least-funding")["total"] == 1000


def test_the_funding_for_a_tolerance_allows_for_the_basic_that_it_brings_back():
    document = bad_year(4000)
    driver = with_basic(document | {"measures": [*document["measures"], BASIC]})
    assert driver.note("waived")
    found = ask(driver, "least-funding")
    assert (found["verdict"], found["total"]) == ("funding", 15_000 + 5000 - 4000)
    assert driver.edit(json.dumps(found["edit"])).solve["risk"]["limits"]["met"]


def test_the_curve_says_when_a_cut_waives_a_basic():
    found = ask(team(6000, BASIC, PAYS), "budget-curve", amounts=[-2000])
    assert "It would waive the starter's deadline for basic." in found["summary"]
    assert "Where more money gives less, it is spent on the starter's basics." in found["summary"]


def test_the_curve_claims_no_ceiling_that_the_present_plan_exceeds():
    found = ask(team(4000, BASIC, PAYS), "budget-curve", amounts=[2000])
    assert [point["objective"] for point in found["points"]] == [2000, -3000]
    assert "With unlimited money, the new runs would cost 3,000 USD more than" in told(found)


def test_why_not_says_that_a_basic_is_in_the_way():
    found = ask(team(5500, BASIC, PAYS), "why-not", measure="pays")
    assert "No plan can start it in the window and keep the starter's basics" in told(found)


def test_the_alternative_to_a_waived_basic_is_committed_on_its_date():
    rival = PAYS | {"excludes": ["basic"], "latest": "2027-01-01"}
    driver = team(2000, BASIC, rival)
    assert driver.plan == [("pays", "2027-01-01")]
    driver.roll()
    assert driver.committed == [("pays", "2027-01-01")]


def test_a_waived_basic_does_not_hide_what_is_worth_starting_today():
    quick = {"id": "quick", "build_cost": 0, "duration": "1 day", "mitigates": {"t": 0.5}}
    driver = team(2000, BASIC, quick, threats=[{"id": "t", "frequency": 1, "loss": 100_000}])
    assert driver.note("waived")
    assert [start["measure"] for start in driver.solve["start_now"]] == ["quick"]
