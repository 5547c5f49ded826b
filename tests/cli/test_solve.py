import doctest
import json
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from click.testing import CliRunner

from planner.cli import main
from planner.search import warm_up
from tests.problem.test_mps import PROGRAM
from tests.search.random_problems import tight_problem

MODEL_PAGE = (Path(__file__).parents[2] / "docs/reference/problem.md").read_text()


def block(language):
    return re.search(rf"^```{language}\n(.*?)^```", MODEL_PAGE, re.M | re.S)[1]


@pytest.fixture(autouse=True)
def beside_the_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("problem.yaml").write_text(block("yaml"))


def run(*arguments):
    return CliRunner().invoke(main, ["solve", *arguments])


@pytest.mark.parametrize("engine", ["directed", "textbook"])
def test_the_model_page_shows_what_the_command_prints(engine):
    result = run("problem.yaml", "--json", "--engine", engine)
    assert result.exit_code == 0
    timeless = {"solve_seconds": None}
    assert json.loads(result.stdout) | timeless == json.loads(block("json")) | timeless


def test_the_model_pages_python_runs():
    example = doctest.DocTestParser().get_doctest(block("pycon"), {}, "problem.md", None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted
    assert not failed


def test_people_get_a_table_in_which_names_stay_text():
    Path("problem.yaml").write_text(block("yaml").replace("id: mfa", "id: '[red]mfa'"))
    printed = run("problem.yaml").stdout
    assert "Optimal: the best plan is worth 180.00" in printed
    assert re.search(r"\[red\]mfa +1 +90.00 +200.00 +██░░", printed)


def test_a_zero_one_program_lists_its_ones():
    Path("DEMO.MPS").write_text(PROGRAM)
    printed = json.loads(run("DEMO.MPS", "--json").stdout)
    assert (printed["objective"], printed["bound"], printed["ones"]) == (1, 1, ["b", "c"])


def test_no_plan_is_exit_status_1():
    Path("problem.yaml").write_text(block("yaml") + "min_profit: 1000\n")
    result = run("problem.yaml", "--json")
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (1, "infeasible")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.json"], "error: absent.json: cannot be read: No such file or directory"),
        (["problem.yaml", "--time-limit", "-1"], "--time-limit"),
        (["problem.yaml", "--time-limit", "nan"], "time_limit: must be 0 or more seconds"),
    ],
)
def test_bad_input_is_exit_status_2_with_nothing_on_standard_output(arguments, message):
    result = run(*arguments, "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.slow
def test_ctrl_c_gives_the_best_plan_so_far():
    Path("large.json").write_text(json.dumps(tight_problem(1, 300, horizon=18)))
    script = (
        "import signal, planner.cli.render.progress as progress, planner.cli as cli;"
        f"progress.solving = lambda: __import__('contextlib').nullcontext("
        f"lambda _: signal.raise_signal({int(signal.SIGINT)})); cli.main()"
    )
    command = [sys.executable, "-c", script, "solve", "large.json", "--json"]
    printed = subprocess.run(command, capture_output=True, check=True)
    assert json.loads(printed.stdout)["status"] == "feasible"


def test_a_crash_does_not_exit_as_an_infeasible_problem_does(monkeypatch):
    def crash(*arguments, **options):
        raise MemoryError("none left")

    monkeypatch.setattr("planner.search.solve", crash)
    result = run("problem.yaml")
    assert result.exit_code == 70
    assert "MemoryError: none left" in result.stderr


@pytest.mark.parametrize("is_compiled", [True, False])
def test_a_slow_start_speaks_of_compiling_only_if_it_compiles(is_compiled, monkeypatch):
    warm_up()
    monkeypatch.setattr("planner.cli.render.progress._QUIET_SECONDS", 0)
    monkeypatch.setattr("planner.search.is_compiled", lambda: is_compiled)
    monkeypatch.setattr("planner.search.warm_up", lambda engine: time.sleep(0.5))
    assert ("Compiling the engine" in run("problem.yaml").stderr) is not is_compiled
