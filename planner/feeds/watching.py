"""Which entries of the feeds a threat's `watch` picks. Each function gives signals by threat."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import lru_cache
from typing import Literal

from planner.feeds import epss, kev
from planner.feeds.alerts import Alert
from planner.feeds.edition import Edition
from planner.feeds.surges import Surge
from planner.portfolio import Portfolio, Signal
from planner.portfolio.threats import Watch

Matches = dict[str, list[Signal]]

_WORD = re.compile(r"[^\W_]+[+#]*")


def watches(portfolio: Portfolio) -> dict[str, Watch]:
    return {threat.id: threat.watch for threat in portfolio.threats if threat.watch}


def in_kev(portfolio: Portfolio, edition: Edition) -> Matches:
    pickers = {threat: _Picker(watch) for threat, watch in watches(portfolio).items()}
    entries = list(kev.exploited(edition)) if pickers else []
    return {threat: picker.signals(entries) for threat, picker in pickers.items()}


def in_epss(portfolio: Portfolio, edition: Edition, received: date) -> Matches:
    """The file names no vendors, so only `cves` picks from it."""
    named = {threat: _cves(watch) for threat, watch in watches(portfolio).items()}
    wanted = set().union(*named.values())
    scores = epss.scores(edition, wanted, received) if wanted else {}
    return {
        threat: [
            Signal.of(source="epss", id=cve, matched="cves", **scores[cve]._asdict())
            for cve in cves & scores.keys()
        ]
        for threat, cves in named.items()
    }


def in_alerts(portfolio: Portfolio, alerts: Sequence[Alert]) -> Matches:
    return {
        threat: [
            Signal.of(
                source="alertmanager",
                id=alert.id,
                date=portfolio.calendar.today(alert.starts_at),
                title=alert.title or None,
                matched="labels",
                status=alert.status,
            )
            for alert in alerts
            if _has_labels(alert, watch.labels)
        ]
        for threat, watch in watches(portfolio).items()
        if watch.labels
    }


def in_surges(portfolio: Portfolio, surges: Sequence[Surge]) -> Matches:
    return {
        threat.id: [
            Signal.of(
                source="surge",
                id=surge.id,
                date=surge.since,
                title=surge.reason,
                factor=surge.factor,
                until=surge.until,
            )
            for surge in surges
            if surge.threat == threat.id
        ]
        for threat in portfolio.threats
    }


class _Picker:
    def __init__(self, watch: Watch) -> None:
        self._cves = _cves(watch)
        self._vendors = [_words(name) for name in watch.vendors]
        self._products = [_words(name) for name in watch.products]

    def signals(self, entries: Iterable[kev.Exploited]) -> list[Signal]:
        """A CVE that is listed twice counts once, from its first date."""
        found: dict[str, Signal] = {}
        for entry in sorted(entries, key=lambda entry: entry.added):
            if key := self._key_that_picks(entry):
                facts = {"date": entry.added, "title": entry.title or None, "matched": key}
                first = found.get(entry.cve) or Signal.of(source="kev", id=entry.cve, **facts)
                found[entry.cve] = first.but(ransomware=first.ransomware or entry.ransomware)
        return list(found.values())

    def _key_that_picks(self, entry: kev.Exploited) -> Literal["cves", "products", "vendors", None]:
        if entry.cve in self._cves:
            return "cves"
        vendor, product = _words(entry.vendor), _words(entry.product)
        for name in self._products:
            # "Microsoft Windows" names the vendor's product of that name, and no other's.
            own = f" {name.removeprefix(vendor)}" if name.startswith(vendor) else name
            if _holds(product, name) or _holds(product, own):
                return "products"
        return "vendors" if any(_holds(vendor, name) for name in self._vendors) else None


@lru_cache(maxsize=4096)
def _words(name: str) -> str:
    """Its words without case or accents, with a space before and after each."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return f" {' '.join(_WORD.findall(bare))} "


def _holds(text: str, name: str) -> bool:
    """As whole words: `FortiOS and FortiProxy` holds FortiOS, but `GitLab` does not hold Git."""
    return not name.isspace() and (name in text or name.replace(" ", "") == text.replace(" ", ""))


def _cves(watch: Watch) -> set[str]:
    return {cve.upper() for cve in watch.cves}


def _has_labels(alert: Alert, wanted: Mapping[str, str]) -> bool:
    """As in Prometheus, an absent label is an empty one."""
    return all(alert.labels.get(name, "") == text for name, text in wanted.items())
