"""How the library's figures, which are for 100 staff, grow with size. All is model-labelled."""

from typing import Literal

from planner.errors import Fault, InputError
from planner.parsing.fields import MAX_AMOUNT
from planner.starter.library import Growth, Pair

# The part that any organisation bears, and the power of the staff with which the rest grows.
_GROWTH = {
    "people": (0.1, 0.85),
    "systems": (0.07, 0.72),
    "organisation": (0.25, 0.55),
    "shifts": (0.9, 0.6),
    "effort": (0.05, 0.6),
    "time": (0.0, 0.15),
}
_USUAL_DAYS = 12


def growth(kind: Growth | Literal["effort", "time"], staff: int) -> float:
    fixed, power = _GROWTH[kind]
    return float(fixed + (1 - fixed) * (staff / 100) ** power)


def usual_days(staff: int) -> float:
    """The person-days a month that an organisation of this size can spare for new work."""
    return two_digits(_USUAL_DAYS * growth("effort", staff))


def two_digits(figure: float) -> float:
    """More would claim a precision that no starter figure has."""
    rounded = float(f"{figure:.2g}")
    return int(rounded) if rounded.is_integer() else rounded


def cash(amount: float) -> float:
    if amount > MAX_AMOUNT:
        cause = f"takes a figure beyond {MAX_AMOUNT:,}; give the amounts in thousands"
        raise InputError(Fault("rate", cause))
    return max(round(two_digits(amount), 2), 0.01)


def cash_range(pair: Pair, factor: float) -> dict[str, float]:
    low, high = (cash(end * factor) for end in pair)
    return {"low": low, "high": high} if pair[0] else {"min": 0, "likely": 0, "max": high}
