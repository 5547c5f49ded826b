"""Connections and transactions that behave alike on SQLite and on PostgreSQL."""

import threading
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import sqlalchemy
from alembic import command
from alembic.config import Config as AlembicConfig
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import URL, Connection, Engine, event, exc
from sqlmodel import Session

from planner.errors import Fault, InputError, UnavailableError

_PATIENCE_SECONDS = 30


class Database:
    def __init__(self, url: str) -> None:
        self.url = _parse_url(url)
        sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = _sqlite_engine(self.url) if sqlite else _postgres_engine(self.url)
        # SQLite has one writer. Queueing here is fairer and quicker than its sleep-and-retry.
        self._one_writer: AbstractContextManager[Any] = (
            threading.Lock() if sqlite else nullcontext()
        )
        self._reader = self.engine.execution_options(
            **({"begin": "BEGIN"} if sqlite else {"isolation_level": "REPEATABLE READ"})
        )

    @contextmanager
    def read(self) -> Iterator[Session]:
        """One consistent view, which never waits for a writer."""
        with _outages(), Session(self._reader, expire_on_commit=False) as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """One transaction, durable once the block ends without an error."""
        with (
            _outages(),
            self._one_writer,
            Session(self.engine, expire_on_commit=False) as session,
            session.begin(),
        ):
            yield session

    def migrate(self) -> None:
        """Create or upgrade the tables, in one transaction."""
        config = AlembicConfig(attributes={})
        config.set_main_option("script_location", "planner.store:migrations")
        known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
        # Alembic alters a SQLite table by rebuilding it, which foreign keys would refuse.
        with _outages(), self.engine.execution_options(foreign_keys=False).begin() as connection:
            one_at_a_time(connection, "migrations")
            found = MigrationContext.configure(connection).get_current_revision()
            if found is not None and found not in known:
                cause = f"was written by a newer planner (format {found}); upgrade this one"
                raise InputError(Fault("database_url", cause))
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
        self.engine.dispose()  # That connection's settings must not serve anything else.

    def close(self) -> None:
        self.engine.dispose()


def one_at_a_time(connection: Connection, subject: str) -> None:
    """Until this transaction ends, others that name `subject` wait. SQLite's writers always do."""
    if connection.dialect.name == "postgresql":
        key = zlib.crc32(f"planner {subject}".encode())
        connection.execute(sqlalchemy.select(sqlalchemy.func.pg_advisory_xact_lock(key)))


@contextmanager
def _outages() -> Iterator[None]:
    try:
        yield
    except exc.TimeoutError as error:
        raise UnavailableError("the store has no free connection") from error
    except exc.DBAPIError as error:
        # A plain DatabaseError is SQLite's word for a file that is damaged or of another kind.
        if type(error) not in (exc.OperationalError, exc.InterfaceError, exc.DatabaseError):
            raise
        cause = str(error.orig).strip().partition("\n")[0]
        raise UnavailableError(f"the store is unavailable: {cause}") from error


def _parse_url(text: str) -> URL:
    try:
        url = sqlalchemy.make_url(text)
    except (exc.ArgumentError, ValueError):
        url = URL.create("")
    backend = url.get_backend_name()
    if backend in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if backend == "sqlite" and url.database not in (None, "", ":memory:"):
        return url.set(drivername="sqlite")
    cause = "must look like sqlite:///planner.db or postgresql://user@host/database"
    raise InputError(Fault("database_url", cause))


def _engine(url: URL, **connect_args: Any) -> Engine:
    return sqlalchemy.create_engine(
        url,
        connect_args=connect_args,
        pool_size=10,
        max_overflow=30,
        pool_timeout=_PATIENCE_SECONDS,
        pool_pre_ping=url.get_backend_name() != "sqlite",
        hide_parameters=True,
    )


def _postgres_engine(url: URL) -> Engine:
    try:
        return _engine(url.update_query_dict({"connect_timeout": "5", **url.query}))
    except ImportError:
        cause = "PostgreSQL needs the postgres extra; in a checkout: pip install '.[postgres]'"
        raise InputError(Fault("database_url", cause)) from None


def _sqlite_engine(url: URL) -> Engine:
    path = Path(str(url.database))
    try:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(mode=0o600)  # It maps a company's weak spots.
    except OSError as error:
        cause = f"cannot create {path}: {error.strerror}"
        raise InputError(Fault("database_url", cause)) from None
    engine = _engine(url, timeout=_PATIENCE_SECONDS)

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        connection.isolation_level = None  # Or sqlite3 opens no transaction for SELECT and DDL.
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        options = connection.get_execution_options()
        if options.get("foreign_keys") is False:
            connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
        # A writer that began as a reader would fail at once, not wait, if another wrote first.
        connection.exec_driver_sql(options.get("begin", "BEGIN IMMEDIATE"))

    return engine
