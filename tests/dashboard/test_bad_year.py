"""The bad year and the plan's chances, wherever a plan is shown."""

import json
from math import log

import numpy as np
import pytest

from planner.dashboard.presenters.loss_curves import loss_curves
from planner.notify.formats.summary import summarise
from planner.reports.events import PlanEvent
from planner.reports.risk_lines import chance_text, on_bad_year, on_chances
from tests.planning.driver import Driver

PLAN = "/portfolios/team"
# Once in ten years it costs just 1,000, so one year in 20 costs that, and no more.
THREAT = {"id": "t", "frequency": 0.1, "loss": {"low": 1000, "high": 1000}}
HALVES = {"id": "m", "duration": 0, "build_cost": 10, "mitigates": {"t": 0.5}, "reduces": "loss"}
SENTENCE = "at least a 1 in 20 chance of losing 500 USD, down from 1,000 USD."


def portfolio(threat=THREAT, measure=HALVES, **keys):
    budget = [{"id": "b", "date": "2027-01-01", "amount": 20}]
    return {"name": "team", "budget": budget, "threats": [threat], "measures": [measure], **keys}


def risk_of(*items, **keys):
    return Driver(json.dumps(portfolio(*items, **keys))).outcome.solve.risk


def test_the_plan_and_its_brief_say_it_and_draw_it(admin, host):
    unsure = HALVES | {"build_cost": "2 to 20"}
    host.put(portfolio(measure=unsure, tolerance=[{"loss": 600, "chance": 0.02}]))
    for page in map(admin.open, (PLAN, f"{PLAN}/brief")):
        assert SENTENCE in page.text
        assert "The chance of staying within the budget is 9" in page.text
        assert len(page.html.select(".exceedance polyline")) == 2
        assert len(page.html.select("circle.tolerated")) == 1
    assert "Within tolerance" in admin.open(PLAN).text
    assert (
        'planner_bad_year_loss{portfolio="team"} 500.0' in host.api.get(f"{host.url}/metrics").text
    )


def test_without_ranges_nothing_is_said_of_chances(admin, host):
    host.put(portfolio(THREAT | {"loss": 1000}))
    for page in map(admin.open, (PLAN, f"{PLAN}/brief")):
        assert "cuts the expected loss by 50%" in page.text
        assert "chance" not in page.text


def test_chat_has_the_sentence():
    lists = dict.fromkeys(("added", "moved", "dropped", "committed", "triggers"), ())
    event = PlanEvent(
        **lists, portfolio="team", version=1, status="optimal", objective=1, bound=1, counts={},
        names={}, currency="USD", window_start="2027-01-01", bad_year=risk_of().bad_year,
    )  # fmt: skip
    assert summarise("plan.published", event).parts[0].lines[0].endswith(SENTENCE)


@pytest.mark.parametrize(
    ("frequency", "measure", "words"),
    [
        (
            0.03,
            HALVES | {"build_cost": 1},
            "at least a 1 in 100 chance of losing 500, down from 1,000.",
        ),
        (0.08, HALVES | {"reduces": "frequency"}, "under a 1 in 20 chance of any loss"),
        (0.1, HALVES | {"build_cost": 900}, "at least a 1 in 20 chance of losing 1,000."),
    ],
)
def test_the_sentence_suits_rare_threats_and_empty_plans(frequency, measure, words):
    assert words in on_bad_year(risk_of(THREAT | {"frequency": frequency}, measure).bad_year, str)


def test_only_a_loss_that_so_many_years_exceed_is_said_to_be_exceeded():
    def said(**cap):
        threat = THREAT | {"loss": {"low": 500, "high": 9000, **cap}}
        return on_bad_year(risk_of(threat, HALVES | {"build_cost": 900}).bad_year, str)

    assert "there is a 1 in 20 chance of losing over 2," in said()
    assert "there is at least a 1 in 20 chance of losing 777." in said(cap=777)


def test_a_deadline_in_doubt_is_named():
    risk = risk_of(THREAT, HALVES | {"duration": "1 to 6 months", "deadline": "2027-06-30"})
    assert list(on_chances(risk, str.upper)) == ["The chance that M meets its deadline is 94%."]


def test_a_chance_is_never_certain_and_never_rounded_up():
    assert list(map(chance_text, (0, 0.799, 0.8, 1))) == ["under 1%", "79%", "80%", "over 99%"]


def test_a_curve_crosses_its_quantile_and_stays_on_the_chart():
    risk = risk_of(THREAT | {"frequency": 2, "loss": "100 to 9000"})
    chart = loss_curves(risk)
    assert chart.marked == pytest.approx(100 * log(20) / log(100), abs=0.01)
    most = 1000 * float(chart.ticks[-1].label.removesuffix("k"))
    for line, curve in zip(chart.lines, (risk.baseline, risk.with_plan), strict=True):
        x, y = np.array([point.split(",") for point in line.points.split()], float).T
        assert (x.min(), y.max()) == (0, 100)
        assert x.max() <= 100
        assert np.interp(chart.marked, y, x) * most / 100 == pytest.approx(curve.p95, rel=0.01)


def test_a_curve_ends_at_the_cap_that_its_table_gives():
    risk = risk_of(THREAT | {"loss": {"low": 100, "high": 30_000, "cap": 4000}})
    chart = loss_curves(risk)
    most = 1000 * float(chart.ticks[-1].label.removesuffix("k"))
    x, y = map(float, chart.lines[0].points.split()[-1].split(","))
    assert (x * most / 100, y) == (pytest.approx(4000), 100)
    assert risk.baseline.p99 == 4000
