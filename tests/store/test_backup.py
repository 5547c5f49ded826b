import gzip
import json
import shutil
import sqlite3
import stat
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.config import Config
from click.testing import CliRunner

from planner.cli import main
from planner.store import schema
from planner.store.database import Database
from planner.store.tables import NOT_BACKED_UP, Row
from tests.store.make_fixture import fill, opened
from tests.support.daemon import TEAM


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable in ("PLANNER_CONFIG", "PLANNER_DATABASE_URL"):
        monkeypatch.delenv(variable, raising=False)


def planner(command, file, url, *options, **keys):
    arguments = [command, str(file), "--database-url", url, *options]
    return CliRunner().invoke(main, arguments, catch_exceptions=False, **keys)


def contents(url):
    """Through the daemon's own tables, which a backup does not use. Key order counts."""
    with closing(Database(url)) as database, database.read() as session:
        return {
            name: sorted(map(repr, session.connection().execute(table.select())))
            for name, table in Row.metadata.tables.items()
        }


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    fill(f"sqlite:///{folder}/planner.db", folder)
    return f"sqlite:///{folder}/planner.db"


@pytest.fixture
def copy(original):
    assert planner("backup", "copy", original).exit_code == 0
    return Path("copy")


@pytest.fixture
def occupied(database_url):
    with opened(database_url) as site:
        site.send("PUT", "portfolios/mine", TEAM | {"name": "mine"})
    return database_url


def test_every_table_goes_there_and_back_again(original, copy, database_url):
    restored = planner("restore", copy, database_url)
    assert restored.stdout.startswith("Restored 5 portfolios, ")
    piped = planner("backup", "-", database_url).stdout_bytes
    assert planner("restore", "-", "sqlite:///back.db", input=piped).exit_code == 0
    assert contents(original) == contents(database_url) == contents("sqlite:///back.db")
    assert {name for name, rows in contents(original).items() if not rows} == {
        "probes",
        *NOT_BACKED_UP,
    }
    assert stat.S_IMODE(copy.stat().st_mode) == 0o600


def test_new_rows_get_new_keys_and_the_record_stays_append_only(copy, database_url):
    planner("restore", copy, database_url)
    with opened(database_url) as site:
        newest = site.send("GET", "deliveries")[0]["id"]
        site.send("PUT", "portfolios/new", {})
        site.settle()
        assert site.daemon.integrations.senders[0].deliver_next()
        assert newest + 1 in (delivery["id"] for delivery in site.send("GET", "deliveries"))
        with (
            pytest.raises(sa.exc.IntegrityError),
            site.daemon.transactions.database.write() as session,
        ):
            session.exec(sa.text("DELETE FROM changes"))


def test_data_is_replaced_only_when_asked_and_others_tables_never(original, copy, occupied):
    with closing(Database(occupied)) as database, database.write() as session:
        session.exec(sa.text("CREATE TABLE theirs AS SELECT 7 AS number"))
    before = contents(occupied)
    refused = planner("restore", copy, occupied)
    assert (refused.exit_code, "--replace" in refused.stderr) == (2, True)
    assert contents(occupied) == before

    assert planner("restore", copy, occupied, "--replace").exit_code == 0
    assert contents(occupied) == contents(original)
    with closing(Database(occupied)) as database, database.read() as session:
        assert session.scalar(sa.text("SELECT number FROM theirs")) == 7
    assert b"theirs" not in gzip.decompress(planner("backup", "-", occupied).stdout_bytes)


def test_no_cut_and_no_flipped_bit_passes_for_the_backup(copy):
    whole = copy.read_bytes()
    places = [*range(10, len(whole), len(whole) // 25), *range(len(whole) - 9, len(whole))]
    for place in places:
        flipped = whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]
        for content in (whole[:place], flipped):
            result = planner("restore", "-", "sqlite:///new.db", input=content)
            assert result.exit_code == 2, place
    assert not Path("new.db").exists()
    assert planner("restore", copy, "sqlite:///new.db", "--check").stdout.startswith("It is whole")
    assert not Path("new.db").exists()


def rewritten(change):
    def rewrite(content):
        lines = list(map(json.loads, gzip.decompress(content).splitlines()))
        change(lines)
        return gzip.compress("".join(f"{json.dumps(line)}\n" for line in lines).encode())

    return rewrite


def section(lines, table):
    return next(n for n, line in enumerate(lines) if "table" in line and line["table"] == table)


def setting(table, column, value):
    def change(lines):
        start = section(lines, table)
        lines[start + 1][lines[start]["columns"].index(column)] = value

    return rewritten(change)


def without_probes(lines):
    del lines[section(lines, "probes")], lines[-1]["rows"]["probes"]


SPOILED = {
    "is empty": lambda _: b"",
    "is not a file that": lambda _: gzip.compress(b"cve,epss\n"),
    "is a SQLite database": lambda _: b"SQLite format 3\0" + bytes(99),
    "is cut off": rewritten(list.pop),
    "do not add up": lambda content: content * 2,
    "newer planner (format 9999": rewritten(lambda lines: lines[0].update(format="9999")),
    "tables of its format: probes": rewritten(without_probes),
    # These pass for whole, so the store's tables have been dropped by the time that they fail.
    "a row that attempts refuses": setting("attempts", "delivery_id", 999),
    "a row that plans refuses": setting("plans", "published_at", "yesterday"),
    "a row that changes refuses": setting("changes", "actor", None),
}


@pytest.mark.slow
def test_a_bad_file_is_named_and_changes_nothing(copy, occupied):
    before = contents(occupied)
    for cause, spoil in SPOILED.items():
        Path("bad").write_bytes(spoil(copy.read_bytes()))
        result = planner("restore", "bad", occupied, "--replace")
        assert (result.exit_code, result.stderr.startswith("error: bad: ")) == (2, True), cause
        assert cause in result.stderr
        assert contents(occupied) == before


def test_a_backup_writes_over_nothing_unasked_and_never_over_the_store(original, copy):
    copy.write_text("mine")
    assert "exists already" in planner("backup", copy, original).stderr
    assert "no store at" in planner("backup", copy, "sqlite:///typo.db", "--replace").stderr
    Path("empty.db").touch()
    assert "holds no store" in planner("backup", copy, "sqlite:///empty.db", "--replace").stderr
    assert copy.read_text() == "mine"
    assert sorted(path.name for path in Path().iterdir()) == ["copy", "empty.db"]
    store = original.removeprefix("sqlite:///")
    assert "the store itself" in planner("backup", store, original, "--replace").stderr
    assert planner("backup", copy, original, "--replace").exit_code == 0


def test_a_store_of_a_newer_format_is_neither_copied_nor_replaced(copy):
    planner("restore", copy, "sqlite:///newer.db")
    with closing(sqlite3.connect("newer.db")) as store, store:
        store.execute("UPDATE alembic_version SET version_num = '9999'")
    assert "newer planner" in planner("backup", "other", "sqlite:///newer.db").stderr
    assert "newer planner" in planner("restore", copy, "sqlite:///newer.db", "--replace").stderr


LATER = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "9000", {!r}

def upgrade():
    owner = sa.Column("portfolio_id", sa.Integer, sa.ForeignKey("portfolios.id"))
    key = sa.Column("id", sa.Integer, primary_key=True)
    op.create_table("memos", key, owner, sa.Column("share", sa.Float))
    op.execute("INSERT INTO memos (portfolio_id, share) SELECT id, 0.1 FROM portfolios")
"""


@pytest.fixture
def later_release(copy, monkeypatch):
    """One with a migration more. `copy` was made before it."""
    shutil.copytree(Path(schema.__file__).with_name("migrations"), "migrations")
    Path("migrations/versions/9000.py").write_text(LATER.format(schema.formats()[-1]))

    def alembic():
        config = Config(attributes={})
        config.set_main_option("script_location", "migrations")
        return config

    monkeypatch.setattr(schema, "_alembic", alembic)
    schema.formats.cache_clear()
    yield
    schema.formats.cache_clear()


def test_a_later_release_upgrades_old_backups_and_copies_its_new_tables(
    original, copy, later_release, database_url
):
    assert planner("backup", "old", original).exit_code == 0
    assert b'"9000"' not in gzip.decompress(Path("old").read_bytes())
    assert planner("restore", "old", "sqlite:///upgraded.db").exit_code == 0
    assert planner("backup", "new", "sqlite:///upgraded.db").exit_code == 0
    for file in ("old", "new"):
        assert planner("restore", file, database_url, "--replace").exit_code == 0
        with closing(Database(database_url)) as database, database.write() as session:
            session.exec(sa.text("INSERT INTO memos (share) VALUES (0.1)"))
            rows = session.exec(sa.text("SELECT id, share FROM memos ORDER BY id")).all()
        assert rows == [(number, 0.1) for number in range(1, 7)]


def test_an_upgrade_that_fails_halfway_leaves_the_store_as_it_was(occupied, later_release):
    with Path("migrations/versions/9000.py").open("a") as migration:
        migration.write("    raise ZeroDivisionError\n")
    with closing(Database(occupied)) as database:
        with pytest.raises(ZeroDivisionError):
            database.migrate()
        with database.engine.connect() as connection:
            assert schema.format_of(connection) == schema.formats()[-2]
            assert not sa.inspect(connection).has_table("memos")
