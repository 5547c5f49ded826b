"""The Lagrangian bound and the annealing, at work for a coordinator.

They have a thread of their own, and their results are taken in only after fixed amounts of the
coordinator's work. So they leave the search's course independent of how threads are scheduled.
"""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self

from planner.search.annealing.annealer import Annealer
from planner.search.annealing.cooling import Annealing
from planner.search.directed.coordinator import Coordinator
from planner.search.form import Form, Ints
from planner.search.lagrangian.relaxation import Relaxation
from planner.search.outcome import Control

TURN = 20_000_000
"""How much work passes between two meetings."""
_WORTH_A_THREAD = 12_000
"""A form with this many entries is seldom solved at once, so the bound is begun beside it."""
_ROUGH_STAGES, _FINE_STAGES = 3, 3
_ROUGH_EVALUATIONS, _FINE_EVALUATIONS = 30, 60


class Heuristics:
    def __init__(self, form: Form, control: Control) -> None:
        self.apply = form.runs is not None
        self.are_preferred = self.apply and form.protection is not None
        """Without threats the LP comes soon, and its parts make better plans."""
        self._form, self._control = form, control
        self._thread: ThreadPoolExecutor | None = None
        self._turn: Future[Ints | None] | None = None
        self._relaxation: Relaxation | None = None
        self._annealers: list[Annealer] = []
        self._stages_left = _FINE_STAGES
        self._meeting = TURN
        self._is_over = False
        if self.are_preferred and len(form.rows.entry) > _WORTH_A_THREAD:
            self._begin_turn(TURN, None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._is_over = True
        if self._thread:
            self._thread.shutdown()

    def are_needed(self, coordinator: Coordinator) -> bool:
        return self.are_preferred or (self.apply and coordinator.best_plan is None)

    def take_results(self, coordinator: Coordinator) -> list[Ints]:
        """The best plans of the coolings that have ended since it was last asked."""
        self.meet(coordinator)
        results = [plan for annealer in self._annealers for plan in annealer.results]
        for annealer in self._annealers:
            annealer.results.clear()
        return results

    def keep_pace(self, coordinator: Coordinator) -> None:
        """While the coordinator works on one core, works as much on the other."""
        if coordinator.work < self._meeting:
            return
        self._meeting = coordinator.work + TURN
        self.meet(coordinator)
        if self.are_needed(coordinator):
            self._begin_turn(TURN, coordinator.best_plan)

    def anneal(self, coordinator: Coordinator) -> None:
        """One turn on both cores."""
        self.meet(coordinator)
        coordinator.check_in()
        is_prepared = bool(self._annealers)
        self._begin_turn(TURN // 2, coordinator.best_plan)
        if is_prepared:
            plan = self._annealers[1].take_turn(TURN // 2, coordinator.best_plan)
            if plan is not None:
                coordinator.offer(plan)
        self.meet(coordinator)

    def meet(self, coordinator: Coordinator) -> None:
        """Waits for the turn under way, and hands over what it has found."""
        if self._turn is None:
            return
        turn, self._turn = self._turn, None
        if (plan := turn.result()) is not None:
            coordinator.offer(plan)
        if self._relaxation:
            coordinator.bound = min(coordinator.bound, self._relaxation.bound)

    def _begin_turn(self, work: int, best_plan: Ints | None) -> None:
        thread = self._thread = self._thread or ThreadPoolExecutor(1, "heuristics")
        if not self._annealers:
            self._turn = thread.submit(self._prepare)
        elif self._stages_left and self._annealers[0].finished > 1:
            self._turn = thread.submit(self._sharpen)
        else:
            self._turn = thread.submit(self._annealers[0].take_turn, work, best_plan)

    def _has_time(self) -> bool:
        return not self._is_over and self._control.seconds_left() > 0

    def _prepare(self) -> Ints | None:
        """Rough prices, and one short cooling."""
        assert self._form.runs
        relaxation = self._relaxation = Relaxation(self._form)
        for _ in range(_ROUGH_STAGES):
            relaxation.sharpen(_ROUGH_EVALUATIONS, self._has_time)
        if not self._has_time():
            return None
        annealing = Annealing(self._form, self._form.runs(), relaxation.prices())
        self._annealers = [Annealer(annealing, seed) for seed in range(2)]
        return self._annealers[0].take_turn(3 * TURN, None) if self._has_time() else None

    def _sharpen(self) -> None:
        assert self._relaxation
        self._stages_left -= 1
        self._relaxation.sharpen(_FINE_EVALUATIONS, self._has_time)
