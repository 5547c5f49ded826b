"""What a sentence says about units: `All amounts in kEUR`, `Prices are per user and month`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, cast

from planner.parsing.currencies import CURRENCY, is_currency
from planner.spreadsheets.importer.text.unit_words import SCALE_WORDS
from planner.spreadsheets.importer.text.units import Unit, runs_in, unit_of
from planner.spreadsheets.importer.text.words import tokens

About = Literal["cost", "loss", "budget", "frequency", "money"]

_NOUNS = {
    cast(About, about): re.compile(words)
    for about, words in dict[str, str](
        cost=r"costs?|prices?|pricing|fees?|spend\w*|charges?|tco|quotes?|subscriptions?|"
        r"renewals?|\w*kosten|\w*preise?|co[uû]ts?|prix|cost[eoi]s?|precios?|prezz[oi]|custos?|"
        r"kostnad\w*|koszt\w*|ceny|варт\w+|витрат\w*|цін\w|стоимост\w",
        loss=r"loss(es)?|impacts?|damages?|sch[aä]den\w*|pertes?|pérdidas?|збит\w+|втрат\w*",
        budget=r"budgets?|funding|presupuesto|бюджет\w*",
        frequency=r"frequenc\w+|probabilit\w+|likelihoods?|chances?|\w*wahrscheinlichkeit\w*",
        money=r"amounts?|figures|values|numbers|beträge|angaben|werte|montants?|importes?|"
        r"bedragen|belopp|kwoty|суми|суммы",
    ).items()
}
_IN = frozenset(("in", "en", "em", "i", "w", "у", "в", "currency", "units", "unit"))
_SCALES = "|".join(map(re.escape, sorted(SCALE_WORDS, key=len, reverse=True)))
# `$1.2M approved` is an amount, and `in 1,000 €` a unit.
_AMOUNT = re.compile(
    rf"(?<![\w'.,])(?!20\d\d\b)(?!1[,. ']?000s?\b(?![.,]\d))[1-9](?:[\d.,]| (?=\d{{3}}\b))*"
    rf" ?(?:(?:{_SCALES}|t(?=eur|€))\.? ?(?:{CURRENCY})?(?!\w))?"
    r"|(?<![(\[x×])(?<!\b[ie]n )(?<![ (\[][$€£])\b1[,. ']?000\b|(?<=: [$€£])1[,. ']?000\b"
)
_YEARS = re.compile(r"\b([2-9]|10|two|three|four|five|ten)[- ](years?|yrs?|jahren?|ans|años)\b")
_BARE_TERM = re.compile(r"[*†‡¹²³⁴]|\W*(for|over) ")
_IN_ALL = frozenset(("total", "prepaid", "upfront", "tco"))
_NUMBERS = {"two": 2, "three": 3, "four": 4, "five": 5, "ten": 10}
_CLAUSE = re.compile(r"[;\n]|[,.] (?=\w{4})(?!euro)| and (?=\w+ (?:are |is )?in )")


@dataclass(frozen=True)
class Statement:
    unit: Unit
    about: About | None
    sure: bool
    """Whether it plainly gives the scale or the currency of the figures."""
    in_all: bool = False
    """Whether it calls a figure the sum of several years."""


def statements(text: str, *, priced: bool = False) -> list[Statement]:
    """The name of something `priced` may end in its unit, as `SOC per month` does."""
    clauses = _CLAUSE.split(text[:600].lower())
    return [found for clause in clauses for found in _of_clause(clause, priced=priced)]


def mentions_money(text: str) -> bool:
    return _about(tokens(text[:600])) in ("cost", "loss", "money")


def _about(words: list[str]) -> About | None:
    found = [about for about, nouns in _NOUNS.items() if any(map(nouns.fullmatch, words))]
    return "money" if {"cost", "loss"} <= {*found} else next(iter(found), None)


def _of_clause(clause: str, *, priced: bool) -> Iterator[Statement]:
    words = tokens(_AMOUNT.sub(" figure ", clause))
    about = _about(words)
    brackets = re.findall(r"[(\[]([^()\[\]]+)[)\]]", clause)
    asides = [*brackets, *re.split(" [-–—] ", clause)[1:]]
    bracketed = [unit for unit in map(unit_of, asides) if unit]
    for start, stop, unit in runs_in(words):
        run, whole = words[start:stop], (start, stop) == (0, len(words))
        introduced = not _IN.isdisjoint(words[max(0, start - 1) : start + 1])
        marked = whole or introduced or unit in bracketed
        # A lone letter is a unit only where nothing else could stand.
        lone = not unit.currency and all(len(word) < 3 for word in run if word in SCALE_WORDS)
        if unit.scale and (marked or not lone):
            sure = (marked or stop == len(words)) and not {"not", "except", "some"} & {*words}
            yield Statement(unit.only(("scale", "currency")), about, sure)
        elif unit.currency and marked and "figure" not in words:
            yield Statement(Unit(currency=unit.currency), about, sure=True)
        # `Monthly costs` gives a unit, and `Monthly report of costs` does not.
        beside = words[max(0, start - 2) : stop + 1]
        said_of = marked or (about and (len(run) > 1 or _about(beside) or "are" in beside))
        basis = unit.only(("per", "periods", "each", "recurring", "once"))
        if (said_of or (priced and stop == len(words))) and basis.stated:
            yield Statement(basis, about, sure=False)
        if unit.percent and about == "frequency" and "figure" not in words:
            yield Statement(Unit(percent=True), about, sure=False)
    in_all = not _IN_ALL.isdisjoint(words)
    if (years := _YEARS.search(clause)) and (
        about in ("cost", "frequency", "money")
        or in_all
        or _BARE_TERM.match(clause)
        or years[0] in asides
    ):
        periods = _NUMBERS.get(years[1]) or int(years[1])
        yield Statement(Unit(per="year", periods=periods), about, sure=False, in_all=in_all)
    for bracket in brackets:
        said = tokens(bracket)
        priced = len(said) == 2 and any(map(is_currency, said)) and not re.search(r"\d", bracket)
        if priced and not unit_of(bracket):  # As `(mii lei)`, whose other word may be a scale.
            yield Statement(Unit(scale=3), about, sure=False)
