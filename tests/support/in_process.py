"""The daemon and its application within the test's own process, on a real socket."""

import socket
import threading
from contextlib import closing, contextmanager
from unittest.mock import patch

import uvicorn

from planner.api.app import create_app
from planner.daemon import wiring
from planner.runtime.clock import SimulatedClock
from planner.runtime.solver_process import InlineRunner


class _ReadySolver(InlineRunner):
    ready = True

    def __init__(self, **_):
        pass

    def close(self):
        pass


def unstarted(config, now):
    """A test solves with `daemon.replanner.run_due()`, and no message is sent."""
    with patch.object(wiring, "SolverProcess", _ReadySolver):
        return closing(wiring.Daemon(config, SimulatedClock(now)))


_idle_apps = []


@contextmanager
def _app_for(daemon, access):
    """Building an application takes longer than most tests, and all its state is in its site."""
    app = _idle_apps.pop() if _idle_apps else create_app(daemon, access)
    app.state.site.__init__(daemon, access)
    yield app
    _idle_apps.append(app)


@contextmanager
def serving(daemon, access):
    """Gives the URL."""
    with _app_for(daemon, access) as app, socket.create_server(("127.0.0.1", 0)) as listener:
        server = uvicorn.Server(uvicorn.Config(app, log_config=None, lifespan="off"))
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = server.force_exit = True
            thread.join()
