import gc
import os
import re
import secrets
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.tools import referee

SHARED = Path(__file__).resolve().parents[2] / "shared"
POSTGRES = os.environ.get("PLANNER_TEST_POSTGRES")
STORES = ["sqlite"]
if POSTGRES or os.environ.get("PLANNER_TEST_COMPLETE"):
    STORES.append(pytest.param("postgresql", marks=pytest.mark.slow))

# Folders that cut across the packages. Their tests run real daemons against the clock, so they are
# all slow, and run one after another while the other workers take the rest.
WHOLE_SYSTEM = {"deploy", "faults", "scale"}

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # Before `-m` and xdist read the marks.
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name in WHOLE_SYSTEM:
            item.add_marker(pytest.mark.slow)
            item.add_marker(pytest.mark.xdist_group("whole system"))


def pytest_collection_finish():
    if loaded := [name for name in sys.modules if re.fullmatch(r"planner\..*\.entry_points", name)]:
        raise pytest.UsageError(f"importing {loaded[0]} compiles it; do so within a test")
    gc.freeze()  # Or each full collection walks all that was imported, for a third of a second.


@pytest.fixture(scope="session")
def missing():
    """Call with what is absent: the test is skipped, or fails where everything must be present."""

    def report(what):
        if os.environ.get("PLANNER_TEST_COMPLETE"):
            pytest.fail(f"{what} is missing")
        pytest.skip(f"{what} is missing")

    return report


@pytest.fixture(scope="session")
def shared(missing):
    """The folder of examples and public data beside the checkout."""
    if not SHARED.is_dir():
        missing("../shared")
    return SHARED


@pytest.fixture(params=STORES)
def database_url(request, tmp_path, missing):
    """An empty database: a SQLite file, and one of its own on the PLANNER_TEST_POSTGRES server."""
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path}/planner.db"
        return
    if not POSTGRES:
        missing("PLANNER_TEST_POSTGRES")
    with scratch_database() as url:
        yield url


@contextmanager
def scratch_database():
    import psycopg
    from sqlalchemy import make_url

    name = f"planner_test_{secrets.token_hex(6)}"
    with psycopg.connect(POSTGRES, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield make_url(POSTGRES).set(database=name).render_as_string(hide_password=False)
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(scope="session")
def judge():
    """Call with a solve: the referee must admit its plan, at the same value."""

    def check(solve):
        value = referee.value(solve["problem"], referee.runs_of(solve))
        assert float(value) == pytest.approx(solve["objective"], rel=1e-12, abs=1e-9)

    return check
