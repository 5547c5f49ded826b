"""The `planner` command. Each subcommand is imported only when it runs, to keep starts quick."""

import codecs
import io
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from planner.cli.commands import COMMANDS, SECTIONS, TOPICS
from planner.errors import InputError, InputWarning, PlannerError, in_full, unknown

NO_PLAN = 1
BAD_INPUT = 2
CRASHED = 70
"""EX_SOFTWARE. Python's own status for an uncaught exception would read as NO_PLAN."""


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        _write_any_letter()
        return super().main(*arguments, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module, attribute = COMMANDS[cmd_name].home.split(":")
        command: click.Command = getattr(import_module(f"{__name__}.{module}"), attribute)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, TOPICS))
        for heading, commands in SECTIONS.items():
            with formatter.section(heading):
                formatter.write_dl([(each.name.ljust(width), each.summary) for each in commands])
        with formatter.section("More commands"):
            formatter.write_dl(
                [(topic, ", ".join(each.name for each in own)) for topic, own in TOPICS.items()]
            )

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not (args[0].startswith("-") or ctx.resilient_parsing):
            ctx.fail(unknown("command", args[0], COMMANDS))
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings(action="always", category=InputWarning):
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except PlannerError as error:
            for line in in_full(error).splitlines():
                click.echo(f"error: {line}", err=True)
            ctx.exit(BAD_INPUT if isinstance(error, InputError) else 1)
        except (click.ClickException, click.Abort, click.exceptions.Exit, BrokenPipeError):
            raise
        except Exception:
            sys.excepthook(*sys.exc_info())
            ctx.exit(CRASHED)


def _write_any_letter() -> None:
    """Windows gives a file or a pipe its own code page, which lacks most alphabets."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and codecs.lookup(stream.encoding).name != "utf-8":
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"warning: {message}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="cyber-planner")
def main() -> None:
    """Decide which protection measures to start, and when.

    Run `planner serve` and open its dashboard, or work from here. For an example, run
    `planner init` first. Each command has a --help.
    """
