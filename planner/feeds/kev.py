"""CISA's catalog of Known Exploited Vulnerabilities, as JSON or CSV."""

import json
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from typing import IO, Any, NamedTuple

from planner.errors import Fault, InputError
from planner.feeds import records
from planner.feeds.edition import Edition, falls_short, pack
from planner.feeds.records import Faults, Fields, Table, title_of
from planner.feeds.unpacking import Unpacked
from planner.parsing.dates import order_shown, written_date
from planner.parsing.fields import describe

MAX_ENTRIES = 50_000

_REQUIRED = ("cveID", "vendorProject", "product", "dateAdded")
_OPTIONAL = ("vulnerabilityName", "knownRansomwareCampaignUse")


class Exploited(NamedTuple):
    """A line of the edition is these fields, as a JSON array."""

    cve: str
    added: date
    vendor: str
    product: str
    title: str
    ransomware: bool


def read_kev(file: IO[bytes]) -> Edition:
    body, faults = Unpacked(file, records.MAX_JSON_BYTES), Faults()
    catalog: Fields = {}
    if body.is_json:
        catalog = records.read_json(body.text)
        rows = records.entries(catalog, "vulnerabilities", MAX_ENTRIES, faults)
    else:
        rows = Table(body.text, _REQUIRED, _OPTIONAL, MAX_ENTRIES).rows(faults)
    found = list(_entries(list(rows), faults))
    released_at = None
    if catalog.get("dateReleased"):
        released_at = faults.field("catalog", catalog, "dateReleased", records.parse_moment)
    faults.raise_any()
    if not found:
        raise InputError(Fault("", "has no entries"))
    if type(count := catalog.get("count")) is int and falls_short(len(found), count):
        cause = f"is {describe(count)}, but only {len(found):,} entries follow"
        raise InputError(Fault("count", cause))
    content, entries = pack(json.dumps(entry, default=str) for entry in sorted(set(found)))
    version = title_of(catalog.get("catalogVersion")) or None
    return Edition(
        feed="kev", content=content, entries=entries, version=version, released_at=released_at
    )


def exploited(edition: Edition) -> Iterator[Exploited]:
    for cve, added, *rest in map(json.loads, edition.lines()):
        yield Exploited(cve, date.fromisoformat(added), *rest)


def _entries(rows: Sequence[tuple[str, Fields]], faults: Faults) -> Iterator[Exploited]:
    dates = (written_date(str(fields.get("dateAdded"))) for _, fields in rows)
    parse_day = partial(records.parse_day, order=order_shown(filter(None, dates)))
    for place, fields in rows:
        cve = faults.field(place, fields, "cveID", records.parse_cve)
        added = faults.field(place, fields, "dateAdded", parse_day)
        vendor, product = (
            faults.field(place, fields, key, _name) if fields.get(key) else ""
            for key in ("vendorProject", "product")
        )
        if cve and added and vendor is not None and product is not None:
            title = title_of(fields.get("vulnerabilityName")) or title_of(f"{vendor} {product}")
            use = str(fields.get("knownRansomwareCampaignUse")).strip().lower()
            yield Exploited(cve, added, vendor, product, title, use in ("known", "true", "yes"))


def _name(value: Any) -> str:
    if isinstance(value, dict | list):
        raise ValueError(f"must be text, not {describe(value)}")
    if "\N{REPLACEMENT CHARACTER}" in str(value):  # It would silently match no watch.
        raise ValueError(f"{describe(value)} is not valid UTF-8; save the file as UTF-8")
    return " ".join(records.storable(str(value)).split())
