"""Whether the store can be read and written, told in bounded time even when it hangs."""

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future

from sqlalchemy import text
from sqlmodel import delete

from planner.errors import UnavailableError
from planner.runtime.logs import log
from planner.store import schema
from planner.store.database import Database
from planner.store.tables import ProbeRow

_READ_SECONDS = 3
_WRITE_SECONDS = 1
# A full store often has room for a small row still, though none for a plan.
_PROBE_BYTES = 256 * 2**10


class _Check:
    """Runs in one thread at most, however many callers have given up waiting for it."""

    def __init__(self, find_fault: Callable[[], str | None]) -> None:
        self._find_fault = find_fault
        self._running: Future[str | None] | None = None
        self._began = 0.0
        self._lock = threading.Lock()

    def fault(self, seconds: float, if_late: str) -> str | None:
        with self._lock:
            if self._running is None or self._running.done():
                self._running, self._began = Future(), time.monotonic()
                threading.Thread(target=self._run, args=[self._running], daemon=True).start()
            running, deadline = self._running, self._began + seconds
        try:
            return running.result(max(0, deadline - time.monotonic()))
        except TimeoutError:
            return if_late

    def _run(self, outcome: Future[str | None]) -> None:
        try:
            outcome.set_result(self._find_fault())
        except Exception as error:
            log.error("the store could not be checked", exc_info=error)
            outcome.set_result("the store could not be checked")


class StoreHealth:
    """Causes are shown without a token, so they name no host or path. The log has those."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._reading = _Check(self._read)
        self._writing = _Check(self._write)

    def unreadable(self) -> str | None:
        return self._reading.fault(_READ_SECONDS, "the store does not answer")

    def unwritable(self) -> str | None:
        """Nothing is written to find out until a write has failed."""
        if (cause := self.unreadable()) or self._database.write_failure is None:
            return cause
        return self._writing.fault(_WRITE_SECONDS, "the store cannot be written")

    def _read(self) -> str | None:
        try:
            with self._database.read() as session:
                query = text(f"SELECT version_num FROM {schema.VERSION_TABLE}")
                found = session.connection().scalar(query)
        except UnavailableError:
            return "the store is unavailable"
        if found != schema.formats()[-1]:
            return f"the store has format {found} now; run the release that wrote it"
        return None

    def _write(self) -> str | None:
        try:
            with self._database.write() as session:
                session.add(ProbeRow(filler=os.urandom(_PROBE_BYTES)))
            with self._database.write() as session:
                session.exec(delete(ProbeRow))
        except UnavailableError:
            return "the store cannot be written"
        log.info("the store can be written again", after=self._database.write_failure)
        self._database.write_failure = None
        return None
