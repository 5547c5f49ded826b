"""The rule by which signals raise a threat's frequency (docs/guides/signals.md)."""

from fractions import Fraction
from typing import Annotated

from pydantic import AfterValidator, Field

from planner.parsing import Amount, plain_number
from planner.portfolio.keys import About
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
Multiple = Annotated[Amount, _within(1)]
FadeDays = Annotated[int, Field(ge=1, le=3_650), About("Fades over", unit="days")]


class KevRule(Written):
    weight: Annotated[Weight, About("Weight")] = Fraction(3, 100)
    """Small, since a base frequency already holds a vendor's usual stream of flaws."""
    named_weight: Annotated[Weight, About("Weight of a CVE that the watch names")] = Fraction(1, 2)
    ransomware_factor: Annotated[Multiple, About("Factor for use in ransomware")] = 2
    fade_days: FadeDays = 365


class EpssRule(Written):
    weight: Annotated[Weight, About("Weight of a score of 1")] = Fraction(1, 4)
    fade_days: FadeDays = 180


class AlertRule(Written):
    weight: Annotated[Weight, About("Weight")] = Fraction(1, 4)
    resolved_weight: Annotated[Weight, About("Weight once resolved")] = 0
    fade_days: FadeDays = 180


class SignalRule(Written):
    cap: Annotated[Multiple, About("Most that the feeds together multiply a frequency by")] = 3
    kev: Annotated[KevRule, About("Known exploited vulnerabilities")] = KevRule()
    epss: Annotated[EpssRule, About("EPSS scores")] = EpssRule()
    alertmanager: Annotated[AlertRule, About("Alerts")] = AlertRule()
