"""The build cost of finished work: what its intervals keep, and what falls due at its end."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple


class Settlement(NamedTuple):
    totals: list[int]
    """What the first 0, 1, 2… intervals are assumed to have cost."""
    due: int
    """Paid on the day that the work is done; refunded, if it is negative."""


def settle(
    expected: Sequence[int],
    recorded: Mapping[int, int],
    steps: int,
    building: int,
    total: int | None,
) -> Settlement:
    """Work that was to take `building` intervals was done within `steps`.

    Without a `total` it cost what was expected, and instalments after the work keep their dates.
    A saving comes out of what was only assumed, the latest first. As a refund it would bring back
    money that may have lapsed.
    """
    kept = list(expected[:steps])
    if total is None:
        spared = expected[steps:building]
        paid_later = sum(cents for k, cents in recorded.items() if steps <= k < building)
        due = sum(spared) - min(paid_later, max(0, sum(spared)))
        kept += [*[0] * len(spared), *expected[max(steps, building) :]]
    else:
        assumed = [k for k in range(len(kept)) if k not in recorded]
        due = total - sum(recorded.values()) - sum(kept[k] for k in assumed)
        for k in reversed(assumed):
            saved = max(0, min(-due, kept[k]))
            kept[k] -= saved
            due += saved
    return Settlement(list(accumulate(kept, initial=0)), due)
