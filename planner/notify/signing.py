"""Signatures as the Standard Webhooks specification defines them."""

import base64
import hmac
from collections.abc import Iterable
from datetime import datetime

_PREFIX = "whsec_"
_KEY_BYTES = range(24, 65)


def signing_key(secret: str) -> bytes:
    """The key inside a `whsec_…` secret. The ValueError for a bad one does not quote it."""
    encoded = secret.strip().removeprefix(_PREFIX)
    try:
        key = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except ValueError:
        key = b""
    if len(key) not in _KEY_BYTES:
        raise ValueError(
            f"must be {_PREFIX} and then 24 to 64 random bytes in base64;"
            f" make one with: echo {_PREFIX}$(openssl rand -base64 32)"
        )
    return key


def signed_headers(
    keys: Iterable[bytes], message_id: str, body: bytes, now: datetime
) -> dict[str, str]:
    """A signature for each key, so that a receiver can change its secret at any moment."""
    timestamp = str(int(now.timestamp()))
    signed = f"{message_id}.{timestamp}.".encode() + body
    digests = (base64.b64encode(hmac.digest(key, signed, "sha256")).decode() for key in keys)
    return {
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": " ".join(f"v1,{digest}" for digest in digests),
    }
