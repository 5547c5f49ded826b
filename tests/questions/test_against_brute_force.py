"""Every answer's figures, against trying every schedule of small seeded portfolios."""

import copy
import os
import random
from collections import Counter
from datetime import date
from itertools import combinations, product
from math import ceil

import pytest

from planner.parsing import to_cents
from planner.planning.window.derive import build_window
from planner.problem import Run, evaluate, parse_problem
from tests.planning.driver import Driver
from tests.planning.histories import day, month_of, random_portfolio
from tests.questions.asking import ask

pytestmark = pytest.mark.slow

SEEDS = range(int(os.environ.get("PLANNER_TEST_SEEDS", 40)))


def rolled(seed):
    """Some months into its life, so that there are commitments and a published plan."""
    rng = random.Random(seed)
    document = random_portfolio(rng) | {"commit": "auto"}
    document["calendar"] |= {"horizon": rng.randint(3, 4), "fiscal_year_start": rng.randint(2, 5)}
    if rng.random() < 0.15:
        document["min_profit"] = rng.randint(0, 60)
    if rng.random() < 0.6:  # Or running costs alone keep most measures out.
        document["reserve"] = 0
        document["threats"][0]["frequency"] = 3
    run = Driver(document)
    run.roll(rng.choice([0, 0, 1, 2]))
    return run


def tried(problem):
    """Each schedule, with its exact evaluation."""
    choices = [
        [
            [Run(measure.id, start) for start in starts]
            for runs in range(measure.max_runs + 1)
            for starts in combinations(measure.allowed_starts(problem.horizon), runs)
        ]
        for measure in problem.measures
    ]
    schedules = ([run for runs in choice for run in runs] for choice in product(*choices))
    return [(schedule, evaluate(problem, schedule)) for schedule in schedules]


def best(evaluations):
    return max((float(found.objective) / 100 for found in evaluations), default=None)


def near(value):
    return None if value is None else pytest.approx(value, rel=2e-6, abs=1e-3)


def with_edit(run, edit):
    return copy.copy(run).edit(edit)


def test_why_and_why_not_give_the_best_plan_barred_or_forced():
    verdicts = Counter()
    for seed in SEEDS:
        run = rolled(seed)
        if run.solve["objective"] is None:
            continue
        every = tried(parse_problem(run.problem))
        for measure in run.state.portfolio.measures:
            own = [r["start"] for r in run.solve["schedule"] if r["measure"] == measure.id]
            if own:
                verdicts[check_barred(run, every, measure.id)] += 1
            verdicts[check_forced(run, every, measure.id, min(own, default=99) - 1)] += 1
            by = day(month_of(run.solve["window_start"]) + 1, 20)
            verdicts[check_forced(run, every, measure.id, 2, by=by)] += 1
    common = {"pays", "duty", "blocked", "does_not_pay", "impossible", "cannot_start", "planned"}
    assert common <= set(verdicts)


def check_barred(run, every, name):
    found = ask(run, "why", measure=name)
    reliant = {name}
    for measure in run.problem["measures"]:  # Each requires only earlier ones.
        reliant |= {measure["id"]} if reliant.intersection(measure.get("requires", ())) else set()
    expected = best(
        evaluation
        for schedule, evaluation in every
        if all(other.measure != name for other in schedule)
        and all(v.rule == "due" and v.subject in reliant for v in evaluation.violations)
    )
    assert found["proven"]
    assert found["alternative"]["objective"] == near(expected)
    if expected is not None:
        assert found["difference"] == pytest.approx(expected - run.solve["objective"], abs=0.011)
    is_duty = any(m.get("due") for m in run.problem["measures"] if m["id"] in reliant)
    assert (found["verdict"] == "duty") == is_duty
    return found["verdict"]


def check_forced(run, every, name, last, **by):
    found = ask(run, "why-not", measure=name, **by)
    having = [
        evaluation
        for schedule, evaluation in every
        if any(other.measure == name and other.start <= last for other in schedule)
    ]
    expected = best(evaluation for evaluation in having if evaluation.admissible)
    verdict = found["verdict"]
    assert found["proven"]
    if verdict in ("cannot_start", "committed"):
        assert not having
    elif verdict == "planned":
        assert any(r["measure"] == name and r["start"] <= last for r in run.solve["schedule"])
    else:
        assert found["alternative"]["objective"] == near(expected)
        assert (verdict == "impossible") == (expected is None)
    if verdict == "impossible" and not run.problem.get("lapse_after"):
        lacks = [lack_of(parse_problem(run.problem), evaluation) for evaluation in having]
        least = min((lack for lack in lacks if lack is not None), default=0)
        assert to_cents(found["lacks"]["amount"] or 0) == least
    if verdict == "blocked" and {limit["kind"] for limit in found["limits"]} == {"money"}:
        check_that_the_money_named_lets_it_in(run, found)
    return verdict


def check_that_the_money_named_lets_it_in(run, found):
    if any(note["kind"] == "unfunded" for note in run.solve["notes"]):
        return  # The money would go to that gap first.
    lines = [
        {"id": f"x{number}", "date": limit["date"], "amount": limit["amount"]}
        for number, limit in enumerate(found["limits"])
    ]
    richer = with_edit(run, {"put": {"budget": lines}})
    again = ask(richer, "why-not", measure=found["measure"], by=found["worth"]["start_date"])
    reached = (again["alternative"] or again["current"])["objective"]
    slack = 0.02 + float(run.state.portfolio.min_improvement) * abs(reached)
    assert reached >= run.solve["objective"] + found["worth"]["net"] - slack


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_each_point_of_the_curve_is_the_best_plan_after_its_edit(seed):
    run = rolled(seed)
    found = ask(run, "budget-curve")
    points = found["points"]
    assert found["proven"]
    assert [p["amount"] for p in points] == sorted({0, *(p["amount"] for p in points)})
    for point in {p["amount"]: p for p in (*points[::3], points[-1])}.values():
        problem = (with_edit(run, point["edit"]) if point["edit"] else run).problem
        expected = best(e for _, e in tried(parse_problem(problem)) if e.admissible)
        assert point["objective"] == near(expected)
    line = found["line"] | {"id": "plenty", "amount": 10**6}
    problem = parse_problem(with_edit(run, {"put": {"budget": [line]}}).problem)
    ceiling = near(best(e for _, e in tried(problem) if e.admissible))
    assert (points[-1]["objective"], found["ceiling"]) == (ceiling, ceiling)


def in_trouble(seed):
    """Duties, a cut, and mostly money that lapses within the window."""
    rng = random.Random(-seed)
    run = rolled(seed).set(f"carry_unspent: {rng.random() < 0.3}")
    opens = month_of(run.solve["window_start"])
    duties = [
        {
            "id": f"duty{number}",
            "costs": [rng.randint(0, 9000) / 100 for _ in range(rng.randint(1, 2))],
            "effort": {"it": rng.randint(0, 3)},
            "deadline": day(opens + rng.randint(2, 3)),
        }
        for number in range(rng.randint(1, 2))
    ]
    cut = {
        "id": "cut",
        "date": day(opens + rng.randint(0, 2)),
        "amount": -rng.randint(0, 9999) / 50,
    }
    return run.edit({"put": {"measures": duties, "budget": [cut]}})


def lack_of(problem, evaluation):
    """None if money is not all that the schedule lacks."""
    if any(violation.rule != "cash" for violation in evaluation.violations):
        return None
    by_year = Counter()
    for violation in evaluation.violations:
        year = sum(lapse < violation.interval for lapse in problem.lapse_after)
        by_year[year] = max(by_year[year], ceil(violation.excess))
    return by_year.total()


def test_the_least_funding_is_least_to_the_cent_and_as_late_as_may_be():
    seen = Counter()
    for seed in SEEDS:
        run = in_trouble(seed)
        found = ask(run, "least-funding")
        opens = date.fromisoformat(run.solve["window_start"])
        problem = build_window(run.state, opens, with_reserve=False).problem
        lacks = [lack for _, e in tried(problem) if (lack := lack_of(problem, e)) is not None]
        seen[found["verdict"], len(found["payments"])] += 1
        assert found["proven"]
        assert (found["verdict"] == "not_money") == (not lacks)
        if not lacks:
            assert found["obstacles"]
            continue
        assert to_cents(found["total"]) == min(lacks)
        if not found["edit"]:
            continue
        assert with_edit(run, found["edit"]).solve["objective"] == found["alternative"]["objective"]
        assert found["alternative"]["objective"] is not None
        lines = found["edit"]["put"]["budget"]
        for line in lines:
            others = [other for other in lines if other is not line]
            less, later = round(line["amount"] - 0.01, 2), day(month_of(line["date"]) + 1)
            for worse in (line | {"amount": less}, line | {"date": later}):
                after = with_edit(run, {"put": {"budget": [*others, worse]}})
                assert after.solve["status"] == "infeasible"
    assert {("not_needed", 0), ("not_money", 0), ("funding", 1), ("funding", 2)} <= set(seen)
