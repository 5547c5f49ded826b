import shutil
from contextlib import ExitStack, nullcontext

import pytest

from tests.dashboard.hosting import FLAGS, hosted
from tests.dashboard.person import Person
from tests.support.daemon import TEAM


@pytest.fixture
def host(tmp_path):
    """TEAM is stored and has its first plan."""
    with hosted(f"sqlite:///{tmp_path}/planner.db") as host:
        host.put(TEAM)
        yield host


@pytest.fixture
def person(host):
    """Makes someone who has signed in with the token, or nobody for None."""
    with ExitStack() as stack:

        def make(token="full"):
            someone = stack.enter_context(Person(host))
            if token:
                assert someone.sign_in(token).status == 200
            return someone

        yield make


@pytest.fixture
def admin(person):
    return person()


@pytest.fixture(scope="module")
def playwright(missing):
    try:
        from playwright import sync_api
    except ImportError:
        missing("Playwright")
    sync_api.expect.set_options(timeout=30_000)
    return sync_api


@pytest.fixture(scope="module")
def browser(playwright, missing):
    path = shutil.which("chromium") or shutil.which("chromium-browser") or missing("Chromium")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def expect(playwright):
    return playwright.expect


@pytest.fixture
def replica(host, database_url):
    """Of a `host` on that database. SQLite has one daemon, so there it is the host itself."""
    is_shared = database_url.startswith("postgres")
    with hosted(database_url) if is_shared else nullcontext(host) as replica:
        yield replica
