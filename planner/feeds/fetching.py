"""Getting a feed from a URL or a file, unless it is as it was the last time."""

import os
import time
from contextlib import closing
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path

import httpx

from planner.errors import Fault, InputError
from planner.feeds.unpacking import Spool, opened
from planner.parsing.limits import MIB

_MAX_REDIRECTS = 5
_LONGEST_HEADER = 200


@dataclass(frozen=True)
class Stamp:
    """What tells one state of the source from the next."""

    etag: str | None = None
    last_modified: str | None = None


def download(
    client: httpx.Client, url: str, known: Stamp, into: Spool, seconds: float
) -> Stamp | None:
    """None if it has not changed. No fault quotes the URL, which may hold a credential."""
    deadline = time.monotonic() + seconds
    conditions = {"if-none-match": known.etag, "if-modified-since": known.last_modified}
    headers = {name: value for name, value in conditions.items() if value}
    try:
        request = client.build_request("GET", url, headers={"accept-encoding": "gzip", **headers})
        with closing(_followed(client, request)) as reply:
            if reply.status_code == HTTPStatus.NOT_MODIFIED and headers:
                return None
            if reply.status_code != HTTPStatus.OK:
                raise _failure(f"the server answered {reply.status_code}")
            # Raw, since the readers unpack within their limits, and httpx would not.
            for chunk in reply.iter_raw():
                into.add(chunk)
                if time.monotonic() > deadline:
                    raise httpx.ReadTimeout("")
            return Stamp(_header(reply, "etag"), _header(reply, "last-modified"))
    except httpx.TimeoutException:
        raise _failure(f"the download took more than {seconds:g} s") from None
    except httpx.ConnectError as error:
        raise _failure(f"cannot connect: {error}") from None
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise _failure(f"the download was cut off or broken ({type(error).__name__})") from None


def copy(path: Path, known: Stamp, into: Spool) -> Stamp | None:
    """None if it has not changed."""
    with opened(path) as file:
        status = os.fstat(file.fileno())
        stamp = Stamp(f"{status.st_ino}-{status.st_size}-{status.st_mtime_ns}")
        if stamp == known:
            return None
        while chunk := file.read(MIB):
            into.add(chunk)
        return stamp


def _followed(client: httpx.Client, request: httpx.Request) -> httpx.Response:
    for _ in range(_MAX_REDIRECTS + 1):
        reply = client.send(request, stream=True)
        if reply.next_request is None:
            return reply
        reply.close()
        if (request.url.scheme, reply.next_request.url.scheme) == ("https", "http"):
            raise _failure("the server redirects from https to http")
        request = reply.next_request
    raise _failure(f"the server redirects more than {_MAX_REDIRECTS} times")


def _header(reply: httpx.Response, name: str) -> str | None:
    """Only what can be stored and sent back."""
    value: str = reply.headers.get(name, "")
    usable = value.isascii() and value.isprintable() and 0 < len(value) <= _LONGEST_HEADER
    return value if usable else None


def _failure(cause: str) -> InputError:
    return InputError(Fault("", cause))
