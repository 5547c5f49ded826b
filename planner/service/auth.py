"""Whom the configuration lets in, and the token that is generated when it names none."""

import hashlib
import os
import secrets
import tempfile
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from planner.config import Config, read_tokens
from planner.config.quoting import shown
from planner.config.roles import Role
from planner.errors import Fault, InputError
from planner.runtime.logs import log
from planner.service.rights import Caller, Person

if TYPE_CHECKING:
    from planner.oidc.provider import Provider

CALLBACK_PATH = "/sign-in/callback"
UNGUESSABLE_LENGTH = 32


class Access:
    def __init__(self, config: Config, *, generate: bool = True) -> None:
        """A worker signs nobody in, so it does not `generate` a token, and needs no provider."""
        self.provider = _provider(config) if generate else None
        self._oidc = config.oidc
        full = _full_tokens(config) or ([_generate(config.token_file)] if generate else [])
        key = "token" if config.token else "token_file"
        holders = [(key, token, Caller("admin", Role.ADMINISTRATOR)) for token in full]
        reader = Caller("reader", Role.VIEWER)
        for secret in config.read_only_token:
            holders.append(("read_only_token", secret.get_secret_value(), reader))
        for number, named in enumerate(config.tokens, 1):
            role = Role.VIEWER if named.read_only else named.role
            caller = Caller.granted(named.name, [(role, named.portfolios)])
            for secret in named.token:
                holders.append((f"tokens[{number}]", secret.get_secret_value(), caller))
        self._callers: dict[bytes, Caller] = {}
        for place, token, caller in holders:
            if token_digest(token) in self._callers:
                raise InputError(Fault(place, "repeats another token; each must be different"))
            self._callers[token_digest(token)] = caller
        self._short = [
            f"{place} ({caller.name})"
            for place, token, caller in holders
            if len(token) < UNGUESSABLE_LENGTH
        ]

    def warn_of_short_tokens(self) -> None:
        if self._short:
            cure = f"give each {UNGUESSABLE_LENGTH} or more random characters"
            event = f"these tokens are short, and the API does not slow guesses; {cure}"
            log.warning(event, tokens=list(dict.fromkeys(self._short)))

    def adopt(self, other: "Access") -> None:
        """Take its tokens in one step, so that no request meets neither set."""
        self._callers, self._oidc, self.provider = other._callers, other._oidc, other.provider

    def caller(self, token: str) -> Caller | None:
        return self._callers.get(token_digest(token))

    def member(self, name: str, person: Person, groups: Collection[str]) -> Caller | None:
        """None unless the configured provider vouched for them, and a group has a role."""
        if (oidc := self._oidc) is None or oidc.issuer != person.issuer:
            return None
        grants = [(each.role, each.portfolios) for each in oidc.roles if each.group in groups]
        return Caller.granted(name, grants, person) if grants else None

    def credentials(self) -> Mapping[bytes, Caller]:
        """By each token's digest, which marks its sessions and so is as secret as the token."""
        return self._callers


def _provider(config: Config) -> "Provider | None":
    if (oidc := config.oidc) is None:
        return None
    if config.public_url is None:
        raise InputError(
            Fault("oidc", "needs 'public_url', to which the provider sends people back")
        )
    try:
        from planner.oidc.provider import Provider
    except ImportError:
        cause = "single sign-on needs the sso extra; in a checkout: pip install '.[sso]'"
        raise InputError(Fault("oidc", cause)) from None
    secret = oidc.client_secret and oidc.client_secret.get_secret_value()
    callback = config.public_url + CALLBACK_PATH
    return Provider(oidc.issuer, oidc.client_id, secret or None, callback, oidc.scopes, oidc.claim)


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
