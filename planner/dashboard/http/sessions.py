"""Sessions, of which nothing is stored.

The cookie is a random number and a time, signed with a key made from the token. So every process
that knows the token accepts it, and none does once the token has been taken away.
"""

import hmac
import re
import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta

from planner.service.auth import Access, Caller, token_digest

COOKIE = "planner_session"
LIFETIME = timedelta(hours=12)

_COOKIE = re.compile(r"([0-9a-f]{32}\.([0-9]{1,12}))\.([0-9a-f]{64})")


@dataclass(frozen=True)
class Session:
    caller: Caller
    form_key: str
    """Every form sends it back. No other site can know it."""


def new_cookie(token: str, now: datetime) -> str:
    claim = f"{secrets.token_hex(16)}.{int((now + LIFETIME).timestamp())}"
    return f"{claim}.{_signed(token_digest(token), 'session', claim)}"


def from_cookie(access: Access, cookie: str, now: datetime) -> Session | None:
    found = _COOKIE.fullmatch(cookie)
    if found is None or int(found[2]) <= now.timestamp():
        return None
    for key, caller in access.credentials().items():
        if hmac.compare_digest(_signed(key, "session", found[1]), found[3]):
            return Session(caller, _signed(key, "form", found[1]))
    return None


def from_token(access: Access, token: str) -> Session | None:
    """For a program, or a proxy, that sends the token with each request."""
    if (caller := access.caller(token)) is None:
        return None
    return Session(caller, _signed(token_digest(token), "form", "bearer"))


def same(one: str, other: str) -> bool:
    return bool(one) and hmac.compare_digest(one.encode(), other.encode())


def _signed(key: bytes, purpose: str, claim: str) -> str:
    return hmac.new(key, f"{purpose} {claim}".encode(), "sha256").hexdigest()
