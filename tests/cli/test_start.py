"""The list of commands, and what starting one loads."""

import click
from click.testing import CliRunner

from planner.cli import main
from planner.cli.commands import COMMANDS, SECTIONS, TOPICS
from tests.support.start import HEAVY, in_a_new_process


def test_the_help_lists_each_command_once_under_a_heading():
    lines = CliRunner().invoke(main, ["--help"], terminal_width=80).output.splitlines()
    headings = [line.removesuffix(":") for line in lines if line.endswith(":")]
    assert headings == ["Options", *SECTIONS, "More commands"]
    assert sum(map(len, (SECTIONS | TOPICS).values())) == len(COMMANDS)
    more = " ".join(lines[lines.index("More commands:") :]).replace(",", " ").split()
    for name, _, summary in COMMANDS.values():
        assert [name, summary] in [line.split(maxsplit=1) for line in lines] or name in more
        assert main.get_command(click.Context(main), name).name == name


def test_a_mistyped_command_gets_the_likely_one():
    result = CliRunner().invoke(main, ["why_not", "edr"])
    assert result.exit_code == 2
    assert "unknown command 'why_not'; did you mean 'why-not'?" in result.stderr


def test_the_help_loads_no_command():
    [(_, status, _, modules)] = in_a_new_process(["--help"])
    assert status == 0
    assert not {*HEAVY, "pydantic", "httpx", "rich"} & set(modules)
