"""Cells that hold several values: `a; b`, `phishing: 45%; ransomware: 20%`, `60; 30`.

Reading and writing stand side by side, since each must undo the other. Whatever the plain forms
cannot hold is written as JSON.
"""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from planner.errors import InputError
from planner.parsing import parse_document
from planner.parsing.fields import describe
from planner.parsing.numbers import Mark, written_number
from planner.spreadsheets.text_escape import NOTHING

_PLAIN = re.compile(r"\w(?:[\w ./&+-]*\w)?")
_FIRM_SEPARATOR = re.compile(r"[;|\n]")
_PAIR = re.compile(r"(.+?) *(?:[:=] *([^:=]*)|\((.+)\)| ([\d.,]+ ?%?))")


def write_names(names: Sequence[str]) -> str:
    plain = names and all(map(_is_plain, names))
    return "; ".join(names) if plain else json.dumps(names, ensure_ascii=False)


def read_names(text: str) -> list[str]:
    """Commas part names only where nothing firmer does, since a name may hold one."""
    if text.startswith("["):
        names = _parsed(text, list, "a list such as 'a; b'")
        return [_scalar(name) for name in names]
    separator = _FIRM_SEPARATOR if _FIRM_SEPARATOR.search(text) else re.compile(",")
    return [name.strip() for name in separator.split(text) if name.strip()]


def write_pairs(pairs: Mapping[str, Any]) -> str:
    texts = [*pairs, *(value for value in pairs.values() if isinstance(value, str))]
    if pairs and all(map(_is_plain, texts)):
        return "; ".join(f"{key}: {value}" for key, value in pairs.items())
    return json.dumps(pairs, ensure_ascii=False)


def read_pairs(text: str, example: str) -> dict[str, str]:
    wanted = f"pairs such as {example!r}"
    if text.startswith("{"):
        return {key: _scalar(value) for key, value in _parsed(text, dict, wanted).items()}
    firm = _FIRM_SEPARATOR.search(text)
    pairs: dict[str, str] = {}
    for piece in re.split(_FIRM_SEPARATOR if firm else r",(?!\d+(?:[ %,)]|$))", text):
        if piece.strip():
            found = _PAIR.fullmatch(piece.strip()) if len(piece) < 1000 else None
            value = found and (found[2] or found[3] or found[4])
            if not found or not value:
                raise ValueError(f"must be {wanted}, not {describe(text)}")
            if found[1] in pairs:
                raise ValueError(f"names {describe(found[1])} twice")
            pairs[found[1]] = value.strip()
    return pairs


def write_series(amounts: Sequence[float]) -> str:
    return "; ".join(map(str, amounts)) if amounts else "[]"


def read_series(text: str, mark: Mark | None, delimiter: str | None) -> list[str]:
    """The amounts of a cell such as `60; 30`, each still as it was written."""
    text = text.removeprefix("[").removesuffix("]").strip()
    if not text:
        return []
    if _FIRM_SEPARATOR.search(text) or ", " in text:
        separator = _FIRM_SEPARATOR if _FIRM_SEPARATOR.search(text) else re.compile(", ")
        return [piece.strip() or "0" for piece in separator.split(text.rstrip(";|"))]
    number, pieces = written_number(text), re.split("[, ]+", text)
    if number is None:
        return pieces if all(map(written_number, pieces)) else [text]
    whole = any(re.match(r"0\d", piece) for piece in pieces[1:]) or "." in text
    if (
        len(pieces) == 1
        or whole
        or number.currency
        or number.scaled
        or (mark == "comma" and "," in text)
    ):
        return [text]
    if number.shows == "comma" and (mark == "point" or delimiter == ","):
        return pieces
    raise ValueError(
        f"{describe(text)} is ambiguous: it may be one amount or several; "
        f"write {'; '.join(pieces)} for several, or head the column build_cost for one"
    )


def _is_plain(text: str) -> bool:
    return len(text) <= 200 and bool(_PLAIN.fullmatch(text)) and text.lower() not in NOTHING


def _parsed(text: str, kind: type, wanted: str) -> Any:
    try:
        value = parse_document(text.encode(errors="replace"))
    except InputError as error:
        raise ValueError(f"must be {wanted}: {error.faults[0].cause}") from None
    if not isinstance(value, kind):
        raise ValueError(f"must be {wanted}, not {describe(text)}")
    return value


def _scalar(value: Any) -> str:
    if value is None or isinstance(value, list | dict):
        raise ValueError(f"must hold names and numbers, not {describe(value)}")
    return str(value)
