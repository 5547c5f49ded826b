"""The addresses that a secret or a person may be sent to."""

from ipaddress import ip_address
from typing import Annotated

import httpx
from pydantic import AfterValidator


def _safe(url: str) -> str:
    try:
        parts = httpx.URL(url.strip())
        if parts.host and not parts.userinfo and _is_private(parts):
            return url.strip()
    except (httpx.InvalidURL, ValueError):
        pass
    raise ValueError("must be an https:// URL with no user in it")


def _is_private(url: httpx.URL) -> bool:
    if url.scheme != "http":
        return url.scheme == "https"
    return url.host == "localhost" or ip_address(url.host).is_loopback


SafeUrl = Annotated[str, AfterValidator(_safe)]
