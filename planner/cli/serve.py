"""`planner init` and `planner serve`."""

import os
import shlex
from pathlib import Path

import click

from planner.errors import Fault, InputError
from planner.portfolio import EXAMPLE
from planner.service.config import STARTER, load_config
from planner.service.logs import configure_logging


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), default=".")
def init(folder: Path) -> None:
    """Write a configuration and an example portfolio."""
    config = folder / "planner.yaml"
    files = {config: STARTER, folder / "portfolio.yaml": EXAMPLE}
    if taken := [path for path in files if os.path.lexists(path)]:
        raise InputError(
            *(Fault(str(path), "exists already; nothing was written") for path in taken)
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, source in files.items():
            path.write_bytes(source.read_bytes())
    except OSError as error:
        raise InputError(Fault(str(folder), f"cannot be written: {error.strerror}")) from None
    option = "" if folder == Path() else f" --config {shlex.quote(str(config))}"
    click.echo(f"Wrote {' and '.join(map(str, files))}.")
    click.echo(f"Start the daemon:  planner serve{option}")
    click.echo(f"See the plan:      planner show{option}")


@click.command()
@click.option(
    "--config",
    "-c",
    "path",
    type=click.Path(path_type=Path),
    envvar="PLANNER_CONFIG",
    help="By default planner.yaml or config/planner.yaml, if there is one.",
)
def serve(path: Path | None) -> None:
    """Run the daemon."""
    config = load_config(path, os.environ)
    configure_logging(config.log_format, config.log_level)
    from planner.web import server  # Slow to import, and `planner --help` loads this module.

    server.serve(config)
