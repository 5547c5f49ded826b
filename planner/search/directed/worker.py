"""One thread's share of the search: a stack of open subsets, and the best plan it knows."""

from planner.search.directed.coverage import Coverage, new_coverage
from planner.search.directed.covers import Knapsack, new_knapsack
from planner.search.directed.mitigations import Mitigations
from planner.search.directed.narrowing import narrowed
from planner.search.directed.new_rows import NewRows, new_rows
from planner.search.directed.splitting import Splitter, new_splitter
from planner.search.directed.subset import Subset
from planner.search.directed.table import Table
from planner.search.directed.workspace import Workspace, allocate_workspace
from planner.search.native import Arena, Struct, Vector, floats, ints, kernel, struct

NO_PLAN = -(2**62)
NO_ROW = -1


@struct
class Worker(Struct):
    form: Table
    mitigations: Mitigations
    precision: int

    wanted: int
    """Subsets that cannot reach this value are dropped."""
    best: int
    best_plan: Vector[int]

    root: Subset
    stack: Vector[Subset]
    depth: int
    held: int
    """How many subsets at the bottom of the stack are only kept, not searched."""
    splits: int
    uses_covers: bool
    """Whether to cut covers even where they do not seem to pay."""
    cover_work: int
    given_up: int
    """The highest bound among the subsets that there was no memory to keep."""
    reserve: int
    """How many bytes of each arena must stay free of waiting subsets."""

    # A narrowed subset moves to the other arena, so that the space it leaves can be used again.
    even: Arena
    odd: Arena
    floor_tops: Vector[int]

    space: Workspace
    splitter: Splitter
    added: NewRows
    sack: Knapsack
    cover: Coverage
    # Set from Python, for `entry_points`.
    allowed: Vector[bool]
    order: Vector[int]

    # A plan on trial.
    plan: Vector[int]
    room: Vector[int]
    earned: Vector[float]
    """Row → what the plan's gauges add to its room."""
    rounding: Vector[int]
    """See Rows.rounding."""
    strengths: Vector[float]
    broken_row: int
    """The row for which the plan failed, or NO_ROW."""
    doubtful_plan: Vector[int]
    doubtful_value: int
    """Unless NO_PLAN, the search waits for the exact check of a plan within rounding of a limit."""


@kernel
def allocate_worker(worker: Worker) -> None:
    form, arena = worker.form, worker.even
    rows = form.rows + 10 * form.groups + 200
    allocate_workspace(worker.space, arena, form.groups, form.columns, rows)
    worker.splitter = new_splitter(arena, form)
    worker.added = new_rows(arena, rows, 32 * form.columns)
    worker.sack = new_knapsack(arena, form.groups, form.columns)
    worker.cover = new_coverage(arena, worker.mitigations, form)
    worker.room, worker.earned = ints(arena, form.rows), floats(arena, form.rows)
    worker.strengths = floats(arena, worker.mitigations.intervals)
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
def _tops_under(worker: Worker, place: int) -> Vector[int]:
    return worker.stack[place - 1].tops if place else worker.floor_tops


@kernel
def pop(worker: Worker) -> None:
    worker.depth -= 1
    tops = _tops_under(worker, worker.depth)
    worker.even.top, worker.odd.top = tops[0], tops[1]


@kernel
def replace_top(worker: Worker, fresh: bool) -> Subset:
    """Narrows the top subset into the other arena, and frees what only the old one needed."""
    subset, tops = worker.stack[worker.depth - 1], _tops_under(worker, worker.depth - 1)
    source, target, kept = worker.even, worker.odd, tops[0]
    if subset.arena.bottom == worker.odd.bottom:
        source, target, kept = worker.odd, worker.even, tops[1]
    result = narrowed(target, subset, worker.space, worker.added, fresh)
    source.top = kept
    worker.stack[worker.depth - 1] = result
    return result
