"""Two workers in lockstep.

They meet after each fixed amount of work, never of time, and trade plans and subsets only then.
So the search takes the same course on every run, however the threads are scheduled.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Self

import numpy as np
from numpy.typing import NDArray

from planner.search.directed import entry_points as compiled
from planner.search.directed.loading import mitigations_of, table_of
from planner.search.directed.plans import next_better
from planner.search.directed.subset import Subset
from planner.search.directed.worker import NO_PLAN, Worker
from planner.search.directed.workspace import Workspace
from planner.search.form import Form, Ints
from planner.search.native import Arena, Vector, new_arena, vector
from planner.search.outcome import Control

ARENA_BYTES = 160 * 2**20
"""Each worker has two. Only tables of over 400,000 entries get larger ones."""

_SHORTEST_ROUND, _LONGEST_ROUND = 600_000, 8_000_000
_SOLO_WORK = 5_000_000
"""Below this, a second thread costs more than it brings."""
_NO_COLUMNS = np.empty(0, np.int64)

# Fresh pages cost more than a small solve does, so its arenas are kept for the next.
_SMALL_SOLVE = 100_000_000
_spare_arenas: list[Arena] = []


class StoppedError(Exception):
    """Time is up, or the search cannot go on until a refused plan is barred."""


class Coordinator:
    """Values are in the form's units. Methods that search may raise StoppedError."""

    def __init__(self, form: Form, control: Control) -> None:
        self.form = form
        self.best = NO_PLAN
        self.best_plan: Ints | None = None
        self.wanted = int(np.minimum.reduceat(form.value, form.first[:-1]).sum())
        """The least that a plan must be worth to be of interest."""
        self.bound = int(np.maximum.reduceat(form.value, form.first[:-1]).sum())
        """No plan of interest is worth more."""
        self.refused: Ints | None = None
        """A plan that the form admits, and the exact check does not."""
        self.work = 0
        self._control = control
        self._table, self._mitigations = table_of(form), mitigations_of(form.protection)
        self._rounding = vector(int, form.rows.rounding)
        self._arena_bytes = _arena_bytes(form)
        self._arenas: list[Arena] = []
        self._thread: ThreadPoolExecutor | None = None
        self._workers: list[Worker] = []
        self._target = self._pass_began = 0
        self._uses_covers = False
        self._main = self._add_worker()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._thread:
            self._thread.shutdown()
        if self._arena_bytes == ARENA_BYTES and self.work < _SMALL_SOLVE:
            _spare_arenas[:] = reversed(self._arenas)

    @property
    def is_finished(self) -> bool:
        return self.bound < self.wanted

    @property
    def root(self) -> Subset:
        return self._main.root

    @property
    def splits(self) -> int:
        return sum(worker.splits for worker in self._workers)

    def accept(self, value: int, plan: Ints) -> None:
        self.best, self.best_plan = value, plan
        self.wanted = next_better(value, self.form.precision)

    def offer(self, plan: Ints, additions: Ints = _NO_COLUMNS) -> None:
        """Tries a plan, after adding each of these columns that fits."""
        self._main.best = self.best
        self._main.plan = vector(int, plan.copy())
        self._main.order = vector(int, additions)
        compiled.fill_and_offer(self._main)
        self._collect(self._main)

    def check_in(self) -> None:
        """Reports how the search is going, and stops it if time is up."""
        best = None if self.best == NO_PLAN else self.best
        self._control.report(best, max(self.bound, self.best))
        if self._control.seconds_left() <= 0:
            raise StoppedError

    def estimate_root(self) -> bool:
        """Works for a while on the estimate of the whole set. True once that is done."""
        main = self._main
        self._configure(main, self.wanted)
        (is_done,) = self._run_round([main], self._round_length(self.work), splits=False)
        self.bound = min(self.bound, self.root.bound if main.depth else NO_PLAN)
        if is_done:
            compiled.hold(main, main.depth)
        return is_done

    def begin_pass(self, target: int, *, uses_covers: bool) -> None:
        """A pass searches the whole set for plans worth `target` or more."""
        self._target, self._uses_covers, self._pass_began = target, uses_covers, self.work
        for worker in self._workers:
            compiled.hold(worker, int(worker is self._main))
            worker.given_up = NO_PLAN
        compiled.begin(self._main, self.root, False)

    def continue_pass(self, work: int) -> bool:
        """True if it got to the end, which lowers the bound."""
        pause_at = self.work + work
        while busy := [worker for worker in self._workers if worker.depth > worker.held]:
            if self.work >= pause_at:
                return False
            shares = len(busy) == 1 and busy[0].depth > busy[0].held + 1 and self.work > _SOLO_WORK
            if shares:
                busy.append(self._other(busy[0]))
            for worker in busy:
                self._configure(worker, self._target, uses_covers=self._uses_covers)
            if shares:
                compiled.share(*busy)
            self._run_round(busy, self._round_length(self.work - self._pass_began), splits=True)
        unsearched = max(worker.given_up for worker in self._workers)
        self.bound = min(self.bound, max(self._target - 1, unsearched))
        return True

    def search_parts(self, parts: Sequence[NDArray[np.bool_]], work: int) -> list[bool]:
        """Searches two parts of the root, on top of any pass. Says which were finished."""
        workers = [self._main, self._other(self._main)]
        passes = [(worker.held, worker.given_up) for worker in workers]
        plan, value = self.best_plan, self.best
        for worker, allowed in zip(workers, parts, strict=True):
            self._configure(worker, self.wanted)
            worker.allowed, worker.reserve = vector(bool, allowed), worker.reserve // 2
            compiled.hold(worker, worker.depth)
            compiled.begin(worker, self.root, True)
        finished = [False]
        while work > 0 and not all(finished):
            length = min(work, self._round_length(self.work))
            finished, work = self._run_round(workers, length, splits=True), work - length
        if plan is not None and all(worker.best > value for worker in workers):
            one, other = (worker.best_plan.array for worker in workers)
            self.offer(np.where(one == plan, other, one))
        for worker, (held, given_up) in zip(workers, passes, strict=True):
            compiled.hold(worker, worker.held)
            worker.held, worker.given_up = held, given_up
        return finished

    def _configure(self, worker: Worker, target: int, *, uses_covers: bool = False) -> None:
        worker.best, worker.wanted = self.best, max(target, self.wanted)
        worker.uses_covers, worker.reserve = uses_covers, self._arena_bytes // 2

    @staticmethod
    def _round_length(work_so_far: int) -> int:
        return min(_LONGEST_ROUND, _SHORTEST_ROUND + work_so_far // 25)

    def _run_round(self, workers: Sequence[Worker], work: int, *, splits: bool) -> list[bool]:
        self.check_in()
        try:
            done = self._advance(workers, work, splits)
        finally:  # Even if memory ran out, the plans found until then count.
            self.work = sum(worker.space.work for worker in self._workers)
            refused = [plan for plan in map(self._collect, workers) if plan is not None]
        if refused:
            self.refused = refused[0]
            raise StoppedError
        return done

    def _advance(self, workers: Sequence[Worker], work: int, splits: bool) -> list[bool]:
        if len(workers) == 1:
            return [compiled.advance(workers[0], work, splits)]
        self._thread = self._thread or ThreadPoolExecutor(1, "search")
        second = self._thread.submit(compiled.advance, workers[1], work, splits)
        try:
            return [compiled.advance(workers[0], work, splits), second.result()]
        finally:
            second.exception()

    def _collect(self, worker: Worker) -> Ints | None:
        """Takes over the worker's best plan. Returns one that the exact check has refused."""
        if worker.best > self.best:
            self.accept(worker.best, worker.best_plan.array.copy())
        value = worker.doubtful_value
        if value == NO_PLAN:
            return None
        worker.doubtful_value, plan = NO_PLAN, worker.doubtful_plan.array.copy()
        if value > self.best:
            if not self._control.admits(plan):
                return plan
            self.accept(value, plan)
            worker.best, worker.best_plan = value, vector(int, plan.copy())
            worker.wanted = max(worker.wanted, self.wanted)
        return None

    def _other(self, worker: Worker) -> Worker:
        if len(self._workers) == 1:
            self._add_worker()
        return self._workers[worker is self._main]

    def _add_worker(self) -> Worker:
        worker = Worker()
        worker.form, worker.mitigations, worker.space = self._table, self._mitigations, Workspace()
        worker.even, worker.odd = self._arena(), self._arena()
        worker.precision, worker.given_up = self.form.precision, NO_PLAN
        # Each subset on the stack has lost a column more than the one below, in a pass or a part.
        worker.stack = Vector(np.zeros(2 * len(self.form.value) + 4, np.int64))
        worker.plan = vector(int, np.empty(self.form.choices, np.int64))
        worker.best_plan = vector(int, np.empty(self.form.choices, np.int64))
        worker.doubtful_plan = vector(int, np.empty(self.form.choices, np.int64))
        worker.doubtful_value, worker.rounding = NO_PLAN, self._rounding
        compiled.prepare(worker, not self._workers)
        self._workers.append(worker)
        return worker

    def _arena(self) -> Arena:
        arena = None
        if self._arena_bytes == ARENA_BYTES:
            with suppress(IndexError):
                arena = _spare_arenas.pop()
        arena = arena or new_arena(self._arena_bytes)
        arena.top = arena.bottom
        self._arenas.append(arena)
        return arena


def _arena_bytes(form: Form) -> int:
    """Half of it must hold the worker's own vectors and the first tables."""
    intervals = form.protection.loss.shape[1] if form.protection else 0
    tables = max(400 * len(form.rows.entry), 4000 * len(form.value))
    return max(ARENA_BYTES, tables + 64 * form.choices * intervals)
