"""Two workers in lockstep.

They meet after each fixed amount of work, never of time, and trade plans and subsets only then.
So the search takes the same course on every run, however the threads are scheduled.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Self

import numpy as np
from numpy.typing import NDArray

from planner.search.directed import entry_points as compiled
from planner.search.directed.shields import shields_of
from planner.search.directed.table import Sparse, Table
from planner.search.directed.worker import NO_PLAN, Worker
from planner.search.directed.workspace import Workspace
from planner.search.form import Form, Ints
from planner.search.native import Arena, new_arena, vector
from planner.search.outcome import RELATIVE_GAP, Watch

TUNE = np.zeros(40)
TUNE[:18] = [0.01, 1, 1, 1, 0.3, 2, 0.05, 2, 10, 0.2, 0, 3, 0, 0, 0.3, 0.02, 1, 4]
P = dict(threads=2, trials=4, shortest=300_000)

ARENA_BYTES = 128 * 2**20
_LONGEST_SHIFT = 8_000_000

_spare_arenas: list[Arena] = []


class OutOfTimeError(Exception):
    pass


class Team:
    def __init__(self, form: Form, watch: Watch) -> None:
        self._form = form
        self._watch = watch
        self._table = _table_of(form)
        self._shields = shields_of(form.protection)
        self._thread: ThreadPoolExecutor | None = None
        self._arenas: list[Arena] = []
        self.workers: list[Worker] = []
        self.best, self.best_plan = NO_PLAN, None
        self.work = 0
        self.bound = int(np.maximum.reduceat(form.value, form.first[:-1]).sum())
        self.wanted = int(np.minimum.reduceat(form.value, form.first[:-1]).sum())
        self.leader = self._hire()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._thread:
            self._thread.shutdown()
        _spare_arenas.extend(self._arenas)

    def accept(self, value: int, plan: Ints) -> None:
        self.best, self.best_plan = value, plan
        self.wanted = value + 1 + (int(RELATIVE_GAP * abs(value)) if self._form.protection else 0)

    def settle_root(self, cut_rounds: int) -> bool:
        leader = self.leader
        leader.held, leader.depth = 0, min(1, leader.depth)
        leader.cut_rounds = cut_rounds
        self._brief(leader, self.wanted)
        while not self._shift([leader], _LONGEST_SHIFT, splits=False)[0]:
            self.bound = min(self.bound, compiled.open_bound(leader))
        self.bound = min(self.bound, compiled.open_bound(leader))
        if leader.depth:
            compiled.hold_root(leader)
        return bool(leader.depth)

    def root(self):
        from planner.search.directed.subset import Subset

        return Subset.__new__(Subset)._bind(Subset._layout.from_address(self.leader.stack[0]))

    def explore(self, target: int, work_limit: float, cut_rounds: int) -> bool:
        """Searches for plans worth `target` or more. True if it got to the end."""
        began = self.work
        for worker in self.workers:
            worker.depth = worker.held
            worker.cut_rounds = cut_rounds
        compiled.begin(self.leader, self.leader, False)
        busy = [self.leader]
        while busy:
            if self.work - began > work_limit:
                return False
            if (
                len(busy) == 1
                and self.work > P["shortest"]
                and self.work > began
                and P["threads"] > 1
            ):
                idle = self._other(busy[0])
                idle.cut_rounds = cut_rounds
                self._brief(busy[0], target)
                compiled.share(busy[0], idle)
                busy = self.workers
            for worker in busy:
                self._brief(worker, target)
            work = min(_LONGEST_SHIFT, P["shortest"] + (self.work - began) // 30)
            done = self._shift(busy, work, splits=True)
            busy = [worker for worker, is_done in zip(busy, done, strict=True) if not is_done]
        self.bound = min(self.bound, target - 1)
        return True

    def explore_parts(
        self, parts: Sequence[NDArray[np.bool_]], work: int, cut_rounds: int
    ) -> list[bool]:
        workers = [self.leader, self._other(self.leader)] if len(parts) > 1 else [self.leader]
        for worker, allowed in zip(workers, parts, strict=True):
            worker.allowed = vector(bool, allowed)
            worker.cut_rounds = cut_rounds
            self._brief(worker, self.wanted)
            compiled.begin(worker, self.leader, True)
        return self._shift(workers, work, splits=True)

    def _brief(self, worker: Worker, target: int) -> None:
        worker.best, worker.wanted = self.best, max(target, self.wanted)

    def _shift(self, workers: Sequence[Worker], work: int, *, splits: bool) -> list[bool]:
        self._watch.report(None if self.best == NO_PLAN else self.best, self.bound)
        if self._watch.seconds_left() <= 0:
            raise OutOfTimeError
        if len(workers) == 1:
            done = [compiled.advance(workers[0], work, splits)]
        else:
            self._thread = self._thread or ThreadPoolExecutor(1, "search")
            second = self._thread.submit(compiled.advance, workers[1], work, splits)
            done = [compiled.advance(workers[0], work, splits), second.result()]
        self.work = sum(worker.space.work for worker in self.workers)
        for worker in workers:
            if worker.best > self.best:
                self.accept(worker.best, worker.best_plan.array.copy())
        return done

    def _other(self, worker: Worker) -> Worker:
        if len(self.workers) == 1:
            self._hire()
        return self.workers[worker is self.workers[0]]

    def _hire(self) -> Worker:
        worker = Worker()
        worker.form, worker.shields, worker.space = self._table, self._shields, Workspace()
        worker.space.tune = vector(float, TUNE)
        worker.trials = P["trials"]
        worker.even, worker.odd = self._arena(), self._arena()
        worker.stack = vector(int, np.empty(2 * len(self._form.value) + 8, np.int64))
        worker.best_plan = vector(int, np.empty(self._form.choices, np.int64))
        compiled.prepare(worker, not self.workers)
        self.workers.append(worker)
        return worker

    def _arena(self) -> Arena:
        arena = _spare_arenas.pop() if _spare_arenas else new_arena(ARENA_BYTES)
        arena.top = arena.bottom
        self._arenas.append(arena)
        return arena


def _table_of(form: Form) -> Table:
    table, rows = Table(), Sparse()
    rows.start, rows.index = vector(int, form.rows.start), vector(int, form.rows.column)
    rows.entry = vector(int, form.rows.entry)
    table.groups, table.choices = len(form.first) - 1, form.choices
    table.columns, table.rows = len(form.value), len(form.rows.limit)
    table.first, table.value = vector(int, form.first), vector(int, form.value)
    table.by_row, table.limit = rows, vector(int, form.rows.limit)
    return table
