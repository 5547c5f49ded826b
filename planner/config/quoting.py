"""What a message may repeat of a configuration, in which a secret can slip into any place."""

import os
import re
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path

from planner.errors import Fault, InputError

_HARMLESS = re.compile(r"[A-Za-z_]{0,8}|[-+]?[0-9.]{1,6}")
_FILE_NAME = re.compile(r"[\w .-]{1,40}\.[a-z]{1,5}|([a-z]{1,12}_){0,2}(token|url)|[a-z]{1,8}")
_FOLDER_NAME = re.compile(r"~?[a-z_.-]{1,20}")
_REFUSED_VALUE = re.compile(r", not (?!a list$|a mapping$)'?(.*?)'?$", re.DOTALL)
_QUOTED_NAME = re.compile(r"(unknown [a-z ]+|the key) (['\"])(.*?)(\2…?|…)(?=;| is given twice$|$)")


def may_be_quoted(word: str, known: Collection[str]) -> bool:
    """A short word or number, or one of the known names, perhaps misspelt."""
    if word in known:
        return True
    close = get_close_matches(word.lower()[:100], known, n=1, cutoff=0.75)
    is_slip = close and len(word) <= len(close[0]) + 2 and not re.search(r"\d", word)
    return bool(is_slip or _HARMLESS.fullmatch(word))


def without_secrets(error: InputError, keys: Collection[str]) -> InputError:
    def cause(text: str) -> str:
        known = [*keys, *re.findall(r"did you mean '(.*)'\?$", text)]
        text = _QUOTED_NAME.sub(lambda m: m[0] if may_be_quoted(m[3], known) else m[1], text)
        return _REFUSED_VALUE.sub(lambda m: m[0] if may_be_quoted(m[1], ()) else "", text)

    # A place would name a list's item by its `id`, which no item here should have.
    places = (re.sub(r"\[(?!\d+\]).*\]", "[…]", fault.place) for fault in error.faults)
    return InputError(*map(Fault, places, (cause(fault.cause) for fault in error.faults)))


def shown(path: Path, *, if_it_exists: bool = True) -> str:
    """The path, unless it may be a secret that was written in its place. Then only its folder."""
    folder = next((up for up in path.parents if os.path.lexists(up)), Path())
    absent = path.parts[len(folder.parts) : -1]  # A secret may hold '/'.
    is_named = _FILE_NAME.fullmatch(path.name) and all(map(_FOLDER_NAME.fullmatch, absent))
    return str(path if is_named or (if_it_exists and os.path.lexists(path)) else folder / "…")
