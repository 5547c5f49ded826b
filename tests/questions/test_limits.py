"""Questions about a portfolio with `confidence` or `tolerance`."""

import json

import pytest

from tests.planning.driver import Driver
from tests.questions.asking import ask, told
from tests.support.ranges import bad_year, late_duty, overrun, with_ranges
from tests.tools.make_portfolio import make_portfolio


def test_why_not_earlier_names_the_confidence_and_the_money_that_would_do():
    found = ask(Driver(overrun(confidence=0.9)), "why-not", measure="m")
    (limit,) = found["limits"]
    assert (found["verdict"], limit["kind"]) == ("blocked", "confidence")
    assert limit["amount"] == pytest.approx(2534, abs=3)
    assert "staying within the budget would be 50%, where 'confidence' asks" in told(found)
    assert [each["kind"] for each in found["alternative"]["missed"]] == ["confidence"]


def test_why_says_that_the_tolerance_needs_a_measure():
    found = ask(Driver(bad_year(20_000)), "why", measure="backups")
    assert (found["verdict"], found["limits"][0]["kind"]) == ("needed", "tolerance")
    assert "losing over 60,000 USD in a year would be 6.8%" in told(found)


def test_why_waives_the_deadline_of_the_duty_that_it_leaves_out():
    found = ask(Driver(late_duty(confidence=0.9)), "why", measure="audit")
    assert (found["verdict"], found["alternative"]["schedule"]) == ("duty", [])
    assert found["alternative"]["missed"] == []


def test_what_if_says_when_a_limit_would_be_kept_or_missed():
    grant = {"budget": [{"id": "grant", "date": "2027-01-01", "amount": 7000}]}
    assert "would keep the limits" in told(ask(Driver(bad_year(8000)), "what-if", put=grant))
    grant["budget"][0]["amount"] = -7000
    assert "'tolerance' allows 2%" in told(ask(Driver(bad_year(20_000)), "what-if", put=grant))


def test_the_least_funding_keeps_a_tolerance():
    driver = Driver(bad_year(8000))
    found = ask(driver, "least-funding")
    assert (found["verdict"], found["total"]) == ("funding", 7000)
    assert driver.edit(json.dumps(found["edit"])).solve["risk"]["limits"]["met"]
    assert ask(driver, "least-funding")["verdict"] == "not_needed"


def test_the_least_funding_that_restores_a_plan_covers_its_overrun_too():
    document = overrun(confidence=0.9)
    document["measures"][0]["deadline"] = "2027-01-31"
    document["budget"][0]["amount"] = 9000
    driver = Driver(document)
    found = ask(driver, "least-funding")
    assert found["total"] == pytest.approx(1000 + 2534, abs=3)
    assert "A plan that misses them needs only 1,000 USD." in found["summary"]
    assert driver.edit(json.dumps(found["edit"])).solve["risk"]["limits"]["met"]


def test_no_funding_is_promised_for_a_tolerance_beyond_reach():
    driver = Driver(bad_year(8000) | {"tolerance": [{"loss": 1, "chance": 0.001}]})
    found = ask(driver, "least-funding")
    assert (found["verdict"], found["obstacles"][0]["kind"]) == ("not_money", "tolerance")


def test_the_curve_rises_only_once_the_overrun_is_covered():
    found = ask(Driver(overrun(confidence=0.9)), "budget-curve", amounts=[2000, 3000])
    assert [point["gain"] for point in found["points"]] == [0, 0, 15_000]
    assert found["ceiling"] == 45_000


def test_the_curve_shows_where_the_tolerance_is_kept_though_the_value_falls():
    found = ask(Driver(bad_year(8000)), "budget-curve")
    kept = {point["amount"]: not point["missed"] for point in found["points"]}
    assert kept == {amount: amount >= 7000 for amount in kept}
    assert found["points"][-1]["gain"] < 0
    assert "7,000 USD more is the least that keeps all." in told(found)
    assert "buys nothing" not in told(found)


def test_no_measure_is_blamed_for_what_holding_a_start_costs():
    document = bad_year(60_000) | {"calendar": {"horizon": 6}}
    document["measures"][0] |= {"build_cost": 1000, "run_cost": 12_000}
    document["measures"].append({"id": "small", "costs": [10], "returns": [0, 50]})
    driver = Driver(document | {"commit": "manual"})
    driver.roll(2)
    assert ("backups", "2027-05-01") in driver.plan
    assert ask(driver, "why", measure="small")["verdict"] == "pays"


def test_the_limits_are_named_once_as_the_reason_for_having_no_proof():
    driver = Driver(with_ranges(make_portfolio(14, 12, 2), 2) | {"confidence": 0.9})
    found = ask(driver, "why", measure=driver.plan[0][0])
    assert (found["current"]["status"], found["alternative"]["status"]) == ("feasible", "feasible")
    (doubt,) = found["doubts"]
    assert doubt.startswith("Within the limits on risk, a plan is the best found")
    for fact in (
        ask(driver, "least-funding"),
        ask(driver, "why-not", measure="m0", by="2026-12-01"),
    ):
        assert (fact["verdict"] in ("not_needed", "cannot_start"), fact["proven"]) == (True, True)
