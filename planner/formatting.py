"""Amounts and lists inside sentences."""

from collections.abc import Sequence


def money(cents: int, currency: str) -> str:
    units, rest = divmod(abs(cents), 100)
    return f"{'-' * (cents < 0)}{units:,}{f'.{rest:02}' if rest else ''} {currency}"


def listing(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
