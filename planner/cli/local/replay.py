"""`planner replay`: what the daemon would have done, in moments instead of months."""

import json
from pathlib import Path

import click
from rich.console import Console
from rich.table import Table
from rich.text import Text

from planner.cli.options import FILE, json_option
from planner.cli.render.progress import solving
from planner.config import Config
from planner.daemon.replay import parse_script, replay
from planner.errors import InputError
from planner.formatting import estimate, without_cents
from planner.parsing import read_document
from planner.portfolio import load_portfolio
from planner.reports.commitments import CommittedRun
from planner.reports.plans import Solve
from planner.search import warm_up


@click.command("replay")
@click.argument("portfolio_file", metavar="PORTFOLIO", type=FILE)
@click.argument("events_file", metavar="EVENTS", type=FILE)
@json_option
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0),
    metavar="SECONDS",
    default=Config().time_limit,
    show_default=True,
    help="For each solve.",
)
def replay_(portfolio_file: Path, events_file: Path, as_json: bool, time_limit: float) -> None:
    """Run a portfolio through dated events on a simulated clock."""
    portfolio = load_portfolio(portfolio_file)
    events = read_document(events_file)
    try:
        script = parse_script(events, portfolio, events_file.parent)
    except InputError as error:
        raise error.within(str(events_file)) from None
    with solving():
        warm_up()
    with Console(stderr=True).status("") as status:
        today = portfolio.calendar.today
        replayed = replay(
            portfolio, script, time_limit, lambda now: status.update(f"Solving on {today(now)}")
        )
    if as_json:
        click.echo(json.dumps(replayed.to_document()))
    else:
        _show(replayed.solves, replayed.commitments)


def _show(solves: list[Solve], commitments: list[CommittedRun]) -> None:
    table = Table(
        "On", "Window from", "At hand", "Net benefit", "What changed", box=None, pad_edge=False
    )
    for column in table.columns[2:4]:
        column.justify = "right"
    for solve in solves:
        value = "no plan" if solve.net_benefit is None else estimate(solve.net_benefit)
        dates, funds = (str(solve.at), str(solve.window_start)), without_cents(solve.initial_funds)
        table.add_row(*dates, funds, value, Text(_news(solve)))
    console = Console(highlight=False)
    console.print(table)
    committed = (f"{run.measure} on {run.began_on or run.start_date}" for run in commitments)
    console.print(Text(f"\nCommitted: {', '.join(committed) or 'nothing'}"))


def _news(solve: Solve) -> str:
    changes = solve.changes
    return "\n".join(
        [
            *(f"{run.measure} committed" for run in changes.committed),
            *(f"{run.measure} added on {run.start_date}" for run in changes.added),
            *(f"{run.measure} moved to {run.to_date}" for run in changes.moved),
            *(f"{run.measure} dropped" for run in changes.dropped),
            *(f"{run.measure} is overdue" for run in solve.runs if run.overdue),
            *(f"{s.measure} is worth starting today" for s in solve.start_now if s.threats),
            *(obstacle.message for obstacle in solve.obstacles),
        ]
    )
