import threading
from contextlib import closing
from datetime import UTC, datetime

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import exc, text

from planner.errors import InputError, NotFoundError, UnavailableError
from planner.portfolio import parse_portfolio
from planner.store import history, portfolios
from planner.store.database import Database
from planner.store.paging import PageRange
from planner.store.tables import InputsRow, Row

NOW = datetime(2027, 1, 1, 12, 0, 0, 123456, tzinfo=UTC)


@pytest.fixture
def database(database_url):
    with closing(Database(database_url)) as database:
        database.migrate()
        with database.write() as session:
            row = portfolios.create(session, parse_portfolio({"name": "a"}), NOW)
            history.append_change(session, row, NOW, "olha", "portfolio.created")
        yield database


def revision(database):
    with database.read() as session:
        return portfolios.get(session, "a").revision


def change(database):
    with database.write() as session:
        history.append_change(session, portfolios.get(session, "a", lock=True), NOW, "olha", "x")


def test_the_migrations_make_the_tables_that_the_code_expects(database):
    database.migrate()
    with database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Row.metadata) == []
    assert revision(database) == 1


def test_a_store_of_a_newer_format_is_refused(database):
    with database.write() as session:
        session.exec(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(InputError, match="newer planner"):
        database.migrate()


@pytest.mark.parametrize("sql", ["UPDATE changes SET actor = 'nobody'", "DELETE FROM changes"])
def test_the_record_of_changes_cannot_be_rewritten(database, sql):
    with pytest.raises(exc.IntegrityError, match="append-only"), database.write() as session:
        session.exec(text(sql))


def test_foreign_keys_hold_after_migrating(database):
    with pytest.raises(exc.IntegrityError), database.write() as session:
        session.add(InputsRow(portfolio_id=99, portfolio={}, approvals=[], memory={}))


def test_a_failed_transaction_leaves_nothing(database):
    def fail_halfway():
        with database.write() as session:
            portfolios.create(session, parse_portfolio({"name": "b"}), NOW)
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        fail_halfway()
    with pytest.raises(NotFoundError), database.read() as session:
        portfolios.get(session, "b")


def test_a_reader_keeps_one_view_and_holds_up_no_writer(database):
    with database.read() as session:
        row = portfolios.get(session, "a")
        change(database)
        [only] = history.changes(session, row, PageRange()).items
    assert (only.at, revision(database)) == (NOW, 2)


def test_writers_from_two_pools_number_their_changes_without_gaps(database, database_url):
    with closing(Database(database_url)) as other:
        threads = [
            threading.Thread(target=lambda store=store: [change(store) for _ in range(10)])
            for store in (database, other) * 2
        ]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    with database.read() as session:
        found = history.changes(session, portfolios.get(session, "a"), PageRange())
    assert [row.revision for row in found.items] == list(range(41, 0, -1))


@pytest.mark.parametrize("url", ["mysql://a:hunter2@h/db", "hunter2", "sqlite://"])
def test_an_unusable_url_is_refused_without_quoting_it(url):
    with pytest.raises(InputError, match="database_url: must look like") as refusal:
        Database(url)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("password", ["a@hunter2", "a@hunter2/b", "a@hunter2?b"])
def test_no_part_of_a_password_is_taken_for_the_host(password):
    with pytest.raises(InputError, match="%40") as refusal:
        Database(f"postgresql://olha:{password}@127.0.0.1/db")
    assert "hunter2" not in str(refusal.value)
    encoded = f"postgresql://olha@corp:{password.replace('@', '%40')}@127.0.0.1/db"
    with closing(Database(encoded)) as database:  # It connects only when it is used.
        assert (database.url.password, database.url.host) == (password, "127.0.0.1")


def test_a_file_of_another_kind_is_left_alone(tmp_path):
    path = tmp_path / "notes.db"
    path.write_text("not a database\n" * 100)
    with pytest.raises(UnavailableError, match="not a database"):
        Database(f"sqlite:///{path}").migrate()
    assert path.read_text() == "not a database\n" * 100
