"""Long work that only one thread, of all processes, may do at a time: a solve, a send, a poll.

On PostgreSQL a turn is a session's advisory lock, so no clocks are compared. The server ends it at
once when its holder dies, and after `patience` when its holder falls silent. SQLite has one daemon.
"""

import hashlib
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, exc, text

from planner.errors import UnavailableError
from planner.store.database import Database

_TAKE = text(
    "SELECT CASE WHEN pg_try_advisory_lock(:key)"
    " THEN set_config('idle_session_timeout', :patience, false) END"
)
_RELEASE = text("SELECT pg_advisory_unlock(:key), set_config('idle_session_timeout', '0', false)")
_PING = text("SELECT 1")


class Turn:
    lost = False
    """Whether it is known to have lapsed. Only `is_held` asks the store."""

    def is_held(self) -> bool:
        """To fence a write, ask within its transaction, once its row is locked."""
        return True


class _Lock(Turn):
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._in_use = threading.Lock()

    def is_held(self) -> bool:
        return self.run(_PING)

    def run(self, statement: Any, **values: Any) -> bool:
        with self._in_use:
            try:
                if not self.lost:
                    self._connection.execute(statement, values)
            except exc.DBAPIError:
                self.lost = True
                self._connection.invalidate()  # Or the pool's next borrower might hold the lock.
            return not self.lost


class Turns:
    def __init__(self, patience: float = 15) -> None:
        self._patience = patience
        self._taken: set[str] = set()
        self._guard = threading.Lock()

    @contextmanager
    def take(self, database: Database, subject: str) -> Iterator[Turn | None]:
        """Never waits: gives None if it is another's turn."""
        with self._guard:
            free = subject not in self._taken
            self._taken.add(subject)
        if not free:
            yield None
            return
        try:
            if database.engine.dialect.name == "postgresql":
                with self._lock(database, subject) as turn:
                    yield turn
            else:
                yield Turn()
        finally:
            self._taken.remove(subject)

    @contextmanager
    def _lock(self, database: Database, subject: str) -> Iterator[Turn | None]:
        digest = hashlib.sha256(f"planner turn {subject}".encode()).digest()
        key = int.from_bytes(digest[:8], signed=True)
        connection, taken = self._try(database, key)
        with connection:
            if not taken:
                yield None
                return
            lock, done = _Lock(connection), threading.Event()
            keeper = threading.Thread(target=self._keep, args=(lock, done), daemon=True)
            try:
                keeper.start()
                yield lock
            finally:
                done.set()
                lock.run(_RELEASE, key=key)
                lock.lost = True

    def _try(self, database: Database, key: int) -> tuple[Connection, bool]:
        connection = None
        try:
            connection = database.engine.connect().execution_options(isolation_level="AUTOCOMMIT")
            values = {"key": key, "patience": f"{round(self._patience * 1000)}ms"}
            return connection, connection.scalar(_TAKE, values) is not None
        except (exc.DBAPIError, exc.TimeoutError) as error:
            if connection is not None:
                connection.invalidate()
                connection.close()
            cause = str(getattr(error, "orig", "no free connection")).strip().partition("\n")[0]
            raise UnavailableError(f"the store is unavailable: {cause}") from error

    def _keep(self, lock: _Lock, done: threading.Event) -> None:
        while not done.wait(self._patience / 4) and lock.is_held():
            pass
