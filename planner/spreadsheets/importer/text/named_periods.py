"""A stretch of time in place of a date: `Mar-27`, `Q3 2027`, `H1 FY28`, `2027/28`."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date
from typing import Literal

from planner.parsing.dates import month_number, written_month
from planner.portfolio.periods import FIRST_YEAR, LAST_YEAR, MonthDay, eve_of, later

Years = Literal["calendar", "ending", "beginning"]
"""What the year of `Q3 2027` or `FY27` is: the calendar's, or the fiscal year that ends or begins
in it."""

JANUARY = MonthDay(1, 1)

_FISCAL = r"(?:fy|gj|wj|fiscal(?: year)?|financial year)"
_YEAR = rf"(?P<fiscal>{_FISCAL} ?)?(?:cy ?)?'?(?P<year>20\d\d|\d\d)(?:[-/](?P<next>20\d\d|\d\d))?"
_PART = (
    r"(?:(?P<letter>[qthsk]|quarter|qtr|half) ?(?P<number>[1-4])"
    r"|(?P<first>[1-4])(?:st|nd|rd|th|\.)? ?(?P<word>[qh]|quart\w+|half|halbjahr|кв\w*\.?)(?: of)?)"
)
_FORMS = [re.compile(form) for form in (_YEAR, f"{_PART}[-/ .]*{_YEAR}", f"{_YEAR}[-/ .]*{_PART}")]
_SHORT_MONTH = re.compile(r"([^\W\d]{3,12})\.?[-/ ]'?([2-6]\d)")


@dataclass(frozen=True)
class NamedPeriod:
    year: int
    months: int
    number: int = 1
    """Which of the year's periods of that length it is."""
    fiscal: bool = False
    split: bool = False
    """Written as `2027/28`, so that `year` is the one in which it begins."""

    @property
    def noun(self) -> str:
        return {1: "month", 3: "quarter", 6: "half-year", 12: "year"}[self.months]

    def days(self, start: MonthDay, years: Years | None) -> tuple[date, date] | None:
        """Its first and last. None if that depends on what has not been said."""
        if self.split and start == JANUARY:
            return None
        year = self.year
        if self.months == 1 or (years == "calendar" and not self.fiscal):
            start = JANUARY
        elif start != JANUARY and not self.split:
            if years in (None, "calendar"):
                return None
            year -= years == "ending"
        first = later(date(year, *start), self.months * (self.number - 1), "month")
        return first, eve_of(later(first, self.months, "month"))


def named_period(text: str) -> NamedPeriod | None:
    if len(text) > 40:
        return None
    text = " ".join(unicodedata.normalize("NFKC", text).lower().replace("–", "-").split())
    text = re.sub(r"^(by )?(the )?(end( of)? )?", "", text)
    short = _SHORT_MONTH.fullmatch(text)
    if month := written_month(f"{short[1]} 20{short[2]}" if short else text):
        return NamedPeriod(month[0], 1, month[1]) if FIRST_YEAR <= month[0] <= LAST_YEAR else None
    found = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if not found:
        return None
    said = found.groupdict()
    year, kind = 2000 + int(said["year"][-2:]), said.get("letter") or said.get("word")
    if (said["next"] and int(said["next"][-2:]) != (year + 1) % 100) or not (
        kind or said["fiscal"] or len(said["year"]) == 4
    ):
        return None
    months = 12 if not kind else 6 if kind[0] in "hs" else 3
    number, split = int(said.get("number") or said.get("first") or 1), bool(said["next"])
    if number * months > 12:
        return None
    return NamedPeriod(year, months, number, bool(said["fiscal"]) or split, split)


def lacks_year(text: str) -> bool:
    """Whether it is a month or a quarter of a year that is not named."""
    word = text.lower().strip(". ")
    return bool(re.fullmatch("q[1-4]|h[12]", word) or (len(word) > 2 and month_number(word)))
