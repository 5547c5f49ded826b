"""The store's formats. Each is the outcome of one migration, and is known by its number."""

from functools import cache

import sqlalchemy
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, MetaData, Table

from planner.errors import Fault, InputError

VERSION_TABLE = "alembic_version"


@cache
def formats() -> tuple[str, ...]:
    """All that this release knows, the oldest first."""
    scripts = ScriptDirectory.from_config(_alembic()).walk_revisions()
    return tuple(script.revision for script in scripts)[::-1]


def format_of(connection: Connection) -> str | None:
    """None if the store has no tables yet."""
    found = MigrationContext.configure(connection).get_current_revision()
    if found is not None:
        check_known(found, "database_url")
    return found


def check_known(found: str, place: str) -> None:
    if found not in formats():
        cause = f"was written by a newer planner (format {found}; this one reads up to"
        raise InputError(Fault(place, f"{cause} {formats()[-1]}); upgrade this one"))


def upgrade(connection: Connection, target: str = "head") -> None:
    config = _alembic()
    config.attributes["connection"] = connection
    command.upgrade(config, target)


def tables(connection: Connection, of_format: str) -> list[Table]:
    """Ours, as the store has them, each after those that it refers to."""
    metadata = MetaData()
    metadata.reflect(connection, only=table_names(of_format))
    return metadata.sorted_tables


def table_names(of_format: str) -> list[str]:
    """A database may hold others' tables too. Ours are those that the migrations make."""
    engine = sqlalchemy.create_engine("sqlite://")
    try:
        with engine.begin() as scratch:
            upgrade(scratch, of_format)
            names = sqlalchemy.inspect(scratch).get_table_names()
    finally:
        engine.dispose()
    return [name for name in names if name != VERSION_TABLE]


def _alembic() -> Config:
    config = Config(attributes={})
    config.set_main_option("script_location", "planner.store:migrations")
    return config
