"""HTTP clients, and a limit on a whole exchange: httpx limits only each read."""

import os
import socket
import ssl
import threading
from contextlib import suppress
from typing import Any, Self

import certifi
import httpx
import truststore
from socksio import SOCKSError

from planner.runtime.proxies import proxy_for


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


def http_client(timeout: float) -> httpx.Client:
    """Every client is made here. It follows no redirect unless asked to.

    Making one never fails. A bad proxy or certificate setting fails only the requests that need
    it, with a ConnectError that names the variable.
    """
    return httpx.Client(timeout=timeout, transport=_Routes(), headers={"user-agent": "planner"})


class _Routes(httpx.BaseTransport):
    """Chooses for each request, since a redirect may lead to a host that needs another route."""

    def __init__(self) -> None:
        self._transports: dict[tuple[httpx.URL | None, bool], httpx.HTTPTransport] = {}
        self._lock = threading.Lock()

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        try:
            transport = self._transport(proxy_for(request.url), request.url.scheme == "https")
        except ValueError as error:
            raise httpx.ConnectError(str(error)) from None
        try:
            return transport.handle_request(request)
        except (httpx.ProxyError, SOCKSError) as error:
            raise httpx.ConnectError(f"the proxy refused: {error}") from None

    def close(self) -> None:
        with self._lock:
            for transport in self._transports.values():
                transport.close()

    def _transport(self, proxy: httpx.URL | None, secure: bool) -> httpx.HTTPTransport:
        with self._lock:
            if (proxy, secure) not in self._transports:
                to_proxy = _trusting() if proxy and proxy.scheme == "https" else None
                self._transports[proxy, secure] = httpx.HTTPTransport(
                    # Plain HTTP need not wait for certificates to load.
                    verify=_trusting() if secure else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT),
                    proxy=httpx.Proxy(proxy, ssl_context=to_proxy) if proxy else None,
                )
            return self._transports[proxy, secure]


def _trusting() -> ssl.SSLContext:
    """The system's authorities and the public ones, unless the environment names others.

    `ssl.create_default_context` would, from Python 3.13, refuse many companies' own authorities.
    """
    file, folder = os.environ.get("SSL_CERT_FILE"), os.environ.get("SSL_CERT_DIR")
    context: ssl.SSLContext
    if file or folder:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        try:
            context.load_verify_locations(file or None, folder or None)
        except OSError as error:
            cause = (
                "holds no PEM certificate" if isinstance(error, ssl.SSLError) else "is unreadable"
            )
            raise ValueError(f"the file that SSL_CERT_FILE names {cause}") from None
    else:
        context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.load_verify_locations(certifi.where())  # A small image may have no store.
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # An issuing authority is enough.
    return context
