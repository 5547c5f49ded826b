"""FIRST's EPSS scores: the daily file, which is streamed, or a reply of its API.

A line of the edition is `cve,score,date`. The date is empty where the source gave none.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime
from typing import IO, Any, NamedTuple

from planner.errors import Fault, InputError
from planner.feeds import records
from planner.feeds.edition import Edition, pack
from planner.feeds.records import Faults, Fields, Table, title_of
from planner.feeds.unpacking import Unpacked
from planner.parsing.fields import describe
from planner.parsing.limits import MIB

MAX_ROWS = 2_000_000
MAX_UNPACKED_BYTES = 128 * MIB

_VERSION = re.compile(r"model_version:\s*([^\s,;|\"]+)", re.IGNORECASE)
_SCORE_DATE = re.compile(r"score_date:\s*([^\s,;|\"]+)", re.IGNORECASE)
_ROWS_THAT_SHOW_A_WIDTH = 100


class Score(NamedTuple):
    score: float
    date: date


def read_epss(file: IO[bytes]) -> Edition:
    body, faults = Unpacked(file, MAX_UNPACKED_BYTES), Faults()
    version = released_at = total = None
    if body.is_json:
        reply = records.read_json(body.text)
        rows, total = records.entries(reply, "data", MAX_ROWS, faults), _total(reply)
    else:
        table = Table(body.text, ("cve", "epss"), ("percentile", "date"), MAX_ROWS)
        version, released_at = _model(table.preamble, faults)
        rows = _whole_rows(table, faults)
    content, entries = pack(_lines(rows, released_at, faults))
    faults.raise_any()
    if not entries:
        raise InputError(Fault("", "has no scores"))
    return Edition(
        feed="epss",
        content=content,
        entries=entries,
        version=version,
        released_at=released_at,
        partial=body.is_json,  # The API answers a page at a time.
        total=total if total and total > entries else None,
    )


def shortfall(held: Edition, page: Edition) -> str | None:
    """Says so while fewer scores are as new as the page's than its whole reply has."""
    oldest = min(line.rpartition(",")[2] for line in page.lines())
    count = sum(line.rpartition(",")[2] >= oldest for line in held.lines())
    if page.total is None or count >= page.total:
        return None
    return f"only {count:,} of the reply's {page.total:,} scores have come; send its other pages"


def scores(edition: Edition, cves: Collection[str], received: date) -> dict[str, Score]:
    """Of these CVEs. One that is listed twice has its latest score, and of those the highest."""
    found: list[tuple[date, float, str]] = []
    for line in edition.lines():
        if line[: line.index(",")] in cves:
            cve, score, day = line.split(",")
            found.append((date.fromisoformat(day) if day else received, float(score), cve))
    return {cve: Score(score, day) for day, score, cve in sorted(found)}


def extended(held: Edition, received: date, page: Edition) -> Edition:
    """The held scores, with those of the page in place of their own."""
    new = {line.partition(",")[0]: line for line in page.lines()}

    def updated() -> Iterator[str]:
        for line in held.lines():
            dated = f"{line}{received}" if line.endswith(",") else line
            yield new.pop(line.partition(",")[0], dated)
        yield from new.values()

    content, entries = pack(updated())
    if entries > MAX_ROWS:
        raise InputError(Fault("", f"would bring the scores past the limit of {MAX_ROWS:,}"))
    return replace(held, content=content, entries=entries)


def _total(reply: Any) -> int | None:
    total = str(reply.get("total")) if isinstance(reply, dict) else ""
    return int(total) if re.fullmatch("[0-9]{1,12}", total) else None


def _model(preamble: str, faults: Faults) -> tuple[str | None, datetime | None]:
    version, dated = _VERSION.search(preamble), _SCORE_DATE.search(preamble)
    fields = {"score_date": dated and dated[1]}
    released_at = dated and faults.field("line 1", fields, "score_date", records.parse_moment)
    return version and title_of(version[1]), released_at


def _whole_rows(table: Table, faults: Faults) -> Iterator[tuple[str, Fields]]:
    """A file cut within its last number still parses. The unfinished line gives it away."""
    place, widths, width, count = "", set(), 0, 0
    for place, fields in table.rows(faults):
        widths.add(width)
        width = len(fields.get("percentile", fields["epss"]))
        count += 1
        yield place, fields
    narrowest = min(widths - {0}, default=0)
    if not table.ends_with_newline and count > _ROWS_THAT_SHOW_A_WIDTH and width < narrowest:
        faults.add(place, "is cut off within its last number")


def _lines(
    rows: Iterable[tuple[str, Fields]], released_at: datetime | None, faults: Faults
) -> Iterator[str]:
    usual = str(released_at.date()) if released_at else ""
    for place, fields in rows:
        cve = faults.field(place, fields, "cve", records.parse_cve)
        score = faults.field(place, fields, "epss", _probability)
        day = fields.get("date") and faults.field(place, fields, "date", records.parse_day)
        yield f"{cve},{score},{day or usual}"


def _probability(value: Any) -> float:
    """No score reaches 1,000, so a comma can only be a spreadsheet's decimal one."""
    text = str(value).strip().replace(",", ".")
    try:
        score = float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)
    except ValueError:
        score = -1
    if not 0 <= score <= 1:
        raise ValueError(f"must be a probability from 0 to 1, not {describe(value)}")
    return score
