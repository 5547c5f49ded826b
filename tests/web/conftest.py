import socket
import threading
from contextlib import closing
from datetime import UTC, datetime

import httpx
import pytest
import uvicorn

from planner.service import daemon as assembly
from planner.service.access import Access
from planner.service.clock import SimulatedClock
from planner.service.config import Config
from planner.service.solver import InlineSolver
from planner.web.app import create_app
from tests.daemon import TEAM
from tests.receiver import SECRET


class _Solver(InlineSolver):
    ready = True

    def __init__(self, **_):
        pass

    def close(self):
        pass


@pytest.fixture
def settings():
    return {}


@pytest.fixture
def daemon(database_url, settings, monkeypatch):
    """Not started: a test solves with `daemon.replanner.run_due()`, and no message is sent."""
    monkeypatch.setattr(assembly, "SolverProcess", _Solver)
    config = Config(
        database_url=database_url,
        token="full",
        read_only_token="look",
        merge_delay=0,
        webhooks=[{"name": "hook", "url": "http://127.0.0.1:9/private-path", "secret": SECRET}],
        **settings,
    )
    clock = SimulatedClock(datetime(2026, 12, 15, tzinfo=UTC))
    with closing(assembly.Daemon(config, clock)) as daemon:
        yield daemon


@pytest.fixture
def http(daemon):
    """A client with full rights, on a real socket. TEAM is stored and has its first plan."""
    app = create_app(daemon, Access(daemon.config))
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, lifespan="off"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        try:
            with httpx.Client(
                base_url=url, headers={"authorization": "Bearer full"}, trust_env=False
            ) as client:
                assert client.put("/api/v1/portfolios/team", json=TEAM).status_code == 201
                daemon.replanner.run_due()
                yield client
        finally:
            server.should_exit = server.force_exit = True
            thread.join()
