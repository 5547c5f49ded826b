"""Small sheets that are easy to misread. Each stands for a kind."""

import pytest

from planner.portfolio import parse_portfolio
from tests.spreadsheets.files import column, faults, imported, items, questions, sample, warnings

N = None
READ = {
    "amounts.csv": {"build_cost": [15_000, 5_000, 10_000], "run_cost": [12_000, 6_000, 20_000]},
    "bracket-scale.csv": {"loss": [12_000_000]},
    "control-effectiveness.csv": {"mitigates": [{"data-theft": 0.6}, N], "frequency": [N, 0.1]},
    "exclusive-group.csv": {"excludes": [["agent-b"], ["agent-a"], N, N]},
    "fair-columns.csv": {
        "frequency": [{"min": 0.05, "likely": 0.2, "max": 0.5}],
        "loss": [{"min": 10_000, "likely": 150_000, "max": 5_000_000}],
    },
    "frequency-words.csv": {"frequency": [0.1, 0.2, 0.1, 1, 12, 2]},
    "frequency-years.csv": {"frequency": [0.02]},
    "month-format.xlsx": {"deadline": ["2027-03-31"]},
    "monthly-budget.csv": {"amount": [10_000], "every": ["1 month"]},
    "one-for-one.csv": {"frequency": [0.1], "loss": [{"low": 100_000, "high": 2_000_000}]},
    "poam.csv": {"id": ["P-1"], "name": ["Scan monthly"], "deadline": ["2027-08-22"]},
    "quantity-billing.csv": {"build_cost": [10_000, N], "run_cost": [N, 4_800]},
    "quarter-columns.csv": {
        "date": ["2027-01-01", "2027-04-01", "2027-07-01", "2027-10-01"],
        "amount": [50_000, 30_000, 20_000, 20_000],
    },
    "quarters.csv": {
        "deadline": [
            f"2027-{day}" for day in ("09-30", "12-31", "06-30", "03-31", "12-31", "03-31")
        ]
    },
    "roadmap-as-funding.csv": {"build_cost": [20_000, 60_000]},
    "scale-in-title.csv": {"build_cost": [80_000]},
    "tef-vulnerability.csv": {"frequency": [4]},
    "total-rows.csv": {"build_cost": [8_000, 2_000, N, N], "amount": [N, N, 50_000, 50_000]},
    "unit-in-format.xlsx": {
        "build_cost": [80_000, N],
        "run_cost": [4_800, N],
        "frequency": [N, 0.15],
        "loss": [N, 2_500_000],
    },
}


@pytest.mark.parametrize("name", READ)
def test_it_is_read_unasked(name):
    assert {key: column(key, sample(name)) for key in READ[name]} == READ[name]


def test_three_points_give_the_mean_of_a_pert():
    threats = parse_portfolio(imported(sample("fair-three-point.csv")).document).threats
    assert [threat.mean_loss / 100 for threat in threats] == [935_000, 153_500]


@pytest.mark.parametrize(
    ("name", "cell", "answers", "key", "meant"),
    [
        (
            "probability-over-one.csv",
            "B3",
            {"map": "Probability=frequency (%)"},
            "frequency",
            [0.3, 0.15],
        ),
        (
            "probability-over-one.csv",
            "B3",
            {"value": "Probability:15=1.5%"},
            "frequency",
            [0.3, 0.015],
        ),
        (
            "ratings-1-10.csv",
            "B1",
            {"scale": "starter", "value": ["Impact:9=9M", "Impact:4=5k"]},
            "loss",
            [9e6, 5e3],
        ),
        ("risk-status-on-control.csv", "C1", {"map": "Status=threat.status"}, "status", [N, N]),
        (
            "risk-status-on-control.csv",
            "C1",
            {"map": "Status=measure.status"},
            "status",
            ["active", N],
        ),
        (
            "status.csv",
            "C2",
            {"value": ["Status:Closed=active", "status:ongoing=skip"]},
            "max_runs",
            [N, N, N, 0, 0],
        ),
        (
            "headers-de.csv",
            "row 1",
            {"map": ["Maßnahme=name", "Kosten=build_cost", "Frist=deadline"]},
            "deadline",
            ["2027-03-31"],
        ),
        (
            "headers-uk.csv",
            "row 1",
            {"map": ["Захід=name", "Вартість=cost", "Термін=ignore"]},
            "build_cost",
            [8000],
        ),
        (
            "figures-beside-ratings.csv",
            "B1",
            {"map": ["Yearly chance=frequency", "Money at stake=loss"]},
            "loss",
            [250_000, 90_000],
        ),
    ],
)
def test_it_is_asked_about_and_then_read(name, cell, answers, key, meant):
    assert faults(sample(name)).startswith(f"a: {cell}")
    assert questions(sample(name))
    assert column(key, sample(name), **answers) == meant


@pytest.mark.parametrize(
    ("name", "places"),
    [
        ("hidden-struck.xlsx", ["row 3: is hidden", "row 4: is struck out"]),
        ("closed-risk.csv", ["D3 (row 3, column 'Status'): says 'Closed'"]),
        ("blank-build-cost.csv", ["B2 (row 2, column 'Build cost'): is empty"]),
        ("wide-range.csv", ["C2 (row 2, column 'Low'): the range", "C4 (row 4"]),
    ],
)
def test_a_warning_names_the_rows(name, places):
    told = [line for line in warnings(sample(name)).splitlines() if line.startswith("a: ")]
    assert len(told) == len(places)
    assert all(line.startswith(f"a: {place}") for line, place in zip(told, places, strict=True))


def test_rows_that_a_warning_names_can_be_left_out():
    assert column("id", sample("hidden-struck.xlsx"), skip=["hidden", "struck"]) == ["passkeys"]
    assert len(items("threats", sample("closed-risk.csv"), value="Status:Closed=skip")) == 1


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("nothing-imported.csv", "nothing was imported"),
        ("key-column.csv", "nothing was imported"),
        ("zero-low.csv", "write what a mild case would come to"),
    ],
)
def test_one_line_says_what_is_wrong(name, cause):
    (line,) = faults(sample(name)).splitlines()
    assert cause in line
