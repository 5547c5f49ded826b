"""What people keep, in their own dated terms (docs/reference/portfolio.md). Money is in cents."""

import datetime
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from math import exp, log
from statistics import NormalDist
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from planner.parsing import Amount, Identifier, Money, Share, Text, from_cents, to_cents
from planner.parsing.currencies import currency_code
from planner.parsing.fields import MAX_AMOUNT
from planner.parsing.notation import current_notation
from planner.portfolio.calendar import Calendar
from planner.portfolio.periods import Day, Duration, Span, Step, eve_of, whole_units
from planner.portfolio.record import AnyCase, Cost, OneOrMany, Written
from planner.portfolio.signal_rule import SignalRule
from planner.problem.model import Count

MAX_SERIES = 1_200

# A 90% range spans this many standard deviations.
_RANGE_IN_SIGMAS = 2 * NormalDist().inv_cdf(0.95)


def _positive(span: Span) -> Span:
    if not span.count:
        raise ValueError("must be longer than 0")
    return span


def _as_text(value: Any) -> Any:
    """YAML reads a name such as 2027 as a number."""
    return str(value) if type(value) in (int, Decimal) else value


Period = Annotated[Duration, AfterValidator(_positive)]
Label = Annotated[Text, BeforeValidator(_as_text)]
Names = Annotated[tuple[Identifier, ...], OneOrMany]
Series = Annotated[tuple[Money, ...], Field(max_length=MAX_SERIES)]


class Item(Written):
    id: Identifier
    name: Label | None = None
    description: Label | None = None

    @property
    def title(self) -> str:
        return self.name or self.id


class BudgetLine(Item):
    """Money that arrives, or with a negative amount is withdrawn."""

    date: Day
    amount: Money
    every: Period | None = None
    until: Day | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.until and not self.every:
            raise ValueError("'until' needs 'every'")
        if self.until and self.until < self.date:
            raise ValueError(f"until ({self.until}) lies before date ({self.date})")
        if self.every and self.every.count.denominator != 1:
            raise ValueError(f"every must be a whole number of its unit, not {self.every}")
        return self

    def total_before(self, day: datetime.date, step: Step) -> int:
        last = min(eve_of(day), self.until or day)
        if last < self.date:
            return 0
        if self.every is None:
            return self.amount
        unit = step if self.every.unit == "interval" else self.every.unit
        return self.amount * (whole_units(self.date, last, unit) // self.every.count + 1)


class LossRange(Written):
    """The 5th and 95th percentiles of a lognormal loss."""

    low: Cost
    high: Cost

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low <= 0:
            raise ValueError("low must be above 0, since the range is that of a lognormal")
        if self.low > self.high:
            low, high = from_cents(self.low), from_cents(self.high)
            raise ValueError(f"low ({low}) is above high ({high})")
        return self

    @property
    def mean(self) -> int:
        low, high = log(self.low), log(self.high)
        sigma = (high - low) / _RANGE_IN_SIGMAS
        return round(exp((low + high) / 2 + sigma**2 / 2))


def _loss(value: Any, _: ValidatorFunctionWrapHandler) -> "int | LossRange":
    """Picks the form first, so that a fault is not reported once for each."""
    if isinstance(value, dict) and set(value) == {"mean"}:
        value = value["mean"]
    if isinstance(value, dict | LossRange):
        return LossRange.model_validate(value)
    if (cents := to_cents(value)) < 0:
        raise ValueError(f"must not be negative, but is {value}")
    return cents


class Watch(Written):
    """What in the threat feeds concerns a threat."""

    vendors: Names = ()
    products: Names = ()
    cves: Names = ()
    labels: Mapping[Identifier, Label] = {}


class Threat(Item):
    frequency: Amount
    """Loss events in a year."""
    loss: Annotated[LossRange | Money, WrapValidator(_loss)]
    watch: Watch | None = None

    @model_validator(mode="before")
    @classmethod
    def _without_signals(cls, given: Any) -> Any:
        """The API adds `signals` to a threat, which must still be good to send back."""
        if cls is Threat and isinstance(given, dict) and isinstance(given.get("signals"), list):
            return {key: value for key, value in given.items() if key != "signals"}
        return given

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        if self.yearly_loss > MAX_AMOUNT * 100:
            raise ValueError(f"frequency × mean loss must be at most {MAX_AMOUNT:,} a year")
        return self

    @property
    def mean_loss(self) -> int:
        return self.loss.mean if isinstance(self.loss, LossRange) else self.loss

    @property
    def yearly_loss(self) -> int:
        return round(self.frequency * self.mean_loss)


class Measure(Item):
    owner: Label | None = None
    status: Annotated[Literal["candidate", "active"], AnyCase] = "candidate"

    costs: Series | None = None
    returns: Series = ()
    build_cost: Cost | None = None
    run_cost: Cost | None = None
    """For a year of protection."""
    effort: Mapping[Identifier, Amount] = {}
    duration: Duration | None = None

    earliest: Day | None = None
    latest: Day | None = None
    deadline: Day | None = None
    every: Period | None = None
    max_runs: Count | None = None
    lasts: Period | None = None
    mitigates: Mapping[Identifier, Share] = {}
    requires: Names = ()
    excludes: Names = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.costs is not None and self.build_cost is not None:
            raise ValueError("give either costs or build_cost, not both")
        for key, day in (("latest", self.latest), ("deadline", self.deadline)):
            if self.earliest and day and day < self.earliest:
                raise ValueError(f"{key} ({day}) lies before earliest ({self.earliest})")
        return self

    @property
    def settled(self) -> bool:
        """In place already, with no run to plan."""
        return self.status == "active" and self.every is None

    @property
    def incomplete(self) -> bool:
        """With no cost given at all, the cost is unknown rather than nothing."""
        priced = any(cost is not None for cost in (self.costs, self.build_cost, self.run_cost))
        return not priced and not self.settled

    def period(self, step: Step) -> int | None:
        """`every` in intervals. Rounding it up would let a duty come round late."""
        return self.every.intervals_within(step) if self.every else None

    @property
    def run_limit(self) -> int | None:
        """How often it may run in all. A recurring measure has no limit unless it is given."""
        return 1 if self.max_runs is None and self.every is None else self.max_runs


class Portfolio(Written):
    name: Identifier = "default"
    description: Label | None = None
    currency: Identifier = "USD"
    calendar: Calendar = Calendar()
    resources: Mapping[Identifier, Amount] = {}
    reinvest: Share = Fraction(0)
    commit: Annotated[Literal["auto", "manual"], AnyCase] = "auto"
    carry_unspent: bool = True
    target_date: Day | None = None
    min_profit: Money | None = None
    min_improvement: Share = Fraction(0)
    reserve: Duration | None = None
    """How long after the window its consequences must stay funded."""
    signal_rule: SignalRule = SignalRule()
    budget: tuple[BudgetLine, ...] = ()
    threats: tuple[Threat, ...] = ()
    measures: tuple[Measure, ...] = ()

    @model_validator(mode="after")
    def _in_written_currency(self) -> Self:
        """Amounts such as `500 €` name the currency, where no key does."""
        sign = current_notation().currency
        if sign and "currency" not in self.model_fields_set:
            return self.but(currency=currency_code(sign))
        return self

    @property
    def measure_by_id(self) -> Mapping[str, Measure]:
        return {measure.id: measure for measure in self.measures}
