"""The workers' queue: procrastinate's tables, in a PostgreSQL schema of their own.

A job only names a portfolio that our tables show to be due, so the queue can be lost at any time.
That is also how it is upgraded: other tables get another schema, which starts empty.
"""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress

from procrastinate import App, PsycopgConnector, SyncPsycopgConnector
from procrastinate.exceptions import AlreadyEnqueued, ConnectorException
from procrastinate.schema import SchemaManager
from psycopg import AsyncConnection
from sqlalchemy import exc, text
from sqlmodel import Session

from planner.errors import Fault, InputError, UnavailableError
from planner.store.database import Database, one_at_a_time

TASK = "solve"

_WAITING = text("SELECT args ->> 'portfolio' FROM procrastinate_jobs WHERE status = 'todo'")
_STATUS = text(
    """
    WITH alive AS (
        SELECT id FROM procrastinate_workers
        WHERE last_heartbeat > now() - make_interval(secs => :patience)
    )
    SELECT
        (SELECT count(*) FROM alive),
        count(*),
        count(*) FILTER (WHERE status = 'doing' AND worker_id IN (SELECT id FROM alive))
    FROM procrastinate_jobs WHERE status IN ('todo', 'doing')
    """
)


class Queue:
    def __init__(self, database: Database, patience: float) -> None:
        """A worker counts as dead after `patience` seconds without a heartbeat."""
        self._database = database
        self.patience = patience
        # Never opened: jobs are deferred on our own connections.
        self._deferring = App(connector=SyncPsycopgConnector())
        with database.read() as session:
            home = session.connection().scalar(text("SELECT current_schema()"))
        digest = hashlib.sha256(f"{home} {SchemaManager.get_schema()}".encode()).hexdigest()
        self.schema = f"planner_queue_{digest[:12]}"
        try:
            self._create()
        except exc.ProgrammingError as error:
            cause = str(error.orig).strip().partition("\n")[0]
            raise InputError(Fault("database_url", f"cannot create the queue: {cause}")) from None

    def offer(self, names: Sequence[str]) -> None:
        """See that a job waits for each portfolio. It starts only once any earlier one ended."""
        with self._inside(self._database.read()) as session:
            waiting = set(session.connection().scalars(_WAITING))
        if not (missing := [name for name in names if name not in waiting]):
            return
        with self._inside(self._database.write()) as session:
            # Or two replicas that offer in different orders would deadlock.
            one_at_a_time(session.connection(), "queue")
            connection = session.connection().connection.driver_connection
            for name in missing:
                key = hashlib.sha256(name.encode()).hexdigest()
                job = self._deferring.configure_task(
                    TASK, lock=key, queueing_lock=key, connection=connection
                )
                # Without a savepoint, the refusal would abort the whole transaction.
                with suppress(AlreadyEnqueued), session.connection().begin_nested():
                    job.defer(portfolio=name)

    def queue_status(self) -> tuple[int, int, int]:
        """The living workers, the jobs that wait for one, and the jobs that they run."""
        with self._inside(self._database.read()) as session:
            found = session.connection().execute(_STATUS, {"patience": self.patience})
            workers, jobs, running = found.one()
        return workers, jobs - running, running

    def connector(self) -> PsycopgConnector:
        """For a worker, which needs asynchronous connections of its own."""
        engine = self._database.engine
        settings = dict(engine.dialect.create_connect_args(engine.url)[1])
        settings.pop("context", None)  # SQLAlchemy's adapters, which procrastinate does not expect.
        return PsycopgConnector(
            kwargs=settings, configure=self._configure, min_size=1, max_size=4, timeout=5
        )

    async def _configure(self, connection: AsyncConnection) -> None:
        """By statements, since PgBouncer refuses a connection's `options`."""
        await connection.execute(f"SET search_path = {self.schema}")
        # A worker that is frozen while it takes a job must not keep the job's row.
        patience = round(self.patience * 1000)
        await connection.execute(f"SET idle_in_transaction_session_timeout = {patience}")
        await connection.commit()

    def _create(self) -> None:
        with self._database.write() as session:
            connection = session.connection()
            one_at_a_time(connection, "queue")
            if connection.scalar(text(f"SELECT to_regnamespace('{self.schema}')")) is None:
                connection.exec_driver_sql(f"CREATE SCHEMA {self.schema}")
                connection.exec_driver_sql(f"SET LOCAL search_path = {self.schema}")
                connection.exec_driver_sql(SchemaManager.get_schema().replace("%", "%%"))

    @contextmanager
    def _inside(self, transaction: AbstractContextManager[Session]) -> Iterator[Session]:
        try:
            with transaction as session:
                session.connection().exec_driver_sql(f"SET LOCAL search_path = {self.schema}")
                yield session
        except ConnectorException as error:
            raise UnavailableError("the queue is unavailable") from error
        except exc.ProgrammingError as error:
            self._create()
            raise UnavailableError("the queue was missing, and has been created") from error
