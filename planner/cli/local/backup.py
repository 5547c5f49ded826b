"""`planner backup` and `planner restore`. They go to the store itself, not through a daemon."""

import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO

import click

from planner.cli.options import FILE
from planner.config import load_database_url, load_settings
from planner.errors import Fault, InputError, PlannerError
from planner.formatting import timestamp
from planner.runtime.clock import system_clock
from planner.store.backup import back_up, restore, verify
from planner.store.database import Database

_FILE = click.argument("file", type=click.Path(dir_okay=False, allow_dash=True, path_type=Path))


def _store_options(command: Callable[..., None]) -> Callable[..., None]:
    config = click.option(
        "--config",
        "-c",
        type=FILE,
        envvar="PLANNER_CONFIG",
        help="The daemon's configuration, for its database_url.",
    )
    url = click.option(
        "--database-url", metavar="URL", help="Another store. Safer in PLANNER_DATABASE_URL."
    )
    return config(url(command))


@click.command()
@_FILE
@click.option("--replace", "--force", is_flag=True, help="Write over FILE if it exists.")
@_store_options
def backup(file: Path, replace: bool, config: Path | None, database_url: str | None) -> None:
    """Copy the whole store into FILE; - prints it. The daemon may be running."""
    with closing(Database(_url(config, database_url), create=False)) as database:
        if database.file is not None:
            _check_apart(file, database.file)
        with _writing(file, replace) as into:
            counts = back_up(database, into, system_clock())
    click.echo(f"Backed up {_summary(counts)}.", err=_is_stream(file))


@click.command("restore")
@_FILE
@click.option("--replace", "--force", is_flag=True, help="Discard all that the store holds.")
@click.option("--check", is_flag=True, help="Only test that FILE is whole; touch no store.")
@_store_options
def restore_(
    file: Path, replace: bool, check: bool, config: Path | None, database_url: str | None
) -> None:
    """Fill the store from FILE, all or nothing; - reads standard input."""
    with _reading(file) as source:
        header, counts = verify(source)
        if not check:
            with closing(Database(_url(config, database_url))) as database:
                restore(database, source, replace=replace)
    made = timestamp(header.made_at.replace(microsecond=0))
    click.echo(f"{'It is whole:' if check else 'Restored'} {_summary(counts)}, as of {made}.")


def _url(config: Path | None, given: str | None) -> str:
    return given or load_database_url(load_settings(config, os.environ))


def _summary(counts: dict[str, int]) -> str:
    shown = (
        f"{counts[table]:,} {table.removesuffix('s') if counts[table] == 1 else table}"
        for table in ("portfolios", "commitments", "changes")
    )
    return f"{', '.join(shown)} and the rest: {sum(counts.values()):,} rows"


def _is_stream(file: Path) -> bool:
    return str(file) == "-" or (file.exists() and not file.is_file())


def _check_apart(file: Path, store: Path) -> None:
    parts = (f"{store.resolve()}{ending}" for ending in ("", "-wal", "-shm", ".lock"))
    if str(file.resolve()) in parts:
        raise InputError(Fault(str(file), "is the store itself; name another file"))


@contextmanager
def _writing(file: Path, replace: bool) -> Iterator[IO[bytes]]:
    """A file gets its name only once it is whole and on the disk, and only its owner reads it."""
    try:
        if not _is_stream(file):
            if os.path.lexists(file) and not replace:
                raise InputError(
                    Fault(str(file), "exists already; give --replace to write over it")
                )
            with _drafting(file.resolve()) as draft:
                yield draft
        elif str(file) == "-" and sys.stdout.isatty():
            raise InputError(Fault("-", "a backup is not for a terminal; redirect it to a file"))
        else:
            with click.open_file(file, "wb") as stream:
                yield stream
                stream.flush()
    except OSError as error:
        raise PlannerError(f"{file}: cannot be written: {error.strerror}") from None


@contextmanager
def _drafting(target: Path) -> Iterator[IO[bytes]]:
    descriptor, name = tempfile.mkstemp(".part", f".{target.name[:40]}.", target.parent)
    try:
        with os.fdopen(descriptor, "wb") as draft:
            yield draft
            draft.flush()
            os.fsync(descriptor)
        Path(name).replace(target)
    finally:
        Path(name).unlink(missing_ok=True)
    if os.name == "posix":
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


@contextmanager
def _reading(file: Path) -> Iterator[IO[bytes]]:
    """It is read twice, so what comes through a pipe is kept meanwhile."""
    try:
        with click.open_file(file, "rb") as source:
            if not _is_stream(file):
                yield source
                return
            with tempfile.TemporaryFile() as copy:
                shutil.copyfileobj(source, copy)
                yield copy
    except OSError as error:
        raise InputError(Fault(str(file), f"cannot be read: {error.strerror}")) from None
    except InputError as error:
        placed = (Fault(fault.place or str(file), fault.cause) for fault in error.faults)
        raise InputError(*placed) from None
