"""The rule by which signals raise a threat's frequency (docs/reference/signals.md)."""

from fractions import Fraction
from typing import Annotated

from pydantic import AfterValidator, Field

from planner.parsing import Amount, plain_number
from planner.portfolio.record import Written

MAX_FACTOR = 100


def _within(least: int) -> AfterValidator:
    def check(number: int | Fraction) -> int | Fraction:
        if not least <= number <= MAX_FACTOR:
            raise ValueError(f"must be from {least} to {MAX_FACTOR}, not {plain_number(number)}")
        return number

    return AfterValidator(check)


Weight = Annotated[Amount, _within(0)]
"""What a signal adds on its first day, as a share of the threat's own frequency."""
Times = Annotated[Amount, _within(1)]
Days = Annotated[int, Field(ge=1, le=3_650)]


class KevRule(Written):
    weight: Weight = Fraction(3, 100)
    """Small, since a base frequency already holds a vendor's usual stream of flaws."""
    named_weight: Weight = Fraction(1, 2)
    """For a CVE that the watch itself names."""
    ransomware_factor: Times = 2
    fade_days: Days = 365


class EpssRule(Written):
    weight: Weight = Fraction(1, 4)
    """For a score of 1."""
    fade_days: Days = 180


class AlertRule(Written):
    weight: Weight = Fraction(1, 4)
    resolved_weight: Weight = 0
    fade_days: Days = 180


class SignalRule(Written):
    cap: Times = 3
    """The most that all feeds together multiply a frequency by."""
    kev: KevRule = KevRule()
    epss: EpssRule = EpssRule()
    alertmanager: AlertRule = AlertRule()
