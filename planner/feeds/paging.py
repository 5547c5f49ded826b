"""Gathering a reply of the EPSS API that comes a page at a time."""

from collections.abc import Callable
from dataclasses import replace

import httpx

from planner.errors import Fault, InputError
from planner.feeds.edition import Edition, pack

MAX_PAGES = 100


def all_pages(first: Edition, url: str, fetch: Callable[[str], Edition]) -> Edition:
    """The whole reply of which `first` is a page, or InputError."""
    total, address = first.total or 0, httpx.URL(url)
    if total > first.entries * MAX_PAGES:
        cure = "ask for fewer CVEs, raise 'limit' in the URL, or poll the daily file"
        raise InputError(Fault("", f"would need more than {MAX_PAGES} pages; {cure}"))
    uneven = InputError(Fault("", f"its pages do not add up to its total of {total:,} scores"))
    lines = dict.fromkeys(first.lines())
    for _ in range(MAX_PAGES):
        if (gathered := len(lines)) >= total:
            break
        page = fetch(str(address.copy_set_param("offset", gathered)))
        lines |= dict.fromkeys(page.lines())
        if len(lines) != gathered + page.entries or page.total != total:
            raise uneven  # The server ignores `offset`, or its data changed between two pages.
    if len(lines) != total:
        raise uneven
    content, entries = pack(lines)
    return replace(first, content=content, entries=entries, total=None)
