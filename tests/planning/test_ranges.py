from copy import deepcopy

from planner.portfolio import parse_portfolio
from planner.portfolio.estimates import mean_number, mean_share
from tests.planning.driver import Driver
from tests.support.ranges import RANGED


def test_the_plan_is_that_of_the_means():
    plain, portfolio = deepcopy(RANGED), parse_portfolio(RANGED)
    for written, threat in zip(plain["threats"], portfolio.threats, strict=True):
        written |= {"frequency": float(threat.mean_frequency), "loss": threat.mean_loss / 100}
    for written, measure in zip(plain["measures"], portfolio.measures, strict=True):
        written |= {
            "build_cost": measure.mean_build_cost / 100,
            "run_cost": measure.mean_run_cost / 100,
            "duration": str(measure.mean_duration),
            "effort": {name: float(mean_number(each)) for name, each in measure.effort.items()},
            "mitigates": {
                name: float(mean_share(each)) for name, each in measure.mitigates.items()
            },
        }
    ranged = Driver(RANGED)
    assert ranged.plan
    assert ranged.problem == Driver(plain).problem


def test_a_commitment_keeps_its_ranges_through_an_edit():
    driver = Driver(RANGED).commit("backups")
    driver.edit("put: {measures: [{id: backups, build_cost: 1}]}")
    terms = driver.run("backups-1")["terms"]
    assert terms["ranges"]["build_cost"] == RANGED["measures"][0]["build_cost"]
    assert terms["reduces"] == "loss"


def test_a_mean_above_the_high_is_noted_until_there_is_a_cap():
    driver = Driver(RANGED)
    assert not driver.note("wide_range")
    put = "put: {threats: [{id: fraud, frequency: 1, loss: {low: 10, high: 1000000%s}}]}"
    note = driver.edit(put % "").note("wide_range")
    assert (note["threat"], "'cap'" in note["message"]) == ("fraud", True)
    assert note["amount"] > 1_000_000
    assert not driver.edit(put % ", cap: 2000000").note("wide_range")
    driver.edit("put: {measures: [{id: mfa, build_cost: {low: 1, high: 100000}}]}")
    assert driver.notes >= {("wide_range", "mfa")}
