"""Whole plans: making one from an LP solution, and judging it against the form."""

from math import ceil, floor, inf

from planner.search.directed.mitigations import gauge_level
from planner.search.directed.subset import Subset
from planner.search.directed.table import Table, add_exactly, add_line
from planner.search.directed.worker import NO_ROW, Worker
from planner.search.native import Vector, copy, fill, kernel

_RELATIVE_GAP = 2e-7
"""With threats, a plan counts as better only by this share. The promise is 1e-6."""
_FILLING_ROUNDS = 4


@kernel
def next_better(value: int, precision: int) -> int:
    return value + 1 + (max(precision, int(_RELATIVE_GAP * abs(value))) if precision else 0)


@kernel
def offer(worker: Worker) -> None:
    """Keeps `worker.plan` if it is the best so far and admissible beyond doubt."""
    form, error = worker.form, worker.mitigations.error
    room, earned = _room_left(worker), worker.earned
    value = _read_gauges(worker)
    for g in range(form.choices):
        value += form.value[worker.plan[g]]
    worker.space.work += 20 * form.groups + form.rows + 20 * len(worker.mitigations.loss)
    worker.broken_row, is_certain = NO_ROW, True
    for r in range(form.rows):
        if room[r] + floor(earned[r] * (1 + error)) < 0:
            worker.broken_row = r
            return
        is_certain &= room[r] + floor(earned[r] * (1 - error)) >= worker.rounding[r]
    if value > worker.best and is_certain:
        worker.best = value
        copy(worker.best_plan, worker.plan)
        worker.wanted = max(worker.wanted, next_better(value, worker.precision))
    elif value > worker.best:
        worker.doubtful_value = value
        copy(worker.doubtful_plan, worker.plan)


@kernel
def _read_gauges(worker: Worker) -> int:
    """Works out `worker.earned`. Returns the gauges' value, rounded up so that bounds stay true."""
    form, mitigations, value = worker.form, worker.mitigations, 0
    fill(worker.earned, 0.0)
    for gauge in range(form.groups - form.choices):
        level = gauge_level(mitigations, gauge, worker.plan, worker.strengths)
        column = form.first[form.choices + gauge]
        value += ceil(form.value[column] * (level * (1 + mitigations.error)))
        add_line(worker.earned, form.by_column, column, -level)
    return value


@kernel
def _room_left(worker: Worker) -> Vector[int]:
    copy(worker.room, worker.form.limit)
    for g in range(worker.form.choices):
        add_exactly(worker.room, worker.form.by_column, worker.plan[g], -1)
    return worker.room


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
def fill_greedily(worker: Worker) -> None:
    """Takes each column of `worker.order` whose group is still empty, if it overfills no row.

    Later rounds take what has become possible through prerequisites or returns.
    """
    form, plan, room = worker.form, worker.plan, _room_left(worker)
    for _ in range(_FILLING_ROUNDS):
        for i in range(len(worker.order)):
            column = worker.order[i]
            g = form.group_of[column]
            if plan[g] == form.first[g + 1] - 1 and _fits(form, column, room):
                plan[g] = column
                add_exactly(room, form.by_column, column, -1)


@kernel
def _fits(form: Table, column: int, room: Vector[int]) -> bool:
    columns = form.by_column
    for e in range(columns.start[column], columns.start[column + 1]):
        if columns.entry[e] > max(0, room[columns.index[e]]):
            return False
    return True
