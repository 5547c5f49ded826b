"""Makes a request that came through a proxy show the address at which people sent it."""

from collections.abc import Callable
from urllib.parse import unquote

import httpx
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

_SIGNS_OF_A_PROXY = {
    *("forwarded", "via", "x-real-ip"),
    *("x-forwarded-for", "x-forwarded-host", "x-forwarded-proto"),
}
_LOOPBACK = {"127.0.0.1", "::1", "localhost"}


class PublicUrl:
    """Links, redirects and cookies then follow `public_url`.

    No proxy needs to be trusted: a header can only choose that address, for its own reply.
    """

    def __init__(self, app: ASGIApp, public_url: Callable[[], str | None]) -> None:
        self._app = app
        self._public_url = public_url

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            if (text := self._public_url()) and _is_proxied(scope, url := httpx.URL(text)):
                scope = _sent_to(url, scope)
            elif Headers(scope=scope).get("x-forwarded-proto", "").lower().startswith("https"):
                scope = {**scope, "scheme": "https"}
        await self._app(scope, receive, send)


def _is_proxied(scope: Scope, url: httpx.URL) -> bool:
    headers = Headers(scope=scope)
    usual_port = ":443" if url.scheme == "https" else ":80"
    host = headers.get("host", "").lower().removesuffix(usual_port)
    if host == url.netloc.decode() or not _SIGNS_OF_A_PROXY.isdisjoint(headers):
        return True
    # Some proxies leave no sign. A program that came directly can use the public address too,
    # unless that is on loopback, as under Compose. A browser would drop a Secure cookie.
    peer, _ = scope.get("client") or ("", 0)
    return _is_api(scope) and _LOOPBACK.isdisjoint((peer, url.host))


def _sent_to(url: httpx.URL, scope: Scope) -> Scope:
    headers = [pair for pair in scope["headers"] if pair[0] != b"host"]
    scope = {**scope, "scheme": url.scheme, "headers": [(b"host", url.netloc), *headers]}
    if _is_api(scope) and (prefix := unquote(url.raw_path.decode()).rstrip("/")):
        scope |= {"root_path": prefix, "path": prefix + scope["path"]}
    return scope


def _is_api(scope: Scope) -> bool:
    return bool(scope["path"].startswith("/api/"))
