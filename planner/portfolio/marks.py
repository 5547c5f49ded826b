"""Which of an item's figures are still the starter's (docs/reference/library.md).

A mark is the digest of a value, kept under that value's key. It lapses once the value differs, so
no way of editing needs to know of it.
"""

import zlib
from collections.abc import Mapping

from planner.portfolio.ranges import Range

Marks = Mapping[str, str]
Values = Mapping[str, object]
"""By key, such as `frequency` or `mitigates.ransomware`."""

_LETTERS = "bcdfghjkmpqrstvz"  # With no digit or vowel, no reader takes it for a number or a word.


def digest(value: object) -> str:
    """Stored marks depend on it, so it must never change. A loss's cap is no part of its range."""
    parts = value.figures if isinstance(value, Range) else [value]
    code = zlib.crc32("|".join(map(str, parts)).encode())
    return "".join(_LETTERS[(code >> shift) % 16] for shift in range(0, 20, 4))


def holding(marks: Marks, values: Values) -> dict[str, str]:
    """Those whose values are unchanged. A mark follows a threat or a resource that was renamed."""
    loose = {(_outer(key), mark) for key, mark in marks.items() if key not in values}
    digests = {key: digest(value) for key, value in values.items()}
    return {
        key: mark
        for key, mark in digests.items()
        if marks.get(key) == mark or (_outer(key), mark) in loose
    }


def _outer(key: str) -> str:
    return key.partition(".")[0]
