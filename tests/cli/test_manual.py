"""The manual's pages say what the product does."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from planner.cli import main
from planner.config import Config, Poll, Webhook, load_config
from planner.config.schema import Oidc
from tests.support.daemon import Served, clean_environment

ROOT = Path(__file__).parents[2]
NEXT = "--- next command ---"
PAGES = {
    str(path.relative_to(ROOT)): path.read_text()
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
TUTORIAL = "docs/tutorial.md"
NEED_NO_DAEMON = ["docs/guides/planning.md", "docs/guides/portfolio.md"]
USE_THE_EXAMPLE = [
    page
    for page, text in PAGES.items()
    if "```console" in text and page not in (TUTORIAL, *NEED_NO_DAEMON)
]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page], re.M | re.S)


def steps(page):
    """Each command of the page's `console` blocks, with the output shown for it."""
    found = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console")), re.M)
    assert found
    return found


def save_files(page, folder):
    """A block is a file if the text before it ends with the file's name and a colon."""
    files = re.findall(r"`([\w-]+\.\w+)`:\n\n```\w+\n(.*?)^```", PAGES[page], re.M | re.S)
    for name, text in files:
        with (folder / name).open("x") as file:
            file.write(text)


def pattern(expected):
    """The expected lines in order, among any others."""
    lines = (".*".join(map(re.escape, line.split("…"))) for line in expected.splitlines())
    return r"(?:.*\n)*?".join(rf"^{line} *$\n?" for line in lines)


def follow(commands, daemon, folder):
    """Runs the commands in one shell, and compares what each prints."""
    script = "".join(f"{command}\nprintf -- '\\n{NEXT}'\n" for command, _ in commands)
    address = daemon.url.removeprefix("http://")
    environment = clean_environment() | {"PLANNER_LISTEN": address, "no_proxy": "127.0.0.1"}
    environment["PATH"] = f"{Path(sys.executable).parent}:{environment['PATH']}"
    printed = subprocess.run(
        ["bash", "-c", script.replace("127.0.0.1:8080", address)],
        cwd=folder,
        env=environment,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ).stdout
    for (command, expected), output in zip(commands, printed.split(NEXT)[:-1], strict=True):
        assert re.search(pattern(expected), output, re.M), f"$ {command}\n{output}"


@pytest.mark.slow
def test_the_tutorial_can_be_followed_from_an_empty_folder_on_any_date(tmp_path):
    undated = [
        (command, re.sub(r"\d{4}-\d\d(-\d\d)?", "…", shown)) for command, shown in steps(TUTORIAL)
    ]
    save_files(TUTORIAL, tmp_path)
    with Served(tmp_path) as daemon:
        follow(undated, daemon, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("page", USE_THE_EXAMPLE)
def test_the_console_examples_print_what_they_show(page, tmp_path, missing):
    if any("curl" in command for command, _ in steps(page)) and not shutil.which("curl"):
        missing("curl")
    CliRunner().invoke(main, ["init", str(tmp_path)])
    save_files(page, tmp_path)
    with Served(tmp_path) as daemon:
        daemon.latest("example")
        follow(steps(page), daemon, tmp_path)


@pytest.mark.parametrize("page", NEED_NO_DAEMON)
def test_the_examples_without_a_daemon_print_exactly_what_they_show(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_files(page, tmp_path)
    for command, shown in steps(page):
        result = CliRunner(env={"COLUMNS": "100"}).invoke(main, shlex.split(command)[1:])
        printed = re.sub(" +\n", "\n", result.output)
        assert re.fullmatch(".*".join(map(re.escape, shown.split("…\n"))), printed, re.S), printed


def test_the_configuration_page_has_a_valid_example_and_every_key(tmp_path):
    page = "docs/reference/configuration.md"
    (tmp_path / "planner.yaml").write_text(blocks(page, "yaml")[0])
    assert load_config(tmp_path / "planner.yaml", {}).receivers[0].name == "tickets"
    first_cells = re.findall(r"^\| (`.*?) \|", PAGES[page], re.M)
    documented = re.findall(r"`(\w+)`", "".join(first_cells))
    assert sorted(documented) == sorted(
        [*Config.model_fields, *Oidc.model_fields, *Webhook.model_fields, *Poll.model_fields]
    )


@pytest.mark.slow
def test_the_reference_has_every_route_and_metric(tmp_path):
    routes, series = PAGES["docs/reference/api.md"], PAGES["docs/operations/monitoring.md"]
    CliRunner().invoke(main, ["init", str(tmp_path)])
    with Served(tmp_path) as daemon:
        paths, metrics = (
            daemon.http.get("/openapi.json").json()["paths"],
            daemon.http.get("/metrics"),
        )
    for path, methods in paths.items():
        short = path.replace("/api/v1/portfolios/{name}", "…")
        short = re.sub("budget|threats|measures", "{section}", short)
        listed = " ".join(re.findall(rf"`([A-Z ]+) {re.escape(short)}`", routes))
        assert set(listed.lower().split()) == set(methods), path
    exported = set(re.findall(r"^# TYPE (planner_\w+)(?<!_created) ", metrics.text, re.M))
    table = "".join(re.findall(r"^\|.*", series.partition("## Metrics")[2], re.M))
    assert exported == set(re.findall(r"`(planner_\w+)`", table))
