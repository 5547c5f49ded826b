"""The guided path, the marks on the pages, and borrowing."""

import pytest

from planner.dashboard.forms.portfolio_fields import item_fields
from planner.dashboard.presenters.formatter import Formatter
from planner.portfolio import parse_portfolio
from tests.starter.firms import BANK, CLINIC, started

FIRST = {"name": "clinic", "staff": "25", "sector": "healthcare", "budget": "15,000"}


@pytest.fixture
def clinic(host):
    document = started(**CLINIC, basis="claims", name="clinic").to_document()
    host.api.put("portfolios/clinic", json=document).raise_for_status()


def test_nothing_is_stored_until_the_last_step_and_going_back_loses_nothing(admin, host):
    second = admin.open("/portfolios").follow("Start from").send("Next", FIRST)
    assert "105,000 USD a year" in second.text
    first = second.send("Back", have=["edr", "mfa"], basis="claims")
    assert (first.value("budget"), host.api.get("portfolios/clinic").status_code) == ("15,000", 404)
    assert first.send("Next", days="3").send("See the plan").path.startswith("/portfolios/clinic")
    wanted = started(**CLINIC, name="clinic", have=["mfa", "edr"], basis="claims", days=3)
    assert host.get("clinic") == wanted.to_document()


@pytest.mark.parametrize(
    ("typed", "field", "cause"),
    [
        ({"name": "team"}, "name", "Is taken"),
        ({"name": "a/b"}, "name", "Must not hold '/'"),
        ({"name": ""}, "name", "Must have"),
        ({"sector": ""}, "sector", "Is required"),
        ({"budget": ""}, "budget", "Is required"),
        ({"currency": "EUR"}, "rate", "1 USD is worth in EUR"),
        ({"timezone": "Mars"}, "timezone", "Mars"),
    ],
)
def test_a_bad_answer_is_refused_beside_its_field_at_once(admin, typed, field, cause):
    page = admin.open("/start").send("Next", FIRST | typed)
    assert (page.status, cause in page.beside(field)) == (422, True)


def test_two_alternatives_are_refused_with_the_ticks_kept(admin):
    page = admin.open("/start").send("Next", FIRST).send("See the plan", have=["soc", "mdr"])
    assert (page.status, "are alternatives" in page.text) == (422, True)
    assert [box["value"] for box in page.html.select("[name=have][checked]")] == ["mdr", "soc"]


def test_a_reader_or_a_limited_token_starts_no_portfolio(person):
    assert person("look").open("/start").status == 403
    assert "limited to" in person("limited").open("/start").send("Next", FIRST).text


def test_a_list_of_projects_gets_threats_and_then_borrows_shares(admin, host):
    host.put({"name": "list", "measures": [{"id": "okta", "build_cost": 900}]})
    first = admin.open("/portfolios/list").follow("Start from the library")
    first.send("Next", FIRST).send("See the plan")
    offer = admin.open("/portfolios/list/shares?only=empty").follow("Borrow")
    page = offer.send("Borrow its shares", like="mfa")
    assert "stops 10 to 48% Starter" in page.text
    assert "900 USD Starter" not in page.text


def test_own_threats_are_asked_what_they_resemble(admin, host):
    threats = [{"id": "R.1", "name": "Crypto locker", "frequency": 1, "loss": 9000}]
    host.edit(threats=threats, measures=[{"id": "tape", "build_cost": 9}])
    offer = admin.open("/portfolios/team/measures/view?id=tape").follow("Borrow shares")
    assert "resemble" in offer.send("Borrow", like="backups").beside("like")
    offer.send("Borrow", {"threat:R.1": "ransomware"}, like="backups")
    assert list(host.get("team/measures/tape")["mitigates"]) == ["R.1"]
    assert host.get("team/threats/R.1")["resembles"] == "ransomware"


def test_a_form_unmarks_only_what_is_changed_or_taken_as_the_teams(admin, host, clinic):
    address = "/portfolios/clinic/threats/edit?id=outage"
    assert "Starter figure" in admin.open(address).beside("loss")
    admin.open(address).send("Save", name="Downtime", frequency="0.1 to 0.3")
    page = admin.open(address)
    marks = ["Starter figure" in page.beside(name) for name in ("frequency", "loss")]
    assert marks == [False, True]
    page.send("Save", kept="loss")
    assert "starter" not in host.get("clinic/threats/outage")
    assert not admin.open(address).html.select(".starter")


def test_the_grid_unmarks_only_the_cell_that_is_changed(admin, host, clinic):
    before = host.get("clinic/measures/mfa")["starter"]
    admin.open("/portfolios/clinic/shares").send("Save", {"mfa\transomware": "30"})
    assert before.keys() - host.get("clinic/measures/mfa")["starter"] == {"mitigates.ransomware"}


@pytest.mark.slow
def test_the_brief_calls_the_estimates_the_teams_own_only_once_they_are(admin, host, clinic):
    host.settle()
    for path in ("", "/brief", "/plans/1"):
        text = admin.open(f"/portfolios/clinic{path}").text
        assert ("are starter figures" in text, "own estimates" in text) == (True, False)
    work = {"measure": "mfa", "start_date": "2027-01-01"}
    run = host.api.post("portfolios/clinic/commitments", json=work).json()
    stored = host.get("clinic")
    host.edit(
        "clinic", **{s: [i | {"starter": {}} for i in stored[s]] for s in ("threats", "measures")}
    )
    host.settle()
    text = admin.open("/portfolios/clinic/brief").text
    assert "committed with starter figures" in text
    assert ("authentication*" in text, "backups*" in text) == (True, False)
    host.api.post(f"portfolios/clinic/commitments/{run['id']}/cancel").raise_for_status()
    host.settle()
    text = admin.open("/portfolios/clinic/brief").text
    assert ("starter" in text, "own estimates" in text) == (False, True)


@pytest.mark.slow
def test_the_other_basis_is_compared_and_can_be_applied(admin, host, clinic):
    host.settle()
    answer = admin.open("/portfolios/clinic").send("Compare with publicly known").answered()
    assert "in the plan on both bases" in answer.text
    row = answer.html.find("th", string="Multi-factor authentication").parent
    assert [cell.text for cell in row.select("td")] == ["Basic", "Chosen"]
    answer.send("Apply")
    assert host.get("clinic") == started(**CLINIC, name="clinic").to_document()


@pytest.mark.parametrize("section", ["threats", "measures"])
def test_typing_a_starter_figure_as_its_form_shows_it_keeps_its_mark(section):
    document = started(**BANK, currency="EUR", rate=0.93).to_document()
    formatter, typed = Formatter.of(document), []
    for item in document[section]:
        typed.append(edited := dict(item))
        for field in item_fields(section, formatter, ["people_days"], item["id"]):
            field.put(edited, field.text_in(edited))
    again = parse_portfolio(document | {section: typed}).to_document()
    assert [item["starter"] for item in again[section]] == [i["starter"] for i in document[section]]
