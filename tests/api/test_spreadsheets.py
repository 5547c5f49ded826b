import csv
import io
import json

import icalendar
import pytest
from click.testing import CliRunner

from planner.cli import main
from planner.service import spreadsheets
from planner.spreadsheets.files.limits import MAX_FILE_BYTES
from tests.spreadsheets.files import imported

TEAM = "/api/v1/portfolios/team"
MORE = "id;date;amount\nopening;01.12.2026;150,00\n"


def test_a_preview_stores_nothing_and_its_tag_applies_just_that(http, daemon):
    before = http.get(TEAM).json()
    preview = http.post(f"{TEAM}/import?preview=true", content=MORE).json()
    (change,) = preview["changes"]
    assert (change["action"], change["before"]["amount"], change["after"]["amount"]) == (
        "budget.changed",
        100,
        150,
    )
    assert (preview["applied"], http.get(TEAM).json()) == (False, before)
    seen = {"if-match": preview["etag"]}
    merge = http.post(f"{TEAM}/import", content=MORE, headers=seen).json()
    assert (merge["applied"], merge["changes"]) == (True, preview["changes"])
    assert merge["etag"] == http.get(TEAM).headers["etag"]
    daemon.replanner.run_due()
    assert len(http.get(f"{TEAM}/plans/latest").json()["schedule"]) == 2
    assert http.post(f"{TEAM}/import", content=MORE, headers=seen).status_code == 412


def test_several_files_merge_whole_or_not_at_all(http):
    before = http.get(TEAM).json()
    files = [("a", ("money.csv", MORE)), ("b", ("new.csv", 'id,cost\nwaf,"1,500"\nsoc,'))]
    refused = http.post(f"{TEAM}/import", files=files)
    assert (refused.status_code, http.get(TEAM).json()) == (422, before)
    assert refused.json()["errors"][0]["place"] == "new.csv: B2 (row 2, column 'cost')"
    merge = http.post(f"{TEAM}/import?decimal=point", files=files).json()
    assert [change["subject"] for change in merge["changes"]] == ["opening", "waf", "soc"]
    assert merge["incomplete"] == ["soc"]


def test_columns_are_reviewed_and_answered_in_the_query_or_a_mapping(http):
    text = "Ризик;Likelihood;Збитки\nFraud;High;5000"
    review = http.post(f"{TEAM}/import/columns", content=text).json()
    assert [c["key"] or c["guess"] for c in review["tables"][0]["columns"]] == [
        "threat",
        "frequency",
        "loss",
    ]
    answers = {"map": ["Ризик=name", "Збитки=loss"], "value": "Likelihood:High=2", "preview": True}
    merge = http.post(f"{TEAM}/import", content=text, params=answers).json()
    assert merge["totals"]["expected_loss_a_year"] == 10_000
    review = http.post(f"{TEAM}/import/columns", content=text, params=answers).json()
    files = [("a", ("r.csv", text)), ("b", ("m.json", json.dumps({"mapping": review["mapping"]})))]
    assert http.post(f"{TEAM}/import", files=files).json()["changes"] == merge["changes"]


def test_an_edit_made_while_the_files_are_read_is_kept(http, monkeypatch):
    def slowly(*arguments):
        http.put(f"{TEAM}/measures/waf", json={"build_cost": 1})
        return import_sheets(*arguments)

    import_sheets = spreadsheets.import_sheets
    monkeypatch.setattr(spreadsheets, "import_sheets", slowly)
    assert len(http.post(f"{TEAM}/import", content=MORE).json()["changes"]) == 1
    stored = http.get(TEAM).json()
    assert (stored["budget"][0]["amount"], stored["measures"][-1]["id"]) == (150, "waf")


@pytest.mark.parametrize("query", ["", "?replace=true"])
@pytest.mark.parametrize("file", ["portfolio.csv", "portfolio.xlsx", "measures.csv"])
def test_uploading_an_export_changes_nothing(http, file, query):
    download = http.get(f"{TEAM}/export/{file}")
    assert f'filename="team-{file}"' in download.headers["content-disposition"]
    assert http.post(f"{TEAM}/import{query}", content=download.content).json()["changes"] == []
    assert len(http.get(f"{TEAM}/changes").json()) == 1


def test_bad_requests_are_told_apart(http):
    form = {"content-type": "multipart/form-data; boundary=x"}
    replies = [
        http.post(f"{TEAM}/import", content=b"x" * (MAX_FILE_BYTES + 1)),
        http.post(f"{TEAM}/import", content=b"junk", headers=form),
        http.post(f"{TEAM}/import?rate=USD", content=MORE),
        http.post("/api/v1/portfolios/other/import", content=MORE),
        http.get(f"{TEAM}/export/secrets.csv"),
        http.get(f"{TEAM}/export/portfolio.ics"),
        http.get(f"{TEAM}/export/plan.csv?version=9"),
    ]
    assert [reply.status_code for reply in replies] == [413, 422, 422, 404, 404, 422, 404]


def test_the_plan_and_the_template_download(http):
    text = http.get(f"{TEAM}/export/plan.csv?version=1").content.decode("utf-8-sig")
    assert [(run["measure"], run["start_date"]) for run in csv.DictReader(io.StringIO(text))] == [
        ("keys", "2027-01-01")
    ]
    assert (
        imported(http.get("/api/v1/template.xlsx").content).document["budget"][0]["date"]
        == "2026-12-01"
    )


def test_a_calendar_signs_in_with_a_password_and_keeps_its_events(http, daemon):
    def events():
        reply = http.get("/calendars/team.ics", auth=("anyone", "look"))
        assert reply.headers["content-type"] == "text/calendar; charset=utf-8"
        return icalendar.Calendar.from_ical(reply.content).events

    (planned,) = events()
    http.post(f"{TEAM}/commitments", json={"measure": "keys"})
    daemon.replanner.run_due()
    (committed,) = events()
    assert committed["uid"] == planned["uid"]
    assert (committed["status"], str(committed.start)) == ("CONFIRMED", "2026-12-01")
    for header in ("", "Basic !", "Basic bG9vaw==", "Bearer wrong", b"Basic \xff"):
        reply = http.get("/calendars/team.ics?token=look", headers={"authorization": header})
        assert (reply.status_code, reply.headers["www-authenticate"][:5]) == (401, "Basic")


def test_the_commands_upload_and_download(http, tmp_path, monkeypatch):
    def planner(*arguments):
        environment = {"PLANNER_URL": str(http.base_url), "PLANNER_TOKEN": "full"}
        result = CliRunner().invoke(main, arguments, env=environment)
        assert result.exit_code == 0, (result.output, result.exception)
        return result.stdout

    monkeypatch.chdir(tmp_path)
    (tmp_path / "more.csv").write_text(MORE.replace("150,00", "300 €"))
    upload = ("upload", "more.csv", "--rate", "EUR=0.5")
    assert "budget.changed opening: amount 100 -> 150" in planner(*upload, "--preview")
    assert json.loads(planner(*upload, "--json"))["applied"]
    (tmp_path / "de.csv").write_text("Maßnahme;Kosten\nkeys;7")
    assert "build_cost?" in planner("upload", "de.csv", "--columns")
    answers = ("--map", "Maßnahme=id", "--map", "Kosten=cost", "--save-mapping", "de.yaml")
    planner("upload", "de.csv", *answers, "--preview")
    assert "build_cost" in planner("upload", "de.csv", "de.yaml")
    planner("download", "budget.xlsx")
    assert imported((tmp_path / "budget.xlsx").read_bytes()).document["budget"][0]["amount"] == 150
