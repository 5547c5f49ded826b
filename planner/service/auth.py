"""Who a bearer token belongs to, and the token that is generated when none is configured."""

import hashlib
import os
import secrets
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from planner.config import Config, read_tokens
from planner.config.quoting import shown
from planner.errors import Fault, InputError


@dataclass(frozen=True)
class Caller:
    name: str
    """Goes into the record of changes."""
    read_only: bool = False
    portfolios: frozenset[str] | None = None
    """The names that it is limited to; None if it is not limited."""

    def may_see(self, name: str) -> bool:
        return self.portfolios is None or name in self.portfolios


class Access:
    def __init__(self, config: Config, *, generate: bool = True) -> None:
        full = _full_tokens(config) or ([_generate(config.token_file)] if generate else [])
        holders = [("token", token, Caller("admin")) for token in full]
        reader = Caller("reader", read_only=True)
        for secret in config.read_only_token:
            holders.append(("read_only_token", secret.get_secret_value(), reader))
        for number, named in enumerate(config.tokens, 1):
            caller = Caller(named.name, named.read_only, named.portfolios)
            for secret in named.token:
                holders.append((f"tokens[{number}]", secret.get_secret_value(), caller))
        self._callers: dict[bytes, Caller] = {}
        for place, token, caller in holders:
            if token_digest(token) in self._callers:
                raise InputError(Fault(place, "repeats another token; each must be different"))
            self._callers[token_digest(token)] = caller

    def adopt(self, other: "Access") -> None:
        """Take its tokens in one step, so that no request meets neither set."""
        self._callers = other._callers

    def caller(self, token: str) -> Caller | None:
        return self._callers.get(token_digest(token))

    def credentials(self) -> Mapping[bytes, Caller]:
        """By each token's digest, which signs its sessions and so is as secret as the token."""
        return self._callers


def full_token(config: Config) -> str | None:
    """The token with full rights: the configured one, or else the first in the token file."""
    return next(iter(_full_tokens(config)), None)


def _full_tokens(config: Config) -> list[str]:
    if config.token is not None:
        return [config.token.get_secret_value()]
    if not os.path.lexists(config.token_file):
        return []
    return [token.get_secret_value() for token in read_tokens(config.token_file)]


def token_digest(token: str) -> bytes:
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
        try:
            os.link(draft.name, path)
        except FileExistsError:  # Another replica, started from the same folder, was quicker.
            token = read_tokens(path)[0].get_secret_value()
        except OSError:  # Not every file system has links.
            Path(draft.name).replace(path)
        Path(draft.name).unlink(missing_ok=True)
    except OSError as error:
        cause = f"cannot be written ({error.strerror}); set token or token_file"
        raise InputError(Fault(shown(path), cause)) from None
    return token
