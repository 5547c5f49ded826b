"""What one header may mean, and in which unit: `Run cost (k€ per month)`."""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

from planner.parsing.currencies import is_currency
from planner.parsing.numbers import SCALES
from planner.portfolio import Key
from planner.portfolio.model import MAX_SERIES
from planner.spreadsheets.columns import COLUMNS, Subject
from planner.spreadsheets.importer.known_headers import KEYED, SPELLINGS

OWN, SYNONYM, LOOSE = range(3)
"""How surely a header names its key."""

_TOKEN = re.compile(r"[^\W_]+|[%/$€£¥₴₹₩₽₺₪]")
_KEYED = re.compile(rf"({'|'.join(KEYED)}|costs?|returns?)\b[ .:/\[(-]*(.+?)[\])]?", re.IGNORECASE)
_TIMES = {
    word: unit
    for unit, words in {
        "day": "d day days pd",
        "week": "week weeks wk wks",
        "month": "month months mo",
        "quarter": "quarter quarters",
        "year": "year years yr yrs y a annum",
        "interval": "interval intervals",
    }.items()
    for word in words.split()
}
_RATES = {
    **dict.fromkeys(("annual", "annually", "yearly", "pa"), "year"),
    **{f"{unit}ly": unit for unit in ("week", "month", "quarter")},
}
_UNITS_OF_WORK = {"effort": {"time"}, "capacity": {"per", "time"}}
_FILLERS = {"in", "of", "person", "people", "man", "events", "times", "us", "optional", "required"}


class Meaning(NamedTuple):
    key: str
    rank: int
    part: str | None = None
    """The threat, resource or interval that the column is for."""


@dataclass(frozen=True)
class Unit:
    currency: str | None = None
    scale: int = 0
    """A power of ten."""
    percent: bool = False
    time: str | None = None
    per: str | None = None


@dataclass(frozen=True)
class Heading:
    meanings: dict[Subject, Meaning] = field(default_factory=dict)
    unit: Unit = Unit()
    aside: str | None = None
    """Words in brackets that were not understood."""


def folded(text: str) -> str:
    return "".join(token for token in _tokens(text) if token.isalnum())


def _tokens(text: str) -> list[str]:
    text = re.sub(r"\bp\. ?a\b", "pa", unicodedata.normalize("NFKC", text).casefold())
    return _TOKEN.findall(text)


def _known() -> dict[str, dict[Subject, Meaning]]:
    known: dict[str, dict[Subject, Meaning]] = {}
    for subject, keys in COLUMNS.items():
        for key in keys:
            synonyms, _, loose = SPELLINGS[subject].get(key, "").partition("|")
            generic = subject != "item" and key in (*COLUMNS["item"], "label")
            for rank, words in ((LOOSE, loose), (SYNONYM, synonyms), (OWN, "" if generic else key)):
                for word in filter(None, map(folded, words.split(","))):
                    known.setdefault(word, {})[subject] = Meaning(key, rank)
    return known


_KNOWN = _known()


def heading(text: str) -> Heading:
    return _heading(text.strip()) if len(text) <= 250 else Heading()


@lru_cache(maxsize=4096)
def _heading(text: str) -> Heading:
    if found := _with_unit(_tokens(text)):
        return found
    if (keyed := _KEYED.fullmatch(text.replace("_", " ", 1))) and (found := _keyed(keyed)):
        return found
    if aside := re.fullmatch(r"(.+?)[(\[](.+)[)\]]\W*", text, re.DOTALL):
        found = _with_unit(_tokens(aside[1]))
        if found and not _sets_apart(aside[2]):
            return replace(found, aside=aside[2])
    return Heading()


def _sets_apart(aside: str) -> bool:
    """Whether it may change what the figures are, as in `Cost (3 years)`."""
    return any(t in _TIMES or t in SCALES or t in ("per", "/", "%") for t in _tokens(aside))


def unit_of(text: str) -> Unit | None:
    """None unless the text is nothing but a unit."""
    return _unit(_tokens(text))


def _with_unit(tokens: list[str]) -> Heading | None:
    for start in (0, 1):
        for stop in range(len(tokens), start, -1):
            words = tokens[start:stop]
            meanings = _KNOWN.get("".join(words))
            if meanings and (unit := _unit(tokens[:start] + tokens[stop:])):
                fitting = {
                    s: _per(m, unit) for s, m in meanings.items() if _suits(unit, COLUMNS[s][m.key])
                }
                if fitting:
                    return Heading(fitting, unit)
    return None


def _suits(unit: Unit, key: Key) -> bool:
    """`Run people days` is no run cost, and `Risk %` names no risk."""
    stated = {name for name, value in vars(unit).items() if value}
    return stated <= _units_of(key)


def _units_of(key: Key) -> set[str]:
    kind = key.each or key.kind
    if key.holds_money:
        return {"currency", "scale", "per"}
    if kind == "share":
        return {"percent", "per"} if key.yearly else {"percent"}
    if kind == "number" and key.yearly:
        return {"per", "percent", "time"}
    return {"time"} if kind == "length" else _UNITS_OF_WORK.get(key.name, set())


def _per(meaning: Meaning, unit: Unit) -> Meaning:
    """A cost or a loss for each year is another key than one that comes once."""
    recurring = {"build_cost": "run_cost", "costs": "run_cost", "loss": "yearly_loss"}
    if unit.per not in (None, "interval") and meaning.key in recurring:
        return Meaning(recurring[meaning.key], max(meaning.rank, SYNONYM))
    return meaning


def _keyed(found: re.Match[str]) -> Heading | None:
    word, part = found[1].lower(), found[2].strip()
    if word not in KEYED:
        key = word.removesuffix("s") + "s"
        within = part.isascii() and part.isdigit() and 1 <= int(part) <= MAX_SERIES
        return Heading({"measure": Meaning(key, OWN, str(int(part)))}) if within else None
    unit = Unit()
    if not found[1].islower():  # The whole header has another case than the id.
        part = part.lower()
    if last := re.fullmatch(r"(.+?) *(?:[(\[](.+?)[)\]]?|(%))", part):
        stated = unit_of(last[2] or last[3])
        part, unit = (last[1], stated) if stated else (part, unit)
    return Heading({"measure": Meaning(KEYED[word], OWN, part)}, unit)


def _unit(tokens: list[str]) -> Unit | None:
    unit, each = Unit(), False
    for token in tokens:
        if token in ("per", "/"):
            each = True
        elif token in _TIMES:
            unit = replace(unit, per=_TIMES[token]) if each else replace(unit, time=_TIMES[token])
        elif token in _RATES:
            unit = replace(unit, per=_RATES[token])
        elif token in ("%", "percent", "pct"):
            unit = replace(unit, percent=True)
        elif is_currency(token):
            unit = replace(unit, currency=token.upper())
        elif token in SCALES or token in ("000", "000s"):
            unit = replace(unit, scale=SCALES.get(token, 3))
        elif token[0] in "ktm" and is_currency(token[1:]):  # As in kEUR and TEUR.
            unit = replace(unit, currency=token[1:].upper(), scale=6 if token[0] == "m" else 3)
        elif token not in _FILLERS or (each and token != "in"):
            return None
    return unit
