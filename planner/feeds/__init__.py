"""Threat feeds: each source's own file or message → values, and which of them a watch picks.

A reader takes the whole input or refuses it whole, with an InputError.
"""

from pathlib import Path
from typing import IO

from planner.feeds.alerts import Alert, read_alerts
from planner.feeds.edition import Catalog, Edition
from planner.feeds.epss import read_epss
from planner.feeds.kev import read_kev
from planner.feeds.surges import Surge, SurgeRequest, parse_surge
from planner.feeds.unpacking import Spool, TooLargeError, opened
from planner.portfolio import Feed

News = Edition | tuple[Alert, ...]


def read_feed(feed: Feed, file: IO[bytes]) -> News:
    return read_alerts(file) if feed == "alertmanager" else read_catalog(feed, file)


def read_catalog(feed: Catalog, file: IO[bytes]) -> Edition:
    return read_kev(file) if feed == "kev" else read_epss(file)


def load_feed(feed: Feed, path: Path) -> News:
    with opened(path) as file:
        return read_feed(feed, file)


__all__ = [
    "Alert",
    "Catalog",
    "Edition",
    "News",
    "Spool",
    "Surge",
    "SurgeRequest",
    "TooLargeError",
    "load_feed",
    "parse_surge",
    "read_catalog",
    "read_feed",
]
