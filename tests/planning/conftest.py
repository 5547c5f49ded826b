import pytest

from tests.tools import referee


@pytest.fixture(scope="session")
def judge():
    """Call with a solve: the referee must admit its plan, at the same value."""

    def check(solve):
        value = referee.value(solve["problem"], referee.runs_of(solve))
        assert float(value) == pytest.approx(solve["objective"], rel=1e-12, abs=1e-9)

    return check
