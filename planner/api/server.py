"""Running the daemon behind its HTTP server until a signal ends it."""

import gc
import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from functools import partial

import uvicorn
from fastapi import FastAPI

from planner.api.app import create_app, create_worker_app
from planner.api.memory import returning_memory
from planner.config import Address, Config
from planner.config.quoting import shown
from planner.daemon.reload import Reloader
from planner.daemon.wiring import Daemon
from planner.errors import PlannerError
from planner.runtime.logs import log
from planner.runtime.systemd import supervisor
from planner.service.auth import Access

_EXIT_SECONDS = 8


class _Server(uvicorn.Server):
    def __init__(self, daemon: Daemon, app: FastAPI) -> None:
        super().__init__(
            uvicorn.Config(
                returning_memory(app),
                lifespan="off",
                log_config=None,
                access_log=False,
                server_header=False,
                timeout_graceful_shutdown=2,
            )
        )
        self._daemon = daemon

    async def main_loop(self) -> None:
        gc.collect()
        gc.freeze()  # Or each full collection stalls requests while it walks the loaded libraries.
        # An editor who holds a row needs the interpreter back after each trip to the store.
        sys.setswitchinterval(0.0005)
        with supervisor.reporting(self._daemon.loaded, self._daemon.not_ready):
            await super().main_loop()

    async def on_tick(self, counter: int) -> bool:
        supervisor.alive()  # From the event loop: if that hangs, so does every request.
        return await super().on_tick(counter)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # Python waits for every thread of a pool, and one may be waiting for a store that hangs.
        last_resort = threading.Timer(_EXIT_SECONDS, os._exit, [0])
        last_resort.daemon = True
        last_resort.start()
        self._daemon.stop()  # First, so that requests that wait for a solve end too.
        await super().shutdown(sockets)


def serve(reloader: Reloader) -> None:
    config = reloader.config
    with _until_signalled(), _listen(config.listen) as listener:
        access = Access(config)
        with closing(Daemon(config)) as daemon:
            server = _Server(daemon, create_app(daemon, access))
            daemon.start()
            access.warn_of_short_tokens()
            reloader.start(partial(_reconfigure, daemon, access), daemon.metrics)
            url = Address(config.listen.host, listener.getsockname()[1]).url
            file = shown(config.token_file, if_it_exists=False)  # It may just have been made.
            where = {"token_file": file} if config.token is None else {}
            log.info("listening", url=url, **where)
            token = f"the token in {file}" if where else "a configured token"
            log.info(f"open {config.public_url or url} in a browser, and sign in with {token}")
            server.run([listener])


def work(reloader: Reloader) -> None:
    """A worker answers only monitoring, and only if it is given an address."""
    config, address = reloader.config, reloader.config.worker_listen
    with _until_signalled(), _listen(address, "worker_listen") if address else nullcontext() as ear:
        access = Access(config, generate=False)
        with closing(Daemon(config, worker=True)) as daemon:
            server = _Server(daemon, create_worker_app(daemon, access))
            daemon.start()
            reloader.start(partial(_reconfigure, daemon, access, generate=False), daemon.metrics)
            if address and ear:
                log.info("listening", url=Address(address.host, ear.getsockname()[1]).url)
            server.run([ear] if ear else [])


@contextmanager
def _until_signalled() -> Iterator[None]:
    # Uvicorn handles these while it runs, and raises them again afterwards. Either way they are
    # a request that was met, so the exit status is 0.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        yield
    log.info("stopped")


def _reconfigure(daemon: Daemon, access: Access, config: Config, generate: bool = True) -> None:
    checked = Access(config, generate=generate)
    daemon.reconfigure(config)
    access.adopt(checked)
    checked.warn_of_short_tokens()


def _listen(address: Address, key: str = "listen") -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        listener = socket.create_server(address, family=family, backlog=1024)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise PlannerError(f"cannot listen on {address}: {cause}; set {key!r}") from None
    # Connections inherit it. Without it a reply's body waits 40 ms for the peer's delayed ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
