"""The unit of a figure, wherever it is written: `k€ per month`, `TEUR`, `pro Jahr`, `1-5`.

A text is a unit only if every word of it is accounted for.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from planner.parsing.currencies import is_currency
from planner.spreadsheets.importer.text.unit_words import (
    COMPOUNDS,
    FILLERS,
    FLAGS,
    HEADS,
    OF_ANY_FIGURE,
    OF_PRICES,
    PER,
    PERIODIC,
    SCALE_WORDS,
    TIMES,
)
from planner.spreadsheets.importer.text.words import tokens

_BRACKET = re.compile(r"[(\[（]([^()\[\]]+?)[)\]）]")
_SEVERAL_YEARS = re.compile(r"\b([2-9]|[1-9]\d)[- ]?(?:years?|yrs?|jahren?|ans|años|рок[иі]в?)\b")
_LONGEST_RUN = 7


@dataclass(frozen=True)
class Unit:
    currency: str | None = None
    scale: int = 0
    """A power of ten."""
    percent: bool = False
    time: str | None = None
    per: str | None = None
    periods: int = 0
    """The 3 of `per 3 years`."""
    once: bool = False
    recurring: bool = False
    each: bool = False
    """The price of one user or device, which a quantity must multiply."""
    quantity: Decimal | None = None
    event: bool = False
    rating: int = 0
    """The top of a scale such as `1-5`."""
    order: str | None = None
    plain: bool = False
    """Someone has said that this is all of its unit, whatever else its header says."""

    @property
    def stated(self) -> set[str]:
        return {name for name, value in vars(self).items() if value}

    def over(self, default: "Unit") -> "Unit":
        """What this one leaves open is as the default says."""
        if not (own := {name: value for name, value in vars(self).items() if value}):
            return default
        if self.per or self.once:
            default = replace(default, per=None, periods=0, once=False, time=None)
        if self.plain:
            return self
        return replace(default, **own)

    def only(self, names: Iterable[str]) -> "Unit":
        return Unit(**{name: getattr(self, name) for name in names})

    def __str__(self) -> str:
        """Words that `unit_of` reads back."""
        scale = {3: "thousands", 6: "millions", 9: "billions"}.get(self.scale)
        words = (
            self.scale and (scale or next(w for w, s in SCALE_WORDS.items() if s == self.scale)),
            self.currency,
            self.percent and "%",
            self.time and f"{self.time}s",
            self.each and "each",
            self.per and (f"per {self.periods} {self.per}s" if self.periods else f"per {self.per}"),
            self.once and "once",
            self.recurring and "recurring",
            self.quantity and f"x {self.quantity}",
            self.event and "per event",
            self.rating and f"1-{self.rating}",
            self.order,
            self.plain and "as written",
        )
        return " ".join(str(word) for word in words if word)


def unit_of(text: str) -> Unit | None:
    """None unless the text is nothing but a unit."""
    return unit_in(tokens(text)) if len(text) <= 80 else None


def unit_in(words: Sequence[str]) -> Unit | None:
    found: dict[str, object] = {}
    before = ""
    for word, after in zip(words, [*words[1:], ""], strict=False):
        if word in PER or (word in ("a", "an", "every") and after in TIMES):
            before = "per"
        elif word == "x":
            before = "x"
        elif word.isascii() and word.isdigit() and before and word not in ("0", "000"):
            if before == "per" and (after not in TIMES or len(word) > 3):
                return None
            found["periods" if before == "per" else "quantity"] = (
                int(word) if before == "per" else Decimal(word)
            )
            before = before if before == "per" else ""
        elif said := _word(word, after, per=before == "per"):
            if any(found.setdefault(name, value) != value for name, value in said.items()):
                return None
            before = ""
        elif word not in FILLERS or (before and word != "in"):
            return None
    return Unit(**found)  # type: ignore[arg-type]


def _word(word: str, after: str, *, per: bool) -> dict[str, object] | None:
    if per and (word in HEADS or word == "m"):
        return {"each": True} if word in HEADS else None
    if word in TIMES and not (word == "d" and is_currency(after)):
        return {"per" if per else "time": TIMES[word]}
    if rate := PERIODIC.fullmatch(word):
        return {"per": rate.lastgroup}
    if word in FLAGS:
        return {FLAGS[word]: True}
    if is_currency(word):
        return {"currency": word.upper()}
    if word in SCALE_WORDS or (word == "t" and is_currency(after)):
        return {"scale": SCALE_WORDS.get(word, 3)}
    for letter, currency in ((word[0], word[1:]), (word[-1], word[:-1])):  # kEUR, TEUR, EURm.
        if letter in "ktm" and is_currency(currency) and (letter == word[0] or len(currency) == 3):
            return {"currency": currency.upper(), "scale": 6 if letter == "m" else 3}
    if word in ("dmy", "mdy"):
        return {"order": word}
    scale = re.fullmatch(r"[01]to([2-9]|\d\d|100)", word)
    return {"rating": int(scale[1])} if scale else None


def runs_in(words: Sequence[str]) -> Iterator[tuple[int, int, Unit]]:
    """The longest stretches of words that are units, each with its start and its end."""
    start = 0
    while start < len(words):
        ends = range(min(len(words), start + _LONGEST_RUN), start, -1)
        found = ((stop, unit) for stop in ends if (unit := unit_in(words[start:stop])))
        stop, unit = next(found, (start + 1, Unit()))
        if unit.stated:
            yield start, stop, unit
        start = stop if unit.stated else start + 1


def units_within(text: str) -> tuple[Unit, list[str]]:
    """Of a header whose other words are unknown: its unit, and what may be one but is unknown."""
    unit, unread = Unit(), []
    brackets = _BRACKET.findall(text[:250])
    for part in (*brackets, _BRACKET.sub(" ", text[:250])):
        words = [word for word in tokens(part) if word not in OF_ANY_FIGURE | OF_PRICES]
        whole = unit_in(words)
        for start, stop, stated in runs_in(words):
            # Among other words, a short one is as likely a word of the header's own language.
            letters = "".join(words[start:stop])
            if whole or len(letters) > 2 or not letters.isalpha() or not letters.isascii():
                unit = unit.over(stated)
        for word in words:
            begun = (per for start, per in COMPOUNDS.items() if word.startswith(start))
            unit = unit.over(Unit(per=next(begun, None)))
        divided = re.search(r"(?:/|\b(?:per|pro|par|por) ) ?[^\W\d]+", part.lower())
        if whole is None and part in brackets:
            unread.append(part)
        elif divided and not unit_of(divided[0]):
            unread.append(divided[0])
    if years := _SEVERAL_YEARS.search(text.lower()):  # As in `Incidents in the last 3 years`.
        unit = Unit(per="year", periods=int(years[1])).over(unit)
    return unit, unread
