"""What any release stored opens whole in this one. make_fixture.py says how the files are made."""

import gzip
import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import pytest
import sqlalchemy

from planner.store import schema
from planner.store.backup import restore, verify
from planner.store.database import Database
from planner.store.tables import NOT_BACKED_UP
from tests.store.make_fixture import FORMATS, answers, opened

pytestmark = pytest.mark.parametrize("stored", schema.formats())


def unpacked(stored, kind):
    return gzip.decompress((FORMATS / f"{stored}.{kind}.gz").read_bytes()).decode()


def lacking(old, new, place=""):
    """Where `new` does not say what `old` did. It may have more keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [p for key in old for p in lacking(old[key], new.get(key, ...), f"{place} {key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [p for n, item in enumerate(old) for p in lacking(item, new[n], f"{place} {n}")]
    return [] if old == new else [place]


def assert_whole_and_working(database_url, stored):
    with opened(database_url) as site:
        told = json.loads(unpacked(stored, "answers.json"))
        assert lacking(told, answers(site)) == []

        site.daemon.transactions.clock.now = datetime(2027, 2, 1, 12, tzinfo=UTC)
        site.send("DELETE", "portfolios/Київ/budget/cut")
        site.send("PUT", "portfolios/new", {})
        site.settle()
        standings = [(each["stale"], each["error"]) for each in site.send("GET", "portfolios")]
        assert standings == [(False, None)] * (len(told["portfolios"]) + 1)
        assert site.send("GET", "portfolios/Київ/plans/latest")["status"] == "optimal"
        assert site.daemon.integrations.senders[0].deliver_next()


def test_the_database_opens_whole(stored, tmp_path):
    with closing(sqlite3.connect(tmp_path / "planner.db")) as store:
        store.executescript(unpacked(stored, "sql"))
    assert_whole_and_working(f"sqlite:///{tmp_path}/planner.db", stored)


def test_the_backup_opens_whole(stored, database_url):
    with (FORMATS / f"{stored}.backup.gz").open("rb") as file:
        _, counts = verify(file)
        with closing(Database(database_url)) as database:
            restore(database, file)
    assert {table for table, rows in counts.items() if not rows} - set(NOT_BACKED_UP) == {"probes"}
    assert_whole_and_working(database_url, stored)


def test_its_migration_has_not_been_edited_since(stored):
    """Stores that have been through it would never get the edit. Add a migration instead."""
    query = "SELECT name, sql FROM sqlite_master"
    with closing(sqlite3.connect(":memory:")) as kept:
        kept.executescript(unpacked(stored, "sql"))
        with sqlalchemy.create_engine("sqlite://").begin() as fresh:
            schema.upgrade(fresh, stored)
            assert dict(kept.execute(query)) == dict(fresh.exec_driver_sql(query).all())
