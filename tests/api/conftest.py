from datetime import UTC, datetime

import httpx
import pytest

from planner.config import Config
from planner.service.auth import Access
from tests.support.daemon import TEAM
from tests.support.in_process import serving, unstarted
from tests.support.receiver import SECRET


@pytest.fixture
def settings():
    return {}


@pytest.fixture
def daemon(database_url, settings):
    config = Config(
        database_url=database_url,
        token="full",
        read_only_token="look",
        merge_delay=0,
        webhooks=[{"name": "hook", "url": "http://127.0.0.1:9/private-path", "secret": SECRET}],
        **settings,
    )
    with unstarted(config, datetime(2026, 12, 15, tzinfo=UTC)) as daemon:
        yield daemon


@pytest.fixture
def http(daemon):
    """A client with full rights, on a real socket. TEAM is stored and has its first plan."""
    headers = {"authorization": "Bearer full"}
    with (
        serving(daemon, Access(daemon.config)) as url,
        httpx.Client(base_url=url, headers=headers, trust_env=False) as client,
    ):
        assert client.put("/api/v1/portfolios/team", json=TEAM).status_code == 201
        daemon.replanner.run_due()
        yield client
