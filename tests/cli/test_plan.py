"""`planner plan`."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from rich.console import Console

from planner.cli import main
from planner.cli.render.plan import show_solve
from planner.portfolio import EXAMPLE
from planner.reports.plans import Solve
from tests.planning.driver import Driver
from tests.support.ranges import bad_year

ROOT = Path(__file__).resolve().parents[2]


def planner(*arguments):
    return CliRunner(env={"COLUMNS": "100"}).invoke(main, list(map(str, arguments)))


def rendered(solve, width=80):
    console = Console(file=io.StringIO(), width=width)
    show_solve(Solve.model_validate(solve), console)
    return console.file.getvalue()


@pytest.mark.parametrize("at", ["2025-06-10", "2026-12-20", "2027-11-30", "2041-03-01T23:00"])
def test_the_example_has_choices_to_make_on_any_date(at):
    result = planner("plan", ROOT / "config" / "portfolio.yaml", "--at", at, "--json")
    solve = json.loads(result.stdout)
    assert (result.exit_code, solve["status"]) == (0, "optimal")
    assert {note["kind"] for note in solve["notes"]} <= {"past_budget"}
    assert 4 <= len({run["measure"] for run in solve["schedule"]}) < 8


def test_the_example_stays_funded_for_years():
    solves = Driver(EXAMPLE.read_text()).roll(30)
    assert all(solve["objective"] is not None and solve["balance"] >= 0 for solve in solves)


def test_a_solves_problem_is_a_file_that_solve_reads(tmp_path):
    solve = json.loads(planner("plan", EXAMPLE, "--at", "2027-02-10", "--json").stdout)
    (tmp_path / "problem.json").write_text(json.dumps(solve["problem"]))
    again = json.loads(planner("solve", tmp_path / "problem.json", "--json").stdout)
    assert again["objective"] == pytest.approx(solve["objective"], rel=1e-6)


def test_soc_needs_no_extra_interval_and_meets_its_deadline(shared, judge):
    soc = shared / "examples" / "soc.yaml"
    solve = json.loads(
        planner("plan", soc, "--at", "2026-12-15", "--json", "--time-limit", 2).stdout
    )
    judge(solve)
    assert solve["problem"]["horizon"] == 24
    assert {r["measure"]: r["start_date"] for r in solve["schedule"]}[
        "response-plan"
    ] <= "2027-07-01"


def test_the_exit_status_tells_no_plan_from_bad_input(tmp_path):
    path = tmp_path / "debt.yaml"
    path.write_text("budget: [{id: b, date: 2020-01-01, amount: -1}]")
    result = planner("plan", path, "--json")
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (1, "infeasible")
    for arguments, message in [
        ((path, "--at", "soon"), "--at: must be a date"),
        ((path, "--time-limit", "nan"), "time_limit"),
        ((tmp_path / "absent.yaml",), "absent.yaml: cannot be read"),
    ]:
        result = planner("plan", *arguments)
        assert (result.exit_code, result.stdout) == (2, "")
        assert message in result.stderr


def test_names_stay_text():
    measure = {"id": "[/x]", "name": "[bold]:smile:\x1b[2J", "costs": [0], "returns": [1]}
    shown = rendered(Driver({"name": "[/y]", "measures": [measure]}).solve)
    assert all(text in shown for text in ("[/x]", "[/y]", "[bold]:smile: [2J"))


def test_a_long_window_fits_a_narrow_terminal():
    run = Driver("""
    calendar: {interval: day, horizon: 400}
    measures: [{id: a, build_cost: 0, duration: 20 days, deadline: 2027-03-01}]
    """)
    lines = rendered(run.solve, width=60).splitlines()
    assert len(lines) < 60
    assert any(line.startswith("a ") and "▒" in line and "…" not in line for line in lines)


def test_a_terminal_without_unicode_gets_a_plain_timeline():
    measure = {"id": "café", "costs": [0], "returns": [1], "latest": "2027-01-01"}
    output = io.TextIOWrapper(io.BytesIO(), encoding="ascii", write_through=True)
    show_solve(Driver({"measures": [measure]}).outcome.solve, Console(file=output, width=80))
    assert b"caf?  ====----" in output.buffer.getvalue()


@pytest.mark.slow
def test_redirected_output_is_utf_8_under_a_windows_code_page(tmp_path):
    (tmp_path / "p.yaml").write_text("measures: [{id: Резерв, requires: Копії}]", encoding="utf-8")
    (tmp_path / "m.csv").write_text("name,cost\n" + "Резервні копії,100", encoding="utf-8")

    def run(*arguments):
        command = [sys.executable, "-m", "planner", *arguments]
        environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)

    assert "unknown measure 'Копії'" in run("plan", "p.yaml").stderr.decode()
    assert "Резервні копії" in run("import", "m.csv").stdout.decode()


def test_the_accounts_and_long_lists_of_notes_are_shown_only_on_request(tmp_path):
    ideas = [{"id": f"idea-{number}", "build_cost": 1} for number in range(10)]
    path = tmp_path / "ideas.json"
    path.write_text(json.dumps({"measures": ideas}))
    short, whole = planner("plan", path).stdout, planner("plan", path, "--all").stdout
    assert (short.count("no estimate"), whole.count("no estimate")) == (3, 10)
    assert "and 7 more like these" in short
    assert ("Money" in short, "Money" in whole) == (False, True)


def test_an_overdraft_brings_the_money_into_view():
    assert "Money" in rendered(Driver("budget: [{id: b, date: 2027-03-01, amount: -1}]").solve)


def test_a_missed_limit_on_risk_comes_before_the_measures():
    shown = rendered(Driver(bad_year(8000)).solve, width=200)
    assert shown.count("that comes closer") == 1
    assert shown.index("that comes closer") < shown.index("Measures")


def test_a_question_takes_a_measures_name_for_a_slip_and_gives_its_id(tmp_path):
    path = tmp_path / "team.yaml"
    path.write_text("measures: [{id: edr, name: Endpoint detection, build_cost: 1}]")
    refusal = planner("why", "endpoint detection", "--file", path).stderr
    assert refusal == "error: MEASURE: 'endpoint detection' is a name; give its id, 'edr'\n"
