"""The compiled functions that Python calls. Each returns within a bounded amount of work."""

from math import inf

from planner.search.directed.blind_splits import refresh_top
from planner.search.directed.narrowing import narrowed, whole_table
from planner.search.directed.plans import fill_greedily, offer
from planner.search.directed.presolve import presolve, unorder_twins
from planner.search.directed.rules import apply_rules_to_all_rows
from planner.search.directed.splitting import adopt_pseudocosts
from planner.search.directed.subset import Subset, duplicate, remove, reset_basis
from planner.search.directed.table import complete_form
from planner.search.directed.tree import search_until
from planner.search.directed.worker import (
    NO_PLAN,
    Worker,
    allocate_worker,
    pop,
    push,
    set_aside,
)
from planner.search.native import entry_point


@entry_point
def prepare(worker: Worker, is_first: bool) -> None:
    """Sets a worker up. The first also gets the whole set, presolved, unless it holds no plan."""
    if is_first:
        complete_form(worker.form, worker.even)
    allocate_worker(worker)
    if is_first:
        whole = whole_table(worker.even, worker.form, 0)
        reset_basis(whole)
        whole.bound, whole.depth, whole.cut_rounds, whole.branch = -NO_PLAN, 0, 0, -1
        push(worker, whole)
        if not presolve(worker):
            pop(worker)


@entry_point
def advance(worker: Worker, work: int, splits: bool) -> bool:
    is_done = search_until(worker, worker.space.work + work, splits)
    worker.root = worker.stack[0]
    return is_done


@entry_point
def hold(worker: Worker, count: int) -> None:
    """Keeps the lowest `count` open subsets aside, and drops those above."""
    if count == worker.depth > worker.held:
        set_aside(worker, worker.stack[count - 1])
    worker.held, worker.depth = count, count + 1
    pop(worker)


@entry_point
def begin(worker: Worker, root: Subset, is_part: bool) -> None:
    """Starts on the root, or on the part of it that `worker.allowed` marks."""
    subset = duplicate(worker.even, root)
    subset.cut_rounds = 0
    push(worker, subset)
    if is_part:
        for j in range(root.table.first[root.table.choices]):
            if not worker.allowed[j] and subset.regret[j] < inf:
                remove(subset, j)
                if subset.left[root.table.group_of[j]] == 0:
                    pop(worker)
                    return
        part = refresh_top(worker)
        unorder_twins(part)
        if not apply_rules_to_all_rows(part):
            pop(worker)


@entry_point
def share(busy: Worker, idle: Worker) -> None:
    """Deals every other open subset to the idle worker, the largest first."""
    for place in range(busy.held, busy.depth - 1, 2):
        subset = busy.stack[place]
        if subset.bound >= busy.wanted and idle.even.end - idle.even.top > idle.reserve:
            push(idle, narrowed(idle.even, subset, idle.space, idle.added, False))
            set_aside(idle, idle.stack[idle.depth - 1])
            subset.bound = NO_PLAN
    adopt_pseudocosts(idle.splitter, busy.splitter)


@entry_point
def fill_and_offer(worker: Worker) -> None:
    fill_greedily(worker)
    offer(worker)
