from contextlib import closing

import pytest

from tests.support.daemon import Stepped


@pytest.fixture
def daemon(database_url):
    """On 15 December 2026, with the first plan of TEAM published."""
    with closing(Stepped(database_url)) as daemon:
        daemon.put()
        daemon.settle()
        yield daemon
