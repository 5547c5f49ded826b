"""A range within one field or cell: `10 to 40`, `10–40`, or `5 to 50 likely 20`."""

import re
from collections.abc import Callable, Mapping
from typing import Any

_RANGE = re.compile(r"(.+?) to (.+?)(?:,? \(?(?:most )?likely (.+?)\)?)?", re.IGNORECASE)
# One that is neither a sign nor an exponent's.
_DASH = re.compile(r"(?<=[\w%$€£])(?<!\d[eE])(?<!\bto)(?<!likely)(?: [-–—] |[-–—])(?=[$€£]?\d)")
_BARE = re.compile(r"[0-9]{1,3}(?:[.,][0-9]{1,2})?")
_UNIT = re.compile(rf"({_BARE.pattern})( ?(?:%|[^\W\d_]+\.?))")
_LONGEST = 200


def written_range(text: str) -> dict[str, str] | None:
    """Its figures by key, each still as it was written. None if the text is no range."""
    if len(text) > _LONGEST:
        return None
    text, dashes = _DASH.subn(" to ", " ".join(text.split()))
    found = _RANGE.fullmatch(text) if dashes < 2 else None
    if not found or not all(re.search(r"\d", end) for end in found.groups() if end):
        return None
    first, last, likely = found.groups()
    first, likely = (end and _with_unit_of(last, end) for end in (first, likely))
    return {"min": first, "likely": likely, "max": last} if likely else {"low": first, "high": last}


def _with_unit_of(last: str, end: str) -> str:
    """`2 to 6 weeks`, `20 to 60%` and `10 to 40k` share their unit; `500 to 2k` does not."""
    unit = _UNIT.fullmatch(last)
    if not (unit and _BARE.fullmatch(end)):
        return end
    size, last_size = (float(number.replace(",", ".")) for number in (end, unit[1]))
    is_fraction = "%" in unit[2] and size < 1 < last_size / 10
    return end if size > last_size or is_fraction else end + unit[2]


def range_text(ends: Mapping[str, Any], write: Callable[[Any], str] = str) -> str:
    if "likely" in ends:
        return f"{write(ends['min'])} to {write(ends['max'])} likely {write(ends['likely'])}"
    return f"{write(ends['low'])} to {write(ends['high'])}"
