"""What slips, and work that ends early or late, do to a run's series."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from planner.portfolio.state import Slip

T = TypeVar("T")


def delayed(series: Iterable[T], slips: Iterable[Slip], filler: T) -> list[T]:
    """The series with a pause for each slip."""
    entries = list(series)
    for slip in slips:
        if slip.after < len(entries):
            entries[slip.after : slip.after] = [filler] * slip.intervals
    return entries


def prolonged(efforts: Sequence[T], slips: Iterable[Slip]) -> list[T | int]:
    """A delay is a pause, but overdue work goes on as it was."""
    entries: list[T | int] = list(efforts)
    for slip in slips:
        if slip.overdue:
            entries += [0] * (slip.after - len(entries))
            entries[slip.after : slip.after] = [efforts[-1]] * slip.intervals
        else:
            entries = delayed(entries, [slip], 0)
    return entries


def after_work(returns: list[int], expected: int, taken: int) -> list[int]:
    """The returns move with the work's end, from `expected` intervals to `taken`. None is lost."""
    during = returns[: min(expected, taken)]
    after = [*filter(None, returns[taken:expected]), *returns[expected:]]
    return [*during, *[0] * (taken - len(during)), *after] if after else during
