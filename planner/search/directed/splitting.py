"""Where to split a subset.

A split parts one group's columns in two at some point: "started by k, or not". The point before
the last column asks whether the measure runs at all. The best split lowers both halves' estimates
most; that is measured the first few times, and afterwards predicted from those measurements.
"""

from math import inf

from planner.search.directed.bounds import prove_bound
from planner.search.directed.narrowing import DROPPED
from planner.search.directed.rules import apply_rules
from planner.search.directed.simplex import NO_SOLUTION, TOO_LOW, optimise
from planner.search.directed.subset import LARGE_BASIS, Subset, duplicate, remove
from planner.search.directed.table import Table
from planner.search.directed.workspace import WHOLE, Workspace
from planner.search.native import Arena, Struct, Vector, fill, floats, ints, kernel, struct

EARLY, LATE = 0, 1
NO_SPLIT, REDUCED = -1, -2

_TRIAL_PIVOTS = 5
_TRIALS_IN_VAIN = 4
_BULK_WEIGHT = 1e-4


@struct
class Splitter(Struct):
    cost: Vector[float]
    """A branch, 2 × the form's column + the half → the falls seen, per unit of solution moved."""
    seen: Vector[int]
    all_cost: float
    all_seen: int
    form_first: Vector[int]

    # The present subset's candidates, best predicted first.
    count: int
    point: Vector[int]
    early_share: Vector[float]
    bulk: Vector[float]
    score: Vector[float]

    # The choice.
    chosen_share: float
    better_half: int


@kernel
def new_splitter(arena: Arena, form: Table) -> Splitter:
    splitter = Splitter(arena)
    splitter.form_first, columns = form.first, form.columns
    splitter.cost, splitter.seen = floats(arena, 2 * columns), ints(arena, 2 * columns)
    fill(splitter.cost, 0.0)
    fill(splitter.seen, 0)
    splitter.all_cost, splitter.all_seen = 0.0, 0
    splitter.point, splitter.early_share = ints(arena, columns), floats(arena, columns)
    splitter.bulk, splitter.score = floats(arena, columns), floats(arena, columns)
    return splitter


@kernel
def list_splits(subset: Subset, space: Workspace, splitter: Splitter) -> None:
    """One candidate between each two columns that the LP mixes. None if its solution is a plan."""
    table, x = subset.table, space.x
    splitter.count = 0
    for g in range(table.choices):
        if not subset.others[g]:
            continue
        previous, early_share = -1, 0.0
        for j in range(table.first[g], table.first[g + 1]):
            if x[j] <= WHOLE or subset.regret[j] == inf:
                continue
            if previous >= 0:
                is_empty = table.origin[j] + 1 == splitter.form_first[table.group_origin[g] + 1]
                point = j if is_empty else (previous + j + 1) // 2
                bulk = _bulk(table, previous) + _bulk(table, j)
                _insert(table, splitter, point, early_share, bulk)
            previous = j
            early_share += x[j]


@kernel
def _bulk(table: Table, column: int) -> float:
    """A small bonus for large columns: where no split lowers the estimate, they go first."""
    columns, total = table.by_column, 0.0
    for e in range(columns.start[column], columns.start[column + 1]):
        total += abs(columns.entry[e]) * table.scale[columns.index[e]]
    return total * table.largest_value * _BULK_WEIGHT


@kernel
def _insert(table: Table, splitter: Splitter, point: int, early_share: float, bulk: float) -> None:
    early, late = _predicted_falls(table, splitter, point, early_share)
    score = _score(early, late, early_share, bulk)
    i = splitter.count
    while i and splitter.score[i - 1] < score:
        splitter.point[i], splitter.score[i] = splitter.point[i - 1], splitter.score[i - 1]
        splitter.early_share[i], splitter.bulk[i] = (
            splitter.early_share[i - 1],
            splitter.bulk[i - 1],
        )
        i -= 1
    splitter.point[i], splitter.score[i] = point, score
    splitter.early_share[i], splitter.bulk[i] = early_share, bulk
    splitter.count += 1


@kernel
def _predicted_falls(
    table: Table, splitter: Splitter, point: int, early_share: float
) -> tuple[float, float]:
    branch = 2 * table.origin[point]
    return (
        _unit_cost(splitter, branch + EARLY) * (1 - early_share),
        _unit_cost(splitter, branch + LATE) * early_share,
    )


@kernel
def _unit_cost(splitter: Splitter, branch: int) -> float:
    if splitter.seen[branch]:
        return splitter.cost[branch] / splitter.seen[branch]
    return splitter.all_cost / max(1, splitter.all_seen)


@kernel
def _score(early: float, late: float, early_share: float, bulk: float) -> float:
    return (early + bulk * (1 - early_share)) * (late + bulk * early_share)


@kernel
def learn(splitter: Splitter, branch: int, fall: float, moved: float) -> None:
    if fall >= 0:
        splitter.cost[branch] += fall / max(moved, 0.01)
        splitter.seen[branch] += 1
        splitter.all_cost += fall / max(moved, 0.01)
        splitter.all_seen += 1


@kernel
def adopt_pseudocosts(splitter: Splitter, other: Splitter) -> None:
    for branch in range(len(splitter.seen)):
        if other.seen[branch] > splitter.seen[branch]:
            splitter.seen[branch], splitter.cost[branch] = other.seen[branch], other.cost[branch]


@kernel
def renumber_splits(splitter: Splitter, space: Workspace) -> None:
    """Carries the candidates over to the table that has just been narrowed."""
    for i in range(splitter.count):
        point = splitter.point[i]
        while space.new_column[point] == DROPPED:
            point += 1
        splitter.point[i] = space.new_column[point]


@kernel
def choose_split(subset: Subset, space: Workspace, splitter: Splitter, wanted: int) -> int:
    """The first column of the later half, or REDUCED if a trial has ruled a half out."""
    table = subset.table
    best_point, best_score = NO_SPLIT, -1.0
    reliable = 1 if subset.size >= LARGE_BASIS else 2  # Falls seen, after which they are predicted.
    in_vain, is_worth_trying = 0, splitter.count > 1
    for i in range(splitter.count):
        point, share, bulk = splitter.point[i], splitter.early_share[i], splitter.bulk[i]
        branch = 2 * table.origin[point]
        early, late = _predicted_falls(table, splitter, point, share)
        seen = min(splitter.seen[branch + EARLY], splitter.seen[branch + LATE])
        if seen < reliable and is_worth_trying and in_vain < _TRIALS_IN_VAIN:
            early = _try_half(subset, space, splitter, point, EARLY, 1 - share, wanted)
            if early < inf:
                late = _try_half(subset, space, splitter, point, LATE, share, wanted)
            if early == inf or late == inf:
                keep_half(subset, point, LATE if early == inf else EARLY)
                return REDUCED
            in_vain += 1
            is_worth_trying = max(early, late) > 100 * table.nudge_size
        score = _score(early, late, share, bulk)
        if score > best_score:
            best_point, best_score, in_vain = point, score, 0
            splitter.chosen_share = share
            prefers_early = early + bulk * (1 - share) <= late + bulk * share
            splitter.better_half = EARLY if prefers_early else LATE
    return best_point


@kernel
def _try_half(
    subset: Subset,
    space: Workspace,
    splitter: Splitter,
    point: int,
    half: int,
    moved: float,
    wanted: int,
) -> float:
    """How far the half's estimate falls: infinitely if it is proven to hold nothing wanted."""
    top = subset.arena.top
    trial = duplicate(subset.arena, subset)
    keep_half(trial, point, half)
    space.work += subset.table.columns + 200
    is_hopeless = not apply_rules(trial)
    if not is_hopeless:
        state = optimise(trial, space, float(wanted), _TRIAL_PIVOTS)
        if state in (TOO_LOW, NO_SOLUTION):
            prove_bound(trial, space)
            is_hopeless = trial.bound < wanted
    fall = subset.estimate - (wanted if is_hopeless else max(trial.estimate, wanted))
    learn(splitter, 2 * subset.table.origin[point] + half, fall, moved)
    subset.arena.top = top
    return inf if is_hopeless else fall if fall > 0 else 0.0


@kernel
def keep_half(subset: Subset, point: int, half: int) -> None:
    first = subset.table.first
    g = subset.table.group_of[point]
    for j in range(point, first[g + 1]) if half == EARLY else range(first[g], point):
        remove(subset, j)
