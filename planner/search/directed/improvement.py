"""How much work goes into better plans rather than the proof, and by which means."""

from collections import deque

import numpy as np

from planner.search.directed.coordinator import Coordinator
from planner.search.directed.heuristics import TURN, Heuristics
from planner.search.directed.neighbourhoods import Neighbourhoods
from planner.search.form import Ints

HEAD_START = 40_000_000
"""Most problems are proven within this much work, and anything else would only slow them."""
_CHOOSING_PARTS = 300_000
_LEAST_SHARE, _MOST_SHARE = 0.1, 0.9
_PROVABLE = 60
"""Up to this many measures with a choice of starts, a proof usually comes within seconds."""
_STALE = 0.15
"""The share of its work after which improving that has found nothing counts as stale."""
_LEAST_ANNEALING = 0.65
_PARTS_FIRST = 10 * TURN
_PLANS_COMBINED = 10


class Improvement:
    def __init__(self, coordinator: Coordinator, heuristics: Heuristics) -> None:
        self._coordinator, self._heuristics = coordinator, heuristics
        self._neighbourhoods = Neighbourhoods(coordinator)
        self._top = coordinator.bound
        measures = (np.diff(coordinator.form.first) > 2).sum()
        self._stale_share = 0.3 if measures <= _PROVABLE else 0.6
        self._work = self._annealing = 0
        self._annealing_in_vain = self._parts_in_vain = 0
        """The work that each has had since it last found a better plan."""
        self._annealed: deque[Ints] = deque(maxlen=_PLANS_COMBINED)
        self._uncombined = 0

    def catch_up(self, proving: int) -> None:
        """Takes the more of the work, the further off the proof looks, and the more it finds."""
        coordinator = self._coordinator
        while not coordinator.is_finished:
            still_open = (coordinator.bound - coordinator.best) / (self._top - coordinator.best)
            in_vain = min(self._parts_in_vain, self._annealing_in_vain)
            is_stale = self._heuristics.are_preferred and in_vain > _STALE * self._work
            share = min(
                self._stale_share if is_stale else _MOST_SHARE, max(_LEAST_SHARE, still_open**2)
            )
            if self._work >= share * (self._work + proving - HEAD_START):
                return
            self._take_turn()

    def exhaust(self) -> None:
        while not self._coordinator.is_finished and not self._neighbourhoods.are_exhausted:
            self._take_turn()

    def _take_turn(self) -> None:
        coordinator = self._coordinator
        best, began = coordinator.best, coordinator.work
        if self._is_time_to_anneal():
            self._heuristics.anneal(coordinator)
            work, self._annealing = TURN, self._annealing + TURN
            self._annealing_in_vain = (self._annealing_in_vain + work) * (coordinator.best == best)
        else:
            self._search_parts()
            work = coordinator.work - began + _CHOOSING_PARTS
            self._parts_in_vain = (self._parts_in_vain + work) * (coordinator.best == best)
        self._work += work

    def _is_time_to_anneal(self) -> bool:
        if self._heuristics.are_needed(self._coordinator):
            # Parts find small gains often, which must not starve the search for other plans.
            is_behind = self._annealing < _LEAST_ANNEALING * self._work
            return is_behind or self._annealing_in_vain < self._parts_in_vain
        return (
            self._heuristics.apply
            and 3 * self._annealing_in_vain + _PARTS_FIRST < self._parts_in_vain
        )

    def _search_parts(self) -> None:
        results = self._heuristics.take_results(self._coordinator)
        if self._coordinator.is_finished:
            return
        self._annealed += results
        self._uncombined += len(results)
        if self._uncombined > 1:
            self._uncombined = 0
            self._neighbourhoods.combine(list(self._annealed))
        else:
            self._neighbourhoods.improve()
