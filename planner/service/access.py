"""Who a bearer token belongs to, and the token that is generated when none is configured."""

import hashlib
import os
import secrets
import tempfile
from dataclasses import dataclass
from pathlib import Path

from planner.documents import decode_text, read_bytes
from planner.errors import Fault, InputError
from planner.service.config import Config


@dataclass(frozen=True)
class Caller:
    name: str
    """Goes into the record of changes."""
    read_only: bool = False


class Access:
    def __init__(self, config: Config) -> None:
        holders = [("token", full_token(config) or _generate(config.token_file), Caller("admin"))]
        if config.read_only_token is not None:
            reader = Caller("reader", read_only=True)
            holders.append(("read_only_token", config.read_only_token.get_secret_value(), reader))
        for number, named in enumerate(config.tokens, 1):
            caller = Caller(named.name, named.read_only)
            holders.append((f"tokens[{number}]", named.token.get_secret_value(), caller))
        self._callers: dict[bytes, Caller] = {}
        for place, token, caller in holders:
            if _digest(token) in self._callers:
                raise InputError(Fault(place, "repeats another token; each must be different"))
            self._callers[_digest(token)] = caller

    def caller(self, token: str) -> Caller | None:
        return self._callers.get(_digest(token))


def full_token(config: Config) -> str | None:
    """The token with full rights: the configured one, or else the one in the token file."""
    if config.token is not None:
        return config.token.get_secret_value()
    if not os.path.lexists(config.token_file):
        return None
    try:
        token = decode_text(read_bytes(config.token_file)).strip()
    except InputError as error:
        raise error.within(str(config.token_file)) from None
    if not (token.isascii() and token.isprintable() and token):
        cause = "must hold one token on one line; delete it to get a new one"
        raise InputError(Fault(str(config.token_file), cause))
    return token


def _digest(token: str) -> bytes:
    """Looking up a hash takes a time that says nothing about the token."""
    return hashlib.sha256(token.encode()).digest()


def _generate(path: Path) -> str:
    token = f"planner_{secrets.token_urlsafe(32)}"
    try:
        # The draft is private from its creation, and gets its name only once it is whole.
        with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as draft:
            draft.write(f"{token}\n")
            draft.flush()
            os.fsync(draft.fileno())
        Path(draft.name).replace(path)
    except OSError as error:
        cause = f"cannot be written ({error.strerror}); set token or token_file"
        raise InputError(Fault(str(path), cause)) from None
    return token
