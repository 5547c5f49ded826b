"""Good plans for problems too large to finish: a greedy first one, then searches of small parts."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from planner.search.directed.coordinator import Coordinator
from planner.search.directed.subset import Subset
from planner.search.form import Floats, Ints

Mask = NDArray[np.bool_]

_FIRST_SIZE = 150
_PART_WORK = 2_000_000
_COMBINING_WORK = 20_000_000
_PATIENCE = 100


class _Root:
    """The root's binary groups as arrays, by column and by group."""

    def __init__(self, root: Subset) -> None:
        table = root.table
        self.first = table.first.array[: table.choices]
        self.last = table.first.array[1 : table.choices + 1] - 1
        self.key = root.key.array[: table.choices]
        columns = table.first[table.choices]
        self.group, self.origin = table.group_of.array[:columns], table.origin.array[:columns]
        self.regret, self.value = root.regret.array[:columns], table.value.array[:columns]
        self.is_left = self.regret < np.inf

    def groups_with(self, columns: Mask) -> Mask:
        groups: Mask = np.logical_or.reduceat(columns, self.first)
        return groups


def offer_greedy_plan(coordinator: Coordinator) -> None:
    """Fills a plan with the columns that the root's LP regrets least, the firmest first."""
    root, table = _Root(coordinator.root), coordinator.root.table
    plan = np.where(table.chosen.array < 0, coordinator.form.empty_plan, table.chosen.array)
    groups = table.group_origin.array[: table.choices]
    must_run = (root.origin[root.last] != plan[groups]) | ~root.is_left[root.last]
    plan[groups[must_run]] = root.origin[root.key[must_run]]
    empty = root.last[root.group]
    is_worth_it = (root.regret < root.regret[empty]) | (root.value > root.value[empty])
    order = np.lexsort((-root.regret[empty], root.regret))
    coordinator.offer(plan, root.origin[order[(is_worth_it & root.is_left)[order]]])


class Neighbourhoods:
    """A part is the best plan's columns and a few others, drawn from those of low regret.

    One worker draws from everywhere; the other around a few neighbouring rows, which are
    neighbouring intervals or threats. A part grows if it was finished, and shrinks if not.
    """

    def __init__(self, coordinator: Coordinator) -> None:
        self._coordinator = coordinator
        self._sizes = [_FIRST_SIZE, _FIRST_SIZE]
        self._in_vain = 0

    @property
    def are_exhausted(self) -> bool:
        return self._in_vain > _PATIENCE

    def combine(self, plans: Sequence[Ints]) -> None:
        """Searches the best plan's columns together with those of two sets of other plans."""
        own, root = self._own_columns(), self._root
        parts = [own | np.isin(root.origin, plans[half::2]) for half in range(2)]
        self._coordinator.search_parts(parts, _COMBINING_WORK)

    def improve(self) -> None:
        coordinator, before = self._coordinator, self._coordinator.best
        own = self._own_columns()
        parts = [
            self._part(own, self._sizes[0], 1.0),
            self._part(own, self._sizes[1], self._distance_from_some_row(own)),
        ]
        finished = coordinator.search_parts(parts, _PART_WORK * (10 + self._in_vain) // 10)
        self._sizes = [
            min(len(own), max(20, int(size * (1.15 if is_finished else 0.87))))
            for size, is_finished in zip(self._sizes, finished, strict=True)
        ]
        self._in_vain = 0 if coordinator.best > before else self._in_vain + 1

    @cached_property
    def _root(self) -> _Root:
        return _Root(self._coordinator.root)

    @cached_property
    def _random(self) -> np.random.Generator:
        return np.random.default_rng(0)

    def _own_columns(self) -> Mask:
        """The best plan's, or where the root has none of those, the LP's and the last."""
        root, plan = self._root, self._coordinator.best_plan
        own: Mask = np.isin(root.origin, () if plan is None else plan) & root.is_left
        lost = ~root.groups_with(own)
        own[root.last[lost]] = True
        own |= lost[root.group] & (root.regret <= 0)
        return own

    def _part(self, own: Mask, size: int, distance: Floats | float) -> Mask:
        root = self._root
        size = min(size, len(own) - 1)
        real = root.regret[(root.regret > 0) & root.is_left]
        typical = np.quantile(real, min(1, size / len(real))) if len(real) else 0
        typical += 1e-7 * self._coordinator.root.table.largest_value
        luck = self._random.lognormal(size=len(root.first))[root.group]
        cost = np.where(own, np.inf, (root.regret + 0.4 * typical) * luck * distance)
        added = np.zeros_like(own)
        added[np.argpartition(cost, size)[:size]] = True
        added[root.last[root.groups_with(added)]] = True
        return own | added

    def _distance_from_some_row(self, own: Mask) -> Floats:
        """1 for the groups that use the rows now, 2 for columns that would, 30 for the rest."""
        subset, root = self._coordinator.root, self._root
        table = subset.table
        row = self._random.choice(subset.tight.array[: subset.size]) if subset.size else 0
        reach = self._random.integers(1, 4)
        begin, end = table.by_row.start.array[
            np.clip([row - reach, row + reach + 1], 0, table.rows)
        ]
        is_near = np.zeros(table.columns, np.bool_)
        is_near[table.by_row.index.array[begin:end]] = True
        is_near = is_near[: len(own)]
        return np.where(root.groups_with(is_near & own)[root.group], 1.0, np.where(is_near, 2, 30))
