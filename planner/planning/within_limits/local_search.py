"""Better plans near a given one, judged by their simulated chances.

A margin treats all intervals alike, and a price on the bad year skips the plans between two that it
finds. So the best plan is often a change or two away from the engine's. A plan takes a millisecond
to judge, so they are tried in the order of a normal approximation. If a problem has few plans, all
that could be better are judged, which proves the best.
"""

from collections.abc import Callable

import numpy as np

from planner.planning.uncertainty.deadlines import with_prerequisites
from planner.planning.uncertainty.limits import Limits, Trial
from planner.planning.uncertainty.run_in_worlds import Counts
from planner.planning.uncertainty.simulation import score_of
from planner.planning.within_limits.options import Figures, spread_of
from planner.planning.within_limits.plan_table import Plans, PlanTable
from planner.planning.within_limits.tail_weights import exceeding_with
from planner.problem import Problem
from planner.risk.worlds import Floats

# Measures × intervals². On more, the table takes long, and the margins are close to the truth.
_LARGEST = 50_000
_STEPS = 8
_TRIED, _TRIED_OF_ALL, _TRIED_FOR_PROOF = 10, 40, 400
# How soft the least of the intervals' scores is. Two equal intervals are 0.2 worse than one.
_SHARPNESS = 3.5
# A gain in a chance's score counts so many times as much as the same share of the value.
_URGENCY = 10


class LocalSearch:
    def __init__(self, limits: Limits, problem: Problem, patience: Callable[[], bool]) -> None:
        """Among the plans of this `problem`."""
        self._limits, self._patience = limits, patience
        is_small = 0 < len(problem.measures) * problem.horizon**2 <= _LARGEST
        self._table = PlanTable(limits, problem) if is_small and patience() else None

    def improved(self, best: Trial, *, until_it_holds: bool = False) -> Trial:
        for _ in range(_STEPS):
            if self._table is None or not self._patience() or (until_it_holds and best.holds):
                break
            plans = self._table.every_plan or self._table.near(
                best.schedule, only_better=best.holds
            )
            order = _Forecast(self._limits, self._table, plans, best).most_promising()
            before = best
            for number in order[: _TRIED_OF_ALL if self._table.every_plan else _TRIED]:
                if (best is before or plans.values[number] > best.value) and self._patience():
                    best = best.or_better(self._limits.judge(plans.schedule(number)))
            if best is before:
                break
        return best

    def exhausted(self, best: Trial) -> tuple[Trial, bool]:
        """The best of all plans, and True; or else of those that there was time to try."""
        if self._table is None or not self._patience() or not (plans := self._table.every_plan):
            return best, False
        rivals = np.flatnonzero(_gains(plans, best) > 0 if best.holds else plans.values < np.inf)
        rivals = rivals[np.argsort(-plans.values[rivals], kind="stable")]
        if len(rivals) > _TRIED_FOR_PROOF and not self._limits.tolerance:
            return best, False
        guards = plans.total(plans.changes.guards, rivals) > 0
        for _ in range(_TRIED_FOR_PROOF):
            if not len(rivals) or not self._patience():
                break
            trial = self._limits.judge(plans.schedule(rivals[0]))
            best = best.or_better(trial)
            if trial and trial.holds:
                return best, True
            left = np.arange(len(rivals)) > 0
            if trial and trial.miss.tolerance and not best.miss.confidence:
                left &= (guards > guards[0]).any(axis=1)  # Less protection cannot do better.
            rivals, guards = rivals[left], guards[left]
        return best, not len(rivals)


class _Forecast:
    """How plans would stand against the limits, going by how one of them does."""

    def __init__(self, limits: Limits, table: PlanTable, plans: Plans, best: Trial) -> None:
        self._limits, self._plans, self._best, self._names = limits, plans, best, table.names
        self._held = table.of_plan(best.schedule)
        pairs = zip(table.of_plan(plans.base), self._held, strict=True)
        self._offset = Figures(*((base if plans.base else 0 * base) - own for base, own in pairs))
        gains = _gains(plans, best)
        self._among = np.flatnonzero(gains > 0 if best.holds else gains < np.inf)
        self._gains = np.maximum(gains[self._among], 0) / (abs(float(best.value)) + 1)

    def most_promising(self) -> Counts:
        """By what each would gain, times the odds that it comes no further from any limit."""
        limits, best = self._limits, self._best
        gains, odds = self._gains + self._haste(), np.ones(len(self._among))
        standings = [self._bad_year(number) for number in range(len(limits.tolerance))]
        if limits.confidence:
            standings.append(self._budget())
        for now, then, least_error in standings:
            error = least_error + abs(then - now) / 8
            odds /= 1 + np.exp(((min(now, 0) - then) / error).clip(-30, 30))
            gains += _URGENCY * (np.minimum(then, 0) - now).clip(0) * (not best.holds)
        promise = gains * odds
        order = np.argsort(-promise, kind="stable")[: 2 * _TRIED_OF_ALL]
        return self._among[order[promise[order] > 1e-7]]

    def _change(self, part: str, columns: slice = slice(None)) -> Floats:
        """Against the best plan."""
        figures, offset = getattr(self._plans.changes, part), getattr(self._offset, part)
        change: Floats = self._plans.total(figures[:, columns], self._among) + offset[columns]
        return change

    def _budget(self) -> tuple[float, Floats, float]:
        """By how much the score of the chance is above the limit's: now, then, and how surely."""
        limits, outcome = self._limits, self._limits.outcome(self._best.schedule)
        target, now = score_of(limits.confidence), score_of(self._best.within_budget)
        level = min(now, target) + 0.3
        spread = limits.moments.of_simulated(outcome.overruns)
        spare = outcome.balances - outcome.overrun_at(level) + level * spread.deviation

        def score(spare: Floats, deviation: Floats) -> Floats:
            scores = (spare / (deviation + 1)).clip(-10, 10)
            softest: Floats = -np.log(np.exp(-_SHARPNESS * scores).sum(axis=-1)) / _SHARPNESS
            return softest

        change = spread_of(self._change("spread"))
        spent = self._change("uses", slice(len(spare))) + change.mean
        then = score(spare - spent + 4, spread.plus(change).deviation)
        if abs(now - target) < 1:
            then += now - score(spare + 4, spread.deviation)
        return min(now - target, 1), np.minimum(then - target, 1), 0.02

    def _bad_year(self, number: int) -> tuple[float, Floats, float]:
        """The same, for the logarithm of a tolerated chance."""
        limit, chance = self._limits.tolerance[number], self._best.exceeding[number]
        guards = self._held.guards + self._change("guards")
        then = exceeding_with(self._limits, self._best.schedule, limit.loss, self._names, guards)
        allowed = float(limit.chance) + 1e-7
        return np.log(allowed / (chance + 1e-7)), np.log(allowed / (then + 1e-7)), 0.002

    def _haste(self) -> Floats | float:
        """Starting sooner is a gain for a duty that may be late, and for its prerequisites."""
        limits = self._limits
        late = (duty for duty, chance in self._best.deadlines.items() if chance < limits.confidence)
        names = {name for duty in late for name in with_prerequisites(limits.window, duty)}
        if not names:
            return 0
        sooner = -np.sign(self._change("starts")) @ np.isin(self._names, sorted(names))
        gains: Floats = _URGENCY * sooner.clip(0)
        return gains


def _gains(plans: Plans, best: Trial) -> Floats:
    """Less what rounding could account for."""
    value = float(best.value)
    return plans.values - value - 1e-9 * abs(value) - 1e-3
