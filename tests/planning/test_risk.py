"""A solve's `risk`."""

from copy import deepcopy
from math import exp, log, sqrt

import pytest
from scipy import stats

from planner import portfolio as rules
from tests.planning.driver import Driver
from tests.planning.judge import Judge
from tests.risk.simulation import quantile_bounds, simulate
from tests.support.ranges import RANGED, with_ranges
from tests.tools.make_portfolio import make_portfolio

CURVES = ("baseline", "without_plan", "with_plan", "at_end")
# Its mean is 100, and so is its median.
AROUND_100 = {"min": 50, "likely": 100, "max": 150}


def one_measure(budget=100, more=(), **keys):
    measure = {"id": "m", "build_cost": AROUND_100, "duration": 2, "mitigates": {"t": 0.5}}
    return {
        "calendar": {"horizon": 12},
        "reserve": 0,
        "budget": [{"id": "b", "date": "2027-01-01", "amount": budget}],
        "threats": [{"id": "t", "frequency": 0.2, "loss": 100_000}],
        "measures": [measure | keys, *more],
    }


def risk(driver):
    return driver.solve["risk"]


def test_the_four_curves_of_a_loss_of_one_size():
    active = {"id": "old", "status": "active", "mitigates": {"t": 0.25}, "reduces": "loss"}
    found = risk(Driver(one_measure(more=[active])))
    rates = dict(zip(CURVES, (0.2, 0.2, 0.2 * (2 + 10 / 2) / 12, 0.1), strict=True))
    for name, rate in rates.items():
        curve = found[name]
        assert curve["mean"] == pytest.approx(75_000 * rate)
        assert (curve["p50"], curve["p95"]) == (0, 75_000)
        assert curve["exceedance"][:2] == [
            [0, pytest.approx(1 - exp(-rate), abs=1e-6)],
            [75_000, pytest.approx(1 - (1 + rate) * exp(-rate), abs=1e-6)],
        ]


def test_the_means_are_the_expected_losses_of_the_plan_with_its_signals():
    driver = Driver(RANGED).commit("mfa").surge("fraud", 3, "2027-03-10")
    found, programme = risk(driver), driver.solve["programme"]
    assert found["baseline"]["mean"] == pytest.approx(programme["loss_before"], rel=1e-4)
    assert found["with_plan"]["mean"] == pytest.approx(programme["loss_after"], rel=1e-3)
    means = [found[name]["mean"] for name in CURVES]
    assert means == sorted(set(means), reverse=True)
    for name in CURVES:
        losses, chances = zip(*found[name]["exceedance"], strict=True)
        assert list(losses) == sorted(set(losses))
        assert list(chances) == sorted(chances, reverse=True)


def test_the_curve_with_the_plan_agrees_with_a_simulation():
    driver = Driver(RANGED)
    ready = {run["measure"]: int(run["in_place_date"][5:7]) - 1 for run in driver.solve["runs"]}
    threats = deepcopy(RANGED["threats"])
    for threat in threats:
        threat["measures"] = [
            (measure["mitigates"][threat["id"]], measure.get("reduces"), ready[measure["id"]])
            for measure in RANGED["measures"]
            if measure["id"] in ready and threat["id"] in measure["mitigates"]
        ]
    totals = simulate(threats, 200_000)
    for level in (50, 90, 95, 99):
        least, most = quantile_bounds(totals, level / 100)
        assert 0.99 * least <= risk(driver)["with_plan"][f"p{level}"] <= 1.01 * most


@pytest.mark.parametrize(("count", "months", "seed"), [(14, 12, 1), (14, 18, 3), (20, 12, 6)])
def test_the_chances_agree_with_fresh_worlds(count, months, seed):
    document = with_ranges(make_portfolio(count, months, seed), seed)
    driver = Driver(document)
    within_budget, deadlines = Judge(document).play_solve(driver.solve)
    assert 0.1 < within_budget < 0.95
    assert risk(driver)["within_budget"] == pytest.approx(within_budget, abs=0.02)
    assert risk(driver)["deadlines"] == pytest.approx(deadlines, abs=0.02)


def test_plain_figures_are_sure():
    found = risk(Driver(one_measure(build_cost=100, deadline="2027-02-28")))
    assert (found["within_budget"], found["deadlines"]) == (1, {"m": 1})


def test_an_uncertain_duration_spends_no_more_than_a_plain_cost():
    duration = {"low": 1, "high": 6}
    assert risk(Driver(one_measure(build_cost=100, duration=duration)))["within_budget"] == 1


def test_a_late_prerequisite_puts_a_deadline_at_risk():
    duty = {"id": "duty", "build_cost": 0, "requires": ["m"], "deadline": "2027-03-31"}
    duration = {"min": "1 month", "likely": "2 months", "max": "3 months"}
    driver = Driver(one_measure(more=[duty], build_cost=0, duration=duration))
    assert driver.plan == [("m", "2027-01-01"), ("duty", "2027-03-01")]
    assert risk(driver)["deadlines"] == {"duty": pytest.approx(0.5, abs=0.001)}


def test_overdue_work_is_less_and_less_likely_to_meet_its_deadline():
    document = one_measure(1000, duration={"low": 1, "high": 6}, deadline="2027-06-30")
    driver = Driver(document | {"confirm_done": True}).commit("m", "2027-01-01")
    longer = stats.lognorm(log(6) / (2 * 1.644854), scale=sqrt(6)).sf
    for day, taken in (("2027-01-01", 0), ("2027-04-01", 3), ("2027-06-01", 5)):
        expected = 1 - longer(6) / longer(taken)  # 95%, 86% and 47%
        assert risk(driver.go(day))["deadlines"]["m"] == pytest.approx(expected, abs=0.01)
    assert risk(driver.go("2027-07-01"))["deadlines"]["m"] == 0


def test_a_commitment_keeps_its_range_until_actual_costs_replace_it():
    driver = Driver(one_measure(budget=110))
    planned = risk(driver)
    assert planned["within_budget"] == pytest.approx(0.683, abs=0.01)
    assert risk(driver.commit("m", "2027-01-01"))["with_plan"] == planned["with_plan"]
    driver.roll(3)
    assert risk(driver)["within_budget"] == planned["within_budget"]
    # Half of the cost is known to be 50, so the whole passes 110 only if the draw passes 120.
    driver.amend("m-1", lambda run: rules.record_costs(run, [5000]))
    assert risk(driver)["within_budget"] == pytest.approx(0.837, abs=0.01)
    driver.amend("m-1", lambda run: rules.record_costs(run, [5000, 5900]))
    assert risk(driver)["within_budget"] == 1


def test_work_that_is_done_is_no_longer_uncertain():
    driver = Driver(one_measure(budget=110))
    driver.roll(2)
    assert risk(driver.done("m-1", total_cost=109))["within_budget"] == 1


def test_an_overrun_lapses_with_the_money():
    document = one_measure(budget=100) | {"carry_unspent": False}
    document["budget"][0]["every"] = "1 year"
    driver = Driver(document)
    assert risk(driver)["within_budget"] == pytest.approx(0.5, abs=0.01)
    driver.roll(1)
    assert risk(driver.go("2028-01-15"))["within_budget"] == 1


def test_reinvested_savings_depend_on_the_world():
    """Ten months of avoided loss pay for a withdrawal only if the threat is frequent enough."""
    document = one_measure(build_cost=100) | {"reinvest": 1}
    document["budget"].append({"id": "out", "date": "2027-12-01", "amount": -10_000})
    document["threats"][0]["frequency"] = {"min": 0.12, "likely": 0.24, "max": 0.36}
    assert risk(Driver(document))["within_budget"] == pytest.approx(0.5, abs=0.01)


def test_order_and_other_items_change_no_draw():
    document = with_ranges(make_portfolio(12, 12, 2))
    other = deepcopy(document)
    other["threats"].reverse()
    other["measures"] = [{"id": "idle", "build_cost": AROUND_100}, *reversed(other["measures"])]
    assert risk(Driver(other)) == risk(Driver(document))
