"""HTTP clients, and a limit on a whole exchange: httpx limits only each read."""

import socket
import threading
from contextlib import suppress
from ipaddress import ip_address
from typing import Any, Self

import httpx


class Deadline:
    """Within its block, the connections that `client` opens are cut once the time is up."""

    def __init__(self, client: httpx.Client, seconds: float) -> None:
        self.passed = False
        self._client = client
        self._sockets: list[socket.socket] = []
        self._lock = threading.Lock()
        self._timer = threading.Timer(seconds, self._cut)
        self._timer.daemon = True

    def __enter__(self) -> Self:
        self._client.event_hooks["request"].append(self._watch)
        self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._timer.cancel()
        self._client.event_hooks["request"].remove(self._watch)
        with self._lock:
            while self._sockets:
                self._sockets.pop().close()

    def _watch(self, request: httpx.Request) -> None:
        request.extensions["trace"] = self._note

    def _note(self, event: str, details: dict[str, Any]) -> None:
        if event.endswith("connect_tcp.complete"):
            # A copy, since TLS takes the original over.
            self._sockets.append(details["return_value"].get_extra_info("socket").dup())
            if self.passed:
                self._cut()

    def _cut(self) -> None:
        with self._lock:
            self.passed = True
            for connection in self._sockets:
                with suppress(OSError):
                    connection.shutdown(socket.SHUT_RDWR)


def http_client(url: str, timeout: float) -> httpx.Client:
    """Proxy settings in the environment apply, except to loopback, which no proxy can reach."""
    host = httpx.URL(url).host
    try:
        local = ip_address(host).is_loopback
    except ValueError:
        local = host == "localhost"
    transport = httpx.HTTPTransport() if local else None
    return httpx.Client(timeout=timeout, transport=transport, headers={"user-agent": "planner"})
