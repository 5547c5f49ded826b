"""What a request shows of who sends it: a session's cookie, or a token."""

import hmac
import re
from dataclasses import dataclass, field

from starlette.requests import Request

from planner.service.auth import Access, token_digest
from planner.service.rights import Caller

COOKIE = "planner_session"


@dataclass(frozen=True)
class Credentials:
    form_key: str = ""
    """Every form sends it back. No other site can know it, and it needs no store."""
    bearer: Caller | None = None
    """For a program, or a proxy, that sends a token with each request."""
    secret: str | None = field(default=None, repr=False)
    """Of a session, which may have ended."""


def credentials_in(request: Request, access: Access) -> Credentials:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer" and (caller := access.caller(token.strip())):
        return Credentials(_form_key(token_digest(token.strip())), bearer=caller)
    secret = request.cookies.get(COOKIE, "")
    return of_session(secret) if re.fullmatch("[0-9a-f]{64}", secret) else Credentials()


def of_session(secret: str) -> Credentials:
    return Credentials(_form_key(secret.encode()), secret=secret)


def same(one: str, other: str) -> bool:
    return bool(one) and hmac.compare_digest(one.encode(), other.encode())


def _form_key(key: bytes) -> str:
    return hmac.new(key, b"form", "sha256").hexdigest()
