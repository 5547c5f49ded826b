import csv
import json
import subprocess
import sys

import icalendar
import openpyxl
import pytest
from click.testing import CliRunner

from planner.cli import main


@pytest.fixture
def planner(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "controls.csv").write_text(
        "id,name,status,cost,run cost,people days,duration,colour\n"
        'vault,"=Vault; keys,\nand more",,600,,40,2 months,red\n'
        "filter,,active,9999,120,,,\n"
        "mystery,,,,,,,\n"
    )
    (tmp_path / "risks.csv").write_text("risk,frequency,loss,vault,mystery\ntheft,4,9000,50%,90%")
    (tmp_path / "money.csv").write_text("date,amount\n1.1.2027,1000 €")

    def planner(*arguments, status=0, **named):
        result = CliRunner().invoke(main, arguments, **named)
        assert result.exit_code == status, (result.output, result.exception)
        return result

    return planner


FILES = ("controls.csv", "risks.csv", "money.csv")


def test_json_is_the_three_sections_and_notes_go_to_standard_error(planner):
    result = planner("import", *FILES, "--json")
    assert set(json.loads(result.stdout)) == {"measures", "threats", "budget"}
    assert "note: controls.csv: ignored the column 'colour'" in result.stderr
    assert "incomplete, and not planned until a cost is given: mystery" in result.stderr


def test_bad_input_prints_every_error_and_writes_nothing(planner, tmp_path):
    result = planner("import", "-", "-o", "team.yaml", status=2, input="id,cost\na,x\nb,y")
    assert (result.stdout, result.stderr.count("error: standard input: B")) == ("", 2)
    assert not (tmp_path / "team.yaml").exists()
    assert planner("import", "a.csv", "b.csv", status=2).stderr.count("cannot be read") == 2
    assert (
        "--dates: must be 'dmy' or 'mdy'"
        in planner("import", *FILES, "--dates", "x", status=2).stderr
    )


def test_two_commands_make_a_plan_which_exports_in_every_format(planner, tmp_path):
    planner("import", *FILES, "-o", "team.yaml")
    printed = planner("plan", "team.yaml", "--at", "2026-12-15", "--json").stdout
    plan = json.loads(printed)
    assert (plan["currency"], [run["measure"] for run in plan["schedule"]]) == ("EUR", ["vault"])
    assert sum(interval["committed_cost"] for interval in plan["outlook"]) == 120
    (tmp_path / "plan.json").write_text(printed)
    for name in ("plan.csv", "plan.xlsx", "plan.ics"):
        planner("export", "plan.json", name)
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        (run,) = csv.DictReader(file)
    assert (run["start_date"], run["name"], run["build_cost"]) == (
        "2027-01-01",
        "'=Vault; keys,\nand more",
        "600",
    )
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert (book["Runs"]["C2"].data_type, book["Money"].max_row) == ("s", 13)
    (event,) = icalendar.Calendar.from_ical((tmp_path / "plan.ics").read_bytes()).events
    assert (str(event.start), str(event.end)) == ("2027-01-01", "2027-03-01")
    assert (event["summary"], event["status"]) == ("=Vault; keys, and more", "TENTATIVE")
    assert (
        "as csv or xlsx, not as 'ics'" in planner("export", "team.yaml", "a.ics", status=2).stderr
    )


def test_person_days_bind_once_they_have_a_capacity(planner, tmp_path):
    (tmp_path / "teams.csv").write_text("resource,capacity\npeople_days,19")
    planner("import", *FILES, "-o", "team.yaml")
    planner("import", "teams.csv", "--into", "team.yaml", "-o", "team.yaml")
    plan = json.loads(planner("plan", "team.yaml", "--at", "2026-12-15", "--json").stdout)
    assert plan["schedule"] == []


def test_the_template_makes_a_plan_and_overwrites_nothing(planner):
    planner("template")
    planner("import", "portfolio.xlsx", "-o", "team.yaml")
    assert json.loads(planner("plan", "team.yaml", "--json").stdout)["schedule"]
    assert "exists already" in planner("template", status=2).stderr


def test_planning_loads_no_spreadsheet_library():
    code = "import sys, planner.cli.local.plan, planner.cli.local.spreadsheets; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "planner.spreadsheets" in loaded.split()
    assert not {"openpyxl", "icalendar", "charset_normalizer"} & set(loaded.split())


def test_columns_are_shown_mapped_and_saved_for_the_next_import(planner, tmp_path):
    (tmp_path / "de.csv").write_text("Maßnahme;Kosten (TEUR);Notiz\nPasskeys;8;bald")
    assert "--map 'Kosten (TEUR)=build_cost'" in planner("import", "de.csv", status=2).stderr
    shown = planner("import", "de.csv", "--columns").stdout.splitlines()
    assert shown[2].split() == ["B", "Kosten", "(TEUR)", "build_cost?", "8"]
    answers = ("--map", "Maßnahme=name", "--map", "Kosten (TEUR)=build_cost")
    first = planner("import", "de.csv", *answers, "--save-mapping", "de.yaml")
    again = planner("import", "de.csv", "de.yaml")
    assert again.stdout == first.stdout
    total, warning, *notes = again.stderr.splitlines()
    assert (total, warning[:9]) == ("total: costs 8,000 EUR to build", "warning: ")
    assert {note[:6] for note in notes} == {"note: "}
