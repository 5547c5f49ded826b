"""`planner solve`: one problem file or 0-1 program, no dates and no store."""

import gc
import json
from pathlib import Path

import click

from planner import search
from planner.cli import NO_PLAN
from planner.cli.options import FILE, json_option
from planner.cli.render.progress import solving, stop_on_interrupt
from planner.problem import load


@click.command()
@click.argument("file", type=FILE)
@json_option
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0),
    metavar="SECONDS",
    help="Then give the best plan so far, with its bound.  [default: none]",
)
@click.option(
    "--engine",
    type=click.Choice(search.ENGINES),
    default=search.ENGINES[0],
    show_default=True,
    help="'textbook' is the paper's method, for up to about 15 measures.",
)
def solve(file: Path, as_json: bool, time_limit: float | None, engine: str) -> None:
    """Solve a problem file (JSON or YAML) or a 0-1 .mps file.

    Ctrl-C ends the search with the best plan so far. The exit status is 0 with a plan, 1 without
    one, and 2 for bad input.
    """
    problem = load(file)
    with solving() as progress:
        search.warm_up(engine)
        gc.freeze()  # One sweep over Numba's objects takes longer than most solves.
        with stop_on_interrupt() as stop:
            result = search.solve(
                problem, time_limit=time_limit, engine=engine, stop=stop, progress=progress
            )
    if as_json:
        click.echo(json.dumps(result.to_dict()))
    else:
        from planner.cli.render.result import show_result  # Loading rich would slow --json.

        show_result(problem, result)
    if not result.has_plan:
        raise click.exceptions.Exit(NO_PLAN)
