import csv
import json
import pickle
from datetime import date

import pytest

from planner.errors import InputError
from planner.portfolio import (
    EXAMPLE,
    Portfolio,
    apply_edit,
    load_portfolio,
    parse_edit,
    parse_portfolio,
)
from tests.planning.driver import read

SMALL = """
threats: [{id: theft, frequency: 2, loss: 100}]
measures:
  - {id: lock, build_cost: 10, mitigates: {theft: 0.5}}
  - {id: alarm, build_cost: 20, requires: lock}
"""


def refusal(action, *arguments):
    with pytest.raises(InputError) as caught:
        action(*arguments)
    return str(caught.value)


def test_a_document_round_trips_through_json_and_pickle():
    portfolio = load_portfolio(EXAMPLE)
    document = json.loads(json.dumps(portfolio.to_document()))
    assert document == json.loads(json.dumps(read(EXAMPLE.read_text()), default=float))
    assert parse_portfolio(document) == portfolio == pickle.loads(pickle.dumps(portfolio))


@pytest.mark.parametrize("amount", [0.01, 0.07, 1234567.89, 9_999_999_999_999.99, -0.29])
def test_money_stays_exact(amount):
    document = {
        "budget": [{"id": "b", "date": "2027-01-01", "amount": amount}],
        "threats": [{"id": "t", "frequency": 1, "loss": abs(amount)}],
    }
    portfolio = parse_portfolio(document)
    assert portfolio.budget[0].amount == int(f"{amount:.2f}".replace(".", ""))
    assert portfolio.to_document() == document


@pytest.mark.parametrize("mode", ["validation", "serialization"])
def test_the_models_describe_themselves_for_openapi(mode):
    schema = Portfolio.model_json_schema(mode=mode)
    assert schema["$defs"]["BudgetLine"]["properties"]["date"]["format"] == "date"
    assert schema["$defs"]["Measure"]["additionalProperties"] is False


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "measures: [{id: a, bild_cost: 1}]",
            "measures[a].bild_cost: unknown key 'bild_cost'; did",
        ),
        ("measures: [{id: a, costs: [.nan]}]", "measures[a].costs[1]: must be a finite number"),
        ("measures: [{id: a, build_cost: -1}]", "measures[a].build_cost: must not be negative"),
        ("measures: [{id: a, build_cost: 0.001}]", "at most two decimals"),
        ("measures: [{id: a, costs: [1], build_cost: 1}]", "measures[a]: give either costs or"),
        ("measures: [{id: a, mitigates: {t: 1.2}}]", "mitigates.t: must be a share from 0 to 1"),
        ("measures: [{id: a, mitigates: {t: 1}}]", "measures[a].mitigates: unknown threat 't'"),
        ("measures: [{id: a, effort: {it: 1}}]", "measures[a].effort: unknown resource 'it'"),
        ("measures: [{id: a, requires: [b]}]", "measures[a].requires: unknown measure 'b'"),
        ("measures: [{id: a, excludes: [a]}]", "cannot exclude itself"),
        ("measures: [{id: a, requires: b}, {id: b, requires: a}]", "cycle"),
        ("measures: [{id: a}, {id: a}]", "measures[a]: duplicate id"),
        ("measures: [{id: a, duration: soon}]", "measures[a].duration: must be a length of time"),
        ("measures: [{id: a, duration: -1}]", "measures[a].duration: must be a length of time"),
        ("measures: [{id: a, duration: 999 years}]", "at most 100 years"),
        ("measures: [{id: a, every: 0 months}]", "measures[a].every: must be longer than 0"),
        ("measures: [{id: a, earliest: 2027-02-30}]", "not a day of the calendar"),
        ("measures: [{id: a, earliest: 9999-01-01}]", "years 1970 to 2199"),
        ("measures: [{id: a, earliest: 2027-02-02, latest: 2027-01-01}]", "before earliest"),
        ("measures: [{id: a, status: done}]", "measures[a].status: must be 'candidate' or"),
        ("threats: [{id: t, frequency: 1}]", "threats[t].loss: is required"),
        ("threats: [{id: t, frequency: -1, loss: 1}]", "threats[t].frequency: must not be neg"),
        ("threats: [{id: t, frequency: 1, loss: -1}]", "threats[t].loss: must not be negative"),
        ("threats: [{id: t, frequency: 1, loss: {low: 9, high: 1}}]", "low (9) is above high"),
        ("threats: [{id: t, frequency: 1, loss: {low: 0, high: 1}}]", "low must be above 0"),
        ("threats: [{id: t, frequency: 1, loss: {low: 1}}]", "threats[t].loss.high: is required"),
        ("threats: [{id: t, frequency: 1e9, loss: 1e9}]", "threats[t]: frequency × mean loss"),
        ("threats: [{id: t, frequency: 1, loss: 1, watch: {vendor: x}}]", "mean 'vendors'?"),
        ("budget: [{id: b, date: 2027-01-01, amount: 1, until: 2028-01-01}]", "needs 'every'"),
        ("budget: [{id: b, date: 2027-01-01, amount: 1, every: 1.5 weeks}]", "whole number"),
        ("calendar: {timezone: Europe/Kyev}", "did you mean 'Europe/Kyiv'?"),
        ("calendar: {timezone: ../../etc/passwd}", "calendar.timezone: unknown time zone"),
        ("calendar: {interval: year}", "calendar.interval: must be day, week, month or quarter"),
        ("calendar: {horizon: 0}", "calendar.horizon: must be 'auto' or 1 to"),
        ("calendar: {horizon: 5000}", "calendar.horizon: must be 'auto' or 1 to"),
        ("calendar: {interval: day, horizon: 9 years}", "at most 1,100 intervals"),
        ("calendar: {fiscal_year_start: 02-29}", "must be a month and day"),
        ("{calendar: {interval: day}, measures: [{id: a, duration: 4y}]}", "at most 1,200 days"),
        ("[1]", "must be a mapping"),
    ],
)
def test_a_fault_names_its_place_and_cause_once(text, message):
    found = refusal(parse_portfolio, read(text))
    assert message in found
    assert "\n" not in found


def test_blank_keys_count_as_not_given():
    portfolio = parse_portfolio(read("threats:\nmeasures: [{id: a, build_cost: , deadline: }]"))
    assert portfolio.threats == ()
    assert portfolio.measures[0].incomplete


@pytest.mark.parametrize(
    ("keys", "incomplete"),
    [("returns: [5]", True), ("build_cost: 0", False), ("status: active", False)],
)
def test_a_measure_with_no_cost_at_all_is_incomplete(keys, incomplete):
    measure = parse_portfolio(read(f"measures: [{{id: a, {keys}}}]")).measures[0]
    assert measure.incomplete is incomplete


def test_expected_losses_match_riskquant(shared):
    catalogs = shared / "data" / "catalogs"
    given = csv.reader((catalogs / "riskquant-input.csv").read_text().splitlines())
    stated = csv.reader((catalogs / "riskquant-input_prioritized.csv").read_text().splitlines())
    threats = [
        {"id": name, "frequency": rate, "loss": {"low": low, "high": high}}
        for name, _, rate, low, high in given
    ]
    ours = {t.id: t.yearly_loss / 100 for t in parse_portfolio({"threats": threats}).threats}
    assert {name: f"${float(f'{loss:.3g}'):,.0f}" for name, loss in ours.items()} == {
        name: loss for name, _, loss in stated
    }


def test_a_monthly_line_keeps_its_day_after_a_short_month():
    text = "budget: [{id: b, date: 2027-01-31, amount: 1, every: monthly, until: 2027-04-30}]"
    line = parse_portfolio(read(text)).budget[0]
    days = [(1, 31), (2, 1), (2, 28), (3, 1), (3, 31), (4, 1), (5, 1), (12, 1)]
    totals = [line.total_before(date(2027, *day), "month") // 100 for day in days]
    assert totals == [0, 1, 1, 2, 2, 3, 4, 4]


def test_an_edit_replaces_in_place_adds_and_deletes_in_any_order():
    edit = """
    put:
      measures: [{id: lock, build_cost: 11, mitigates: {fire: 0.1}}, {id: safe, costs: [1]}]
      threats: [{id: fire, frequency: 1, loss: 5}]
    delete: {threats: theft}
    """
    edited = apply_edit(parse_portfolio(read(SMALL)), parse_edit(read(edit)))
    assert [(m.id, m.build_cost) for m in edited.measures] == [
        ("lock", 1100),
        ("alarm", 2000),
        ("safe", None),
    ]
    assert [threat.id for threat in edited.threats] == ["fire"]
    assert parse_portfolio(edited.to_document()) == edited


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ("delete: {threats: [theft]}", "[lock].mitigates: still names the threat 'theft'"),
        ("delete: {measures: [lock]}", "[alarm].requires: still names the measure 'lock'"),
        ("delete: {measures: [alrm]}", "delete.measures: unknown id 'alrm'; did you mean 'alarm'?"),
        ("put: {measures: [{id: lock, requires: [alarm]}]}", "cycle"),
        ("put: {measures: [{id: x}, {id: x}]}", "put.measures[x]: duplicate id"),
        ("{put: {measures: [{id: alarm}]}, delete: {measures: alarm}}", "both put and deleted"),
    ],
)
def test_an_edit_that_breaks_a_reference_is_refused(edit, message):
    assert message in refusal(apply_edit, parse_portfolio(read(SMALL)), parse_edit(read(edit)))


@pytest.mark.parametrize(
    ("keys", "ending"),
    [
        ({"low": 1}, "unknown key 'low'"),
        ({"efort": 1}, "unknown key 'efort'"),
        ({"loss": {"low": 1, "high": 2, "hihg": 3}}, "did you mean 'high'?"),
    ],
)
def test_only_a_key_that_belongs_in_that_place_is_suggested(keys, ending):
    with pytest.raises(InputError) as refusal:
        parse_portfolio({"threats": [{"id": "t", "frequency": 1, "loss": 1} | keys]})
    assert str(refusal.value).endswith(ending)
