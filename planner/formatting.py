"""Money, times and lists as text. An `amount` is in currency units."""

from collections.abc import Sequence
from datetime import UTC, datetime


def money(cents: int, currency: str) -> str:
    """Within a sentence: 1,500 USD, or 1,500.25 USD."""
    units, rest = divmod(abs(cents), 100)
    return f"{'-' * (cents < 0)}{units:,}{f'.{rest:02}' if rest else ''} {currency}"


def with_cents(amount: float, *, signed: bool = False) -> str:
    """For a column whose points line up: 1,500.00."""
    return f"{amount:{'+' * signed},.2f}"


def with_any_cents(amount: float) -> str:
    """1,500, or 1,500.25."""
    return with_cents(amount).removesuffix(".00")


def without_cents(amount: float) -> str:
    return f"{amount:,.0f}"


def typeset(amount: float) -> str:
    """For a page: with any cents, and a true minus sign."""
    return "−" * (round(amount, 2) < 0) + with_any_cents(abs(amount))


def estimate(amount: float) -> str:
    """For a page, where cents would claim too much. A small sum keeps them."""
    return typeset(amount if abs(amount) < 100 else round(amount))


def compact(amount: float) -> str:
    """For an axis: 250k, 1.2M."""
    for size, letter in ((1e12, "tn"), (1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if abs(amount) >= size:
            return f"{amount / size:.5g}{letter}".replace("-", "−")
    return f"{amount:.5g}".replace("-", "−")


def timestamp(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat().replace("+00:00", "Z")


def listing(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
