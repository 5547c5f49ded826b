"""What one header may mean, and in which unit: `Run cost (k€ per month)`.

A header is understood only if each of its words is: a known phrase, the end of a range, a unit, or
a word such as `estimated` that changes nothing.
"""

import re
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple, cast

from planner.portfolio import Key
from planner.portfolio.measures import MAX_SERIES
from planner.spreadsheets.columns import COLUMNS, Subject
from planner.spreadsheets.importer.text.known_headers import ENDS, KEYED, SPELLINGS
from planner.spreadsheets.importer.text.named_periods import named_period
from planner.spreadsheets.importer.text.unit_words import OF_ANY_FIGURE, OF_PRICES
from planner.spreadsheets.importer.text.units import Unit, unit_in, unit_of
from planner.spreadsheets.importer.text.words import FOOTNOTE_MARK, folded, tokens

MAPPED, OWN, SYNONYM, LOOSE, SPARE = range(-1, 4)
"""How surely a header names its key."""

_KEYED = re.compile(rf"({'|'.join(KEYED)}|costs?|returns?)\b[ .:/\[(-]*(.+?)[\])]?", re.IGNORECASE)
_TARGET = re.compile(r"(?:(measure|threat|budget)\.)?([a-z_.]+)(.*)", re.IGNORECASE | re.DOTALL)
_OF_PERIOD = re.compile(r"(budget|amount|funding)?[ (]*(.+?)[ )]*(budget)?", re.IGNORECASE)
_YEAR = re.compile(r"(fy)?20\d\d|fy\d\d")
_LONGEST = 14
_RISK_STATUS = ("threat", "status")
_NO_HEADERS = {_RISK_STATUS, ("threat", "tef"), ("threat", "vulnerability"), ("item", "unit")}
_NO_HEADERS |= {("measure", "discount"), ("measure", "first_year_cost")}
"""Keys whose own names say too little to tell what a table holds, or what the figures allow for."""
_MONEY = {"currency", "scale", "per", "periods", "rating"}
_PRICE = {"once", "recurring", "each", "quantity"}
_WORK = {"effort": {"time", "rating"}, "capacity": {"per", "time"}}


class Meaning(NamedTuple):
    key: str
    rank: int
    part: str | None = None
    """The threat, resource, interval or period that the column is for."""


@dataclass(frozen=True)
class Heading:
    meanings: dict[Subject, Meaning] = field(default_factory=dict)
    unit: Unit = field(default_factory=Unit)
    aside: str | None = None
    """Words in brackets that were not understood."""
    phrase: str = ""
    """The known words that it was recognised by, folded."""
    added: bool = False
    """Whether its amounts are added to those of another column."""


def _known() -> dict[str, dict[Subject, Meaning]]:
    known: dict[str, dict[Subject, Meaning]] = {}
    for subject, keys in COLUMNS.items():
        for key in keys:
            spellings = dict(enumerate(SPELLINGS[subject].get(key, "").split("|"), SYNONYM))
            generic = subject != "item" and key in (*COLUMNS["item"], "label")
            own = "" if generic or (subject, key) in _NO_HEADERS else key
            for rank, words in (*reversed(spellings.items()), (OWN, own)):
                for word in filter(None, map(folded, words.split(","))):
                    known.setdefault(word, {})[subject] = Meaning(key, rank)
    return known


_KNOWN = _known()
_ENDS = {folded(word): end for end, words in ENDS.items() for word in words.split(",")}


def heading(text: str) -> Heading:
    return _heading(text.strip()) if len(text) <= 250 else Heading()


@lru_cache(maxsize=4096)
def _heading(text: str) -> Heading:
    text = FOOTNOTE_MARK.sub("", text).strip()
    if found := _of_period(text) or _composed(tokens(text)):
        return found
    if (keyed := _KEYED.fullmatch(text.replace("_", " ", 1))) and (found := _keyed(keyed)):
        return found
    aside = re.fullmatch(r"(.+?)[(\[](.+)[)\]]\W*", text, re.DOTALL)
    found = aside and _composed(tokens(aside[1]))
    return replace(found, aside=aside[2]) if aside and found else Heading()


def target(text: str) -> Heading | None:
    """What a person says that a column is: a key or a known header, with any unit."""
    if text.startswith("+") and not text.startswith("++"):
        whole = target(text[1:])
        money = whole and all(COLUMNS[s][m.key].kind == "money" for s, m in whole.meanings.items())
        return replace(whole, added=True) if whole and money else None
    found, said = _TARGET.fullmatch(text.strip()), heading(text)
    if found and (unit := unit_of(found[3])):
        name = found[2].lower()
        subjects = [cast(Subject, found[1].lower())] if found[1] else list(COLUMNS)
        if not found[1] and name in COLUMNS["item"]:
            subjects = ["item"]
        keys = {s: COLUMNS[s][name] for s in subjects if name in COLUMNS[s]}
        keys = {s: key for s, key in keys.items() if found[1] or (s, name) != _RISK_STATUS}
        meanings = {s: Meaning(name, MAPPED) for s in keys}
        if keys and name != "label":
            return _fitted(meanings, unit, name)
    if not said.meanings or said.aside:
        return None
    surest = max(SYNONYM, min(meaning.rank for meaning in said.meanings.values()))
    sure = {s: m._replace(rank=MAPPED) for s, m in said.meanings.items() if m.rank <= surest}
    return replace(said, meanings=sure)


def units_of(subject: Subject, key: Key) -> set[str]:
    """What a unit may state of such a column. `Run people days` is no run cost."""
    return _units_of(subject, key) | {"plain"}


def _units_of(subject: Subject, key: Key) -> set[str]:
    kind = key.each or key.kind
    if key.holds_money:
        return _MONEY | {"threat": {"event", "quantity"}, "measure": _PRICE}.get(subject, {"once"})
    if kind == "share":
        return {"percent", "rating", *(["per"] if key.yearly else [])}
    if kind == "number" and key.yearly:
        return {"per", "periods", "percent", "time", "rating"}
    if kind in ("length", "date"):
        return {"time"} if kind == "length" else {"order"}
    return _WORK.get(key.name, set())


def _of_period(text: str) -> Heading | None:
    """`Q1 2027` or `Budget FY28 (k€)` heads the money that arrives then."""
    bracket = re.fullmatch(r"(.+?) *[(\[](.+)[)\]]", text)
    unit = unit_of(bracket[2]) if bracket else None
    found = _OF_PERIOD.fullmatch(bracket[1] if bracket and unit else text)
    if not found or not named_period(found[2]):
        return None
    rank = SYNONYM if found[1] or found[3] else SPARE
    meanings: dict[Subject, Meaning] = {"budget": Meaning("amount", rank, found[2])}
    if rank == SYNONYM:
        meanings["measure"] = Meaning("build_cost", SPARE)
    return Heading(meanings, unit or Unit(), phrase="budget")


def _composed(words: list[str]) -> Heading | None:
    if len(words) > _LONGEST:
        return None
    if found := _with_unit(words):
        return found
    for idle in (OF_ANY_FIGURE, OF_ANY_FIGURE | OF_PRICES):
        priced = idle is not OF_ANY_FIGURE
        rest = [w for w in words if w not in idle and not (priced and _YEAR.fullmatch(w))]
        found = (_with_unit(rest) if rest != words else None) or _with_end(rest)
        figures = {
            subject: meaning._replace(rank=max(meaning.rank, SYNONYM))
            for subject, meaning in (found.meanings if found else {}).items()
            if (key := COLUMNS[subject][meaning.key]).kind not in ("text", "names", "date")
            if not (priced and subject == "threat" and key.holds_money)
        }
        if found and figures:
            return replace(found, meanings=figures)
    return None


def _with_end(words: list[str]) -> Heading | None:
    """`LEF most likely` is a part of the range that `LEF` names."""
    for length in (3, 2, 1):
        for start in range(len(words) - length + 1):
            end = _ENDS.get("".join(words[start : start + length]))
            rest = words[:start] + words[start + length :]
            if not end or not (found := _with_unit(rest) or _with_unit(["magnitude", *rest])):
                continue
            parts = {
                subject: meaning._replace(
                    key=f"{key}.{end}", rank=min(LOOSE, max(meaning.rank, SYNONYM))
                )
                for subject, meaning in found.meanings.items()
                if f"{(key := meaning.key.replace('costs', 'build_cost'))}.{end}"
                in COLUMNS[subject]
            }
            if parts:
                return replace(found, meanings=parts)
    return None


def _with_unit(words: list[str]) -> Heading | None:
    for start in range(min(4, len(words))):
        for stop in range(len(words), start, -1):
            phrase = "".join(words[start:stop])
            unit = unit_in(words[:start] + words[stop:]) if phrase in _KNOWN else None
            if unit and (found := _fitted(_KNOWN[phrase], unit, phrase)):
                return found
    return None


def _fitted(meanings: dict[Subject, Meaning], unit: Unit, phrase: str) -> Heading | None:
    fitting = {
        subject: found
        for subject, meaning in meanings.items()
        if unit.stated <= units_of(subject, COLUMNS[subject][meaning.key])
        if (found := _per(meaning, unit))
    }
    if phrase == "fee" and unit.per and "measure" in fitting:  # A `Monthly budget` may not be paid.
        fitting["measure"] = fitting["measure"]._replace(rank=min(LOOSE, fitting["measure"].rank))
    return Heading(fitting, unit, phrase=phrase) if fitting else None


def _per(meaning: Meaning, unit: Unit) -> Meaning | None:
    """A cost or a loss for each year is another key than one that comes once."""
    key, dot, end = meaning.key.partition(".")
    recurring = {"build_cost": "run_cost", "costs": "run_cost", "loss": "yearly_loss"}
    if unit.once and key == "run_cost":
        return None
    if (unit.per in (None, "interval") and not unit.recurring) or key not in recurring:
        return meaning
    rank = SYNONYM if meaning.rank == OWN else meaning.rank
    return None if dot and key == "loss" else Meaning(f"{recurring[key]}{dot}{end}", rank)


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
    elif found[0].endswith(")"):  # `Effort (FTE)` names a unit that is not known, and no team.
        return None
    return Heading({"measure": Meaning(KEYED[word], OWN, part)}, unit)
