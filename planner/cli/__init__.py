"""The `planner` command. Each subcommand is imported only when it runs, to keep starts quick."""

import warnings
from importlib import import_module
from typing import Any

import click

from planner.errors import InputError, InputWarning, PlannerError

NO_PLAN = 1
BAD_INPUT = 2

# Command → "module:attribute" in this package, in the order of the help text.
_COMMANDS = {
    "solve": "local.solve:solve",
    "plan": "local.plan:plan",
    "replay": "local.replay:replay",
    "import": "local.spreadsheets:import_",
    "export": "local.spreadsheets:export",
    "template": "local.spreadsheets:template",
    "init": "local.serve:init",
    "serve": "local.serve:serve",
    "worker": "local.serve:worker",
    "backup": "local.backup:backup",
    "restore": "local.backup:restore",
    "show": "remote.plans:show",
    "replan": "remote.plans:replan",
    "why": "questions:why",
    "why-not": "questions:why_not",
    "what-if": "questions:what_if",
    "budget-curve": "questions:budget_curve",
    "least-funding": "questions:least_funding",
    "adopt": "questions:adopt",
    "portfolios": "remote.plans:portfolios",
    "plans": "remote.plans:plans",
    "changes": "remote.plans:changes",
    "get": "remote.portfolios:get",
    "set": "remote.portfolios:set_",
    "delete": "remote.portfolios:delete",
    "put": "remote.portfolios:put",
    "apply": "remote.portfolios:apply",
    "upload": "remote.spreadsheets:upload",
    "download": "remote.spreadsheets:download",
    "approve": "remote.commitments:approve",
    "commit": "remote.commitments:commit",
    "commitments": "remote.commitments:commitments",
    "spent": "remote.commitments:spent",
    "slip": "remote.commitments:slip",
    "cancel": "remote.commitments:cancel",
    "feed": "remote.signals:feed",
    "feeds": "remote.signals:feeds",
    "signals": "remote.signals:signals",
    "surge": "remote.signals:surge",
    "deliveries": "remote.plans:deliveries",
    "redeliver": "remote.plans:redeliver",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module, attribute = _COMMANDS[cmd_name].split(":")
        command: click.Command = getattr(import_module(f"{__name__}.{module}"), attribute)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings(action="always", category=InputWarning):
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except PlannerError as error:
            for line in str(error).splitlines():
                click.echo(f"error: {line}", err=True)
            ctx.exit(BAD_INPUT if isinstance(error, InputError) else 1)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"warning: {message}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="cyber-planner")
def main() -> None:
    """Decide which protection measures to start, and when."""
