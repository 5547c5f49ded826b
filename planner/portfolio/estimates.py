"""Figures that may be written as a range, and the means that a plan is valued on."""

from fractions import Fraction
from math import inf
from typing import Annotated, Any, Self

from pydantic import Field, TypeAdapter, WrapValidator, model_validator

from planner.parsing import Amount, Share, from_cents
from planner.parsing.fields import MAX_AMOUNT
from planner.parsing.ranges import written_range
from planner.portfolio.keys import About
from planner.portfolio.periods import MAX_YEARS, Duration, Span, years_in
from planner.portfolio.ranges import LowHigh, Range, ThreePoint
from planner.portfolio.record import Cost
from planner.risk.distributions import Distribution, Point, beta_between

# A form takes these in the figure's own field.
_LOW, _HIGH, _MIN, _LIKELY, _MAX = (
    About(label, in_form=False) for label in ("Low", "High", "Least", "Most likely", "Most")
)

_Cap = Annotated[
    Cost | None,
    Field(exclude_if=lambda cap: cap is None),
    About("Cap", "No event costs more, whatever the range."),
]


class _OfMoney(Range):
    def shown(self, figure: int) -> object:
        return from_cents(figure)


class _OfTime(Range):
    @property
    def unit(self) -> str:
        """That of its distribution: the shortest that it is written in."""
        units = {span.unit for span in self.figures if span.count} or {"interval"}
        if len(units) > 1 and "interval" in units:
            raise ValueError("give every figure a unit of time, such as '3 months', or none")
        return str(min(units, key=lambda unit: unit != "interval" and years_in(unit)))

    @property
    def sizes(self) -> list[float]:
        unit = self.unit
        return [
            float(span.count)
            if span.unit == unit or not span.count
            else float(span.count * years_in(span.unit) / years_in(unit))
            for span in self.figures
        ]

    def shown(self, figure: Span) -> object:
        return figure


class NumberRange(LowHigh):
    low: Annotated[Amount, _LOW]
    high: Annotated[Amount, _HIGH]


class NumberThreePoint(ThreePoint):
    min: Annotated[Amount, _MIN]
    likely: Annotated[Amount, _LIKELY]
    max: Annotated[Amount, _MAX]


class CostRange(_OfMoney, LowHigh):
    low: Annotated[Cost, _LOW]
    high: Annotated[Cost, _HIGH]


class CostThreePoint(_OfMoney, ThreePoint):
    min: Annotated[Cost, _MIN]
    likely: Annotated[Cost, _LIKELY]
    max: Annotated[Cost, _MAX]


class ShareRange(LowHigh):
    low: Annotated[Share, _LOW]
    high: Annotated[Share, _HIGH]

    @property
    def distribution(self) -> Distribution:
        return beta_between(*self.sizes)

    @model_validator(mode="after")
    def _below_one(self) -> Self:
        if self.high >= 1:
            raise ValueError(
                "high must be below 1 (100%), since one case in 20 lies above it; "
                "for a range up to 1, write {min: …, likely: …, max: 1}"
            )
        return self


class ShareThreePoint(ThreePoint):
    min: Annotated[Share, _MIN]
    likely: Annotated[Share, _LIKELY]
    max: Annotated[Share, _MAX]


class DurationRange(_OfTime, LowHigh):
    low: Annotated[Duration, _LOW]
    high: Annotated[Duration, _HIGH]


class DurationThreePoint(_OfTime, ThreePoint):
    min: Annotated[Duration, _MIN]
    likely: Annotated[Duration, _LIKELY]
    max: Annotated[Duration, _MAX]


class LossRange(_OfMoney, LowHigh):
    """The 5th and 95th percentiles of a lognormal loss."""

    low: Annotated[Cost, About("Low loss", "One event in 20 costs less.")]
    high: Annotated[Cost, About("High loss", "One event in 20 costs more.")]
    cap: _Cap = None


class LossThreePoint(_OfMoney, ThreePoint):
    min: Annotated[Cost, About("Least loss", "These three, in place of a low and a high loss.")]
    likely: Annotated[Cost, About("Most likely loss")]
    max: Annotated[Cost, About("Greatest loss")]
    cap: _Cap = None


def _one_of(low_high: type[Range], three_point: type[Range], plain: Any) -> WrapValidator:
    """Picks the form first, so that a fault is not reported once for each."""
    read_plain = TypeAdapter(plain).validate_python

    def read(value: Any, _: object) -> Any:
        if isinstance(value, Range):
            return value
        value = (isinstance(value, str) and written_range(value)) or value
        if not isinstance(value, dict):
            return read_plain(value)
        given = {str(key).strip().lower() for key, held in value.items() if held is not None}
        if set(value) == {"mean"}:
            return read_plain(value["mean"])
        if given.isdisjoint(ThreePoint.ends):
            return _check_mean(low_high.model_validate(value))
        if not given.isdisjoint(LowHigh.ends):
            raise ValueError("give either low and high, or min, likely and max")
        return three_point.model_validate(value)

    return WrapValidator(read)


NumberEstimate = Annotated[
    NumberRange | NumberThreePoint | Amount, _one_of(NumberRange, NumberThreePoint, Amount)
]
CostEstimate = Annotated[
    CostRange | CostThreePoint | Cost, _one_of(CostRange, CostThreePoint, Cost)
]
ShareEstimate = Annotated[
    ShareRange | ShareThreePoint | Share, _one_of(ShareRange, ShareThreePoint, Share)
]
DurationEstimate = Annotated[
    DurationRange | DurationThreePoint | Duration,
    _one_of(DurationRange, DurationThreePoint, Duration),
]
Loss = Annotated[LossRange | LossThreePoint | Cost, _one_of(LossRange, LossThreePoint, Cost)]


def distribution_of(estimate: Range | int | Fraction) -> Distribution:
    return estimate.distribution if isinstance(estimate, Range) else Point(float(estimate))


def cap_of(estimate: object) -> float:
    cap = estimate.cap if isinstance(estimate, LossRange | LossThreePoint) else None
    return inf if cap is None else cap


def mean_cents(estimate: Range | int) -> int:
    if not isinstance(estimate, Range):
        return estimate
    return round(estimate.distribution.capped_mean(cap_of(estimate)))


def mean_number(estimate: Range | int | Fraction) -> int | Fraction:
    """To six digits, which survive JSON and are the same on every machine."""
    if not isinstance(estimate, Range):
        return estimate
    return Fraction(f"{estimate.distribution.mean:.6g}")


def mean_share(estimate: Range | Fraction) -> Fraction:
    return round(Fraction(mean_number(estimate)), 6) if isinstance(estimate, Range) else estimate


def mean_span(estimate: DurationRange | DurationThreePoint | Span) -> Span:
    return estimate if isinstance(estimate, Span) else Span(mean_number(estimate), estimate.unit)


def _check_mean(estimate: Range) -> Range:
    """A lognormal's mean may lie far above both its ends, and past what a figure may be."""
    if not isinstance(estimate, NumberRange | CostRange | DurationRange):
        return estimate
    limit: float = MAX_AMOUNT * (100 if isinstance(estimate, CostRange) else 1)
    if isinstance(estimate, DurationRange):
        unit = "month" if estimate.unit == "interval" else estimate.unit
        limit = float(MAX_YEARS / years_in(unit))
    if estimate.distribution.mean > limit:
        raise ValueError("is so wide that its mean is out of all bounds; narrow it")
    return estimate
