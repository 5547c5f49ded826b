"""Amounts, dates and names as the pages write them."""

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from math import ceil
from typing import Any, Self
from zoneinfo import ZoneInfo

from planner.formatting import estimate, listing, percent, typeset, with_any_cents, without_cents
from planner.portfolio import SECTIONS
from planner.portfolio.ranges import Range
from planner.reports.remarks import Remark
from planner.reports.schedules import ScheduleDifference
from planner.store.tables import Document

# Not strftime's, which follow the machine's locale.
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
NONE = "–"

_ISO_DATE = re.compile(r"(?<![\w-])\d{4}-\d\d-\d\d(?![\w-])")


def amount(value: float | None) -> str:
    return NONE if value is None else typeset(with_any_cents(value))


def rounded(value: float | None) -> str:
    return NONE if value is None else typeset(estimate(value))


def whole(value: float | None) -> str:
    return NONE if value is None else typeset(without_cents(value))


def month(value: date | None) -> str:
    return NONE if value is None else f"{MONTHS[value.month - 1]}\xa0{value.year}"


def signed(value: float | None, *, exact: bool = False) -> str:
    return "+" * (value is not None and round(value, 2) > 0) + (amount if exact else rounded)(value)


def at_most(share: float) -> str:
    """Rounded up, since it is a promise."""
    grain = 1000 if share < 0.1 else 100
    return percent(ceil(round(share * grain, 6)) / grain)


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def day(value: date | str | None) -> str:
    if value is None:
        return NONE
    when = date.fromisoformat(value) if isinstance(value, str) else value
    return f"{when.day}\xa0{MONTHS[when.month - 1]}\xa0{when.year}"


def sentence(text: str) -> str:
    """The service's messages are clauses."""
    return text[:1].upper() + text[1:] + "." * (not text.endswith((".", "?", ":")))


def dated(text: str) -> str:
    """The text, with its dates as the rest of the page writes them."""

    def written(found: re.Match[str]) -> str:
        try:
            return day(found[0])
        except ValueError:
            return found[0]

    return _ISO_DATE.sub(written, text)


def span(value: str | float) -> str:
    """A stored length of time, as it follows the word 'every'."""
    return (value if isinstance(value, str) else counted(int(value), "interval")).removeprefix("1 ")


def how_often(frequency: float) -> str:
    if not frequency:
        return "Never"
    if frequency < 0.95:
        return f"Once in {_to_digits(1 / frequency)} years"
    return "Once a year" if frequency == 1 else f"{_to_digits(frequency, 3)} times a year"


def how_often_between(frequency: object) -> str:
    """The ends of a range, or nothing for a plain number."""
    if not isinstance(frequency, Range):
        return ""
    least, *_, most = map(float, frequency.figures)
    if least > 0 and most <= 1:
        return f"once in {_to_digits(1 / most)} to {_to_digits(1 / least)} years"
    return f"{least:,g} to {most:,g} times a year"


def _to_digits(number: float, digits: int = 2) -> str:
    return f"{float(f'{number:.{digits}g}'):,.10g}"


def spread(cents: object) -> str:
    """The ends of a range of money, or nothing for a plain amount."""
    if not isinstance(cents, Range):
        return ""
    first, *_, last = (figure / 100 for figure in cents.figures)
    return f"{rounded(first)} to {rounded(last)}"


FILTERS: tuple[Callable[..., str], ...] = (
    amount, rounded, whole, signed, percent, at_most, counted, day, month, dated, sentence, span,
    how_often, how_often_between, spread,
)  # fmt: skip


@dataclass(frozen=True)
class Formatter:
    """What depends on the portfolio: its currency, its zone and its names."""

    currency: str = ""
    zone: str = "UTC"
    names: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @classmethod
    def of(cls, portfolio: Document) -> Self:
        names: dict[str, dict[str, str]] = {
            section: {item["id"]: title(item) for item in portfolio.get(section, ())}
            for section in SECTIONS
        }
        zone = portfolio.get("calendar", {}).get("timezone", "UTC")
        return cls(portfolio.get("currency", "USD"), zone, names)

    def money(self, value: float) -> str:
        return f"{amount(value)}\xa0{self.currency}"

    def about(self, value: float) -> str:
        return f"{rounded(value)}\xa0{self.currency}"

    def up_to(self, value: float) -> str:
        return self.priced(estimate(value, up=True))

    def priced(self, figure: str) -> str:
        return f"{typeset(figure)}\xa0{self.currency}"

    def moment(self, value: datetime | None) -> str:
        if value is None:
            return NONE
        local = value.astimezone(ZoneInfo(self.zone))
        return f"{day(local.date())}, {local:%H:%M}\xa0{local:%Z}"

    def name(self, section: str, item_id: str) -> str:
        """An item that has been deleted goes by its id."""
        return self.names.get(section, {}).get(item_id, item_id)

    def measure(self, measure_id: str) -> str:
        return self.name("measures", measure_id)

    def short_name(self, measure_id: str) -> str:
        return _shortened(self.measure(measure_id))

    def threat(self, threat_id: str) -> str:
        return self.name("threats", threat_id)

    def difference(self, changes: ScheduleDifference) -> str:
        """Between two schedules, in a line."""
        parts = []
        for runs, verb in ((changes.added, "adds"), (changes.dropped, "drops")):
            if names := list(dict.fromkeys(self.measure(run.measure) for run in runs)):
                parts.append(
                    f"{verb} {listing(names) if len(names) < 3 else counted(len(names), 'measure')}"
                )
        for word, is_so in (("earlier", operator.lt), ("later", operator.gt)):
            if moved := sum(is_so(move.to_date, move.from_date) for move in changes.moved):
                parts.append(f"{counted(moved, 'starts', 'start')} {word}")
        return sentence("; ".join(parts) or "the same")

    def remark(self, remark: Remark) -> str:
        """A solve's note or obstacle, with names in place of the ids that it is about."""
        return dated(remark.naming(self.short_name))


def _shortened(name: str) -> str:
    return name if len(name) <= 80 else f"{name[:79].rstrip()}…"


def title(item: Mapping[str, Any]) -> str:
    return str(item.get("name") or item["id"])
