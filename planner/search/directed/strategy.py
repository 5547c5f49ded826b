"""What to search next: passes against a falling target to prove, and parts to improve.

A pass that asks for nearly the root's bound removes most columns at once, so it is cheap, and it
either finds the best plan or lowers the bound. Targets fall so that each pass costs a few times the
last; the early ones then add little to the total, and teach the later ones where to split.
"""

from contextlib import suppress
from math import inf, log

from planner.search.directed.coordinator import Coordinator, StoppedError
from planner.search.directed.heuristics import Heuristics
from planner.search.directed.improvement import HEAD_START, Improvement
from planner.search.directed.neighbourhoods import Neighbourhoods, offer_greedy_plan
from planner.search.form import Form
from planner.search.outcome import Control, Outcome, Start

_GROWTH_PER_PASS = 2.5
_TRIAL_SHARE = 0.02
"""Of a pass's work, for an attempt at the whole proof with cover cuts."""
_WORTH_ROUNDING = 200
"""With fewer columns, the best plan comes hardly later than a greedy one."""

_SLICE = 10_000_000
"""In units of work, of which a core does about a billion a second."""


def search(form: Form, start: Start | None, control: Control) -> Outcome:
    with Heuristics(form, control) as heuristics, Coordinator(form, control) as coordinator:
        if start and start.value is not None:
            coordinator.accept(start.value, start.plan)
        given = coordinator.best_plan
        coordinator.offer(form.empty_plan)
        if start and start.value is None:
            coordinator.offer(form.empty_plan, start.plan)
        # The stack gives up subsets long before memory ends, so only a giant basis can end it.
        with suppress(StoppedError, MemoryError):
            _estimate_root(coordinator, heuristics)
            if not coordinator.is_finished:
                _Search(coordinator, Improvement(coordinator, heuristics)).run()
        with suppress(MemoryError):
            if not coordinator.is_finished:
                heuristics.meet(coordinator)
    is_infeasible = coordinator.is_finished and coordinator.best_plan is None
    # Estimates are rounded down to whole units, and the gauges of a plan's value are rounded up.
    bound = max(coordinator.bound, coordinator.wanted - 1) + form.fractional_terms
    return Outcome(
        plan=None if coordinator.best_plan is given else coordinator.best_plan,
        value=None if coordinator.best_plan is None else coordinator.best,
        bound=None if is_infeasible else bound,
        finished=coordinator.is_finished,
        refused=coordinator.refused,
    )


def _estimate_root(coordinator: Coordinator, heuristics: Heuristics) -> None:
    """Where that takes long, makes plans meanwhile, in case time runs out."""
    next_plan_at = _SLICE // 2
    while not coordinator.is_finished and not coordinator.estimate_root():
        if coordinator.work > next_plan_at:
            offer_greedy_plan(coordinator)
            if not heuristics.are_preferred:
                _search_parts_until(coordinator, 1.3 * coordinator.work - HEAD_START)
            next_plan_at = 3 * coordinator.work
        heuristics.keep_pace(coordinator)
    if not coordinator.is_finished and coordinator.root.table.columns > _WORTH_ROUNDING:
        offer_greedy_plan(coordinator)


def _search_parts_until(coordinator: Coordinator, work: float) -> None:
    neighbourhoods = Neighbourhoods(coordinator)
    while coordinator.work < work and not neighbourhoods.are_exhausted:
        neighbourhoods.improve()


class _GaveUpError(Exception):
    """A pass had no memory to keep all its subsets, so it proved nothing."""


class _Search:
    def __init__(self, coordinator: Coordinator, improvement: Improvement) -> None:
        self._coordinator, self._improvement = coordinator, improvement
        self._proving = 0

    def run(self) -> None:
        coordinator = self._coordinator
        uses_covers = False
        with suppress(_GaveUpError):
            while not coordinator.is_finished:
                self._lower_targets(uses_covers)
                # Cover cuts often end a plateau of equal estimates, even where they do not
                # seem to pay, so they are forced in turns.
                uses_covers = not uses_covers
        # If memory fell short of a proof, better plans may still be found.
        self._improvement.exhaust()

    def _lower_targets(self, uses_covers: bool) -> None:
        """Runs passes until the search is finished, or one of them is stuck."""
        coordinator, top = self._coordinator, self._coordinator.bound
        regret = coordinator.root.regret.array
        gap = 1 + regret.sum(where=regret < inf) / (len(regret) + 1) / 5
        previous = None
        while not coordinator.is_finished:
            target = max(coordinator.wanted, top - int(gap))
            work, splits = self._proving, coordinator.splits
            coordinator.begin_pass(target, uses_covers=uses_covers)
            if not self._finish_pass(stuck_at=10 * work + HEAD_START):
                return
            if coordinator.bound >= target and not coordinator.is_finished:
                raise _GaveUpError
            latest = gap, self._proving - work
            gap *= _widening(previous, latest) if coordinator.splits - splits > 1 else 2
            previous = latest
            if coordinator.work > HEAD_START and not (uses_covers or coordinator.is_finished):
                # Among measures of one cost, a cut or two may prove what splits never would.
                coordinator.begin_pass(coordinator.wanted, uses_covers=True)
                coordinator.continue_pass(int(_TRIAL_SHARE * latest[1]))

    def _finish_pass(self, stuck_at: int) -> bool:
        coordinator, is_done = self._coordinator, False
        while not (is_done or coordinator.is_finished or self._proving > stuck_at):
            began = coordinator.work
            is_done = coordinator.continue_pass(_SLICE)
            self._proving += coordinator.work - began
            self._improvement.catch_up(self._proving)
        return is_done


def _widening(previous: tuple[float, int] | None, latest: tuple[float, int]) -> float:
    """The factor for the gap, from the gap and the work of the last two passes."""
    if previous is None or latest[1] <= 1.1 * previous[1]:
        return 2
    exponent = log(latest[0] / previous[0]) / log(latest[1] / previous[1])
    return min(2.0, max(1.1, float(_GROWTH_PER_PASS**exponent)))
