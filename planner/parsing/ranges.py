"""A range within one field or cell: `10 to 40`, or `5 to 50 likely 20`."""

import re
from collections.abc import Callable, Mapping
from typing import Any

_RANGE = re.compile(r"(.+?) to (.+?)(?:,? \(?(?:most )?likely (.+?)\)?)?", re.IGNORECASE)
_LONGEST = 200


def written_range(text: str) -> dict[str, str] | None:
    """Its figures by key, each still as it was written. None if the text is no range."""
    found = _RANGE.fullmatch(" ".join(text.split())) if len(text) <= _LONGEST else None
    if not found or not all(re.search(r"\d", end) for end in found.groups() if end):
        return None
    first, last, likely = found.groups()
    return {"min": first, "likely": likely, "max": last} if likely else {"low": first, "high": last}


def range_text(ends: Mapping[str, Any], write: Callable[[Any], str] = str) -> str:
    if "likely" in ends:
        return f"{write(ends['min'])} to {write(ends['max'])} likely {write(ends['likely'])}"
    return f"{write(ends['low'])} to {write(ends['high'])}"
