"""One cooling of a chain: how the temperature and the penalties change along it."""

from typing import NamedTuple

import numpy as np

from planner.search.annealing import entry_points as compiled
from planner.search.annealing.chain import Chain
from planner.search.annealing.guidance import rounded, set_draws, set_rows
from planner.search.annealing.loading import Layout, aligned, options_of
from planner.search.form import Form, Ints, Runs
from planner.search.lagrangian.relaxation import Prices
from planner.search.native import vector

# Each from the beginning of a cooling to its end.
_HEAT = 1.0, 0.07
_MARGIN = 1.0, 0.15
"""Of a row's mean entry."""
_OVERFILLED = 0.2, 0.06
"""The share of the time that a row is over its limit. It is far over for a third of that."""
_KEPT_RULE = 1000
"""The penalty for breaking a rule that holds, in typical values. Mending one begins at 1."""


class Pace(NamedTuple):
    heat: float
    """The first temperature, in typical values."""
    rise: float
    """How much dearer an overfilled row becomes in each sweep."""


class Annealing:
    """What all chains on one form share."""

    def __init__(self, form: Form, runs: Runs, prices: Prices) -> None:
        self.layout = layout = Layout(form, runs)
        self.options = options_of(layout)
        self.rows = set_rows(self.options, layout, prices)
        set_draws(self.options, layout, prices)
        self.typical_value = prices.typical_value
        self.rounded = rounded(layout, prices)
        self.by_start = np.argsort(layout.start, kind="stable")
        self.place = np.argsort(self.by_start)


class Cooling:
    def __init__(self, annealing: Annealing, seed: int, plan: Ints | None, pace: Pace) -> None:
        """Begins at the plan, or else at the rounded relaxation."""
        self._annealing, self._pace = annealing, pace
        self._chain = chain = _empty_chain(annealing)
        chain.random = int(np.random.default_rng(seed).integers(1, 2**62))
        taken = annealing.rounded.copy() if plan is None else annealing.layout.taken(plan)
        chain.best, chain.best_taken = -np.inf, vector(bool, taken)
        compiled.take_marked(chain)
        least = annealing.rows.price + annealing.typical_value / annealing.rows.size
        chain.least_weight.array[:] = least
        unscreened = slice(annealing.options.screened, None)
        chain.weight.array[unscreened] = chain.far_weight.array[unscreened] = least[unscreened]

    @property
    def best(self) -> float:
        """About the value of the best plan seen; −∞ without one."""
        return self._chain.best

    @property
    def best_plan(self) -> Ints:
        return self._annealing.layout.plan(self._chain.best_taken.array)

    def advance(self, progress: float, work: int) -> None:
        """Works at the temperature of that point, from 0 to 1, of the cooling."""
        chain, annealing = self._chain, self._annealing
        screened = annealing.options.screened
        price, size = annealing.rows.price[:screened], annealing.rows.size[:screened]
        chain.temperature = annealing.typical_value * self._pace.heat * _between(_HEAT, progress)
        margin = size * _between(_MARGIN, progress)
        chain.margin.array[:screened] = margin
        chain.curvature.array[:screened] = price / (2 * margin)
        chain.least_weight.array[:screened] = price + chain.temperature / size
        is_kept = annealing.rows.is_rule & (chain.slack.array >= 0)
        chain.weight.array[is_kept] = _KEPT_RULE * chain.least_weight.array[is_kept]
        chain.far_weight.array[is_kept] = chain.weight.array[is_kept]
        # With many tight rows, there may be no moment at which none is over.
        is_urgent = progress > 0.5 and chain.best == -np.inf
        overfilled = _between(_OVERFILLED, progress) / (10 if is_urgent else 1)
        chain.rise, chain.fall = _factors(self._pace.rise, overfilled)
        chain.far_rise, chain.far_fall = _factors(self._pace.rise / 3, overfilled / 3)
        compiled.anneal(chain, work)


def _factors(rise: float, share: float) -> tuple[float, float]:
    """A rise and a fall that cancel out if it rises for that share of the time."""
    return 1 + rise, (1 + rise) ** (-share / (1 - share))


def _between(ends: tuple[float, float], progress: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** progress)


def _empty_chain(annealing: Annealing) -> Chain:
    chain, layout, limit = Chain(), annealing.layout, annealing.rows.limit
    chain.options = annealing.options
    chain.taken = vector(bool, np.zeros(len(layout.measure)))
    chain.choice = vector(int, layout.first[1:] - 1)
    chain.by_start = vector(int, annealing.by_start.copy())
    chain.place = vector(int, annealing.place.copy())
    chain.started = vector(int, np.zeros(layout.intervals))
    chain.covering = vector(int, np.zeros(layout.measures * layout.intervals))
    chain.left = vector(float, layout.loss.flatten())
    worth = layout.loss * annealing.options.worth.array.reshape(layout.loss.shape)
    chain.left_before = vector(float, np.pad(worth.cumsum(axis=1), ((0, 0), (1, 0))).ravel())
    chain.change = vector(float, np.zeros(layout.intervals))
    chain.gauge_rise = vector(float, np.zeros(max(layout.intervals, annealing.options.gauges)))
    chain.slack, chain.overfilled = vector(float, aligned(limit)), int((limit < 0).sum())
    chain.weight, chain.least_weight, chain.margin, chain.curvature, chain.far_weight = (
        vector(float, aligned(np.zeros(len(limit)))) for _ in range(5)
    )
    return chain
