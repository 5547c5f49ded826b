"""Other processes meet the store of a running daemon: a backup, a restore, a second daemon."""

import io
import signal
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import count

from click.testing import CliRunner

from planner.cli import main
from planner.store import backup
from planner.store.database import Database
from tests.faults.host import NOON
from tests.support.daemon import clean_environment, starts
from tests.support.receiver import HANG, SECRET, LocalReceiver, eventually


def planner(host, *arguments):
    config = ["--config", str(host.folder / "planner.yaml")]
    return CliRunner().invoke(main, [*map(str, arguments), *config], catch_exceptions=False)


@contextmanager
def edits(host):
    """Gives the status of each write so far, by its amount."""
    statuses, done = {}, threading.Event()

    def edit():
        for amount in count(1000):
            statuses[amount] = host.fund(amount).status_code
            if done.is_set():
                return

    with ThreadPoolExecutor() as pool:
        editing = pool.submit(edit)
        try:
            eventually(lambda: statuses)
            yield statuses
        finally:
            done.set()
        editing.result()


def test_a_backup_is_of_one_moment_and_holds_up_no_writer(serving, database_url, monkeypatch):
    host, file = serving(database_url=database_url), io.BytesIO()

    def after_more_writes(connection, table, rows=backup._rows):
        written = len(statuses)
        eventually(lambda: len(statuses) > written + 1)
        return rows(connection, table)

    monkeypatch.setattr(backup, "_rows", after_more_writes)
    with edits(host) as statuses, closing(Database(database_url)) as database:
        earlier = max(list(statuses))
        backup.back_up(database, file, NOON)
    assert set(statuses.values()) == {200}

    with closing(Database(f"sqlite:///{host.folder}/copy.db")) as copy:
        backup.restore(copy, file)
    with closing(sqlite3.connect(host.folder / "copy.db")) as store:
        [(revision, version)] = store.execute("SELECT revision, version FROM portfolios")
        [(amount,)] = store.execute(
            "SELECT json_extract(portfolio, '$.budget[0].amount') FROM inputs"
        )
        assert [*store.execute("SELECT count(*) FROM changes")] == [(revision,)]
        assert [*store.execute("SELECT count(*) FROM plans")] == [(version,)]
    assert earlier <= amount == revision + 998 < max(statuses)


def test_a_daemon_carries_on_from_a_backup_restored_under_it(serving, database_url):
    with LocalReceiver() as receiver:
        host = serving(database_url=database_url)
        file = host.folder / "backup"
        assert planner(host, "backup", file).exit_code == 0
        host.reload(webhooks=[{"url": receiver.url, "secret": SECRET}])  # The backup lacks it.
        with edits(host) as statuses:
            for _ in range(3):
                assert planner(host, "restore", file, "--replace").exit_code == 0
        assert set(statuses.values()) <= {200, 503}

        assert planner(host, "restore", file, "--replace").exit_code == 0
        assert host.get("portfolios/team/budget/opening")["amount"] == 100
        assert (host.latest()["version"], host.get("deliveries")) == (1, [])
        host.fund(150).raise_for_status()
        assert (host.latest()["version"], len(starts(host.latest()))) == (2, 2)
        eventually(lambda: [each["state"] for each in host.get("deliveries")] == ["delivered"])
        assert host.readiness() == "ok"


def test_an_attempt_from_before_a_restore_does_not_settle_another_message(serving):
    with LocalReceiver(204, HANG, *[500] * 9) as receiver:
        host = serving(webhooks=[{"url": receiver.url, "secret": SECRET, "timeout": 4}])
        eventually(lambda: host.get("deliveries")[0]["attempts"])
        planner(host, "backup", host.folder / "backup")
        host.fund(150)
        eventually(lambda: len(receiver.requests) == 2)
        planner(host, "restore", host.folder / "backup", "--replace")
        host.fund(0)  # Its message gets the number of the one that hangs.
        host.latest()
        [attempt, *_] = eventually(lambda: host.get("deliveries")[0]["attempts"])
    assert attempt["status"] == 500


def test_a_backup_that_meets_a_full_disk_leaves_the_one_before(serving, disk):
    host, file = serving(), disk.path / "backup"
    planner(host, "backup", file)
    with disk.full():
        result = planner(host, "backup", file, "--replace")
    assert (result.exit_code, "No space left" in result.stderr) == (1, True)
    assert list(disk.path.iterdir()) == [file]
    assert planner(host, "restore", file, "--check").exit_code == 0


KILLED_HALFWAY = """
import os, sys
from planner.cli import main
from planner.store import backup
backup._check_references = lambda connection: os.kill(os.getpid(), 9)
main(sys.argv[1:])
"""


def command(host, *arguments):
    options = {"cwd": host.folder, "env": clean_environment(), "timeout": 120}
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


def test_a_restore_that_is_killed_changes_nothing(serving, database_url):
    host = serving(database_url=database_url)
    planner(host, "backup", host.folder / "backup")
    host.fund(150)
    plan = host.latest()
    killed = command(host, "-c", KILLED_HALFWAY, "restore", "backup", "--replace")
    assert (killed.returncode, host.latest()) == (-signal.SIGKILL, plan)


def test_a_second_daemon_on_a_sqlite_file_is_refused_until_the_first_dies(serving):
    host = serving()
    (host.folder / "link.db").symlink_to("planner.db")
    host.configure(database_url="sqlite:///link.db")
    second = command(host, "-m", "planner", "serve")
    [line] = second.stderr.splitlines()
    assert (second.returncode, line.startswith("error: another daemon is running on")) == (1, True)
    assert host.fund(150).is_success
    host.close()
    assert host.start().latest()["version"] == 2


def test_a_store_of_a_newer_release_is_refused_and_left_as_it_is(serving):
    host = serving()
    host.close()
    with closing(sqlite3.connect(host.folder / "planner.db")) as store:
        store.executescript("UPDATE alembic_version SET version_num = '9999'")
        before = list(store.iterdump())
        refused = command(host, "-m", "planner", "serve")
        assert list(store.iterdump()) == before
    [line] = refused.stderr.splitlines()
    assert (refused.returncode, "newer planner (format 9999" in line) == (2, True)
