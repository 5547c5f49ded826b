"""`planner init`, `planner serve` and `planner worker`."""

import os
import shlex
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import click

from planner.cli.options import FILE
from planner.config import STARTER, config_file, load_config
from planner.daemon.reload import Reloader
from planner.errors import Fault, InputError
from planner.portfolio import EXAMPLE


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), default=".")
def init(folder: Path) -> None:
    """Write a configuration and an example portfolio."""
    config = folder / "planner.yaml"
    files = {config: STARTER.read_bytes(), folder / "portfolio.yaml": _example()}
    if taken := [path for path in files if os.path.lexists(path)]:
        raise InputError(
            *(Fault(str(path), "exists already; nothing was written") for path in taken)
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            path.write_bytes(content)
    except OSError as error:
        raise InputError(Fault(str(folder), f"cannot be written: {error.strerror}")) from None
    option = "" if folder == Path() else f" --config {shlex.quote(str(config))}"
    click.echo(f"Wrote {' and '.join(map(str, files))}.")
    click.echo(f"Start the daemon:  planner serve{option}")
    click.echo(f"See the plan:      planner show{option}")


def _example() -> bytes:
    """Its books open with this month, so that its past budget does not look like savings."""
    month = datetime.now(UTC).date().replace(day=1)
    opening = (
        f"\nopening: {{date: {month}, balance: 0}} # what was left of earlier money\nbudget:\n"
    )
    return EXAMPLE.read_bytes().replace(b"\nbudget:\n", opening.encode())


_config_option = click.option(
    "--config",
    "-c",
    "path",
    type=FILE,
    envvar="PLANNER_CONFIG",
    help="By default planner.yaml or config/planner.yaml, if there is one.",
)


@click.command()
@_config_option
def serve(path: Path | None) -> None:
    """Run the daemon. SIGHUP reloads its configuration."""
    reloader = Reloader(partial(load_config, config_file(path), os.environ))
    from planner.api import server  # Slow to import, and `planner init` loads this module.

    server.serve(reloader)


@click.command()
@_config_option
@click.option("--listen", metavar="HOST:PORT", help="Where to serve /metrics and /readyz.")
def worker(path: Path | None, listen: str | None) -> None:
    """Solve for the daemons of a PostgreSQL store."""
    environment = dict(os.environ) | ({"PLANNER_WORKER_LISTEN": listen} if listen else {})
    reloader = Reloader(partial(load_config, config_file(path), environment))
    from planner.api import server

    server.work(reloader)
