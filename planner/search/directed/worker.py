"""One thread's share of the search: a stack of open subsets, and the best plan it knows."""

from math import floor, inf

from planner.search.directed.covers import Knapsack, new_knapsack
from planner.search.directed.gauge_cuts import Coverage, new_coverage
from planner.search.directed.shields import Shields, gauge_level
from planner.search.directed.splitting import Splitter, new_splitter
from planner.search.directed.subset import Subset
from planner.search.directed.table import NewRows, Table, add_exactly, new_rows
from planner.search.directed.workspace import Workspace, allocate_workspace
from planner.search.native import Arena, Struct, Vector, copy, floats, ints, kernel, struct
from planner.search.outcome import RELATIVE_GAP

NO_PLAN = -(2**62)


@struct
class Worker(Struct):
    form: Table
    shields: Shields

    wanted: int
    """Subsets that cannot reach this value are dropped."""
    best: int
    best_plan: Vector[int]
    allowed: Vector[bool]

    stack: Vector[Subset]
    depth: int
    held: int
    """How many subsets at the bottom of the stack are only kept, not searched."""
    subsets: int
    cut_rounds: int
    trials: int

    # A narrowed subset moves to the other arena, so that the space it leaves can be used again.
    even: Arena
    odd: Arena
    floor_tops: Vector[int]

    space: Workspace
    splitter: Splitter
    added: NewRows
    sack: Knapsack
    cover: Coverage
    plan: Vector[int]
    activity: Vector[int]
    strengths: Vector[float]


@kernel
def equip(worker: Worker) -> None:
    form, arena = worker.form, worker.even
    rows = form.rows + 10 * form.groups + 200
    allocate_workspace(worker.space, arena, form.groups, form.columns, rows)
    worker.splitter = new_splitter(arena, form.first, form.columns)
    worker.added = new_rows(arena, rows, 64 * form.columns)
    worker.sack = new_knapsack(arena, form.groups, form.columns)
    worker.cover = new_coverage(arena, worker.shields, form.choices)
    worker.plan, worker.activity = ints(arena, form.choices), ints(arena, form.rows)
    worker.strengths = floats(arena, worker.shields.intervals)
    worker.floor_tops = ints(arena, 2)
    worker.floor_tops[0], worker.floor_tops[1] = worker.even.top, worker.odd.top


@kernel
def push(worker: Worker, subset: Subset) -> None:
    worker.stack[worker.depth] = subset
    worker.depth += 1


@kernel
def set_aside(worker: Worker, subset: Subset) -> None:
    """Call before anything is stacked on it."""
    subset.tops[0], subset.tops[1] = worker.even.top, worker.odd.top


@kernel
def tops_under(worker: Worker, place: int) -> Vector[int]:
    return worker.stack[place - 1].tops if place else worker.floor_tops


@kernel
def pop(worker: Worker) -> None:
    worker.depth -= 1
    tops = tops_under(worker, worker.depth)
    worker.even.top, worker.odd.top = tops[0], tops[1]


@kernel
def next_better(value: int, has_threats: bool) -> int:
    return value + 1 + (int(RELATIVE_GAP * abs(value)) if has_threats else 0)


@kernel
def offer_rounded(worker: Worker, subset: Subset) -> None:
    """Tries the plan that takes each group's largest share in the LP's solution."""
    table, x = subset.table, worker.space.x
    copy(worker.plan, table.chosen)
    for g in range(table.choices):
        largest = -inf
        for j in range(table.first[g], table.first[g + 1]):
            if subset.regret[j] < inf and (largest == -inf or x[j] > largest):
                largest, worker.plan[table.group_origin[g]] = x[j], table.origin[j]
    offer(worker)


@kernel
def offer(worker: Worker) -> None:
    """Keeps `worker.plan` if the form admits it and it is the best so far."""
    form, activity = worker.form, worker.activity
    copy(activity, form.limit)
    value = 0
    for g in range(form.choices):
        value += form.value[worker.plan[g]]
        add_exactly(activity, form.by_column, worker.plan[g], -1)
    for gauge in range(form.groups - form.choices):
        level = gauge_level(worker.shields, gauge, worker.plan, worker.strengths)
        column = form.first[form.choices + gauge]
        value += int(form.value[column] * level)
        for e in range(form.by_column.start[column], form.by_column.start[column + 1]):
            # In doubt the plan passes, and the exact check has the last word.
            activity[form.by_column.index[e]] -= floor(
                form.by_column.entry[e] * level * (1 + 1e-14)
            )
    worker.space.work += 20 * form.groups + form.rows + 20 * len(worker.shields.loss)
    for r in range(form.rows):
        if activity[r] < 0:
            return
    if value > worker.best:
        worker.best = value
        copy(worker.best_plan, worker.plan)
        worker.wanted = max(worker.wanted, next_better(value, worker.shields.threats > 0))
