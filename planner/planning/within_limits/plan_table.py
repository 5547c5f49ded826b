"""Many plans at once, in floating point: all that a small problem has, or those near one plan.

The table may take a plan for admissible that is not, but never the other way round.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise
from math import comb

import numpy as np

from planner.planning.uncertainty.limits import Limits
from planner.planning.uncertainty.run_in_worlds import Counts
from planner.planning.window.derive import Schedule
from planner.planning.within_limits.options import Figures, Option, Options
from planner.problem import Measure, Problem, Run
from planner.risk.worlds import Floats

_MOST_PLANS = 60_000
_MOST_CHANGES = 340
"""Their pairs are fewer than the plans that may be tried."""
_MOST_OPTIONS = 300
"""Of one measure."""
_NEAR = 2


@dataclass(frozen=True)
class Plans:
    """Each is `base` with some options in place of its own."""

    base: Schedule
    options: Sequence[Option]
    changes: Figures
    """By option, against `base`."""
    picks: Counts
    """Plan × the options that it takes."""
    values: Floats

    def schedule(self, number: int) -> Schedule:
        taken = dict(self.options[pick] for pick in self.picks[number])
        kept = (run for run in self.base if run.measure not in taken)
        return frozenset((*kept, *(Run(name, k) for name, own in taken.items() for k in own)))

    def total(self, figures: Floats, among: Counts) -> Floats:
        return _summed(figures, self.picks[among])


class PlanTable:
    def __init__(self, limits: Limits, problem: Problem) -> None:
        self._problem, self._options = problem, Options(limits, problem)
        self.names = self._options.names

    @cached_property
    def every_plan(self) -> Plans | None:
        """None if there are too many."""
        choices = [self._all_options(measure) for measure in self._problem.measures]
        if not choices or not all(choices) or np.prod([float(len(c)) for c in choices]) > 1e8:
            return None
        parts = [self._options.figures(own) for own in choices]
        least = np.cumsum([part.uses.min(axis=0) for part in reversed(parts)], axis=0)[::-1]
        picks, used, first = np.zeros((1, 0), np.intp), np.zeros((1, len(self._options.room))), 0
        for part, rest in zip(parts, [*least[1:], 0], strict=True):
            if len(picks) * len(part.uses) > 4 * _MOST_PLANS:
                return None
            rows, own = np.nonzero(
                (used[:, None] + part.uses <= self._options.room - rest).all(axis=2)
            )
            picks, used = np.column_stack([picks[rows], first + own]), used[rows] + part.uses[own]
            first += len(part.uses)
        if len(picks) > _MOST_PLANS:
            return None
        figures, options = _stacked(parts), [option for own in choices for option in own]
        values = self._options.values(_summed(figures.worth, picks))
        return Plans(frozenset(), options, figures, picks, values)

    def of_plan(self, plan: Schedule) -> Figures:
        """One row."""
        parts = _stacked([self._options.figures((_option(plan, name),)) for name in self.names])
        return Figures(*(part.sum(axis=0) for part in parts))

    def near(self, plan: Schedule, *, only_better: bool) -> Plans:
        """The plan with the runs of one or two measures changed; or of more, if they are few."""
        options: list[Option] = []
        parts: list[Figures] = []
        is_near: list[bool] = []
        for measure in self._problem.measures:
            now = _option(plan, measure.id)
            own = tuple((measure.id, starts) for starts in self._changed(measure, now[1]))
            if own:
                pairs = zip(self._options.figures(own), self._options.figures((now,)), strict=True)
                parts.append(Figures(*(new - old for new, old in pairs)))
                options += own
                is_near += (_is_near(now[1], starts) for _, starts in own)
        held = self.of_plan(plan)
        changes = _stacked([*parts, Figures(*(0 * part[None] for part in held))])
        gains = self._options.values(held.worth + changes.worth) - self._options.values(
            held.worth[None]
        )
        chosen = np.sort(np.lexsort((-gains[:-1], np.logical_not(is_near)))[:_MOST_CHANGES])
        owners = np.unique([name for name, _ in options], return_inverse=True)[1]
        picks = _combinations(chosen, owners, len(options))
        if only_better:  # Changes that overlap may be worth more together than apart.
            apart = gains[picks]
            picks = picks[apart.sum(axis=1) + abs(apart).sum(axis=1) / 8 > 0]
        room = self._options.room - held.uses
        for column in np.flatnonzero(picks.shape[1] * changes.uses.max(axis=0) > room):
            picks = picks[_summed(changes.uses[:, column], picks) <= room[column]]
        values = self._options.values(held.worth + _summed(changes.worth, picks))
        return Plans(plan, [*options, ("", ())], changes, picks, values)

    def _all_options(self, measure: Measure) -> tuple[Option, ...]:
        """Nothing if they are too many."""
        starts = measure.allowed_starts(self._problem.horizon)
        counts = range(min(measure.max_runs, len(starts), _MOST_OPTIONS) + 1)
        if sum(comb(len(starts), count) for count in counts) > _MOST_OPTIONS:
            return ()
        found = (own for count in counts for own in combinations(starts, count))
        return tuple((measure.id, own) for own in found if _is_allowed(measure, own))

    def _changed(self, measure: Measure, now: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        """With one run dropped, moved or added."""
        fewer = [now[:number] + now[number + 1 :] for number in range(len(now))]
        free = [k for k in measure.allowed_starts(self._problem.horizon) if k not in now]
        more = (tuple(sorted((*rest, start))) for rest in (*fewer, now) for start in free)
        return (own for own in (*fewer, *more) if _is_allowed(measure, own))


def _option(plan: Schedule, name: str) -> Option:
    return name, tuple(sorted(start for measure, start in plan if measure == name))


def _is_allowed(measure: Measure, starts: tuple[int, ...]) -> bool:
    return (
        len(starts) <= measure.max_runs
        and all(any(first <= k <= last for k in starts) for first, last in measure.due)
        and all(one + measure.duration(one) <= other for one, other in pairwise(starts))
    )


def _is_near(now: tuple[int, ...], starts: tuple[int, ...]) -> bool:
    moved = len(starts) == len(now) and abs(sum(starts) - sum(now)) <= _NEAR
    return moved or len(starts) < len(now)


def _combinations(changes: Counts, owners: Counts, none: int) -> Counts:
    """Of different measures: as many at a time as `_MOST_PLANS` allows. `none` fills the rows."""
    found = latest = changes[:, None]
    while len(latest) and len(latest) * len(changes) <= 2 * _MOST_PLANS:
        rows, more = np.nonzero(owners[latest[:, -1:]] < owners[changes])
        latest = np.column_stack([latest[rows], changes[more]])
        found = np.vstack([np.pad(found, ((0, 0), (0, 1)), constant_values=none), latest])
    return found


def _summed(figures: Floats, picks: Counts) -> Floats:
    total = figures[picks[:, 0]]
    for column in picks.T[1:]:
        total += figures[column]
    return total


def _stacked(parts: Sequence[Figures]) -> Figures:
    return Figures(*map(np.vstack, zip(*parts, strict=True)))
