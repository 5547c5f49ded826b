"""How much work goes into better plans rather than the proof, and by which means."""

from collections import deque

from planner.search.directed.coordinator import Coordinator
from planner.search.directed.heuristics import TURN, Heuristics
from planner.search.directed.neighbourhoods import Neighbourhoods
from planner.search.form import Ints

HEAD_START = 40_000_000
"""Most problems are proven within this much work, and anything else would only slow them."""
_CHOOSING_PARTS = 300_000
_LEAST_SHARE, _IDLE_SHARE, _MOST_SHARE = 0.1, 0.5, 0.9
_PARTS_WEIGHT = 1.0
_PLANS_COMBINED = 6
_STALE = 0.3


class Improvement:
    def __init__(self, coordinator: Coordinator, heuristics: Heuristics) -> None:
        self._coordinator, self._heuristics = coordinator, heuristics
        self._neighbourhoods = Neighbourhoods(coordinator)
        self._top = coordinator.bound
        self._work = 0
        self._annealed_in_vain = self._parts_in_vain = 0
        self._annealed: deque[Ints] = deque(maxlen=_PLANS_COMBINED)
        self._uncombined = 0

    def catch_up(self, proving: int) -> None:
        """Takes the more of the work, the further off the proof looks, and the more it finds."""
        coordinator = self._coordinator
        while not coordinator.is_finished:
            still_open = (coordinator.bound - coordinator.best) / (self._top - coordinator.best)
            in_vain = self._parts_in_vain
            if self._heuristics.apply:
                in_vain = min(in_vain, self._annealed_in_vain)
            most = _IDLE_SHARE if in_vain > _STALE * self._work / 2 else _MOST_SHARE
            share = min(most, max(_LEAST_SHARE, still_open**2))
            if self._work >= share * (self._work + proving - HEAD_START):
                return
            self._take_turn()

    def exhaust(self) -> None:
        while not self._coordinator.is_finished and not self._neighbourhoods.are_exhausted:
            self._take_turn()

    def _take_turn(self) -> None:
        """By the means that has had less work since it last found a better plan."""
        coordinator, heuristics = self._coordinator, self._heuristics
        best, began = coordinator.best, coordinator.work
        if heuristics.apply and self._annealed_in_vain * _PARTS_WEIGHT < self._parts_in_vain:
            heuristics.anneal(coordinator)
            work = TURN
            self._annealed_in_vain = (self._annealed_in_vain + work) * (coordinator.best == best)
        else:
            self._search_parts()
            work = coordinator.work - began + _CHOOSING_PARTS
            self._parts_in_vain = (self._parts_in_vain + work) * (coordinator.best == best)
        self._work += work

    def _search_parts(self) -> None:
        self._heuristics.meet(self._coordinator)
        if self._coordinator.is_finished:
            return
        results = self._heuristics.take_results()
        self._annealed += results
        self._uncombined += len(results)
        if self._uncombined > 1 and _PLANS_COMBINED:
            self._uncombined = 0
            self._neighbourhoods.combine(list(self._annealed))
        else:
            self._neighbourhoods.improve()
