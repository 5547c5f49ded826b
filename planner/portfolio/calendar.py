"""The calendar: dates ⇄ numbered intervals, and moments ⇄ dates in the portfolio's zone."""

from datetime import UTC, date, datetime, time
from functools import cache
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import (
    AfterValidator,
    BeforeValidator,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from planner.errors import unknown
from planner.parsing import Text, plain_number
from planner.parsing.fields import describe
from planner.portfolio.keys import About
from planner.portfolio.periods import (
    A_MONDAY,
    MAX_YEARS,
    MonthDay,
    Span,
    Step,
    YearStart,
    later,
    parse_date,
    parse_span,
    parse_step,
    whole_units,
    years_in,
)
from planner.portfolio.record import Written

MAX_WINDOW = 1_100


@cache
def _zones() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones() - {"localtime"}}


def _zone(name: str) -> str:
    if name.strip().lower() not in _zones():
        raise ValueError(unknown("time zone", name, _zones().values()))
    return _zones()[name.strip().lower()]


def _horizon(value: Any) -> Span | Literal["auto"]:
    if isinstance(value, str) and value.strip().lower() == "auto":
        return "auto"
    try:
        span = parse_span(value)
    except ValueError:
        span = Span(0, "interval")
    if span.count <= 0 or span.count.denominator != 1:
        raise ValueError(f"must be 'auto' or 1 to {MAX_WINDOW:,} intervals, not {describe(value)}")
    return span


def _horizon_document(horizon: Span | str) -> int | float | str:
    if isinstance(horizon, Span) and horizon.unit == "interval":
        return plain_number(horizon.count)
    return str(horizon)


Horizon = Annotated[
    Span | Literal["auto"],
    PlainValidator(_horizon),
    PlainSerializer(_horizon_document),
    WithJsonSchema({"type": ["integer", "string"], "examples": [12, "auto"]}),
]


class Calendar(Written):
    """Weeks begin on Monday, and quarters are those of the fiscal year."""

    interval: Annotated[Step, BeforeValidator(parse_step), About("Interval")] = "month"
    horizon: Annotated[Horizon, About("Intervals to plan", "A count, or auto.")] = Span(
        12, "interval"
    )
    timezone: Annotated[Text, AfterValidator(_zone), About("Time zone", "Such as Europe/Kyiv.")] = (
        "UTC"
    )
    fiscal_year_start: Annotated[YearStart, About("Fiscal year begins", "Such as April.")] = (
        MonthDay(1, 1)
    )

    @model_validator(mode="after")
    def _window_fits(self) -> "Calendar":
        if self.horizon != "auto" and self.horizon.intervals(self.interval) > self.longest_window:
            raise ValueError(f"the horizon must be at most {self.longest_window:,} intervals")
        return self

    @property
    def longest_window(self) -> int:
        return min(MAX_WINDOW, int(MAX_YEARS / years_in(self.interval)))

    def index(self, day: date) -> int:
        """The number of the interval that holds `day`. Only differences have a meaning."""
        return whole_units(self._origin, day, self.interval)

    def start(self, index: int) -> date:
        return later(self._origin, index, self.interval)

    def interval_start(self, day: date) -> date:
        return self.start(self.index(day))

    def today(self, now: datetime) -> date:
        if now.utcoffset() is None:
            raise ValueError("the time needs a zone")
        return now.astimezone(ZoneInfo(self.timezone)).date()

    def midnight(self, day: date) -> datetime:
        """The first moment of `day`, in UTC, even where the clocks skip or repeat 00:00."""
        return datetime.combine(day, time(), ZoneInfo(self.timezone)).astimezone(UTC)

    def window_start(self, now: datetime) -> date:
        return self.start(self.index(self.today(now)) + 1)

    def last_boundary(self, now: datetime) -> datetime:
        """When the current interval began."""
        return self.midnight(self.interval_start(self.today(now)))

    def next_boundary(self, now: datetime) -> datetime:
        """When the next interval begins, in UTC."""
        return self.midnight(self.window_start(now))

    def moment(self, value: Any) -> datetime:
        """A written date or time, in UTC. Without a zone it is read in the calendar's."""
        text = str(value).strip()
        if ":" not in text:
            return self.midnight(parse_date(value))
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            cause = f"must be a date or a time such as 2027-03-31T09:00, not {describe(value)}"
            raise ValueError(cause) from None
        parse_date(moment.date())
        return moment.replace(tzinfo=moment.tzinfo or ZoneInfo(self.timezone)).astimezone(UTC)

    def fiscal_years(self, after: date, through: date) -> list[date]:
        """The starts of the intervals in which a fiscal year begins."""
        years = range(after.year, through.year + 2)
        starts = (self.interval_start(date(year, *self.fiscal_year_start)) for year in years)
        return [start for start in starts if after < start <= through]

    @property
    def _origin(self) -> date:
        if self.interval == "quarter":
            return A_MONDAY.replace(month=self.fiscal_year_start.month)
        return A_MONDAY
