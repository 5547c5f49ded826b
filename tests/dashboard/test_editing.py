"""Forms: what they store, what they refuse, and two people at one item."""

import pytest

from planner.dashboard.forms import portfolio_fields
from planner.portfolio import SECTIONS, BudgetLine, Measure, Portfolio, Threat
from tests.dashboard.hosting import example, hostile
from tests.dashboard.person import every_page
from tests.support.daemon import TEAM

KEYS = "/portfolios/team/measures/edit?id=keys"
RANSOMWARE = "/portfolios/example/threats/edit?id=ransomware"
BACKUPS = "/portfolios/example/measures/edit?id=backups"


def test_every_key_of_a_portfolio_has_a_field():
    for section, model in zip(SECTIONS, (BudgetLine, Threat, Measure), strict=True):
        fields = portfolio_fields.item_fields(
            section, portfolio_fields.Formatter.of(example()), ["ops"], None
        )
        keys = set(model.model_fields) - {"starter", "resembles"}  # The library's pages set these.
        assert {field.name.partition(".")[0] for field in fields} == keys
    keys = {
        f.name.partition(".")[0]
        for f in portfolio_fields.setting_fields(portfolio_fields.Formatter())
    }
    assert keys == set(Portfolio.model_fields) - {*SECTIONS, "name", "signal_rule", "organisation"}


@pytest.mark.slow
@pytest.mark.parametrize("portfolio", [TEAM, example(), hostile()])
@pytest.mark.parametrize("untouched", [True, False])
def test_what_a_form_shows_reads_back_as_it_is_stored(admin, host, portfolio, untouched):
    """Without `started`, every field counts as typed, so its text must say all of its value."""
    host.put(portfolio)
    name = portfolio["name"]
    before = host.get(name)
    for page in every_page(admin, f"/portfolios/{name}"):
        if page.path.startswith(f"/portfolios/{name}/") and (
            "edit?" in page.path or "settings" in page.path
        ):
            assert page.send("Save", {} if untouched else {"started": ""}).status == 200
    assert (
        Portfolio.model_validate(host.get(name)).model_dump()
        == Portfolio.model_validate(before).model_dump()
    )
    assert host.get(name) == before or not untouched


def test_a_new_measure_is_stored_as_typed(admin, host):
    host.put(example())
    typed = {
        "name": "Zero trust, phase 1",
        "build_cost": "12,500",
        "run_cost": "1.2k",
        "duration": "6 weeks",
        "mitigates.phishing": "12.5",
        "mitigates.leak": "1%",
        "effort.engineering": "8",
        "requires": ["passkeys", "inventory"],
        "returns": "0; 10.50, 20",
    }
    admin.open("/portfolios/example/measures").follow("Add a measure").send("Save", typed)
    assert host.get("example/measures/zero-trust-phase-1") == {
        "id": "zero-trust-phase-1",
        "name": "Zero trust, phase 1",
        "build_cost": 12500,
        "run_cost": 1200,
        "duration": "6 weeks",
        "mitigates": {"phishing": 0.125, "leak": 0.01},
        "effort": {"engineering": 8},
        "requires": ["inventory", "passkeys"],
        "returns": [0, 10.5, 20],
    }
    assert host.get("example/changes")[0]["actor"] == "admin"


FAULTS = [
    (BACKUPS, {"build_cost": "a lot"}, "build_cost", "number"),
    (BACKUPS, {"build_cost": "5 €"}, "build_cost", "nothing is converted"),
    (BACKUPS, {"mitigates.leak": "140"}, "mitigates.leak", "140%"),
    (BACKUPS, {"earliest": "2027-05-01", "latest": "2027-02-01"}, "latest", "lies before"),
    (BACKUPS, {"returns": "100,200"}, "returns", "semicolons"),
    (BACKUPS, {"returns": "1; x"}, "returns", "number"),
    (BACKUPS, {"owner": "a\0b"}, "owner", "U+0000"),
    (RANSOMWARE, {"loss": "9,000,000 to 5"}, "loss", "above high"),
    (RANSOMWARE, {"loss": ""}, "loss", "required"),
    (RANSOMWARE, {"loss": "5", "loss.cap": "3"}, "loss.cap", "only for a range"),
    (RANSOMWARE, {"loss.cap": "much"}, "loss.cap", "number"),
    (RANSOMWARE, {"watch.labels": "severity"}, "watch.labels", "name = value"),
    ("/portfolios/example/budget/edit", {"id": "monthly", "amount": "1"}, "id", "taken"),
    ("/portfolios/example/budget/edit", {"name": "Grant"}, "amount", "required"),
    (
        "/portfolios/example/settings",
        {"calendar.timezone": "Mars"},
        "calendar.timezone",
        "nknown",
    ),
]


def test_a_loss_is_one_field_whose_cap_stays_with_a_range(admin, host):
    host.put(example())
    for typed, stored in [
        ({"loss": "50k to 2m", "loss.cap": "1m"}, {"low": 50_000, "high": 2e6, "cap": 1e6}),
        ({"loss": "1 to 9 likely 2"}, {"min": 1, "likely": 2, "max": 9, "cap": 1e6}),
        ({"loss.cap": ""}, {"min": 1, "likely": 2, "max": 9}),
        ({"loss.cap": "5"}, {"min": 1, "likely": 2, "max": 9, "cap": 5}),
        ({"loss": "12,500", "loss.cap": ""}, 12_500),
        ({"loss": "10 to 20"}, {"low": 10, "high": 20}),
    ]:
        assert admin.open(RANSOMWARE).send("Save", typed).status == 200
        assert host.get("example/threats/ransomware")["loss"] == stored


def test_a_cap_that_the_form_shows_is_never_dropped_unasked(admin, host):
    host.put(example())
    page = admin.open(RANSOMWARE)
    assert admin.open(RANSOMWARE).send("Save", {"loss.cap": "1m"}).status == 200
    overtaken = page.send("Save", loss="3m")
    assert overtaken.status == 409
    for button in ("Save", "Try it first"):
        refused = overtaken.send(button)
        assert (refused.status, "only for a range" in refused.html.text) == (422, True)
    assert host.get("example/threats/ransomware")["loss"]["cap"] == 1e6


def test_a_group_of_optional_fields_is_folded_until_it_holds_a_value_or_a_fault(admin, host):
    def folded(page):
        return {each.summary.text for each in page.html.select("details.group:not([open])")}

    page = admin.open("/portfolios/team/measures/edit")
    assert folded(page) == {
        "Dates, deadline and repeats",
        "Prerequisites and alternatives",
        "Costs and returns by interval",
        "Notes",
    }
    refused = page.send("Save", name="New", returns="x", description="Words")
    assert folded(refused) == {"Dates, deadline and repeats", "Prerequisites and alternatives"}
    assert refused.send("Save", returns="5").status == 200
    emptied = admin.open("/portfolios/team/measures/edit?id=new").send(
        "Save", returns="", lasts="x"
    )
    assert folded(emptied) == {"Prerequisites and alternatives"}


def test_a_fault_stands_beside_its_field_and_what_was_typed_stays(admin, host):
    host.put(example())
    for path, wrong, field, cause in FAULTS:
        typed = wrong | {"description": "Two\nlines"}
        refused = admin.open(path).send("Save", typed)
        assert refused.status == 422, wrong
        assert cause in refused.beside(field), wrong
        assert {name: refused.value(name) for name in typed} == typed
    assert host.get("example") == example()


def test_two_editors_see_each_others_work_and_lose_none(host, person):
    first, second = (person(token).open(KEYS) for token in ("full", "second"))
    first.send("Save", owner="Taras", name="Keys")
    stopped = second.send("Save", name="Passkeys", deadline="2027-04-30")
    assert stopped.status == 409
    assert "deadline" not in host.get("team/measures/keys")
    assert "Someone else made this Keys" in stopped.beside("name")
    assert "Someone else made this Taras" in stopped.beside("owner")
    stopped.send("Save")
    both = {"name": "Passkeys", "owner": "Taras", "deadline": "2027-04-30"}
    assert host.get("team/measures/keys") == TEAM["measures"][0] | both


def test_a_deletion_and_an_edit_do_not_pass_each_other_unseen(admin, host):
    old = admin.open(KEYS)
    old.send("Save", owner="Taras")
    stopped = old.send("Delete")
    assert stopped.status == 409
    stopped.send("Delete")
    assert [measure["id"] for measure in host.get("team/measures")] == ["logs"]
    warned = old.send("Save", owner="Olha")
    assert "has been deleted" in warned.text
    warned.send("Save")
    assert host.get("team/measures/keys")["costs"] == [60, 30]


def test_what_is_still_named_cannot_be_deleted(admin, host):
    host.put(example())
    assert "backups" in admin.open(RANSOMWARE).send("Delete").html.select_one(".banner").text
    assert host.get("example") == example()


def test_settings_conflict_only_with_other_settings(admin, host):
    form = admin.open("/portfolios/team/settings")
    admin.open(KEYS).send("Save", owner="Taras")
    assert form.send("Save", commit="manual", resources="ops = 7.5").status == 200
    assert form.send("Save", currency="EUR").status == 409
    stored = host.get("team")
    assert (stored["resources"], stored["measures"][0]["owner"]) == ({"ops": 7.5}, "Taras")


def test_a_run_is_approved_and_the_approval_withdrawn(admin, host):
    host.put(TEAM, commit="manual")
    page = admin.open("/portfolios/team")
    assert "1 start awaits approval" in page.text
    approved = page.send("Approve")
    assert host.get("team/approvals") == [{"measure": "keys", "start_date": "2027-01-01"}]
    assert "Nothing awaits approval" in approved.text
    approved.send("Withdraw")
    assert page.send("Approve", start_date="2027-03-01").status == 422
    assert host.get("team/approvals") == []


def test_a_commitment_is_made_costed_delayed_and_cancelled(admin, host):
    measure = admin.open("/portfolios/team/measures").follow("keys")
    assert "before the current" in measure.send("Commit", start_date="2026-01-01").beside(
        "start_date"
    )
    made = measure.send("Commit", start_date="2026-12-15")
    assert "Expected: 30 USD" in made.beside("actual.1")
    assert "number" in made.send("Record costs", {"actual.0": "x"}).beside("actual.0")
    costed = made.send("Record costs", {"actual.1": "1,250.50"})
    assert host.get("team/commitments/keys-1")["actual_costs"] == [None, 1250.5]
    assert "at least one" in costed.send("Move it", slip="0").beside("slip")
    delayed = costed.send("Move it", slip="1 month")
    assert costed.send("Move it", slip="1 month").status == 409  # As a double click would.
    assert host.get("team/commitments/keys-1")["in_place_date"] == "2027-03-01"
    cleared = delayed.send("Record costs", {"actual.0": "55", "actual.2": ""})
    assert host.get("team/commitments/keys-1")["actual_costs"] == [55]
    assert "Cancelled on 15 Dec 2026" in cleared.send("Yes, cancel").text


def test_a_measure_is_not_committed_on_figures_that_were_never_seen(admin, host):
    page = admin.open("/portfolios/team/measures/view?id=keys")
    admin.open(KEYS).send("Save", costs="90; 90")
    stopped = page.send("Commit")
    assert host.get("team/commitments") == []
    assert "90; 90" in stopped.text
    assert stopped.send("Commit").status == 200


def test_a_spreadsheet_is_settled_previewed_and_imported(admin, host):
    sheet = {"file": ("new.csv", b"name;cost;earliest\nBackups;20;03/04/2027\n")}
    open_ = admin.open("/portfolios/team/files").send("Preview", files=sheet)
    assert open_.status == 422
    assert "“Date order” dmy" in open_.text
    preview = open_.send("Preview", dates="dmy")
    assert "Measure “Backups” is added" in preview.text
    admin.open(KEYS).send("Save", owner="Taras")
    fresh = preview.send("Import")
    assert (fresh.status, len(host.get("team/measures"))) == (409, 2)
    fresh.send("Import")
    assert host.get("team/measures/backups")["earliest"] == "2027-04-03"


def test_a_preview_shows_shares_of_threats_that_are_new_too(admin):
    files = [
        ("file", ("threats.csv", "id,frequency,loss\nfraud,1,500\n")),
        ("file", ("measures.csv", "id,mitigates\nkeys,fraud: 40%\n")),
    ]
    assert (
        "Share of fraud: 40%"
        in admin.open("/portfolios/team/files").send("Preview", files=files).text
    )


def test_a_download_can_be_uploaded_and_changes_nothing(admin, host):
    files = admin.open("/portfolios/team/files")
    workbook = admin.http.get("/portfolios/team/files/portfolio.xlsx")
    assert "team-portfolio.xlsx" in workbook.headers["content-disposition"]
    assert (
        "change nothing" in files.send("Preview", files={"file": ("p.xlsx", workbook.content)}).text
    )
    assert "choose at least one file" in files.send("Preview").text
    assert (
        "limit of 16 MiB" in files.send("Preview", files={"file": ("p.csv", bytes(17 << 20))}).text
    )


def test_the_limits_on_risk_are_set_in_the_settings(admin, host):
    form = admin.open("/portfolios/team/settings")
    refused = form.send("Save", {"confidence": "100", "tolerance": "1,000,000 = 5"})
    assert (refused.status, len(refused.html.select("[aria-invalid]"))) == (422, 2)
    refused.send("Save", {"confidence": "90", "tolerance": "1,000,000 = 5%\n250k = 0.2"})
    stored = host.get("team")
    assert stored["confidence"] == 0.9
    assert stored["tolerance"] == [
        {"loss": 10**6, "chance": 0.05},
        {"loss": 250_000, "chance": 0.2},
    ]
    assert "1000000 = 0.05" in admin.open("/portfolios/team/settings").text
