"""Numbers as people write them: `12.500,50 €`, `$7,453.00`, `(1 200)`, `45%`, `1.5M`."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from planner.parsing.currencies import CURRENCY

Mark = Literal["point", "comma"]
"""What comes before the decimals."""

SCALES = {
    **dict.fromkeys(("k", "thousand", "thousands", "tsd", "тис", "тыс"), 3),
    **dict.fromkeys(("m", "mm", "mn", "mio", "million", "millions", "млн"), 6),
    **dict.fromkeys(("bn", "billion", "billions", "mrd"), 9),
}

_LONGEST = 80
_SAME = str.maketrans({"−": "-", "–": "-", "—": "-", "\u2019": "'", "\u200e": "", "\u200f": ""})
_WRITTEN = re.compile(
    rf"(?P<sign>[-+])? ?(?P<before>{CURRENCY})? ?(?P<late_sign>-)? ?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' _]*[0-9])?)(?:e(?P<exponent>[-+]?[0-9]{1,3}))?"
    r"(?:[.,]-{1,2}|\.)?(?P<last_sign>-)? ?"
    rf"(?:(?P<scale>{'|'.join(SCALES)})\.?)?? ?(?:(?P<percent>%)|(?P<after>{CURRENCY}))?",
    re.IGNORECASE,
)
# Accounting formats show nothing as a dash beside the currency.
_DASH = re.compile(rf"({CURRENCY}) ?-|- ?({CURRENCY})", re.IGNORECASE)
_POINT_CURRENCIES = ("$", "US$", "£")


def _digits(group: str, decimal: str) -> re.Pattern[str]:
    """Groups of three, or India's of two before the last."""
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{group} '_])(?:(?:\d{{3}}(?P=by))*|(?:\d\d,)+)\d{{3}}"
    return re.compile(rf"(?P<whole>\d*|{grouped})(?:[{decimal}](?P<part>\d+))?")


_DIGITS: dict[Mark, re.Pattern[str]] = {"point": _digits(",", "."), "comma": _digits(".", ",")}


@dataclass(frozen=True)
class WrittenNumber:
    readings: dict[Mark, Decimal]
    """Its value under each decimal mark that fits. A percentage is divided by 100 already."""
    currency: str | None = None
    percent: bool = False
    scaled: bool = False
    grouped_by: str | None = None
    """The mark in `1,500` or `1.500`, which may set off thousands or decimals."""

    @property
    def shows(self) -> Mark | None:
        """The decimal mark that its writer uses, if it gives that away."""
        return next(iter(self.readings)) if len(self.readings) == 1 else None

    def value(self, mark: Mark | None = None) -> Decimal | None:
        """None if it has two values, and nothing settles which is meant."""
        values = sorted(set(self.readings.values()), key=abs)
        if len(values) == 1 or (self.percent and mark is None):
            return values[0]
        if mark is not None:
            return self.readings[mark]
        # Nobody prints a price with three decimals, but `$1.005` may be a slip of the finger.
        slip = self.grouped_by == "." and self.currency in _POINT_CURRENCIES
        return values[1] if self.currency and not self.scaled and not slip else None

    def as_thousands(self, mark: Mark | None) -> Mark | None:
        """The mark, unless it gives three decimals: for money, far-off evidence is too weak."""
        return None if self.grouped_by == {"point": ".", "comma": ",", None: None}[mark] else mark

    def alternatives(self) -> str:
        high, low = sorted(self.readings.values(), key=abs, reverse=True)
        return f"{high.normalize():f} or {low.normalize():f}"


def written_number(text: str) -> WrittenNumber | None:
    """None for text that is no number in any notation."""
    if len(text) > _LONGEST:
        return None
    text = " ".join(unicodedata.normalize("NFKC", text).translate(_SAME).split())
    owed = text.endswith(")") and text.count("(") == 1 and not re.search(r"\d.*\(", text)
    if owed:
        text = text[:-1].replace("(", "").strip()
    found = _WRITTEN.fullmatch(text)
    if not found:
        dash = _DASH.fullmatch(text)
        zero = dict.fromkeys(_DIGITS, Decimal(0))
        return WrittenNumber(zero, dash[1] or dash[2]) if dash else None
    signs = [owed, found["sign"] == "-", found["late_sign"], found["last_sign"]]
    currency = found["before"] or found["after"]
    if sum(map(bool, signs)) > 1 or (currency and found["percent"]):
        return None
    if found["before"] == "$" and found["after"]:  # As in `$100 CAD`.
        currency = found["after"]
    scale = SCALES[found["scale"].lower()] if found["scale"] else 0
    exponent = int(found["exponent"] or 0) + scale - (2 if found["percent"] else 0)
    readings: dict[Mark, Decimal] = {}
    grouped_by = None
    for mark, pattern in _DIGITS.items():
        if digits := pattern.fullmatch(found["digits"]):
            if digits["by"] and found["exponent"]:
                continue
            whole = re.sub(r"\D", "", digits["whole"]) or "0"
            sign = "-" if any(signs) else ""
            readings[mark] = Decimal(f"{sign}{whole}.{digits['part'] or ''}e{exponent}")
            grouped_by = grouped_by or digits["by"]
    if not readings:
        return None
    open_ = len(set(readings.values())) > 1
    return WrittenNumber(
        readings, currency, bool(found["percent"]), bool(scale), grouped_by if open_ else None
    )


def mark_shown(numbers: Iterable[WrittenNumber]) -> Mark | None:
    """The decimal mark on which all that give one away agree."""
    marks = {number.shows for number in numbers} - {None}
    return marks.pop() if len(marks) == 1 else None


def mark_of_amounts(amounts: Iterable[WrittenNumber]) -> Mark | None:
    """One `1,500` is open. Three such sums of money do not all have three decimals."""
    open_: set[Decimal] = set()
    groupers: set[str] = set()
    for amount in amounts:
        if amount.grouped_by and not amount.scaled:
            groupers.add(amount.grouped_by)
            if len(open_) < 3:
                open_.add(amount.readings["point"])
    if len(open_) < 3 or len(groupers) > 1:
        return None
    return "point" if groupers == {","} else "comma"
