"""How sure a plan must be, and how bad a year may be."""

from fractions import Fraction
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from planner.parsing import Share
from planner.portfolio.record import Cost, Written

MAX_LOSS_LIMITS = 20


class LossLimit(Written):
    """A year's loss exceeds `loss` with at most this `chance`."""

    loss: Cost
    chance: Share


def _short_of_certain(chance: Fraction) -> Fraction:
    if not 0 < chance < 1:
        raise ValueError(
            "must be above 0 and below 1, such as 0.8, since no estimate is certain; "
            "leave it out to plan on means"
        )
    return chance


def _as_limits(value: Any) -> Any:
    """One limit needs no list. Forms and spreadsheets give each loss with its chance."""
    if not isinstance(value, dict):
        return value
    if all(any(map(str.isdigit, str(key))) for key in value):
        return [{"loss": loss, "chance": chance} for loss, chance in value.items()]
    return [value]


def _distinct(limits: tuple[LossLimit, ...]) -> tuple[LossLimit, ...]:
    if len({limit.loss for limit in limits}) < len(limits):
        raise ValueError("names one loss twice; keep the smaller chance")
    return limits


Confidence = Annotated[Share, AfterValidator(_short_of_certain)]
Tolerance = Annotated[
    tuple[LossLimit, ...],
    Field(max_length=MAX_LOSS_LIMITS),
    BeforeValidator(_as_limits),
    AfterValidator(_distinct),
]


def as_pairs(limits: list[dict[str, Any]]) -> dict[str, Any]:
    """A document's tolerance, as forms and spreadsheets show it."""
    return {str(limit["loss"]): limit["chance"] for limit in limits}
