"""One cooling of a chain: how the temperature and the penalties change along it."""

import numpy as np

from planner.search.annealing import entry_points as compiled
from planner.search.annealing.chain import Chain
from planner.search.annealing.guidance import rounded, set_draws, set_rows
from planner.search.annealing.loading import Layout, aligned, options_of
from planner.search.form import Form, Ints, Runs
from planner.search.lagrangian.relaxation import Prices
from planner.search.native import vector

# Each from the beginning of a cooling to its end.
_MARGIN = 1.0, 0.1
"""Of a row's mean entry."""
_OVERFILLED = 0.17, 0.06
"""The share of the time that a row is over its limit."""
_RISE = 1.04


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
    def __init__(
        self, annealing: Annealing, seed: int, plan: Ints | None, heat: tuple[float, float]
    ) -> None:
        """Begins at the plan, or else at the rounded relaxation. `heat` is first and last."""
        self._annealing, self._heat = annealing, heat
        self._chain = chain = _empty_chain(annealing)
        chain.random = int(np.random.default_rng(seed).integers(1, 2**62))
        taken = annealing.rounded.copy() if plan is None else annealing.layout.taken(plan)
        chain.best, chain.best_taken = -np.inf, vector(bool, taken)
        compiled.take_marked(chain)
        unscreened = slice(annealing.options.screened, None)
        weight = annealing.typical_value / annealing.rows.size[unscreened]
        chain.least_weight.array[unscreened] = chain.weight.array[unscreened] = weight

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
        chain.temperature = annealing.typical_value * _between(self._heat, progress)
        margin = size * _between(_MARGIN, progress)
        chain.margin.array[:screened] = margin
        chain.curvature.array[:screened] = price / (2 * margin)
        chain.least_weight.array[:screened] = price + chain.temperature / size
        overfilled = _between(_OVERFILLED, progress)
        chain.rise, chain.fall = _RISE, _RISE ** (-overfilled / (1 - overfilled))
        compiled.anneal(chain, work)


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
    chain.gauge_rise, chain.change = (vector(float, row) for row in np.zeros((2, layout.intervals)))
    chain.slack, chain.overfilled = vector(float, aligned(limit)), int((limit < 0).sum())
    chain.weight, chain.least_weight, chain.margin, chain.curvature = (
        vector(float, aligned(np.zeros(len(limit)))) for _ in range(4)
    )
    return chain
