"""The daemon and its application within the test's own process, on a real socket."""

import socket
import threading
from contextlib import closing, contextmanager
from unittest.mock import patch

import uvicorn

from planner.api.app import create_app
from planner.daemon import wiring as assembly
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
    with patch.object(assembly, "SolverProcess", _ReadySolver):
        return closing(assembly.Daemon(config, SimulatedClock(now)))


@contextmanager
def serving(daemon, access):
    """Gives the URL."""
    app = create_app(daemon, access)
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, lifespan="off"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = server.force_exit = True
            thread.join()
