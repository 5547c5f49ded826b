"""Running the daemon behind its HTTP server until a signal ends it."""

import signal
import socket
from contextlib import closing

import uvicorn

from planner.errors import PlannerError
from planner.service.access import Access
from planner.service.config import Address, Config
from planner.service.daemon import Daemon
from planner.service.logs import log
from planner.service.systemd import supervisor
from planner.web.app import create_app


class _Server(uvicorn.Server):
    def __init__(self, daemon: Daemon, access: Access) -> None:
        app = create_app(daemon, access)
        super().__init__(
            uvicorn.Config(
                app,
                lifespan="off",
                log_config=None,
                access_log=False,
                server_header=False,
                timeout_graceful_shutdown=2,
            )
        )
        self._daemon = daemon

    async def main_loop(self) -> None:
        with supervisor.reporting(self._daemon.not_ready):
            await super().main_loop()

    async def on_tick(self, counter: int) -> bool:
        supervisor.alive()  # From the event loop: if that hangs, so does every request.
        return await super().on_tick(counter)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._daemon.stop()  # First, so that requests that wait for a solve end too.
        await super().shutdown(sockets)


def serve(config: Config) -> None:
    # Uvicorn handles these while it runs, and raises them again afterwards. Either way they are
    # a request that was met, so the exit status is 0.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    try:
        with _listen(config.listen) as listener:
            access = Access(config)
            with closing(Daemon(config)) as daemon:
                server = _Server(daemon, access)
                daemon.start()
                url = Address(config.listen.host, listener.getsockname()[1]).url
                where = {"token_file": str(config.token_file)} if config.token is None else {}
                log.info("listening", url=url, **where)
                server.run([listener])
    except KeyboardInterrupt:
        pass
    log.info("stopped")


def _listen(address: Address) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        listener = socket.create_server(address, family=family, backlog=1024)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise PlannerError(f"cannot listen on {address}: {cause}; set 'listen'") from None
    # Connections inherit it. Without it a reply's body waits 40 ms for the peer's delayed ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
