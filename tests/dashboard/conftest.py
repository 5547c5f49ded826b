from contextlib import ExitStack

import pytest

from tests.dashboard.hosting import hosted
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
