"""Dates and lengths of time as people write them. Each kind is read here and nowhere else."""

import re
import unicodedata
from calendar import monthrange
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import cache
from math import ceil
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, PlainSerializer, PlainValidator, WithJsonSchema

from planner.parsing import exact_number, plain_number
from planner.parsing.dates import month_number, written_date
from planner.parsing.fields import describe
from planner.parsing.notation import current_notation

Step = Literal["day", "week", "month", "quarter"]

FIRST_YEAR, LAST_YEAR = 1970, 2199
MAX_YEARS = 100
DAYS_A_YEAR = Fraction(1461, 4)
A_MONDAY = date(2001, 1, 1)
FOR_GOOD = date.max

_DAYS = {"day": 1, "week": 7}
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_UNITS = {
    spelling: unit
    for unit, spellings in {
        "day": "d day days daily",
        "week": "w wk wks week weeks weekly",
        "month": "m mo mos mth mths month months monthly",
        "quarter": "q qtr quarter quarters quarterly",
        "year": "y yr yrs year years yearly annual annually",
        "interval": "interval intervals",
    }.items()
    for spelling in spellings.split()
}
_PHRASES = {
    **dict.fromkeys(("fortnightly", "fortnight"), "2 weeks"),
    **dict.fromkeys(("half-yearly", "semi-annual", "semi-annually", "semiannually"), "6 months"),
    "twice a year": "6 months",
}
_DURATION = re.compile(
    r"(?:every |each |per |once an? |p(?=\d))?"
    r"(\d{1,9}(?:\.\d{1,16}|,\d\d?)?|(?:an?|one)(?= ))?(?: |(?<=\d)-(?=[a-z]))?"
    r"([a-z]*)(?:\(s\)|\.)?"
)
_MONTH_DAY = re.compile(r"(?:--|\d{4}-)?(\d\d?)(?:-(\d\d?))?")
_NAMED_MONTH_DAY = re.compile(r"(?:(\d\d?) )?([a-z]{3,})(?: (\d\d?))?")


@cache
def years_in(unit: str) -> Fraction:
    return Fraction(_MONTHS[unit], 12) if unit in _MONTHS else _DAYS[unit] / DAYS_A_YEAR


def later(day: date, count: int, unit: str) -> date:
    """`count` units after `day`. A day that the month lacks becomes its last."""
    if unit in _DAYS:
        return day + timedelta(days=count * _DAYS[unit])
    year, month = divmod(day.year * 12 + day.month - 1 + count * _MONTHS[unit], 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def whole_units(first: date, day: date, unit: str) -> int:
    """The greatest count for which `later(first, count, unit)` is not after `day`."""
    if unit in _DAYS:
        return (day - first).days // _DAYS[unit]
    count = ((day.year - first.year) * 12 + day.month - first.month) // _MONTHS[unit]
    return count if first.day <= day.day or later(first, count, unit) <= day else count - 1


def ordinal(day: date, step: Step) -> int:
    """A number for the interval that begins on `day`, the same under any calendar."""
    return whole_units(A_MONDAY, day, step)


def eve_of(day: date) -> date:
    return day - timedelta(days=1)


@dataclass(frozen=True)
class Span:
    """A length of time. The unit `interval` stands for whatever the calendar's is."""

    count: int | Fraction
    unit: str

    def __str__(self) -> str:
        return f"{plain_number(self.count)} {self.unit}{'' if self.count == 1 else 's'}"

    def intervals(self, step: Step) -> int:
        """The length in whole intervals, rounded up."""
        if self.unit in ("interval", step):
            return ceil(self.count)
        return ceil((self.count * years_in(self.unit) - self.leeway(step)) / years_in(step))

    def leeway(self, step: Step) -> int | Fraction:
        """The years that rounding forgives, so that 31 days are one month, and 92 one quarter."""
        return years_in("day") if self.unit in _DAYS and step in _MONTHS and self.count > 1 else 0

    def after(self, day: date, step: Step) -> date:
        """The day on which it is over, if it begins on `day`. A part of a day counts whole."""
        unit = step if self.unit == "interval" else self.unit
        whole, part = divmod(self.count, 1)
        reached = later(day, whole, unit)
        return reached + timedelta(days=ceil(part * (later(day, whole + 1, unit) - reached).days))

    def intervals_within(self, step: Step) -> int:
        """The whole intervals that fit in it, and at least one. 90 days hold three months."""
        unit = step if self.unit == "interval" else self.unit
        in_months = unit in _DAYS and step in _MONTHS
        years = self.count * (Fraction(_DAYS[unit], 360) if in_months else years_in(unit))
        return max(1, min(years // years_in(step), self.intervals(step)))


class MonthDay(NamedTuple):
    month: int
    day: int

    def __str__(self) -> str:
        return f"{self.month:02}-{self.day:02}"


def parse_date(value: Any) -> date:
    if isinstance(value, datetime):
        value = value.isoformat()
    written = written_date(str(value))
    if written is None:
        raise ValueError(f"must be a date such as 2027-03-31, not {describe(value)}")
    open_ = len(set(written.readings.values())) > 1
    parts = written.parts(current_notation().order if open_ else None)
    if parts is None:
        cause = f"is ambiguous: it may be {written.alternatives()}; write it as one of these"
        raise ValueError(f"{describe(value)} {cause}")
    year, month, day = parts
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(f"must lie in the years {FIRST_YEAR} to {LAST_YEAR}, not {year}")
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError(f"{str(value).strip()} is not a day of the calendar") from None


def parse_span(value: Any) -> Span:
    """Reads `3 months`, `3mo`, `P3M`, `quarterly`, or a bare count of intervals."""
    found = _DURATION.fullmatch(_PHRASES.get(_words(value), _words(value)))
    if not found or not any(found.groups()) or (found[2] and found[2] not in _UNITS):
        raise ValueError(
            "must be a length of time such as '3 months' (days, weeks, months, quarters or years) "
            f"or a count of intervals, not {describe(value)}"
        )
    count = 1 if found[1] in (None, "a", "an", "one") else exact_number(found[1])
    span = Span(count, _UNITS[found[2] or "interval"])
    if span.unit == "interval" and count > MAX_YEARS * 12:
        raise ValueError(f"must be at most {MAX_YEARS * 12:,} intervals; or give a unit of time")
    if span.unit != "interval" and count * years_in(span.unit) > MAX_YEARS:
        raise ValueError(f"must be at most {MAX_YEARS} years")
    return span


def parse_step(value: Any) -> str:
    unit = _UNITS.get(_words(value).removeprefix("1 "))
    if unit is None or unit in ("year", "interval"):
        raise ValueError(f"must be day, week, month or quarter, not {describe(value)}")
    return unit


def parse_month_day(value: Any) -> MonthDay:
    """Reads `04-01`, `4`, `April`, `6 April`, or a whole date, whose year does not matter."""
    text, month, day = _words(value), 0, 0
    if found := _MONTH_DAY.fullmatch(text):
        month, day = int(found[1]), int(found[2] or 1)
    elif found := _NAMED_MONTH_DAY.fullmatch(text):
        month = month_number(found[2]) or 0
        day = int(found[1] or found[3] or 1)
    elif (written := written_date(text)) and (parts := written.parts()):
        _, month, day = parts
    if not (1 <= month <= 12 and 1 <= day <= monthrange(2001, month)[1]):
        raise ValueError(f"must be a month and day such as 04-01 or April, not {describe(value)}")
    return MonthDay(month, day)


def _words(value: Any) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(value)).lower().split())


def _span_document(span: Span) -> int | float | str:
    return plain_number(span.count) if span.unit == "interval" else str(span)


Day = Annotated[
    date,
    PlainValidator(parse_date),
    PlainSerializer(date.isoformat, return_type=str, when_used="json"),
    WithJsonSchema({"type": "string", "format": "date"}),
]

Duration = Annotated[
    Span,
    PlainValidator(parse_span),
    PlainSerializer(_span_document),
    WithJsonSchema({"type": ["string", "number"], "examples": ["3 months"]}),
]

YearStart = Annotated[
    MonthDay,
    PlainValidator(parse_month_day),
    PlainSerializer(str, return_type=str),
    WithJsonSchema({"type": ["string", "integer"], "examples": ["04-01"]}),
]


def _positive(span: Span) -> Span:
    if not span.count:
        raise ValueError("must be longer than 0")
    return span


Period = Annotated[Duration, AfterValidator(_positive)]
