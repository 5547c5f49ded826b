"""Long work that only one thread, of all processes, may do at a time: a solve, a send, a poll.

On PostgreSQL a lease is a session's advisory lock, so no clocks are compared. The server ends it at
once when its holder dies, and after `patience` when its holder falls silent. SQLite has one daemon.
"""

import hashlib
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import TextClause, exc, text

from planner.errors import UnavailableError
from planner.store.database import Database, outage_of

_TAKE = text(
    "SELECT pg_try_advisory_lock(:key), set_config('idle_session_timeout', :patience, false)"
)
_RELEASE = text("SELECT pg_advisory_unlock(:key)")
_REST = text("SELECT set_config('idle_session_timeout', '0', false)")
_PING = text("SELECT true")


class Lease:
    lost = False
    """Whether it is known to have lapsed. Only `is_held` asks the store."""

    def is_held(self) -> bool:
        """To fence a write, ask within its transaction, once its row is locked."""
        return True


class _Session(Lease):
    """One connection holds all of a process's leases, so no hanging receiver drains the pool."""

    def __init__(self, database: Database, patience: float) -> None:
        try:
            connection = database.engine.connect()
        except (exc.DBAPIError, exc.TimeoutError) as error:
            raise outage_of(error) from error
        self._connection = connection.execution_options(isolation_level="AUTOCOMMIT")
        self._in_use = threading.RLock()
        self._closed = threading.Event()
        self.users = 0
        threading.Thread(target=self._keep_busy, args=[patience / 4], daemon=True).start()

    def is_held(self) -> bool:
        return bool(self.ask(_PING))

    def ask(self, statement: TextClause, **values: Any) -> Any:
        """None once the session is lost: a new one would hold nothing."""
        with self._in_use:
            try:
                return None if self.lost else self._connection.scalar(statement, values)
            except exc.DBAPIError:
                self.lost = True
                self._connection.invalidate()  # Or the pool's next borrower might hold its locks.
                return None

    def close(self) -> None:
        self._closed.set()
        with self._in_use:
            self.ask(_REST)
            self.lost = True
            self._connection.close()

    def _keep_busy(self, seconds: float) -> None:
        while not self._closed.wait(seconds) and self.is_held():
            pass


class Leases:
    def __init__(self, patience: float = 15) -> None:
        self._patience = patience
        self._taken: set[str] = set()
        self._session: _Session | None = None
        self._guard = threading.Lock()

    @contextmanager
    def take(self, database: Database, subject: str) -> Iterator[Lease | None]:
        """Never waits for its holder: gives None if another has it."""
        with self._guard:
            free = subject not in self._taken
            self._taken.add(subject)
        if not free:
            yield None
            return
        try:
            if database.engine.dialect.name == "postgresql":
                with self._lock(database, subject) as lease:
                    yield lease
            else:
                yield Lease()
        finally:
            self._taken.remove(subject)

    @contextmanager
    def _lock(self, database: Database, subject: str) -> Iterator[Lease | None]:
        # The wording is fixed: replicas of two releases must agree on the key.
        digest = hashlib.sha256(f"planner turn {subject}".encode()).digest()
        key = int.from_bytes(digest[:8], signed=True)
        with self._joined(database) as session:
            taken = session.ask(_TAKE, key=key, patience=f"{round(self._patience * 1000)}ms")
            if taken is None:
                raise UnavailableError("the store is unavailable: the connection was lost")
            try:
                yield session if taken else None
            finally:
                if taken:
                    session.ask(_RELEASE, key=key)

    @contextmanager
    def _joined(self, database: Database) -> Iterator[_Session]:
        with self._guard:
            if self._session is None or self._session.lost:
                self._session = _Session(database, self._patience)
            session = self._session
            session.users += 1
        try:
            yield session
        finally:
            with self._guard:
                session.users -= 1
                if not session.users:
                    session.close()
