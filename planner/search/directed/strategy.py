"""What to search next: passes against a falling target to prove, and parts to improve.

A pass that asks for nearly the root's bound removes most columns at once, so it is cheap, and it
either finds the best plan or lowers the bound. Targets fall so that each pass costs a few times the
last; the early ones then add little to the total, and teach the later ones where to split.
"""

from contextlib import suppress
from math import inf, log

from planner.search.directed.coordinator import Coordinator, StoppedError
from planner.search.directed.neighbourhoods import Neighbourhoods, offer_greedy_plan
from planner.search.form import Form
from planner.search.outcome import Control, Outcome, Start

_GROWTH_PER_PASS = 3
_WORTH_ROUNDING = 200
"""With fewer columns, the best plan comes hardly later than a greedy one."""

# In units of work, of which a core does about a billion a second.
_CHOOSING_PARTS = 300_000
_SLICE = 10_000_000
_HEAD_START = 40_000_000
"""Most problems are proven within this, and are only slowed by searching parts."""


def search(form: Form, start: Start | None, control: Control) -> Outcome:
    with Coordinator(form, control) as coordinator:
        if start and start.value is not None:
            coordinator.accept(start.value, start.plan)
        given = coordinator.best_plan
        coordinator.offer(form.empty_plan)
        if start and start.value is None:
            coordinator.offer(form.empty_plan, start.plan)
        # The stack gives up subsets long before memory ends, so only a giant basis can end it.
        with suppress(StoppedError, MemoryError):
            _estimate_root(coordinator)
            if not coordinator.is_finished:
                _Search(coordinator).run()
    is_infeasible = coordinator.is_finished and coordinator.best_plan is None
    return Outcome(
        plan=None if coordinator.best_plan is given else coordinator.best_plan,
        value=None if coordinator.best_plan is None else coordinator.best,
        bound=None if is_infeasible else max(coordinator.bound, coordinator.wanted - 1),
        finished=coordinator.is_finished,
        refused=coordinator.refused,
    )


def _estimate_root(coordinator: Coordinator) -> None:
    """Where that takes long, makes plans from it now and then, in case time runs out."""
    next_plan_at = _SLICE // 2
    while not coordinator.estimate_root():
        if coordinator.work > next_plan_at:
            offer_greedy_plan(coordinator)
            neighbourhoods, until = (
                Neighbourhoods(coordinator),
                1.3 * coordinator.work - _HEAD_START,
            )
            while coordinator.work < until and not neighbourhoods.are_exhausted:
                neighbourhoods.improve()
            next_plan_at = 3 * coordinator.work
    if not coordinator.is_finished and coordinator.root.table.columns > _WORTH_ROUNDING:
        offer_greedy_plan(coordinator)


class _GaveUpError(Exception):
    """A pass had no memory to keep all its subsets, so it proved nothing."""


class _Search:
    def __init__(self, coordinator: Coordinator) -> None:
        self._coordinator = coordinator
        self._top = coordinator.bound
        self._neighbourhoods = Neighbourhoods(coordinator)
        self._proving = self._improving = 0

    def run(self) -> None:
        coordinator = self._coordinator
        uses_covers = False
        with suppress(_GaveUpError):
            while not coordinator.is_finished:
                self._lower_targets(uses_covers)
                # Cover cuts often end a plateau of equal estimates. Elsewhere they cost more
                # than they save, so they are only tried in turns.
                uses_covers = not uses_covers
        # If memory fell short of a proof, better plans may still be found.
        while not coordinator.is_finished and not self._neighbourhoods.are_exhausted:
            self._neighbourhoods.improve()

    def _lower_targets(self, uses_covers: bool) -> None:
        """Runs passes until the search is finished, or one of them is stuck."""
        coordinator, top = self._coordinator, self._coordinator.bound
        regret = coordinator.root.regret.array
        gap = 1 + regret.sum(where=regret < inf) / (len(regret) + 1) / 100
        previous = None
        while not coordinator.is_finished:
            target = max(coordinator.wanted, top - int(gap))
            work, splits = self._proving, coordinator.splits
            coordinator.begin_pass(target, uses_covers=uses_covers)
            if not self._finish_pass(stuck_at=10 * work + _HEAD_START):
                return
            if coordinator.bound >= target and not coordinator.is_finished:
                raise _GaveUpError
            latest = gap, self._proving - work
            gap *= _widening(previous, latest) if coordinator.splits - splits > 1 else 3
            previous = latest

    def _finish_pass(self, stuck_at: int) -> bool:
        coordinator, is_done = self._coordinator, False
        while not (is_done or coordinator.is_finished or self._proving > stuck_at):
            began = coordinator.work
            is_done = coordinator.continue_pass(_SLICE)
            self._proving += coordinator.work - began
            self._improve()
        return is_done

    def _improve(self) -> None:
        """Gives parts the more of the work, the further off the proof looks."""
        coordinator = self._coordinator
        while not coordinator.is_finished:
            still_open = (coordinator.bound - coordinator.best) / (self._top - coordinator.best)
            share = min(0.9, max(0.1, still_open**2))
            if self._improving >= share * (self._improving + self._proving - _HEAD_START):
                return
            began = coordinator.work
            self._neighbourhoods.improve()
            self._improving += coordinator.work - began + _CHOOSING_PARTS


def _widening(previous: tuple[float, int] | None, latest: tuple[float, int]) -> float:
    """The factor for the gap, from the gap and the work of the last two passes."""
    if previous is None or latest[1] <= 1.1 * previous[1]:
        return 2
    exponent = log(latest[0] / previous[0]) / log(latest[1] / previous[1])
    return min(2.0, max(1.1, float(_GROWTH_PER_PASS**exponent)))
