import runpy

import pytest


@pytest.fixture(scope="session")
def judge(shared):
    """Call with a solve: the referee must admit its plan, at the same value."""
    referee = runpy.run_path(str(shared / "tools" / "referee.py"))

    def check(solve):
        value = referee["value"](solve["problem"], referee["runs_of"](solve))
        assert float(value) == pytest.approx(solve["objective"], rel=1e-12, abs=1e-9)

    return check
