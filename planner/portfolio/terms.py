"""The figures of one run of a measure, interval by interval from its start."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import pairwise
from math import floor

from planner.parsing import Amount, Identifier, Money, Share
from planner.portfolio.model import Measure
from planner.portfolio.periods import Step, years_in
from planner.portfolio.record import Record

# Effort is rounded down to this, so that it survives JSON and three thirds still fit in one.
_EFFORT_GRAIN = Fraction(1, 10**6)


class Terms(Record):
    interval: Step
    costs: tuple[Money, ...] = ()
    returns: tuple[Money, ...] = ()
    uses: Mapping[Identifier, tuple[Amount, ...]] = {}
    lead_time: int = 0
    """Intervals until it is in place."""
    lasts: int | None = None
    """Intervals that it protects; None is for good."""
    run_cost: Money = 0
    mitigates: Mapping[Identifier, Share] = {}
    excludes: tuple[Identifier, ...] = ()

    @property
    def length(self) -> int:
        """The intervals that the work and its returns take. Running costs may go on."""
        return max(1, len(self.costs), len(self.returns), *map(len, self.uses.values()))

    def running_costs(self, first: int, stop: int) -> int:
        """The running costs of the intervals from `first` up to `stop`, numbered by `ordinal`.

        Totals are rounded rather than shares, so that any twelve months cost exactly a year's.
        """
        if stop <= first or not self.run_cost:
            return 0
        before, after = self.running_totals((first, stop))
        return after - before

    def running_totals(self, ordinals: Iterable[int]) -> list[int]:
        """What it would have cost to run from the ordinal 0 up to each of these."""
        years, intervals = years_in(self.interval).as_integer_ratio()
        rate = self.run_cost * years
        return [rate * ordinal // intervals for ordinal in ordinals]


def terms_of(measure: Measure, step: Step) -> Terms:
    if measure.duration is not None:
        lead_time = measure.duration.intervals(step)
    else:
        lead_time = 1 if measure.costs is None else len(measure.costs)
    building = max(1, lead_time)
    lasts = measure.lasts.intervals(step) if measure.lasts else None
    if lasts is None and (measure.mitigates or measure.run_cost):
        lasts = measure.period(step)  # What must be done again does not protect for good.
    return Terms.of(
        interval=step,
        costs=_spread(measure.build_cost or 0, building)
        if measure.costs is None
        else measure.costs,
        returns=measure.returns,
        uses={
            resource: (rounded_effort(Fraction(effort, building)),) * building
            for resource, effort in measure.effort.items()
            if effort
        },
        lead_time=lead_time,
        lasts=lasts,
        run_cost=measure.run_cost or 0,
        mitigates={threat: share for threat, share in measure.mitigates.items() if share},
        excludes=measure.excludes,
    )


def rounded_effort(effort: int | Fraction) -> int | Fraction:
    rounded = floor(effort / _EFFORT_GRAIN) * _EFFORT_GRAIN
    return rounded.numerator if rounded.denominator == 1 else rounded


def _spread(cents: int, parts: int) -> tuple[int, ...]:
    return tuple(b - a for a, b in pairwise(cents * part // parts for part in range(parts + 1)))
