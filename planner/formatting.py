"""Money, times and lists as text. An `amount` is in currency units."""

from collections.abc import Sequence
from datetime import UTC, datetime
from decimal import ROUND_CEILING, ROUND_HALF_UP, Decimal
from math import floor
from urllib.parse import quote

_SMALL = 10


def money(cents: int, currency: str) -> str:
    """Within a sentence: 1,500 USD, or 1,500.25 USD."""
    units, rest = divmod(abs(cents), 100)
    return f"{'-' * (cents < 0)}{units:,}{f'.{rest:02}' if rest else ''} {currency}"


def with_cents(amount: float) -> str:
    """For a column whose points line up: 1,500.00."""
    return f"{amount:,.2f}"


def with_any_cents(amount: float) -> str:
    """1,500, or 1,500.25. Adding 0 takes the sign from -0.0."""
    return with_cents(round(amount, 2) + 0).removesuffix(".00")


def without_cents(amount: float) -> str:
    """Money that has yet to be paid. A very small sum keeps its cents, or little would be left."""
    return with_any_cents(amount if abs(amount) < _SMALL else round(amount))


def estimate(amount: float, *, up: bool = False) -> str:
    """A loss or a benefit, to three digits. An upper bound is rounded `up`."""
    exact = Decimal(f"{amount:.2f}")
    if abs(exact) >= _SMALL:
        unit = Decimal(1).scaleb(max(0, exact.adjusted() - 2))
        exact = exact.quantize(unit, ROUND_CEILING if up else ROUND_HALF_UP)
    return with_any_cents(float(exact))


def whole_parts(amounts: Sequence[float]) -> list[float]:
    """Each in whole units, so that they add up to their rounded sum."""
    if abs(total := round(sum(amounts), 2)) < _SMALL:
        return list(amounts)
    parts: list[float] = [floor(amount) for amount in amounts]
    by_remainder = sorted(range(len(parts)), key=lambda n: parts[n] - amounts[n])
    for number in by_remainder[: round(total) - round(sum(parts))]:
        parts[number] += 1
    return parts


def percent(share: float) -> str:
    """Never 0% or 100% for a share that is neither."""
    if 0 < share < 0.0001:
        return "0.01%"
    if 0.99 < share < 1:
        return "over 99%"
    return f"{100 * share:.2g}%" if abs(share) < 0.1 else f"{share:,.0%}"


def typeset(figure: str) -> str:
    """For a page, with a true minus sign."""
    return figure.replace("-", "−")


def compact(amount: float) -> str:
    """For an axis: 250k, 1.2M."""
    for size, letter in ((1e12, "tn"), (1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if abs(amount) >= size:
            return f"{amount / size:.5g}{letter}".replace("-", "−")
    return f"{amount:.5g}".replace("-", "−")


def timestamp(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat().replace("+00:00", "Z")


def listing(parts: Sequence[str]) -> str:
    """Semicolons part a longer list whose items have commas of their own."""
    if len(parts) > 2 and any(", " in part for part in parts):
        return f"{'; '.join(parts[:-1])}; and {parts[-1]}"
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def path_step(name: str) -> str:
    """A name as one step of a URL's path.

    A client would resolve `.` or `..`, however it is encoded. With a space it does not, and no
    name begins with one.
    """
    return quote(f" {name}" if name in (".", "..") else name, safe="")
