"""What the starter writes, and the plans that follow from it."""

from datetime import UTC, date, datetime

import pytest

from planner.errors import InputError
from planner.planning import replan
from planner.portfolio import State, apply_edit, parse_edit, parse_portfolio
from planner.portfolio.model import RECOMMENDED
from planner.portfolio.ranges import Range
from planner.spreadsheets import export
from planner.starter import library, on_basis, other_bases
from tests.spreadsheets.files import imported
from tests.starter.firms import BANK, CLINIC, MAKER, NOW, started


def plan_of(portfolio, now=NOW, seconds=2):
    return replan(State(portfolio), now, time_limit=seconds).solve


def due(portfolio):
    return {measure.id for measure in portfolio.measures if measure.deadline}


def test_every_figure_is_a_marked_range_with_a_source():
    portfolio = started(**CLINIC, have=["mfa"])
    assert RECOMMENDED.items() <= portfolio.to_document().items()
    for item in (*portfolio.threats, *portfolio.measures):
        assert all(isinstance(figure, Range) for figure in item.figures.values())
        assert item.starter_figures == list(item.figures) != []
        assert "model-labelled" in item.source
    assert all("second-hand" in t.source and "IRIS 2025" in t.source for t in portfolio.threats)
    mfa = portfolio.measure_by_id["mfa"]
    assert (mfa.status, mfa.run_cost) == ("active", None)
    assert "3.F" in mfa.description
    assert "PR.AA-03" in mfa.description


def test_costs_and_effort_grow_with_size_but_less_than_in_step():
    small, large = (started(**CLINIC | {"staff": n, "days": 999}).measures for n in (25, 2500))
    for few, many in zip(small, large, strict=True):
        assert 1 < many.mean_build_cost / few.mean_build_cost < 100
        assert 1 < many.effort["people_days"].high / few.effort["people_days"].high < 100


@pytest.mark.parametrize("format_", ["csv", "xlsx"])
def test_it_comes_back_whole_from_a_spreadsheet(format_):
    document = started(**MAKER, have=["edr"]).to_document()
    assert imported(export(document, "portfolio", format_).content).document == document


@pytest.mark.slow
@pytest.mark.parametrize("basis", ["public", "claims"])
@pytest.mark.parametrize(
    ("firm", "wanted"),
    [
        (CLINIC, {"encryption", "response-plan", "exposure"}),
        (MAKER, {"patching", "edr", "response-plan"}),
        (BANK, {"patching", "edr", "logging", "mdr", "pentest"}),
    ],
    ids=["clinic", "maker", "bank"],
)
def test_a_practitioner_would_recognise_the_plan(firm, wanted, basis):
    solve = plan_of(started(**firm, basis=basis))
    chosen = {run.measure for run in solve.runs}
    assert chosen >= {"mfa", "backups", "payment-checks", *wanted}
    assert "soc" not in chosen
    assert 0.4 < 1 - solve.risk.at_end.mean / solve.risk.baseline.mean < 0.8
    assert solve.programme.cost <= firm["budget"]
    assert solve.risk.within_budget >= 0.8


@pytest.mark.slow
@pytest.mark.parametrize("firm", [CLINIC, BANK], ids=["clinic", "bank"])
@pytest.mark.parametrize(("money", "days"), [(0, None), (0.1, None), (1, 0.1), (0.4, 3), (9, 60)])
def test_the_basics_never_leave_a_team_without_a_plan(firm, money, days):
    firm = firm | {"budget": round(firm["budget"] * money), "days": days}
    assert plan_of(started(**firm, basis="claims")).has_plan


@pytest.mark.slow
@pytest.mark.parametrize("today", ["2027-01-01T00:00", "2027-06-30T23:30", "2028-02-29T12:00"])
def test_on_any_day_the_first_window_has_one_years_budget(today):
    now = datetime.fromisoformat(today).replace(tzinfo=UTC)
    solve = plan_of(started(now, **CLINIC, basis="claims", timezone="Asia/Tokyo"), now)
    assert (solve.balance, sum(row.funding for row in solve.outlook)) == (0, 15_000)
    assert solve.has_plan
    assert not {note.kind for note in solve.notes} & {"past_budget", "reserve", "overdrawn"}


def test_only_basics_that_may_not_pay_or_be_afforded_get_a_deadline():
    assert "mfa" not in due(started(**CLINIC))
    assert "backups" in due(started(**CLINIC | {"budget": 8000}))
    assert "backups" not in due(started(**CLINIC | {"budget": 50_000}))
    assert due(started(**CLINIC, basis="claims", have=["backups"])) >= {"mfa", "encryption"}
    assert "segmentation" in due(started(**MAKER, have=library().common))
    assert "mdr" not in due(started(**BANK, have=["soc"]))
    assert not due(started(**CLINIC, basis="claims", basics=False))


def test_another_basis_changes_only_what_is_still_the_starters():
    public, claims = (started(**CLINIC, basis=basis) for basis in library().bases)
    (basis,) = other_bases(public)
    assert apply_edit(public, on_basis(public, basis, NOW)).to_document() == claims.to_document()

    ransomware = claims.threats[0].to_document() | {"frequency": 0.5}
    mfa = claims.measures[0].to_document() | {"deadline": "2027-03-31"}
    edited = apply_edit(claims, parse_edit({"put": {"threats": [ransomware], "measures": [mfa]}}))
    back = apply_edit(edited, on_basis(edited, *other_bases(edited), NOW))
    assert (back.threats[0].frequency, back.threats[0].loss) == (0.5, public.threats[0].loss)
    assert back.measures[0].deadline == date(2027, 3, 31)
    assert due(back) <= due(public) | {"mfa"}


def test_the_library_joins_a_list_of_projects_and_leaves_it_as_it_was():
    own = {"id": "mfa", "name": "Our rollout", "build_cost": 900}
    line = {"id": "money", "date": "2027-01-01", "amount": 5000, "every": "3 months"}
    base = {"calendar": {"interval": "quarter", "horizon": 4}, "budget": [line], "measures": [own]}
    joined = started(into=parse_portfolio(base), staff=25, sector="other", days=4).to_document()
    assert (joined["measures"][0], joined["budget"]) == (own, [line])
    assert (len(joined["measures"]), joined["resources"]) == (39, {"people_days": 12})
    with pytest.raises(InputError, match="same losses twice"):
        started(into=parse_portfolio(joined), staff=25, sector="other")


def with_budget(portfolio, amount):
    line = portfolio.budget[0].to_document() | {"amount": amount}
    return apply_edit(portfolio, parse_edit({"put": {"budget": [line]}}))


def waived(solve):
    return {name for note in solve.notes if note.kind == "waived" for name in note.measures}


@pytest.mark.slow
def test_basics_are_not_called_required_and_give_way_to_a_budget_cut():
    portfolio = started(**CLINIC, basis="claims")
    whole = plan_of(portfolio)
    assert {run.measure for run in whole.runs if run.basic} == due(portfolio)
    assert not any(run.required for run in whole.runs)
    assert whole.programme.required_cost == 0
    assert not waived(whole)

    cut = plan_of(with_budget(portfolio, 3000))
    assert cut.has_plan
    kept = {run.measure for run in cut.runs if run.basic}
    assert "backups" in waived(cut) == due(portfolio) - kept
    assert "mfa" in kept


@pytest.mark.slow
def test_a_file_that_was_kept_too_long_has_a_plan_unless_the_deadline_is_the_teams():
    portfolio, autumn = started(**CLINIC, basis="claims"), NOW.replace(year=2027, month=10)
    solve = plan_of(portfolio, autumn)
    assert solve.has_plan
    assert "mfa" in waived(solve)

    mfa = portfolio.measures[0].to_document() | {"deadline": "2027-07-15"}
    solve = plan_of(apply_edit(portfolio, parse_edit({"put": {"measures": [mfa]}})), autumn)
    assert [obstacle.measures for obstacle in solve.obstacles] == [("mfa",)]


def test_a_threat_takes_the_starters_shares_with_it_but_not_the_teams():
    portfolio, deleting = started(**CLINIC), {"delete": {"threats": ["payment-fraud"]}}
    left = parse_portfolio(apply_edit(portfolio, parse_edit(deleting)).to_document())
    assert not left.measure_by_id["payment-checks"].mitigates
    assert "mitigates.ransomware" in left.measure_by_id["mfa"].starter_figures

    mfa = portfolio.measures[0].to_document()
    mfa["mitigates"]["payment-fraud"] = 0.5
    with pytest.raises(InputError, match=r"mfa.*still names the threat"):
        apply_edit(portfolio, parse_edit(deleting | {"put": {"measures": [mfa]}}))


def test_a_currency_of_large_numbers_never_takes_a_figure_out_of_bounds():
    assert (
        started(**BANK, currency="IDR", rate=16_000).threats[0].to_document()["loss"]["cap"]
        == 10**13
    )
    with pytest.raises(InputError, match=r"rate.*in thousands"):
        started(**BANK, currency="XXX", rate=10**9)
