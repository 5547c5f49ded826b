"""One daemon to a SQLite file."""

import sqlite3
from pathlib import Path

from planner.errors import PlannerError

_PATIENCE_SECONDS = 1  # A daemon that was just told to stop may be on its way out.


def lock_file(file: Path) -> sqlite3.Connection:
    """Take the lock beside `file`. It lasts until it is closed, or the process ends in any way.

    The lock is a transaction on a second, empty database, so it works wherever SQLite does.
    """
    path = Path(f"{file.resolve()}.lock")
    try:
        lock = sqlite3.connect(path, _PATIENCE_SECONDS, check_same_thread=False)
    except sqlite3.Error as error:
        raise PlannerError(f"cannot create {path}: {error}") from None
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        lock.close()
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise PlannerError(f"cannot lock {path}: {error}") from None
        cure = "stop it, or set another database_url (only PostgreSQL can be shared)"
        raise PlannerError(f"another daemon is running on {file}; {cure}") from None
    return lock
