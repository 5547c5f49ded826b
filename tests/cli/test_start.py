"""The list of commands, and what starting one loads."""

import click
from click.testing import CliRunner

from planner.cli import main
from planner.cli.commands import COMMANDS, SECTIONS
from tests.support.start import HEAVY, in_a_new_process


def test_the_help_lists_each_command_once_under_a_heading():
    lines = CliRunner().invoke(main, ["--help"], terminal_width=80).output.splitlines()
    assert [line for line in lines if line.endswith(":")][1:] == [f"{name}:" for name in SECTIONS]
    assert sum(map(len, SECTIONS.values())) == len(COMMANDS)
    for name, _, summary in COMMANDS.values():
        assert [line.split(maxsplit=1) for line in lines].count([name, summary]) == 1
        assert main.get_command(click.Context(main), name).name == name


def test_the_help_loads_no_command():
    [(_, status, _, modules)] = in_a_new_process(["--help"])
    assert status == 0
    assert not {*HEAVY, "pydantic", "httpx", "rich"} & set(modules)
