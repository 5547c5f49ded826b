"""How much a document may hold (docs/reference/api.md).

Bytes are no limit on their own: three of them make a mapping, which takes 70 to hold. The limits
apply where text is read, so never to what is stored.
"""

import re
from itertools import islice
from typing import Any, NamedTuple

from planner.errors import Fault, InputError

MAX_DEPTH = 32


class Limits(NamedTuple):
    characters: int
    """Of all its text, with YAML's aliases expanded."""
    values: int
    collections: int
    """The lists and mappings among the values."""
    entries: int
    """Of one list or mapping."""


BODY = Limits(characters=16 * 2**20, values=500_000, collections=200_000, entries=20_000)
FILE = Limits(characters=64 * 2**20, values=5_000_000, collections=1_000_000, entries=100_000)

TOO_DEEP = f"is nested more than {MAX_DEPTH} levels deep"

_JSON_TEXT = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)


def too_many(limit: int, what: str) -> str:
    return f"has more than the limit of {limit:,} {what}"


def check_json(text: str, limits: Limits) -> None:
    """Counts by its punctuation, since parsing takes the memory and holds up every thread."""
    if len(text) <= limits.collections:
        return
    if _excess(limits, *_punctuation(text, 0, len(text))) is None:
        return
    commas = collections = position = 0
    # A value brings two texts at most. If there are more, the parser stops before the rest.
    for quoted in islice(_JSON_TEXT.finditer(text), 2 * limits.values + 2):
        more_commas, more_collections = _punctuation(text, position, quoted.start())
        commas, collections = commas + more_commas, collections + more_collections
        position = quoted.end()
        if _excess(limits, commas, collections):
            break
    more_commas, more_collections = _punctuation(text, position, len(text))
    if cause := _excess(limits, commas + more_commas, collections + more_collections):
        raise InputError(Fault("", cause))


def check_shape(value: Any, limits: Limits, path: tuple[str | int, ...] = ()) -> None:
    """The nesting and the longest collection of a document that was parsed as JSON."""
    if type(value) not in (dict, list):
        return
    if len(path) >= MAX_DEPTH and value:
        raise InputError(Fault("", TOO_DEEP))
    if len(value) > limits.entries:
        steps = (f"[{s + 1}]" if isinstance(s, int) else f".{s[:60]}" for s in path)
        place = "".join(steps).removeprefix(".")
        raise InputError(Fault(place, too_many(limits.entries, "entries")))
    for step, inner in value.items() if type(value) is dict else enumerate(value):
        if type(inner) is dict or type(inner) is list:
            check_shape(inner, limits, (*path, step))


def _punctuation(text: str, start: int, end: int) -> tuple[int, int]:
    return text.count(",", start, end), text.count("{", start, end) + text.count("[", start, end)


def _excess(limits: Limits, commas: int, collections: int) -> str | None:
    if collections > limits.collections:
        return too_many(limits.collections, "lists and mappings")
    # Each value but the outermost follows a comma or an opening bracket.
    return too_many(limits.values, "values") if commas + collections >= limits.values else None
