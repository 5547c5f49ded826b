"""Which proxy the environment names for a URL. httpx's own reading raises on common settings."""

import re
from contextlib import suppress
from ipaddress import ip_address, ip_network
from urllib.parse import urlsplit
from urllib.request import getproxies

import httpx

_SCHEMES = ("http", "https", "socks5", "socks5h")
_USUAL_PORTS = {"http": 80, "https": 443}


def proxy_for(url: httpx.URL) -> httpx.URL | None:
    """Raises ValueError for a setting that is unusable, without quoting its password."""
    settings = getproxies()
    kind = next((kind for kind in (url.scheme, "all") if settings.get(kind, "").strip()), None)
    exempt = re.findall(r"[^\s,;\"']+", settings.get("no", "").lower())
    if kind is None or _is_local(url.host) or any(_covers(entry, url) for entry in exempt):
        return None
    text = settings[kind].strip().strip("\"'")
    with suppress(httpx.InvalidURL, ValueError):
        proxy = httpx.URL(text if "://" in text else f"http://{text}")
        if proxy.scheme == "socks":  # As GNOME writes it.
            proxy = proxy.copy_with(scheme="socks5")
        # An '@' after the host means that a password's '/' or '#' ended the host early.
        cut_short = b"@" in proxy.raw_path or "@" in proxy.fragment
        if proxy.scheme in _SCHEMES and proxy.host and (proxy.port or 0) < 2**16 and not cut_short:
            return proxy
    raise ValueError(
        f"{kind.upper()}_PROXY must be an http://, https:// or socks5:// address, "
        "with any signs in its password percent-encoded"
    )


def _is_local(host: str) -> bool:
    """No proxy can reach this machine's loopback."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.rstrip(".") == "localhost"


def _covers(entry: str, url: httpx.URL) -> bool:
    """An entry is `*`, a network, an address or a domain. One that is none of them covers none."""
    if entry == "*":
        return True
    with suppress(ValueError):
        network = ip_network(re.sub(r"^\[(.*)\](?=/|$)", r"\1", entry), strict=False)
        return ip_address(url.host) in network
    try:
        parts = urlsplit(entry if "://" in entry else f"//{entry}")
        port, name = parts.port, (parts.hostname or "").lstrip("*").strip(".")
    except ValueError:
        return False
    hosts = (f".{host}".rstrip(".") for host in (url.host, url.raw_host.decode()))
    return (
        parts.scheme in ("", "all", url.scheme)
        and port in (None, url.port or _USUAL_PORTS.get(url.scheme))
        and any(host.endswith(f".{name}") for host in hosts)
    )
