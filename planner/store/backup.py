"""Copying a whole store to a file and back, alike on SQLite and on PostgreSQL.

Tables and columns are those that the migrations make, so a new one needs no line here. A backup
keeps the format of its store. It is restored in that format, and then upgraded as a store is.
"""

import base64
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice
from typing import IO, Any

import sqlalchemy as sa
from sqlalchemy import Connection, Table, exc
from sqlalchemy.dialects.postgresql import REGCLASS
from sqlalchemy.types import NullType, TypeEngine
from sqlmodel import col

from planner.errors import Fault, InputError, PlannerError
from planner.store import backup_file, schema
from planner.store.backup_file import Counts, Header, Reader, Section
from planner.store.database import Database, take_time
from planner.store.tables import NOT_BACKED_UP, WebhookRow

_BATCH_ROWS = 50  # A plan or a feed's edition can take megabytes.
_DEADLOCK = "40P01"
_LOCK_ATTEMPTS = 10


@dataclass(frozen=True)
class _Codec:
    """How a column's values stand in the file, and the type that they are stored with."""

    stored_as: TypeEngine[Any]
    encode: Callable[[Any], Any] = lambda value: value
    decode: Callable[[Any], Any] = lambda value: value


def _utc(moment: datetime) -> datetime:
    """SQLite keeps no zone, and is given UTC alone."""
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


_CODECS: dict[type, _Codec] = {
    # As the text that it is: key order, digits and the difference of null from NULL are all kept.
    sa.JSON: _Codec(NullType()),
    sa.String: _Codec(sa.String()),
    sa.Integer: _Codec(sa.BigInteger()),
    sa.Float: _Codec(sa.Double()),
    sa.Boolean: _Codec(sa.Boolean()),
    sa.DateTime: _Codec(
        sa.DateTime(timezone=True),
        lambda moment: _utc(moment).isoformat(),
        lambda text: _utc(datetime.fromisoformat(text)),
    ),
    sa.LargeBinary: _Codec(
        sa.LargeBinary(),
        lambda content: base64.b64encode(content).decode(),
        lambda text: base64.b64decode(text, validate=True),
    ),
}


def back_up(database: Database, into: IO[bytes], now: datetime) -> Counts:
    """From one snapshot, which holds up no writer. The store is left as it is, in any format."""
    with database.read() as session:
        connection = session.connection()
        take_time(connection)
        if (found := schema.format_of(connection)) is None:
            raise InputError(Fault("database_url", "holds no store; there is nothing to back up"))
        tables = schema.tables(connection, found)
        sections = (
            Section(table.name, table.columns.keys(), _rows(connection, table)) for table in tables
        )
        return backup_file.write(into, Header(found, now), sections)


def verify(source: IO[bytes]) -> tuple[Header, Counts]:
    """Read it to its end, with no store."""
    reader = Reader(source)
    schema.check_known(reader.header.format, "")
    for _ in reader.sections():
        pass
    if differing := reader.counts.keys() ^ set(schema.table_names(reader.header.format)):
        cause = f"does not have the tables of its format: {', '.join(sorted(differing))}"
        raise InputError(Fault("", cause))
    return reader.header, reader.counts


def restore(database: Database, source: IO[bytes], *, replace: bool = False) -> None:
    """In one transaction, which daemons may outlive. Give it a `source` that passed `verify`."""
    reader = Reader(source)
    with database.reshaping() as connection:
        receivers = _clear(connection, replace)
        schema.upgrade(connection, reader.header.format)
        tables = {table.name: table for table in schema.tables(connection, reader.header.format)}
        for section in reader.sections():
            _fill(connection, tables[section.table], section)
        _check_references(connection)
        _advance_sequences(connection, tables.values())
        schema.upgrade(connection)
        # A running daemon counts on a row for each of its receivers.
        for name in receivers - _receivers(connection):
            connection.execute(sa.insert(WebhookRow).values(name=name))


def _codec(column: sa.Column[Any]) -> _Codec:
    for kind, codec in _CODECS.items():
        if isinstance(column.type, kind):
            return codec
    raise PlannerError(f"{column} has the type {column.type}, which a backup cannot hold")


def _rows(connection: Connection, table: Table) -> Iterator[list[Any]]:
    if table.name in NOT_BACKED_UP:
        return
    codecs = list(map(_codec, table.columns))
    columns = (sa.cast(c, sa.Text) if isinstance(c.type, sa.JSON) else c for c in table.columns)
    query = sa.select(*columns).order_by(*table.primary_key)
    for row in connection.execute(query.execution_options(yield_per=_BATCH_ROWS)):
        yield [None if v is None else c.encode(v) for c, v in zip(codecs, row, strict=True)]


def _clear(connection: Connection, replace: bool) -> set[str]:
    """Drop our tables, and no others. Returns the names of the receivers that they knew."""
    if (found := schema.format_of(connection)) is None:
        return set()
    tables = schema.tables(connection, found)
    _lock(connection, tables)
    lasting = (table for table in tables if table.name not in NOT_BACKED_UP)
    filled = (connection.scalar(sa.select(sa.exists().select_from(table))) for table in lasting)
    if not replace and any(filled):
        cause = "holds data already; back it up, then give --replace to discard it"
        raise InputError(Fault("database_url", cause))
    receivers = _receivers(connection)
    for table in reversed(tables):
        table.drop(connection)
    connection.execute(sa.table(schema.VERSION_TABLE).delete())
    return receivers


def _receivers(connection: Connection) -> set[str]:
    return set(connection.scalars(sa.select(col(WebhookRow.name))))


def _lock(connection: Connection, tables: list[Table]) -> None:
    """Wait for the transactions in progress. They take tables in any order, so it may deadlock."""
    if connection.dialect.name != "postgresql":
        return
    names = ", ".join(map(connection.dialect.identifier_preparer.format_table, tables))
    for attempts_left in reversed(range(_LOCK_ATTEMPTS)):
        try:
            with connection.begin_nested():
                connection.exec_driver_sql(f"LOCK TABLE {names}")
            return
        except exc.OperationalError as error:
            if getattr(error.orig, "sqlstate", None) != _DEADLOCK or not attempts_left:
                raise


def _fill(connection: Connection, table: Table, section: Section) -> None:
    if sorted(map(str, section.columns)) != sorted(table.columns.keys()):
        raise InputError(Fault("", f"does not have the columns of its format in {table.name}"))
    codecs = {name: _codec(table.columns[name]) for name in section.columns}
    target = sa.table(table.name, *(sa.column(n, codec.stored_as) for n, codec in codecs.items()))
    values = (
        {n: None if v is None else codecs[n].decode(v) for n, v in zip(codecs, row, strict=True)}
        for row in section.rows
    )
    try:
        while batch := list(islice(values, _BATCH_ROWS)):
            connection.execute(target.insert(), batch)
    except (exc.OperationalError, exc.InterfaceError):
        raise  # The store's fault, not the file's.
    except (exc.StatementError, ValueError, TypeError, OverflowError) as error:
        cause = str(getattr(error, "orig", error)).partition("\n")[0]
        raise InputError(Fault("", f"has a row that {table.name} refuses: {cause}")) from None


def _check_references(connection: Connection) -> None:
    """SQLite's foreign keys are off while tables are reshaped."""
    if connection.dialect.name == "sqlite" and (
        broken := connection.exec_driver_sql("PRAGMA foreign_key_check").first()
    ):
        raise InputError(Fault("", f"has a row that {broken[0]} refuses: it refers to nothing"))


def _advance_sequences(connection: Connection, tables: Iterable[Table]) -> None:
    """SQLite goes on from the highest key by itself."""
    if connection.dialect.name != "postgresql":
        return
    for table in tables:
        name = connection.dialect.identifier_preparer.format_table(table)
        for column in table.columns:
            sequence = connection.scalar(sa.func.pg_get_serial_sequence(name, column.name))
            if sequence and (highest := connection.scalar(sa.func.max(column))):
                connection.execute(sa.func.setval(sa.cast(sequence, REGCLASS), highest))
