"""The code flow with PKCE, against one provider.

Authlib and joserfc build the request and check the ID token. Authlib's own HTTP client is not used:
requests must take the planner's way through a company's proxies, and keep to a deadline.
"""

import json
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

import httpx
from authlib.oauth2.rfc6749.parameters import prepare_grant_uri
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.errors import ClaimError, ExpiredTokenError, JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry, extract_compact
from pydantic import BaseModel, ValidationError

from planner.errors import ForbiddenError, UnavailableError
from planner.oidc.attempt import Attempt, refusal
from planner.oidc.identity import Claims, Identity, claimed, identity_of
from planner.oidc.urls import SafeUrl
from planner.runtime.http import Deadline, http_client

# Never `none`, nor a shared secret, whatever the provider offers.
_WITH_SHA = [f"{kind}{bits}" for kind in ("RS", "PS", "ES") for bits in (256, 384, 512)]
_ALGORITHMS = [*_WITH_SHA, "EdDSA", "Ed25519", "Ed448"]
_LEEWAY_SECONDS = 60
_PATIENCE_SECONDS = 10
_DESCRIPTION_SECONDS = 300
_MAX_REPLY_BYTES = 2**20
_CLAIMS = {"iss": "issuer", "aud": "audience", "azp": "audience", "iat": "time", "nbf": "time"}


class _Description(BaseModel):
    issuer: str
    authorization_endpoint: SafeUrl
    token_endpoint: SafeUrl
    jwks_uri: SafeUrl
    userinfo_endpoint: SafeUrl | None = None
    token_endpoint_auth_methods_supported: list[str] = ["client_secret_basic"]


@dataclass
class Provider:
    """It is first asked when someone signs in, so the daemon starts and runs without it."""

    issuer: str
    client_id: str
    client_secret: str | None = field(repr=False)
    redirect_uri: str
    scopes: tuple[str, ...]
    groups_claim: str
    _known: tuple[float, _Description] | None = None

    def address_for(self, attempt: Attempt) -> str:
        """Where the browser goes to sign in."""
        address: str = prepare_grant_uri(
            self._description().authorization_endpoint,
            self.client_id,
            "code",
            self.redirect_uri,
            list(dict.fromkeys(("openid", *self.scopes))),
            attempt.state,
            nonce=attempt.nonce,
            code_challenge=create_s256_code_challenge(attempt.verifier),
            code_challenge_method="S256",
        )
        return address

    def identify(self, attempt: Attempt, code: str) -> Identity:
        """Who came back with the code. Raises ForbiddenError unless every check holds."""
        description = self._description()
        tokens = self._redeem(description, attempt, code)
        claims, access_token = self._checked(description, attempt, tokens), tokens["access_token"]
        if claimed(claims, self.groups_claim) is None and description.userinfo_endpoint:
            # Some providers keep the ID token small, and tell the rest only when asked.
            bearer = {"authorization": f"Bearer {access_token}"}
            more = _fetch("details of you", description.userinfo_endpoint, headers=bearer)
            if more.get("sub") != claims["sub"]:
                raise ForbiddenError("the provider's details are those of another person")
            claims = {**more, **claims}
        return identity_of(claims, self.groups_claim)

    def _description(self) -> _Description:
        if (known := self._known) and time.monotonic() < known[0]:
            return known[1]
        url = f"{self.issuer.rstrip('/')}/.well-known/openid-configuration"
        try:
            found = _Description.model_validate(_fetch("description", url))
        except ValidationError as error:
            key = error.errors()[0]["loc"][0]
            raise UnavailableError(f"the provider's description has no usable {key}") from None
        if found.issuer.rstrip("/") != self.issuer.rstrip("/"):
            cause = f"the provider calls itself {found.issuer[:200]!r}, not {self.issuer!r}"
            raise UnavailableError(f"{cause}; 'issuer' must be its exact name, for one tenant")
        self._known = time.monotonic() + _DESCRIPTION_SECONDS, found
        return found

    def _redeem(self, description: _Description, attempt: Attempt, code: str) -> dict[str, Any]:
        form = {
            "grant_type": "authorization_code",
            "code": code,
            "redirect_uri": self.redirect_uri,
            "code_verifier": attempt.verifier,
        }
        methods, auth = description.token_endpoint_auth_methods_supported, None
        if self.client_secret is None:
            form["client_id"] = self.client_id
        elif "client_secret_basic" in methods:
            auth = quote(self.client_id, safe=""), quote(self.client_secret, safe="")
        else:
            form |= {"client_id": self.client_id, "client_secret": self.client_secret}
        tokens = _fetch("tokens", description.token_endpoint, "POST", data=form, auth=auth)
        for key in ("id_token", "access_token"):
            token = tokens.get(key)
            if not (isinstance(token, str) and token.isascii() and token.isprintable()):
                raise ForbiddenError(f"the provider sent no {key}")
        return tokens

    def _checked(self, description: _Description, attempt: Attempt, tokens: Claims) -> Claims:
        # Fetched each time: a new key counts at once, and one that was withdrawn no longer.
        keys = _usable_keys(_fetch("keys", description.jwks_uri))
        registry = JWSRegistry(algorithms=_ALGORITHMS, strict_check_header=False)
        # A header may hold a certificate, and a payload thousands of groups.
        registry.max_header_length = registry.max_payload_length = _MAX_REPLY_BYTES
        expected = {
            "iss": {"essential": True, "value": description.issuer},
            "aud": {"essential": True, "value": self.client_id},
        }
        given = {"nonce": attempt.nonce, "client_id": self.client_id}
        try:
            if _algorithm(tokens["id_token"], registry) in _WITH_SHA:
                # The others name no hash for `at_hash`, whose check the code flow may leave out.
                given["access_token"] = tokens["access_token"]
            token = jwt.decode(tokens["id_token"], keys, registry=registry)
            CodeIDToken(token.claims, token.header, expected, given).validate(
                leeway=_LEEWAY_SECONDS
            )
        except ExpiredTokenError:
            cause = "has expired; if that goes on, the planner's clock or the provider's is wrong"
        except ClaimError as error:
            cause = f"has the wrong {_CLAIMS.get(error.claim, error.claim)}"
        except (JoseError, ValueError, TypeError, KeyError):
            cause = "is not signed with any of the keys that the provider publishes"
        else:
            return token.claims
        raise ForbiddenError(f"the provider's ID token {cause}")


def _algorithm(id_token: str, registry: JWSRegistry) -> str:
    if id_token.count(".") == 4:
        raise ForbiddenError("the provider's ID token is encrypted; have it only signed")
    name = str(extract_compact(id_token.encode(), registry=registry).headers()["alg"])
    if name not in _ALGORITHMS:
        cause = f"has the algorithm {name[:20]!r}; the planner accepts {', '.join(_ALGORITHMS)}"
        raise ForbiddenError(f"the provider's ID token {cause}")
    return name


def _usable_keys(document: Claims) -> KeySet:
    """One key of a kind that is unknown here must not keep everyone out."""
    listed, usable = document.get("keys"), []
    for key in listed if isinstance(listed, list) else ():
        with suppress(JoseError, ValueError, TypeError, KeyError, AttributeError):
            usable += KeySet.import_key_set({"keys": [key]}).keys
    return KeySet(usable)


def _fetch(what: str, url: str, method: str = "GET", **request: Any) -> dict[str, Any]:
    """No error quotes the reply, which may hold a token, apart from its code for a refusal."""
    content = bytearray()
    try:
        with (
            http_client(_PATIENCE_SECONDS) as client,
            Deadline(client, _PATIENCE_SECONDS),
            client.stream(method, url, **request) as reply,
        ):
            for chunk in reply.iter_bytes():
                content += chunk
                if len(content) > _MAX_REPLY_BYTES:
                    raise UnavailableError(f"the provider's reply with its {what} is too large")
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        cause = error if isinstance(error, httpx.ConnectError) else type(error).__name__
        raise UnavailableError(f"the provider cannot be reached ({cause})") from None
    try:
        document = json.loads(content)
    except (ValueError, RecursionError):
        document = None
    if isinstance(document, dict):
        if reply.is_success:
            return document
        if reply.is_client_error and "error" in document:
            raise refusal(document["error"])
    raise UnavailableError(f"the provider sent no {what}: it answered {reply.status_code}")
