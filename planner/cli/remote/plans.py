"""Commands that look at a running daemon's plans."""

import json
import shlex
from collections.abc import Iterable
from itertools import islice
from typing import Any

import click

from planner.cli import NO_PLAN
from planner.cli.options import all_option
from planner.cli.remote.client import Client, MissingError, limit_option, with_client
from planner.cli.remote.replies import reading_reply
from planner.cli.render.plan import show_solve
from planner.errors import PlannerError
from planner.formatting import estimate
from planner.reports.plans import LatestPlan, Plan, Trigger, parse_solve

_STATUSES = {
    "optimal": "proven best",
    "feasible": "best found",
    "infeasible": "no plan fits",
    "unknown": "none found",
}

_wait = click.option(
    "--wait",
    type=click.FloatRange(0, 600),
    metavar="SECONDS",
    default=180,
    help="For a solve that is due or under way.",
    show_default=True,
)


def _print_solve(client: Client, document: dict[str, Any], whole: bool) -> None:
    with reading_reply():
        solve = parse_solve(document)
    if client.as_json:
        click.echo(json.dumps(document, indent=2))
    else:
        chosen = ["--portfolio", client.chosen] if client.chosen else []
        commit, ask = (shlex.join(["planner", name, *chosen]) for name in ("commit", "robustness"))
        robustness = ask if isinstance(solve, LatestPlan) else None
        show_solve(solve, commit=commit, robustness=robustness, whole=whole)
    if isinstance(solve, LatestPlan) and solve.stale:
        cause = solve.error or "its solve is under way"
        click.echo(f"warning: this plan predates the latest change: {cause}", err=True)
    if not solve.has_plan:
        click.get_current_context().exit(NO_PLAN)


def _print_latest(client: Client, wait: float, whole: bool) -> None:
    standings = client.listed("portfolios")
    standing = next((found for found in standings if found["name"] == client.portfolio), None)
    if standing and standing["stale"] and wait:
        cause = client.not_ready()
        click.echo(f"Waiting for the solve{f': {cause}' if cause else ''}…", err=True)
    try:
        reply = client.request("GET", client.within("plans", "latest"), wait=wait)
    except MissingError as error:
        # The portfolio is there and its first plan is not: no fault of the user's input.
        raise PlannerError(str(error)) if standing else error from None
    _print_solve(client, reply.json(), whole)


def _causes(triggers: Iterable[Trigger]) -> str:
    causes = [" ".join(filter(None, (each.action, each.subject))) for each in triggers]
    distinct = list(dict.fromkeys(causes))
    return ", ".join(distinct[:3]) + (", …" if len(distinct) > 3 else "")


def _version_row(document: dict[str, Any]) -> tuple[object, ...]:
    with reading_reply():
        plan = Plan.model_validate(document)
    value = None if plan.net_benefit is None else estimate(plan.net_benefit)
    status = "nothing to decide" if plan.has_nothing_to_decide else _STATUSES[plan.status]
    published = f"{plan.published_at:%Y-%m-%d %H:%M}"
    return plan.version, published, status, value, _causes(plan.triggers)


@click.command()
@click.argument("version", type=click.IntRange(1), required=False)
@all_option
@_wait
@with_client
def show(client: Client, version: int | None, whole: bool, wait: float) -> None:
    """Show the daemon's latest plan, or an earlier VERSION."""
    if version is None:
        _print_latest(client, wait, whole)
    else:
        _print_solve(client, client.request("GET", client.within("plans", version)).json(), whole)


@click.command()
@all_option
@_wait
@click.option("--accept-clock", is_flag=True, help="Follow a clock that has been set far back.")
@with_client
def replan(client: Client, whole: bool, wait: float, accept_clock: bool) -> None:
    """Have the daemon solve again, and show the plan."""
    client.request("POST", client.within("replan"), accept_clock=accept_clock or None)
    _print_latest(client, wait, whole)


@click.command()
@limit_option
@with_client
def plans(client: Client, limit: int) -> None:
    """List the published versions, and what led to each."""
    client.tabulate(
        islice(client.listed(client.within("plans")), limit),
        ("Version", "Published (UTC)", "Status", "Net benefit", "Cause"),
        _version_row,
    )
