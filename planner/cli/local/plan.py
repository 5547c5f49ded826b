"""`planner plan`: one plan for a portfolio file, with no store."""

import gc
import json
import shlex
from datetime import UTC, datetime
from pathlib import Path

import click

from planner import search
from planner.cli import NO_PLAN
from planner.cli.local.solve import solve
from planner.cli.options import FILE, all_option
from planner.cli.render.progress import solving, stop_on_interrupt
from planner.errors import Fault, InputError
from planner.planning import replan
from planner.portfolio import Portfolio, State, load_portfolio


def moment_of(portfolio: Portfolio, at: str | None) -> datetime:
    try:
        return datetime.now(UTC) if at is None else portfolio.calendar.moment(at)
    except ValueError as error:
        raise InputError(Fault("--at", str(error))) from None


@click.command(params=[option for option in solve.params if isinstance(option, click.Option)])
@click.argument("file", metavar="PORTFOLIO", type=FILE)
@click.option("--at", metavar="DATE", help="Plan as on this date or time.  [default: now]")
@all_option
def plan(
    file: Path, at: str | None, whole: bool, as_json: bool, time_limit: float | None, engine: str
) -> None:
    """Make one plan for a portfolio, storing nothing.

    Ctrl-C ends the search with the best plan so far. The exit status is 0 with a plan, 1 without
    one, and 2 for bad input.
    """
    portfolio = load_portfolio(file)
    now = moment_of(portfolio, at)
    with solving() as progress:
        search.warm_up(engine)
        gc.freeze()  # Deriving a large problem would sweep Numba's objects several times.
        with stop_on_interrupt() as stop:
            found = replan(
                State(portfolio),
                now,
                time_limit=time_limit,
                engine=engine,
                stop=stop,
                progress=progress,
            ).solve
    if as_json:
        click.echo(json.dumps(found.to_document()))
    else:
        from planner.cli.render.plan import show_solve  # Loading rich would slow --json.

        asking = ["planner", "robustness", "--file", str(file), *(["--at", at] if at else [])]
        show_solve(found, robustness=shlex.join(asking), whole=whole)
    if not found.has_plan:
        raise click.exceptions.Exit(NO_PLAN)
