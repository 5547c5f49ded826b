import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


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
    """The folder of reference tools, examples and public data beside the checkout."""
    if not SHARED.is_dir():
        missing("../shared")
    return SHARED
