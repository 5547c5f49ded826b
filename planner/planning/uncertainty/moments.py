"""A run's overrun as a normal variable: enough to guide a search, never to judge a plan.

Amounts are cents. Waiting for prerequisites, and `reinvest`, are left to the simulation.
"""

from collections.abc import Sequence
from functools import cache
from math import sqrt
from typing import NamedTuple

import numpy as np

from planner.planning.uncertainty.run_in_worlds import Setting, drawn_cost, lead_times
from planner.planning.window.derive import Window
from planner.portfolio.periods import years_in
from planner.risk.worlds import Floats, Worlds

# A measure's own moments need few worlds.
_FEW = Worlds(64)


class Spread(NamedTuple):
    """Of an overrun, by interval. Each part adds up over the runs of a plan."""

    mean: Floats
    common: Floats
    """The standard deviation of the part that all build costs share."""
    own: Floats
    """The variance of the rest."""

    @property
    def deviation(self) -> Floats:
        return np.sqrt(self.common**2 + np.maximum(self.own, 0))

    def plus(self, other: "Spread", times: Floats | float = 1) -> "Spread":
        return Spread(*(a + times * b for a, b in zip(self, other, strict=True)))


class Moments:
    def __init__(self, window: Window, setting: Setting) -> None:
        self._window, self._setting = window, setting
        self._horizon = horizon = window.intervals.horizon
        self._lapsed = np.zeros(horizon, np.intp)
        """For each interval, the last one before it after which money lapses."""
        for lapse in window.problem.lapse_after:
            self._lapsed[lapse:] = lapse
        self._by_age = cache(self._so_far)

    def of_runs(self, name: str, starts: Sequence[int]) -> Spread:
        """Start × interval."""
        before, table = np.array(starts, np.intp)[:, None] - 1, self._by_age(name)
        ages = np.maximum(np.arange(1, self._horizon + 1) - before, 0)
        mean, build, upkeep, timing = table[:, ages] - table[:, (self._lapsed - before).clip(0)]
        tie = self._setting.correlation
        return Spread(mean, sqrt(tie) * build, (1 - tie) * build**2 + upkeep**2 + timing**2)

    def of_simulated(self, overruns: Floats) -> Spread:
        """`overruns` is interval × world."""
        worlds = self._setting.worlds
        if overruns.shape[1] < worlds.count:
            return Spread(*np.zeros((3, self._horizon)))
        common = overruns @ worlds.common_scores / worlds.count
        return Spread(overruns.mean(axis=1), common, overruns.var(axis=1) - common**2)

    def _so_far(self, name: str) -> Floats:
        """By a run's age from 0: the mean, and the deviations of building, upkeep and timing."""
        terms, ages = self._window.candidates[name].terms, np.arange(self._horizon + 1)[:, None]
        if not terms.ranges:
            return np.zeros((4, len(ages)))
        few = self._setting._replace(worlds=_FEW, correlation=0)
        drawn = lead_times(name, terms, few)
        leads = np.append(terms.lead_time if drawn is None else drawn, terms.lead_time)
        built = np.minimum(ages / np.maximum(leads, 1), 1)
        running = (ages - leads).clip(0, terms.lasts) * float(years_in(terms.interval))
        paid = sum(terms.costs) * built + terms.run_cost * running
        build = drawn_cost(name, terms, "build_cost", few, sum(terms.costs)).std()
        upkeep = drawn_cost(name, terms, "run_cost", few, terms.run_cost).std()
        return np.array(
            [
                paid[:, :-1].mean(axis=1) - paid[:, -1],
                build * built[:, :-1].mean(axis=1),
                upkeep * running[:, :-1].mean(axis=1),
                paid[:, :-1].std(axis=1),
            ]
        )
