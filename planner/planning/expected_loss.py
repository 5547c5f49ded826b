"""Expected loss over many periods at once, in floats. Amounts are cents.

The ledger is exact, interval by interval. This serves what looks years ahead: the value after the
window, payback dates and charts.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from planner.parsing.fields import MAX_AMOUNT
from planner.portfolio.commitment_timeline import CommitmentTimeline
from planner.portfolio.periods import later
from planner.portfolio.state import State
from planner.risk.worlds import Floats

# What a share of 1 lets through, so that one protection can be divided out again.
_NEARLY_NOTHING = 1e-15


class Protection(NamedTuple):
    """One measure protects from `first` up to `until`."""

    measure: str
    first: date
    until: date
    shares: Mapping[str, Fraction]

    @classmethod
    def of(cls, run: CommitmentTimeline) -> Self:
        return cls(run.measure, run.in_place, run.protects_until, run.terms.mitigates)


class ExpectedLoss:
    """Tables have a row for each of the portfolio's threats, and a column for each period."""

    def __init__(self, state: State, bounds: Sequence[date], years: Floats | float) -> None:
        """The periods lie between the `bounds`, and last so many `years` each."""
        threats = state.portfolio.threats
        self.bounds = bounds
        self._days = np.array([day.toordinal() for day in bounds], float)
        self._rows = {threat.id: row for row, threat in enumerate(threats)}
        yearly = np.array([threat.yearly_loss for threat in threats], float)
        self.years: Floats = np.broadcast_to(years, len(bounds) - 1)
        self.usual: Floats = np.outer(yearly, self.years)
        """With no protection, at each threat's own frequency."""
        self.unprotected = self.usual.copy()
        """With signals."""
        for name, factor in state.factors.items():
            if (row := self._rows.get(name)) is not None:
                raised = yearly[row] * np.array([factor(*days) for days in pairwise(bounds)])
                self.unprotected[row] = np.minimum(raised, 100.0 * MAX_AMOUNT) * self.years

    @classmethod
    def monthly(cls, state: State, first: date, last: date) -> Self:
        """From the month that holds `first` to the one that holds `last`."""
        months = np.arange(np.datetime64(first, "M"), np.datetime64(later(last, 2, "month"), "M"))
        return cls(state, months.astype("datetime64[D]").tolist(), 1 / 12)

    def cover(self, protections: Sequence[Protection]) -> Floats:
        """Protection × period: the part of the period in which it protects."""
        days = np.array([(p.first.toordinal(), p.until.toordinal()) for p in protections], float)
        first, until = days.reshape(-1, 2, 1).swapaxes(0, 1)
        shared = np.minimum(until, self._days[1:]) - np.maximum(first, self._days[:-1])
        cover: Floats = np.maximum(shared, 0) / np.diff(self._days)
        return cover

    def shares(self, protections: Sequence[Protection]) -> Floats:
        """Protection × threat."""
        table = np.zeros((len(protections), len(self._rows)))
        for own, protection in zip(table, protections, strict=True):
            for name, share in protection.shares.items():
                if name in self._rows:
                    own[self._rows[name]] = share.numerator / share.denominator
        return table

    def through(self, protections: Sequence[Protection]) -> Floats:
        """The share of each threat that gets past them all."""
        _, threats, passing = self._passing(without_overlap(protections))
        return self._product(threats, passing)

    def avoided_by_each(self, protections: Sequence[Protection]) -> tuple[Floats, Floats]:
        """Protection × period: what each avoids beside all the others. And the loss left."""
        owners, threats, passing = self._passing(without_overlap(protections))
        left = self.unprotected * self._product(threats, passing)
        avoided = np.zeros((len(protections), len(self.years)))
        np.add.at(avoided, owners, left[threats] * (1 / passing - 1))
        return avoided, left

    def _passing(
        self, protections: Sequence[Protection]
    ) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
        """For each protection and each threat that it meets, what gets past in each period."""
        shares = self.shares(protections)
        threats, owners = shares.T.nonzero()
        passing = 1 - shares[owners, threats, None] * self.cover(protections)[owners]
        return owners, threats, np.maximum(passing, _NEARLY_NOTHING)

    def _product(self, threats: NDArray[np.intp], passing: Floats) -> Floats:
        through = np.ones_like(self.usual)
        if len(threats):
            firsts = np.flatnonzero(np.diff(threats, prepend=-1))
            through[threats[firsts]] = np.multiply.reduceat(passing, firsts)
        return through


def protections_of(timelines: Iterable[CommitmentTimeline]) -> list[Protection]:
    return [Protection.of(timeline) for timeline in timelines if timeline.terms.mitigates]


def without_overlap(protections: Sequence[Protection]) -> list[Protection]:
    """A measure never stacks with itself: each of its runs takes over where the one before ends."""
    apart = list(protections)
    covered: dict[str, date] = {}
    for number in sorted(range(len(apart)), key=lambda number: apart[number].first):
        protection = apart[number]
        until = covered.get(protection.measure, date.min)
        if until > protection.first:
            apart[number] = protection._replace(first=until)
        covered[protection.measure] = max(until, protection.until)
    return apart
