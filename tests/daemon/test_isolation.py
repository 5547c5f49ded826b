import pytest

from planner.daemon.isolation import Isolation
from planner.errors import LockedError, NotFoundError, UnavailableError


def meet(isolation, *errors, portfolio="team"):
    for error in errors:
        with isolation.of(portfolio):
            if error:
                raise error


def test_a_failure_is_logged_once_and_again_when_it_returns(caplog):
    isolation, failure = Isolation("it failed"), ValueError("no")
    meet(isolation, failure, failure, NotFoundError("gone"), LockedError("busy"), failure)
    assert len(caplog.records) == 1
    meet(isolation, failure, portfolio="other")
    meet(isolation, None, failure)
    assert [record.msg["portfolio"] for record in caplog.records] == ["team", "other", "team"]


def test_an_outage_ends_the_work():
    with pytest.raises(UnavailableError):
        meet(Isolation("it failed"), UnavailableError("down"))
