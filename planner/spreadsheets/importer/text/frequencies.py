"""How often, in words: `1 in 10 years`, `twice a year`, `monthly`, `alle 5 Jahre`."""

import re
from decimal import Decimal
from fractions import Fraction

from planner.parsing.numbers import written_number
from planner.portfolio.periods import years_in
from planner.spreadsheets.importer.text.unit_words import TIMES
from planner.spreadsheets.importer.text.units import unit_of

_NUMBERS = "one two three four five six seven eight nine ten eleven twelve"
_REWORDED = [
    (re.compile(rf"(?<![^\W\d])(?:{words})(?![^\W\d])"), meant)
    for words, meant in {
        "semi-?annual(?:ly)?|half-?yearly|halbjährlich": "2/year",
        "biennial(?:ly)?|every other year": "1/2 year",
        "fortnightly": "1/2 week",
        "daily|täglich|щодня": "1/day",
        **{f"{unit}ly": f"/{unit}" for unit in ("week", "month", "quarter", "year")},
        "annually": "/year",
        "about|around|approx\\.?|roughly|~|ca\\.": "",
        "once|einmal|une fois|una vez|^раз": "1",
        "twice|zweimal|deux fois|dos veces|двічі": "2",
        **{word: str(n) for n, word in enumerate(_NUMBERS.split(), 1)},
        "twenty": "20",
        "fifty": "50",
        "(?:a )?hundred": "100",
        "decades?": "*10 year",
        "century": "*100 year",
        "times?|x|×|events?|incidents?|mal|fois|veces|volte|keer|razy?|раз[иі]?в?": "",
        "tous les|in|every|each|per|an?(?= )|alle|pro|im|par|cada|al|por|ogni|na|на|в": "/",
    }.items()
]
_COUNT = r"\d[\d.,]*"
_FORM = re.compile(
    rf"(?:(?P<events>{_COUNT})(?:-(?P<most>{_COUNT}))?)?(?P<per>[/:]+)"
    rf"(?:(?P<periods>{_COUNT})(?:-(?P<longest>{_COUNT}))?)?(?:\*(?P<times>\d+))?(?P<unit>[^\W\d]*)"
)

TWO_READINGS = re.compile(r"bi-?(annual|month|week)(ly)?", re.IGNORECASE)


def times_a_year(per: str | None, periods: int = 0) -> Decimal:
    times = 1 / years_in(per) if per in ("day", "week", "month", "quarter") else Fraction(1)
    exact = (Decimal(times.numerator) / times.denominator).quantize(Decimal("0.0001"))
    return exact.normalize() * (8766 if per == "hour" else 1) / (periods or 1)


def rounded(rate: Decimal) -> Decimal:
    return Decimal(f"{rate:.6g}")


def frequency_in(text: str, per: str | None = None) -> Decimal | dict[str, Decimal] | None:
    """Events a year, or a range of them. `per` is the time that `1 in 10` leaves unsaid."""
    if (unit := unit_of(text)) and unit.per and unit.stated <= {"per", "periods"}:
        return rounded(times_a_year(unit.per, unit.periods))
    text = re.sub(r"(?<=[a-z\d])-(?=in\b|year)|(?<=\bin)-", " ", text[:80].lower())
    text = re.sub(r"(?<=\d) ?(?:–|to) ?(?=\d)", "-", text)
    for pattern, meant in _REWORDED:
        text = pattern.sub(f" {meant} ", text)
    found = None if re.search(r"\d +\d", text) else _FORM.fullmatch("".join(text.split()))
    if not found or (found["unit"] and found["unit"] not in TIMES):
        return None
    # `3/5` is more likely a rating.
    if not found["unit"] and (found["events"] != "1" or not found["periods"]):
        return None
    events, periods = (
        [_count(found[name]) for name in names if found[name]] or [Decimal(1)]
        for names in (("events", "most"), ("periods", "longest"))
    )
    if not all(periods) or not all(events):
        return None
    a_year = times_a_year(TIMES.get(found["unit"], per), int(found["times"] or 0))
    low, high = min(events) / max(periods) * a_year, max(events) / min(periods) * a_year
    return rounded(low) if low == high else {"low": rounded(low), "high": rounded(high)}


def _count(text: str) -> Decimal:
    """0 for what is no number. `1 in 1,000` has no decimals."""
    written = written_number(text)
    return max(written.readings.values()) if written else Decimal(0)
