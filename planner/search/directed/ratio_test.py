"""How far one pivot can move the prices.

A group whose key is its only basic column does not stop the move: when another column overtakes
the key, it just becomes the key. So one pivot can reschedule hundreds of measures.
"""

from math import inf

from planner.search.directed.subset import Subset, change_key
from planner.search.directed.workspace import FEASIBILITY, Workspace
from planner.search.native import Vector, kernel

NOTHING = -1

SMALLEST_PIVOT = 1e-6


@kernel
def find_entering(
    subset: Subset, space: Workspace, slope: float, floor: float
) -> tuple[int, int, float]:
    """The entering column or the position of the row to loosen, and the step's length.

    The estimate falls by `slope` for each unit of the step. If nothing can enter, the LP has no
    solution, and the step is long enough to take the estimate under `floor`.
    """
    tie = subset.table.tie
    column, position, reach = _first_block(subset, space, tie)
    waiting = _line_up(subset, space, reach, tie)
    regret, rate = subset.regret, space.rate
    step = 0.0
    while waiting:
        j = space.queue[0]
        when = _overtakes_at(regret[j], rate[j], tie)
        if when <= space.queue_time[0]:
            if slope + rate[j] <= FEASIBILITY:
                column, position = j, NOTHING
                break
            step = _advance(subset, step, regret[j] / -rate[j], slope)
            slope += rate[j]
            _overtake(subset, space, j)
            when = inf
        if when >= reach:
            waiting -= 1
            j, when = space.queue[waiting], space.queue_time[waiting]
        _sink(space.queue[:waiting], space.queue_time, 0, j, when)
    if column != NOTHING:
        end = regret[column] / -rate[column]
    elif position != NOTHING:
        end = subset.price[position] / -space.direction[position]
    else:
        end = step + (2 * max(0.0, subset.estimate - floor) + subset.table.largest_value) / slope
    return column, position, _advance(subset, step, end, slope)


@kernel
def _overtakes_at(regret: float, rate: float, tie: float) -> float:
    return (regret + tie) / -rate if rate < -SMALLEST_PIVOT else inf


@kernel
def _advance(subset: Subset, step: float, to: float, slope: float) -> float:
    if not to > step:
        return step
    subset.estimate -= slope * (to - step)
    return to


@kernel
def _first_block(subset: Subset, space: Workspace, tie: float) -> tuple[int, int, float]:
    """The first price to reach 0, or column to catch up in a group with several basic ones."""
    table, regret, rate = subset.table, subset.regret, space.rate
    column, position, reach = NOTHING, NOTHING, inf
    for p in range(subset.size):
        when = _overtakes_at(subset.price[p], space.direction[p], tie)
        if when < reach:
            column, position, reach = NOTHING, p, when
    for i in range(space.gaining):
        j = space.queue[i]
        blocks = subset.others[table.group_of[j]] > 0
        if regret[j] + tie < -rate[j] * (reach if blocks else 0.0):
            column, position, reach = j, NOTHING, (regret[j] + tie) / -rate[j]
    return column, position, reach


@kernel
def _line_up(subset: Subset, space: Workspace, reach: float, tie: float) -> int:
    """Makes a heap of the columns that overtake their key within reach, and returns its size."""
    regret, rate, queue = subset.regret, space.rate, space.queue
    found = 0
    for i in range(space.gaining):
        j = queue[found] = queue[i]
        found += regret[j] + tie < -rate[j] * reach
    waiting = 0
    for i in range(found):
        j = queue[waiting] = queue[i]
        space.queue_time[waiting] = (regret[j] + tie) / -rate[j]
        waiting += subset.others[subset.table.group_of[j]] == 0
    for i in range(waiting // 2 - 1, -1, -1):
        _sink(queue[:waiting], space.queue_time, i, queue[i], space.queue_time[i])
    return waiting


@kernel
def _sink(heap: Vector[int], times: Vector[float], place: int, column: int, when: float) -> None:
    if place >= len(heap):
        return
    while 2 * place + 1 < len(heap):
        child = 2 * place + 1
        child += child + 1 < len(heap) and times[child + 1] < times[child]
        if when <= times[child]:
            break
        heap[place], times[place] = heap[child], times[child]
        place = child
    heap[place], times[place] = column, when


@kernel
def _overtake(subset: Subset, space: Workspace, column: int) -> None:
    g = subset.table.group_of[column]
    regret, rate = subset.regret[column], space.rate[column]
    for j in range(subset.table.first[g], subset.table.first[g + 1]):
        subset.regret[j] -= regret
        space.rate[j] -= rate
    change_key(subset, g, column)
    space.work += 60
