"""Dates as people write them: `2027-3-5`, `15.03.2027`, `5 Mar 2027`, a spreadsheet's `46451`."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

Order = Literal["dmy", "mdy"]
Parts = tuple[int, int, int]
"""Year, month and day, which the calendar may lack."""

_MONTHS = (
    "january januar janvier enero gennaio januari jänner janeiro stycznia styczeń січня "
    "січень января январь",
    "february februar février febrero febbraio februari fevereiro lutego luty лютого лютий "
    "февраля февраль",
    "march märz mrz mars marzo maart março marca marzec березня березень марта",
    "april avril abril aprile kwietnia kwiecień квітня квітень апреля апрель",
    "may mai mayo maggio mei maio maja травня травень мая май",
    "june juni juin junio giugno junho czerwca czerwiec червня червень июня июнь",
    "july juli juillet julio luglio julho lipca lipiec липня липень июля июль",
    "august août agosto augustus augusti sierpnia sierpień серпня серпень августа",
    "september septembre septiembre settembre setembro września вересня вересень сентября сентябрь",
    "october oktober octobre octubre ottobre outubro października жовтня жовтень октября октябрь",
    "november novembre noviembre novembro listopada листопада ноября ноябрь",
    "december dezember décembre diciembre dicembre dezembro grudnia грудня грудень декабря декабрь",
)
_SERIAL_ORIGIN = date(1899, 12, 30)
_FIRST_SERIAL = 25_569  # 1970. Smaller numbers are more likely years or counts.

_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
# A time with a zone may fall on another day here, unless it only says that there is no time.
_TIME = re.compile(
    r"(?:t|,? )(?:00:00(?::00(?:\.0+)?)? ?(?:z|utc|[-+]\d\d:?\d\d)"
    r"|(?:[01]?\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d+)?)?(?: ?[ap]m)?)$"
)
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?|([01]\d)([0-3]\d))")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|(?<!-)\d\d)\.?")
_DAY, _NAME, _YEAR = (
    r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?",
    r"(?P<name>[^\W\d]{3,})",
    r"(?P<year>\d{4})",
)
_NAMED = [
    re.compile("[-/., ]*".join(parts))
    for parts in (
        (_DAY, "(?:of |de )?", _NAME, "(?:de )?", r"(?P<year>\d{4}|\d\d)"),
        (_NAME, _DAY + r"\b", _YEAR),
        (_YEAR, _NAME, _DAY),
    )
]
_SERIAL = re.compile(r"(\d{5}|10\d{4})(?:[.,]\d+)?")


@dataclass(frozen=True)
class WrittenDate:
    readings: dict[Order, Parts]
    """Its meaning under each order that fits."""
    usual: Order | None = None
    """With points, the day comes first unless the writer has shown otherwise."""

    @property
    def shows(self) -> Order | None:
        """The order that its writer uses, if it gives that away."""
        return next(iter(self.readings)) if len(self.readings) == 1 else None

    def parts(self, order: Order | None = None) -> Parts | None:
        """None if it has two meanings, and nothing settles which is meant."""
        if len(set(self.readings.values())) == 1:
            return next(iter(self.readings.values()))
        order = order or self.usual
        return None if order is None else self.readings[order]

    def alternatives(self) -> str:
        return " or ".join("{}-{:02}-{:02}".format(*parts) for parts in self.readings.values())


def written_date(text: str) -> WrittenDate | None:
    """None for text that is no date in any notation."""
    if len(text) > 60:
        return None
    text = " ".join(unicodedata.normalize("NFKC", text).lower().replace("–", "-").split())
    text = _TIME.sub("", _WEEKDAY.sub("", text))
    if found := _YEAR_FIRST.fullmatch(text):
        return _certain(*(int(part) for part in found.groups() if part))
    if found := _YEAR_LAST.fullmatch(text):
        one, other, year = int(found[1]), int(found[3]), _year(found[4])
        readings: dict[Order, Parts] = {"dmy": (year, other, one), "mdy": (year, one, other)}
        fitting = {order: parts for order, parts in readings.items() if parts[1] <= 12}
        return WrittenDate(fitting, "dmy" if found[2] == "." else None) if fitting else None
    for pattern in _NAMED:
        if (found := pattern.fullmatch(text)) and (month := month_number(found["name"])):
            return _certain(_year(found["year"]), month, int(found["day"]))
    if (found := _SERIAL.fullmatch(text)) and int(found[1]) >= _FIRST_SERIAL:
        day = _SERIAL_ORIGIN + timedelta(days=int(found[1]))
        return _certain(day.year, day.month, day.day)
    return None


def written_month(text: str) -> tuple[int, int] | None:
    """The year and month of `2027-03`, `03/2027` or `March 2027`."""
    found = re.fullmatch(r"(\d{4})[-/](\d\d?)|(\d\d?|[^\W\d]{3,12})[-/. ]+(\d{4})", text.lower())
    if not found:
        return None
    name = found[2] or found[3]
    month = int(name) if name.isdecimal() else month_number(name)
    return (int(found[1] or found[4]), month) if month and month <= 12 else None


def month_number(name: str) -> int | None:
    """From a month's name or the start of it, in lower case."""
    fitting = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if any(known.startswith(name) for known in names.split())
    ]
    return fitting[0] if len(fitting) == 1 else None


def order_shown(dates: Iterable[WrittenDate]) -> Order | None:
    """The order on which all that give one away agree. `15.03.` says nothing about `03/04/`."""
    orders = {d.shows for d in dates if d.shows != d.usual} - {None}
    return orders.pop() if len(orders) == 1 else None


def _certain(year: int, month: int, day: int) -> WrittenDate:
    return WrittenDate({"dmy": (year, month, day), "mdy": (year, month, day)})


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 70 else 1900)
