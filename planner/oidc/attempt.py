"""One attempt to sign in, from leaving for the provider to coming back."""

import hmac
import secrets
from dataclasses import dataclass, field

from planner.errors import ForbiddenError

_REFUSALS = {
    "access_denied": "you cancelled, or it does not let you use the planner",
    "invalid_client": "it does not accept the planner's client_id or client_secret",
    "invalid_grant": "this sign-in has been used already, or took too long",
    "invalid_scope": "it does not know one of the configured scopes",
    "unauthorized_client": "it does not let the planner use the code flow",
}


@dataclass(frozen=True)
class Attempt:
    """All follows from one secret, which only the browser keeps.

    So any replica can finish what another began, and a stranger's attempts fill no table.
    """

    secret: str = field(default_factory=lambda: secrets.token_hex(32), repr=False)

    @property
    def state(self) -> str:
        return self._derived("state")[:32]

    @property
    def nonce(self) -> str:
        return self._derived("nonce")

    @property
    def verifier(self) -> str:
        return self._derived("verifier")

    def _derived(self, purpose: str) -> str:
        return hmac.new(self.secret.encode(), purpose.encode(), "sha256").hexdigest()


def refusal(code: object) -> ForbiddenError:
    """In our own words, so that no link can put its words on a page."""
    cause = _REFUSALS.get(str(code), "its own log says why")
    return ForbiddenError(f"the provider refused: {cause}")
