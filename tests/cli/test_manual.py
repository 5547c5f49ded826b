"""The daemon's pages say what the product does."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from planner.cli import main
from planner.config import Config, Poll, Webhook, load_config
from tests.support.daemon import Served, clean_environment

ROOT = Path(__file__).parents[2]
NEXT = "--- next command ---"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def pattern(expected):
    """The expected lines in order, among any others."""
    lines = (".*".join(map(re.escape, line.split("…"))) for line in expected.splitlines())
    return r"(?:.*\n)*?".join(rf"^{line} *$\n?" for line in lines)


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/api.md",
        "docs/configuration.md",
        "docs/questions.md",
        "docs/operations.md",
        "docs/replay.md",
        "docs/signals.md",
        "docs/spreadsheets.md",
    ],
)
def test_the_console_examples_print_what_they_show(page, tmp_path, missing):
    steps = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console")), re.M)
    script = "".join(f"{command}\nprintf -- '\\n{NEXT}'\n" for command, _ in steps)
    assert steps
    if "curl" in script and not shutil.which("curl"):
        missing("curl")
    CliRunner().invoke(main, ["init", str(tmp_path)])
    files = re.findall(r"^`(\S+)`:\n\n```\w+\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
    for name, text in files:
        (tmp_path / name).write_text(text)
    with Served(tmp_path) as daemon:
        daemon.latest("example")
        address = daemon.url.removeprefix("http://")
        environment = clean_environment() | {"PLANNER_LISTEN": address, "no_proxy": "127.0.0.1"}
        environment["PATH"] = f"{Path(sys.executable).parent}:{environment['PATH']}"
        printed = subprocess.run(
            ["bash", "-c", script.replace("127.0.0.1:8080", address)],
            cwd=tmp_path,
            env=environment,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ).stdout
    for (command, expected), output in zip(steps, printed.split(NEXT)[:-1], strict=True):
        assert re.search(pattern(expected), output, re.M), f"$ {command}\n{output}"


def test_the_configuration_page_has_a_valid_example_and_every_key(tmp_path):
    page = "docs/configuration.md"
    (tmp_path / "planner.yaml").write_text(blocks(page, "yaml")[0])
    assert load_config(tmp_path / "planner.yaml", {}).receivers[0].name == "tickets"
    documented = re.findall(r"^\| `(\w+)` \|", (ROOT / page).read_text(), re.M)
    assert sorted(documented) == sorted(
        [*Config.model_fields, *Webhook.model_fields, *Poll.model_fields]
    )


def test_the_api_page_has_every_route_and_metric(tmp_path):
    page = (ROOT / "docs/api.md").read_text()
    CliRunner().invoke(main, ["init", str(tmp_path)])
    with Served(tmp_path) as daemon:
        paths, metrics = (
            daemon.http.get("/openapi.json").json()["paths"],
            daemon.http.get("/metrics"),
        )
    for path in paths:
        short = path.replace("/api/v1/portfolios/{name}", "…")
        assert f" {re.sub('budget|threats|measures', '{section}', short)}`" in page
    exported = set(re.findall(r"^# TYPE (planner_\w+)(?<!_created) ", metrics.text, re.M))
    assert exported == set(re.findall(r"^\| `(planner_\w+)`", page, re.M))
