"""What the commands tell a person of the programme, on portfolios that once misled them."""

import json
from datetime import UTC, datetime
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

from planner.cli import main

PORTFOLIOS = Path(__file__).with_name("portfolios")
SLOW, SURGE = PORTFOLIOS / "slow-payback.yaml", PORTFOLIOS / "surge.yaml"
DECEMBER = ("--at", "2026-12-15")


def planner(*arguments):
    result = CliRunner(env={"COLUMNS": "200"}).invoke(main, list(map(str, arguments)))
    assert result.exit_code == 0, (result.output, result.exception)
    return json.loads(result.stdout) if "--json" in arguments else " ".join(result.output.split())


@pytest.fixture
def far_sighted(tmp_path):
    path = tmp_path / "far.yaml"
    path.write_text(f"{SLOW.read_text()}value_horizon: 3 years\n")
    return path


def test_a_measure_that_only_the_horizon_keeps_out_has_its_payback_date():
    assert "would pay back by 2028-01-31" in planner("plan", SLOW, *DECEMBER)
    answer = planner("why-not", "segmentation", "--file", SLOW, *DECEMBER, "--json")
    assert (answer["verdict"], answer["payback_date"]) == ("does_not_pay", "2028-01-31")
    assert "Started on 2027-01-01, it would pay back by 2028-01-31." in answer["summary"][2]


def test_a_loss_in_the_window_is_told_as_a_later_payback(far_sighted):
    assert planner("plan", far_sighted, *DECEMBER, "--json")["objective"] == pytest.approx(
        183_333.33, abs=0.01
    )
    assert (
        "Net benefit 183,000 USD by 2029-12-31. In the window it costs 6,670 USD more than it "
        "brings. It pays back after that, by 2028-01-31."
    ) in planner("plan", far_sighted, *DECEMBER)
    why = planner("why", "segmentation", "--file", far_sighted, *DECEMBER)
    assert "avoids 267,000 USD of loss until 2029-12-31" in why


def test_a_short_surge_is_answered_on_its_day():
    events = PORTFOLIOS / "surge.events.yaml"
    solves = planner("replay", SURGE, events, "--json")["solves"]
    offered = [(s["at"], start["measure"]) for s in solves for start in s["start_now"]]
    assert offered == [("2027-01-04", "take-vpn-offline")]
    assert "take-vpn-offline is worth starting today" in planner("replay", SURGE, events)


def test_next_years_budget_is_planned_in_october():
    told = planner("plan", PORTFOLIOS / "next-year.yaml", "--at", "2026-10-15")
    assert "2027-01-01 passkeys planned" in told
    assert "belong to an earlier budget" in told


def test_with_no_benefit_estimated_nothing_is_proven(tmp_path):
    path = tmp_path / "ideas.yaml"
    path.write_text("measures: [{id: idea, build_cost: 10}]")
    told = planner("plan", path)
    assert ("nothing to decide" in told, "proven" in told) == (True, False)
    answer = planner("why-not", "idea", "--file", path, "--json")
    assert (answer["verdict"], answer["proven"]) == ("unestimated", False)
    assert not planner("budget-curve", "--file", path, "--json")["proven"]


def test_the_curve_sets_the_yearly_budget_against_spending_and_loss(far_sighted):
    curve = planner("budget-curve", "--file", far_sighted, *DECEMBER, "--amount=-490000", "--json")
    assert [
        (p["yearly_budget"], p["spending"], round(p["residual_loss"])) for p in curve["points"]
    ] == [
        (10_000, 0, 200_000),
        (500_000, 73_333.34, 133_333),
    ]


def test_the_plans_workbook_has_the_programme_and_its_years(far_sighted, tmp_path):
    (tmp_path / "plan.json").write_text(
        json.dumps(planner("plan", far_sighted, *DECEMBER, "--json"))
    )
    planner("export", tmp_path / "plan.json", tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    header, *years = book["Years"].values
    year = dict(zip(header, years[-1], strict=True))
    assert (year["budget"], year["forecast"], year["next_year_needs"]) == (500_000, 73_333.34, 5000)
    assert dict(book["Summary"].values)["programme.cost"] == year["forecast"]
    assert book["Months"].max_row == 13


def test_a_new_portfolio_counts_three_years_and_no_past_money(tmp_path):
    planner("init", tmp_path)
    planner("template", tmp_path / "new.xlsx")
    assert planner("import", tmp_path / "new.xlsx", "--json")["value_horizon"] == "3 years"
    solve = planner("plan", tmp_path / "portfolio.yaml", "--json")
    assert (solve["notes"], solve["balance"]) == ([], 7000)
    assert solve["programme"]["long_term"]["until"] > solve["window_end"]


def test_an_import_asks_what_is_left_of_past_money(tmp_path):
    sheet = tmp_path / "budget.csv"
    sheet.write_text("id,date,amount,every\nyear,2020-01-01,150000,yearly\n")
    assert "what is left of it today? Say so with --left" in planner("import", sheet)
    assert "--left" not in planner("import", sheet, "--left", "20k")
    opening = planner("import", sheet, "--left", "20k", "--json")["opening"]
    assert opening == {"date": str(datetime.now(UTC).date()), "balance": 20_000}
