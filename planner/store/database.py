"""Connections and transactions that behave alike on SQLite and on PostgreSQL."""

import re
import sqlite3
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import sqlalchemy
from sqlalchemy import URL, Connection, Engine, ExceptionContext, event, exc
from sqlmodel import Session

from planner.errors import Fault, InputError, LockedError, UnavailableError
from planner.store import schema

_PATIENCE_SECONDS = 30
_BRIEF_SECONDS = 3
_LOCK_TIMEOUT = "55P03"
_READ_ONLY_TRANSACTION = "25006"  # A primary that has become a standby says so.
# SQLAlchemy ends a password at its first '@', and errors would show the rest as the host's name.
_AT_IN_PASSWORD = re.compile(r"[^:]*://[^:/]*:[^@]*@.*@")

# A server that has vanished sends no goodbye. Without these, noticing takes up to two hours.
_POSTGRES_DEFAULTS = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": f"{_PATIENCE_SECONDS * 1000}",
}
# The server frees the rows that a frozen process has locked, and nobody waits for one for ever.
_POSTGRES_TIMEOUTS = ("idle_in_transaction_session_timeout", "lock_timeout")


class Database:
    def __init__(self, url: str, *, create: bool = True) -> None:
        self.url = _parse_url(url)
        sqlite = self.url.get_backend_name() == "sqlite"
        self.file = Path(str(self.url.database)) if sqlite else None
        if self.file is not None and not create and not self.file.exists():
            raise InputError(Fault("database_url", f"there is no store at {self.file}"))
        self.write_failure: str | None = None
        """Why a write last failed for want of a working store, until that is found to be over."""
        self.engine = _sqlite_engine(self.url) if sqlite else _postgres_engine(self.url)
        self._identity = _identity(self.file)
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
        self._check_in_place()
        with _outages(), Session(self._reader, expire_on_commit=False) as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """One transaction, durable once the block ends without an error."""
        self._check_in_place()
        with (
            _outages(self._note_failure),
            self._one_writer,
            Session(self.engine, expire_on_commit=False) as session,
            session.begin(),
        ):
            yield session

    @contextmanager
    def reshaping(self) -> Iterator[Connection]:
        """One transaction in which tables may be created, altered and dropped."""
        # Alembic alters a SQLite table by rebuilding it, which foreign keys would refuse.
        engine = self.engine.execution_options(foreign_keys=False)
        try:
            with _outages(), engine.begin() as connection:
                take_time(connection)
                one_at_a_time(connection, "migrations")
                yield connection
        finally:
            self.engine.dispose()  # That connection's settings must not serve anything else.

    def migrate(self) -> None:
        """Create or upgrade the tables, in one transaction."""
        with self.reshaping() as connection:
            if schema.format_of(connection) != schema.formats()[-1]:
                schema.upgrade(connection)

    def close(self) -> None:
        self.engine.dispose()

    def _check_in_place(self) -> None:
        """SQLite would go on acknowledging writes to a file that no later start can find."""
        if _identity(self.file) != self._identity:
            cause = "its file was moved, deleted or replaced; put it back, or restart"
            raise UnavailableError(f"the store is unavailable: {cause}")

    def _note_failure(self, cause: str) -> None:
        self.write_failure = cause


def take_time(connection: Connection) -> None:
    """Lift the timeouts for this transaction, which may rightly wait or pause for long."""
    if connection.dialect.name == "postgresql":
        for setting in _POSTGRES_TIMEOUTS:
            connection.exec_driver_sql(f"SET LOCAL {setting} = 0")


def be_brief(connection: Connection) -> None:
    """For work that is tried again anyway, and that other portfolios' work waits behind."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{_BRIEF_SECONDS}s'")


def one_at_a_time(connection: Connection, subject: str) -> None:
    """Until this transaction ends, others that name `subject` wait. SQLite's writers always do."""
    if connection.dialect.name == "postgresql":
        key = zlib.crc32(f"planner {subject}".encode())
        connection.execute(sqlalchemy.select(sqlalchemy.func.pg_advisory_xact_lock(key)))


@contextmanager
def _outages(note: Callable[[str], None] = lambda cause: None) -> Iterator[None]:
    try:
        yield
    except exc.TimeoutError as error:
        raise UnavailableError("the store has no free connection") from error
    except exc.DBAPIError as error:
        # A plain DatabaseError is SQLite's word for a file that is damaged or of another kind.
        outage = type(error) in (exc.OperationalError, exc.InterfaceError, exc.DatabaseError)
        if not (outage or error.connection_invalidated):
            raise
        cause = str(error.orig).strip().partition("\n")[0]
        if getattr(error.orig, "sqlstate", None) == _LOCK_TIMEOUT:
            raise LockedError(f"the store is busy: {cause}") from error
        note(cause)
        raise outage_of(error) from error


def outage_of(error: exc.SQLAlchemyError) -> UnavailableError:
    """PostgreSQL's own words name the host, the user and the database."""
    original = getattr(error, "orig", "no free connection")
    cause = str(original).strip().partition("\n")[0]
    if isinstance(original, sqlite3.Error):
        return UnavailableError(f"the store is unavailable: {cause}")
    outage = UnavailableError("the store is unavailable")
    outage.private = cause
    return outage


def _identity(file: Path | None) -> tuple[int, int] | None:
    try:
        return None if file is None else ((found := file.stat()).st_dev, found.st_ino)
    except OSError:
        return None


def _parse_url(text: str) -> URL:
    try:
        url = sqlalchemy.make_url(text)
    except (exc.ArgumentError, ValueError):
        url = URL.create("")
    backend = url.get_backend_name()
    if backend in ("postgres", "postgresql"):
        if _AT_IN_PASSWORD.match(text):
            cause = "has a second '@'; write any but the one before the host as %40"
            raise InputError(Fault("database_url", cause))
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
        engine = _engine(url.update_query_dict({**_POSTGRES_DEFAULTS, **url.query}))
    except ImportError:
        cause = "PostgreSQL needs the postgres extra; in a checkout: pip install '.[postgres]'"
        raise InputError(Fault("database_url", cause)) from None

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        for setting in _POSTGRES_TIMEOUTS:
            connection.execute(f"SET {setting} = '{_PATIENCE_SECONDS}s'")
        connection.commit()

    @event.listens_for(engine, "handle_error")
    def seek_the_primary(context: ExceptionContext) -> None:
        if getattr(context.original_exception, "sqlstate", None) == _READ_ONLY_TRANSACTION:
            context.is_disconnect = True  # The name may lead elsewhere by now: connect again.

    return engine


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
