"""Random portfolios with ranges and limits on risk, rolled forward and asked about."""

import json
from dataclasses import replace
from random import Random

import pytest

from planner import planning
from tests.planning.driver import Driver
from tests.planning.histories import day, random_portfolio
from tests.questions.asking import ask


def risky_portfolio(rng):
    document = random_portfolio(rng)
    document["threats"][0]["loss"] = {"low": 500, "high": 8000}
    for measure in document["measures"]:
        if cost := measure.get("build_cost"):
            measure["build_cost"] = {"low": cost / 2, "high": 2 * cost}
        if cost := measure.get("run_cost"):
            measure["run_cost"] = {"min": cost / 2, "likely": cost, "max": 2 * cost}
        if (length := measure.get("duration")) and "every" not in measure:
            measure["duration"] = {"min": length / 2, "likely": length - 0.25, "max": length + 2}
            measure["reduces"] = rng.choice(["frequency", "loss"])
    tolerance = [{"loss": rng.choice([2000, 5000, 9000]), "chance": rng.choice([0.05, 0.2])}]
    limits = {"confidence": rng.choice([0.6, 0.8, 0.95]), "tolerance": tolerance}
    others = {"target_date": day(2), "value_horizon": "2 years", "min_profit": 0, "reserve": 0}
    limits.pop(rng.choice([*limits, None]), None)
    return document | limits | {key: own for key, own in others.items() if rng.random() < 0.3}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_the_claims_hold_in_every_window(seed):
    rng = Random(seed)
    document = risky_portfolio(rng)
    driver = Driver(document)
    for _ in range(3):
        solve, state = driver.solve, driver.state
        portfolio = state.portfolio.but(confidence=None, tolerance=())
        on_means = planning.replan(replace(state, portfolio=portfolio), driver.now).solve
        assert on_means.has_plan == (solve["objective"] is not None)
        assert not driver.replan().outcome.changed
        if limits := solve["risk"].get("limits"):
            chances = [solve["risk"]["within_budget"], *solve["risk"]["deadlines"].values()]
            assert not limits["met"] or min(chances) >= document.get("confidence", 0)
            assert not limits["met"] or all(t["actual"] <= t["chance"] for t in limits["tolerance"])
            assert limits["met"] or solve["status"] == "feasible"
            assert limits["met"] != bool(driver.outcome.solve.missed)
        measure = rng.choice(document["measures"])["id"]
        for kind in ("why", "why-not"):
            assert ask(driver, kind, measure=measure)["verdict"] != "unknown"
        found = ask(driver, "least-funding")
        assert found["verdict"] != "unknown"
        if limits and limits["money_needed"]:
            assert driver.edit(json.dumps(found["edit"])).solve["risk"]["limits"]["met"]
        driver.roll()
    assert ask(driver, "budget-curve", amounts=[-5, 40])["verdict"] != "unknown"
