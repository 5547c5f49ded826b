"""Answers: scales for ratings, and the mapping that keeps them for next month."""

import csv
import io
from datetime import UTC, date, datetime

import pytest

from planner.portfolio import parse_portfolio
from planner.spreadsheets import (
    SheetFile,
    import_sheets,
    mapping_text,
    parse_options,
    review_sheets,
)
from tests.spreadsheets.files import column, faults, imported, items, warnings, workbook

REGISTER = "Risiko;Wahrscheinlichkeit;Auswirkung\nBetrug;Hoch;Mittel\nAusfall;Gering;Hoch"
HEADERS = ["Risiko=name", "Wahrscheinlichkeit=frequency", "Auswirkung=loss"]


def review(text, **options):
    return review_sheets([SheetFile("a", text.encode())], parse_options(options))


def test_a_review_shows_samples_and_guesses_and_then_the_ratings():
    (table,) = review(REGISTER).tables
    assert (table.kind, table.guess) == (None, "threats")
    assert [(c.key, c.guess) for c in table.columns] == [
        (None, key) for key in ("threat", "frequency", "loss")
    ]
    assert table.columns[0].samples == ["Betrug", "Ausfall"]
    (table,) = review(REGISTER, map=HEADERS).tables
    words = [(word.word, word.value, word.guess) for word in table.columns[1].words]
    assert words == [("Gering", None, "0.04 to 0.15"), ("Hoch", None, "0.5 to 2")]


@pytest.mark.parametrize("cells", ["Hoch;Mittel", "4;3", "4 - Oft;3 - Spürbar", "3/5;4/5"])
def test_a_rating_never_becomes_a_figure_by_a_mapping_alone(cells):
    text = f"Risiko;Wahrscheinlichkeit;Auswirkung\nBetrug;{cells}"
    assert faults(text, map=HEADERS).count("holds ratings") == 2


def test_the_starter_scale_is_named_in_a_warning_and_in_the_source():
    own = ["Auswirkung:Mittel=5k to 20k", "Auswirkung:Hoch=1M"]
    fraud, outage = items("threats", REGISTER, map=HEADERS, value=own, scale="starter")
    assert (fraud["frequency"], fraud["loss"]) == (
        {"low": 0.5, "high": 2},
        {"low": 5e3, "high": 2e4},
    )
    assert list(fraud["starter"]) == ["frequency"]
    assert outage["source"] == (
        "Rated Wahrscheinlichkeit Gering, on the starter scale, which is model-labelled; "
        "Auswirkung Hoch, on the team's scale"
    )
    assert warnings(REGISTER, map=HEADERS, value=own, scale="starter").count("model-labelled") == 1


def test_a_share_from_the_starter_scale_is_marked_as_the_starters():
    text = "Control,Risk,Effectiveness\nm,t,High\nm,u,20%"
    (measure,) = items("measures", text, scale="starter")
    assert measure["mitigates"] == {"t": {"low": 0.5, "high": 0.7}, "u": 0.2}
    assert list(measure["starter"]) == ["mitigates.t"]


def test_a_saved_mapping_reads_next_months_file_and_asks_only_what_is_new():
    saved = mapping_text(review(REGISTER, map=HEADERS, scale="starter").mapping)
    assert (
        imported(REGISTER, saved).document
        == imported(REGISTER, map=HEADERS, scale="starter").document
    )
    later = "Auswirkung;Risiko;Wahrscheinlichkeit\nhoch;Diebstahl;Hoch"
    assert column("loss", later, saved) == [{"low": 250_000, "high": 1_000_000}]
    assert column("loss", later, saved, value="Auswirkung:Hoch=7000") == [7000]
    assert "holds ratings (Kritisch)" in faults(later.replace("hoch", "Kritisch"), saved)


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"map": "Kost=build_cost"}, "--map: unknown header 'Kost'; did you mean 'cost'?"),
        ({"map": "cost=bild_cost"}, "unknown key 'bild_cost'; did you mean 'build_cost'?"),
        ({"map": "cost=build_cost (weeks)"}, "has no unit that suits it"),
        ({"map": "cost"}, "must be HEADER=KEY"),
        ({"value": "High=3"}, "must be HEADER:WORD=VALUE"),
        ({"value": "cost:5=lots"}, "not 'lots', which is given for '5'"),
        ({"table": "risks"}, "must be measures, threats"),
    ],
)
def test_a_slip_in_an_answer_is_named(options, fault):
    assert fault in faults("id,cost\na,5", **options)


def test_a_mapping_file_cannot_delete_and_is_checked():
    assert "b: replace and left hold for one import" in faults(
        "id,cost\na,5", "mapping: {replace: true}"
    )
    assert "b: maps" in faults("id,cost\na,5", "mapping: {maps: {}}")


def test_a_header_that_two_tables_share_is_answered_for_each():
    book = workbook(
        Now=[["Control", "Cost"], ["A", 5]], Later=[["Control", "Cost", "Owner"], ["B", 7, "Al"]]
    )
    assert column("build_cost", book, map="Later!Cost=build_cost (k)") == [5, 7000]
    assert column("id", book, table="Now=ignore") == ["b"]


def test_a_header_names_its_table_in_a_file_that_is_called_the_same():
    assert column(
        "id", "A;Cost\nm;8\n\nDate;Amount\n2027-01-01;5", map="A=id", table="A=measures"
    ) == ["m", "2027-01-01"]


def test_a_scale_in_the_workbook_gives_the_ranges():
    book = workbook(
        Risks=[["Risk", "Frequency", "Impact"], ["A", 0.5, "2 - Major"]],
        Scale=[["Impact", "From (k€)", "To (k€)"], [1, 1, 10], [2, 10, 250]],
    )
    assert column("loss", book) == [{"low": 10_000, "high": 250_000}]


def test_the_totals_are_those_of_the_files():
    text = (
        "Control,Capex,Monthly cost\nA,100,5\nB,50,\n\nRisk,Frequency,Loss\nT,0.5,3000\n\n"
        "Date,Amount,Every\n2027-01-01,10,month\n2027-06-01,-20,\n2028-01-01,999,"
    )
    base = parse_portfolio({"measures": [{"id": "old", "build_cost": 7}]})
    now = datetime(2026, 12, 15, tzinfo=UTC)
    totals = import_sheets([SheetFile("a", text.encode())], None, base, now).totals
    assert (totals.budget_a_year, totals.budget_from) == (100, date(2027, 1, 1))
    assert (totals.build_cost, totals.run_cost_a_year, totals.expected_loss_a_year) == (
        150,
        60,
        1500,
    )


def test_evaluators_scenarios_become_threats_on_its_published_scale(shared):
    scenarios, scale = (
        (shared / "data" / "catalogs" / f"evaluator-{name}.csv").read_text()
        for name in ("scenarios", "qualitative_mappings")
    )
    assert faults(scenarios).count("holds ratings") == 2
    means = {
        (row["type"], row["label"]): (float(row["l"]) + 4 * float(row["ml"]) + float(row["h"])) / 6
        for row in csv.DictReader(io.StringIO(scale))
    }
    expected = {
        row["scenario_id"]: means["tef", row["tef"].lower()] * means["lm", row["lm"].lower()]
        for row in csv.DictReader(io.StringIO(scenarios))
    }
    found = imported(scenarios, scale)
    threats = parse_portfolio(found.document).threats
    assert len(expected) == 56
    assert {t.id: t.yearly_loss / 100 for t in threats} == pytest.approx(expected, rel=1e-5)
    assert found.totals.expected_loss_a_year == pytest.approx(sum(expected.values()), rel=1e-5)
    told = warnings(scenarios, scale)
    assert "each is taken as a loss" in told
    assert "gives 'Low' a confidence of 1" in told
