"""The compiled functions that Python calls. Each returns within a bounded amount of work."""

from math import inf

from planner.search.directed.narrowing import narrowed, whole_table
from planner.search.directed.presolve import order_twins, remove_dominated
from planner.search.directed.rules import apply_rules, apply_rules_to_all_rows
from planner.search.directed.subset import Subset, duplicate, reset_basis
from planner.search.directed.table import RULE, Table, index_table, number_groups, scale_of
from planner.search.directed.tree import replace_top, search_until
from planner.search.directed.worker import NO_PLAN, Worker, equip, pop, push, set_aside
from planner.search.native import Arena, entry_point, fill, floats, ints, kernel


@kernel
def _complete_form(form: Table, arena: Arena) -> None:
    form.origin, form.chosen = ints(arena, form.columns), ints(arena, form.choices)
    for j in range(form.columns):
        form.origin[j] = j
    form.group_origin = form.origin[: form.groups]
    fill(form.chosen, -1)
    form.age, form.scale = ints(arena, form.rows), floats(arena, form.rows)
    for r in range(form.rows):
        form.age[r], form.scale[r] = RULE, scale_of(form.by_row, r)
    number_groups(form, arena)
    index_table(form, arena)


@kernel
def _presolve(worker: Worker, whole: Subset) -> bool:
    if not apply_rules_to_all_rows(whole):
        return False
    whole = replace_top(worker, True)
    remove_dominated(whole, worker.shields)
    if not apply_rules_to_all_rows(whole):
        return False
    whole = replace_top(worker, True)
    order_twins(whole.arena, whole.table, worker.shields, worker.added)
    if worker.added.rows:
        whole = replace_top(worker, True)
    return apply_rules_to_all_rows(whole)


@kernel
def abandon(worker: Worker) -> None:
    worker.depth = worker.held + 1
    pop(worker)


@entry_point
def prepare(worker: Worker, is_first: bool) -> None:
    """Equips a worker. The first also gets the whole set, presolved, unless that holds no plan."""
    if is_first:
        _complete_form(worker.form, worker.even)
    equip(worker)
    if not is_first:
        return
    whole = whole_table(worker.even, worker.form, 0)
    reset_basis(whole)
    whole.bound, whole.depth, whole.cut_rounds, whole.lesson = -NO_PLAN, 0, 0, -1
    push(worker, whole)
    if not _presolve(worker, whole):
        pop(worker)


@entry_point
def advance(worker: Worker, work: int, splits: bool) -> bool:
    return search_until(worker, worker.space.work + work, splits)


@entry_point
def begin(worker: Worker, owner: Worker, is_part: bool) -> None:
    """Starts on the owner's root, or on the part of it that `worker.allowed` marks."""
    abandon(worker)
    root = owner.stack[0]
    copy = duplicate(worker.even, root)
    copy.cut_rounds = 0
    push(worker, copy)
    if is_part:
        for j in range(root.table.first[root.table.choices]):
            if not worker.allowed[root.table.origin[j]] and copy.regret[j] < inf:
                copy.regret[j] = inf
                copy.removed += 1
        if not apply_rules_to_all_rows(replace_top(worker, True)):
            pop(worker)


@entry_point
def hold_root(worker: Worker) -> None:
    set_aside(worker, worker.stack[0])
    worker.held = 1


@entry_point
def share(busy: Worker, idle: Worker) -> None:
    """Deals every other open subset to the idle worker, the largest first."""
    abandon(idle)
    for place in range(busy.held, busy.depth - 1, 2):
        subset = busy.stack[place]
        if subset.bound >= busy.wanted:
            push(idle, narrowed(idle.even, subset, idle.space, idle.added, False))
            set_aside(idle, idle.stack[idle.depth - 1])
            subset.bound = NO_PLAN
    mine, theirs = idle.splitter, busy.splitter
    for lesson in range(len(mine.seen)):
        if theirs.seen[lesson] > mine.seen[lesson]:
            mine.seen[lesson], mine.cost[lesson] = theirs.seen[lesson], theirs.cost[lesson]


@entry_point
def open_bound(worker: Worker) -> int:
    """The most that a subset still to be searched could be worth."""
    bound = NO_PLAN
    for place in range(worker.held, worker.depth):
        bound = max(bound, worker.stack[place].bound)
    return bound
