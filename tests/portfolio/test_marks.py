"""A starter's figure stays marked until it is replaced, whatever else is edited, and however."""

import pytest

from planner.portfolio import Measure, Threat, apply_edit, parse_edit, parse_portfolio
from planner.portfolio.marks import digest
from planner.spreadsheets import export
from tests.spreadsheets.files import imported

FLOOD = {"id": "flood", "frequency": {"low": 0.1, "high": 0.4}, "source": "The library."}
FLOOD["loss"] = {"low": 1000, "high": 90_000, "cap": 500_000}
WALL = {"id": "wall", "build_cost": {"min": 0, "likely": 10.5, "max": 90}}
WALL |= {"duration": {"low": "2 weeks", "high": "3 months"}}
WALL |= {"mitigates": {"flood": {"low": 0.07, "high": 0.35}}}
OF_WALL = ["build_cost", "duration", "mitigates.flood"]


@pytest.fixture
def marked():
    threat = Threat.model_validate(FLOOD).marking("frequency", "loss", "source")
    measure = Measure.model_validate(WALL).marking(*OF_WALL)
    return {"threats": [threat.to_document()], "measures": [measure.to_document()]}


def threat_with(marked, **changes):
    return Threat.model_validate(marked["threats"][0] | changes)


def test_a_digest_is_the_same_in_every_release():
    assert digest(Threat.model_validate(FLOOD).frequency) == "hvrkv"


def test_only_the_replaced_figure_loses_its_mark(marked):
    assert threat_with(marked, name="Flood").starter_figures == ["frequency", "loss"]
    threat = threat_with(marked, frequency=0.2)
    assert (threat.starter_figures, threat.source) == (["loss"], "The library.")


def test_another_cap_or_source_or_notation_replaces_no_figure(marked):
    loss = {"high": "90k", "low": "1000.00", "cap": 7000}
    threat = threat_with(marked, loss=loss, source="Our workshop.")
    assert threat.starter_figures == ["frequency", "loss"]


def test_the_starters_source_goes_with_its_last_figure_but_the_teams_stays(marked):
    own = {"frequency": 0.2, "loss": 5000}
    assert threat_with(marked, **own).to_document() == {"id": "flood", **own}
    assert threat_with(marked, **own, source="Our workshop.").source == "Our workshop."


def test_a_share_stays_marked_when_its_threat_is_renamed(marked):
    renamed = marked["measures"][0] | {"mitigates": {"water": WALL["mitigates"]["flood"]}}
    assert "mitigates.water" in Measure.model_validate(renamed).starter_figures


@pytest.mark.parametrize(("sent", "left"), [({}, ["loss"]), ({"starter": {}}, [])])
def test_an_item_put_without_marks_keeps_them_unless_it_clears_them(marked, sent, left):
    edit = parse_edit({"put": {"threats": [FLOOD | {"frequency": 3} | sent]}})
    assert apply_edit(parse_portfolio(marked), edit).threats[0].starter_figures == left


@pytest.mark.parametrize("format_", ["csv", "xlsx"])
def test_marks_and_sources_come_back_from_a_spreadsheet(marked, format_):
    back = parse_portfolio(imported(export(marked, "portfolio", format_).content).document)
    assert back.measures[0].starter_figures == OF_WALL
    assert back.threats[0].to_document() == marked["threats"][0]


def test_an_import_replaces_only_the_figures_that_it_has(marked):
    merged = imported("id,build_cost,source\nwall,4000,A quote\n", base=marked).document
    wall = parse_portfolio(merged).measures[0]
    assert (wall.starter_figures, wall.source) == (OF_WALL[1:], "A quote")
