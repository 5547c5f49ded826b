"""The figures of one run of a measure, interval by interval from its start."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from planner.parsing import Amount, Identifier, Money, Share
from planner.portfolio.estimates import (
    CostEstimate,
    DurationEstimate,
    NumberEstimate,
    ShareEstimate,
    mean_number,
    mean_share,
)
from planner.portfolio.measures import Measure
from planner.portfolio.periods import Step, years_in
from planner.portfolio.ranges import Range
from planner.portfolio.record import Record

# Effort is rounded down to millionths, so that it survives JSON and three thirds still fit in one.
_EFFORT_GRAINS = 10**6


_IfAny = Field(exclude_if=lambda value: not value)


class Ranges(Record):
    """Those of a run's figures that are ranges. Its terms hold their means."""

    build_cost: Annotated[CostEstimate | None, _IfAny] = None
    run_cost: Annotated[CostEstimate | None, _IfAny] = None
    duration: Annotated[DurationEstimate | None, _IfAny] = None
    effort: Annotated[Mapping[Identifier, NumberEstimate], _IfAny] = {}
    mitigates: Annotated[Mapping[Identifier, ShareEstimate], _IfAny] = {}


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
    reduces: Annotated[
        Literal["frequency", "loss"], Field(exclude_if=lambda kind: kind == "frequency")
    ] = "frequency"
    ranges: Annotated[Ranges | None, _IfAny] = None
    starter: Annotated[bool, _IfAny] = False
    """Whether any of them is a starter figure."""

    @property
    def length(self) -> int:
        """The intervals that the work and its returns take. Running costs may go on."""
        return max(1, len(self.costs), len(self.returns), *map(len, self.uses.values()))

    def once_in_place(self) -> "Terms":
        """Without the work: what a measure that is `active` costs and does."""
        ranges = self.ranges and _ranges(self.ranges.run_cost, self.ranges.mitigates)
        kept = {key: getattr(self, key) for key in ("run_cost", "mitigates", "excludes", "reduces")}
        return Terms.of(interval=self.interval, ranges=ranges, **kept)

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
    if (duration := measure.mean_duration) is not None:
        lead_time = duration.intervals(step)
    else:
        lead_time = 1 if measure.costs is None else len(measure.costs)
    building = max(1, lead_time)
    lasts = measure.lasts.intervals(step) if measure.lasts else None
    if lasts is None and (measure.mitigates or measure.run_cost):
        lasts = measure.period(step)  # What must be done again does not protect for good.
    return Terms.of(
        interval=step,
        costs=_spread(measure.mean_build_cost or 0, building)
        if measure.costs is None
        else measure.costs,
        returns=measure.returns,
        uses={
            resource: (rounded_effort(Fraction(mean_number(effort), building)),) * building
            for resource, effort in measure.effort.items()
            if effort
        },
        lead_time=lead_time,
        lasts=lasts,
        run_cost=measure.mean_run_cost or 0,
        mitigates={
            threat: mean
            for threat, share in measure.mitigates.items()
            if (mean := mean_share(share))
        },
        excludes=measure.excludes,
        reduces=measure.reduces,
        starter=bool(measure.starter_figures),
        ranges=_ranges(
            measure.run_cost,
            measure.mitigates,
            measure.effort,
            measure.build_cost,
            measure.duration,
        ),
    )


def _ranges(
    run_cost: object,
    shares: Mapping[str, object],
    effort: Mapping[str, object] = {},
    build_cost: object = None,
    duration: object = None,
) -> Ranges | None:
    found: dict[str, object] = {
        **_ranged({"build_cost": build_cost, "run_cost": run_cost, "duration": duration})
    }
    for key, figures in (("effort", effort), ("mitigates", shares)):
        if ranged := _ranged(figures):
            found[key] = ranged
    return Ranges.of(**found) if found else None


def _ranged(figures: Mapping[str, object]) -> dict[str, Range]:
    return {name: figure for name, figure in figures.items() if isinstance(figure, Range)}


def rounded_effort(effort: int | Fraction) -> int | Fraction:
    grains = effort.numerator * _EFFORT_GRAINS // effort.denominator
    return Fraction(grains, _EFFORT_GRAINS) if grains % _EFFORT_GRAINS else grains // _EFFORT_GRAINS


def _spread(cents: int, parts: int) -> tuple[int, ...]:
    return tuple(b - a for a, b in pairwise(cents * part // parts for part in range(parts + 1)))
