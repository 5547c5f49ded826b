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
    "solve": "solve:solve",
    "plan": "plan:plan",
    "replay": "replay:replay",
    "import": "sheets:import_",
    "export": "sheets:export",
    "template": "sheets:template",
    "init": "serve:init",
    "serve": "serve:serve",
    "worker": "serve:worker",
    "backup": "backup:backup",
    "restore": "backup:restore",
    "show": "watching:show",
    "replan": "watching:replan",
    "why": "asking:why",
    "why-not": "asking:why_not",
    "what-if": "asking:what_if",
    "budget-curve": "asking:budget_curve",
    "least-funding": "asking:least_funding",
    "adopt": "asking:adopt",
    "portfolios": "watching:portfolios",
    "plans": "watching:plans",
    "changes": "watching:changes",
    "get": "editing:get",
    "set": "editing:set_",
    "delete": "editing:delete",
    "put": "editing:put",
    "apply": "editing:apply",
    "upload": "transfer:upload",
    "download": "transfer:download",
    "approve": "committing:approve",
    "commit": "committing:commit",
    "commitments": "committing:commitments",
    "spent": "committing:spent",
    "slip": "committing:slip",
    "cancel": "committing:cancel",
    "feed": "feeds:feed",
    "feeds": "feeds:feeds",
    "signals": "feeds:signals",
    "surge": "feeds:surge",
    "deliveries": "watching:deliveries",
    "redeliver": "watching:redeliver",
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
