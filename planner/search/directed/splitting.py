"""Where to split a subset.

A split parts one group's columns in two at some point: "started by k, or not". The point before
the last column asks whether the measure runs at all. The best split lowers both halves' estimates
most; that is measured the first few times, and afterwards predicted from those measurements.
"""

from math import inf

from planner.search.directed.bounds import prove_bound
from planner.search.directed.rules import apply_rules
from planner.search.directed.simplex import NO_SOLUTION, TOO_LOW, optimise
from planner.search.directed.subset import Subset, duplicate, remove
from planner.search.directed.workspace import Workspace
from planner.search.native import Arena, Struct, Vector, fill, floats, ints, kernel, struct

EARLY, LATE = 0, 1
NO_SPLIT, REDUCED = -1, -2

_WHOLE = 1e-6


@struct
class Splitter(Struct):
    cost: Vector[float]
    """2 × the form's column + half → the sum of the falls seen, per unit of solution moved."""
    seen: Vector[float]
    all_cost: float
    all_seen: float
    form_first: Vector[int]

    # The present subset's candidates, best predicted first.
    count: int
    point: Vector[int]
    early_share: Vector[float]
    score: Vector[float]

    # The choice.
    chosen_share: float
    better_half: int


@kernel
def new_splitter(arena: Arena, form_first: Vector[int], columns: int) -> Splitter:
    splitter = Splitter(arena)
    splitter.form_first = form_first
    splitter.cost, splitter.seen = floats(arena, 2 * columns), floats(arena, 2 * columns)
    fill(splitter.cost, 0.0)
    fill(splitter.seen, 0.0)
    splitter.all_cost, splitter.all_seen = 0.0, 1e-9
    splitter.point = ints(arena, columns)
    splitter.early_share, splitter.score = floats(arena, columns), floats(arena, columns)
    return splitter


@kernel
def spread_solution(subset: Subset, space: Workspace) -> None:
    x = space.x
    fill(x[: subset.table.columns], 0.0)
    for g in range(subset.table.groups):
        x[subset.key[g]] = space.key_level[g] if subset.others[g] else 1.0
    for slot in range(subset.size):
        x[subset.basic[slot]] = space.level[slot]


@kernel
def list_splits(subset: Subset, space: Workspace, splitter: Splitter, gap: float) -> None:
    """One candidate between each two columns that the LP mixes. None if its solution is a plan."""
    table, x = subset.table, space.x
    splitter.count = 0
    for g in range(table.choices):
        if not subset.others[g]:
            continue
        previous, early_share = -1, 0.0
        for j in range(table.first[g], table.first[g + 1]):
            if x[j] <= _WHOLE or subset.regret[j] == inf:
                continue
            if previous >= 0:
                is_empty = table.origin[j] + 1 == splitter.form_first[table.group_origin[g] + 1]
                point = j if is_empty else (previous + j + 1) // 2
                early, late = _predicted_falls(subset, splitter, point, early_share)
                _insert(splitter, point, early_share, _score(early, late, gap))
            previous = j
            early_share += x[j]


@kernel
def _predicted_falls(
    subset: Subset, splitter: Splitter, point: int, early_share: float
) -> tuple[float, float]:
    lesson = 2 * subset.table.origin[point]
    return (
        _unit_cost(splitter, lesson + EARLY) * (1 - early_share),
        _unit_cost(splitter, lesson + LATE) * early_share,
    )


@kernel
def _unit_cost(splitter: Splitter, lesson: int) -> float:
    if splitter.seen[lesson]:
        return splitter.cost[lesson] / splitter.seen[lesson]
    return splitter.all_cost / splitter.all_seen


@kernel
def _score(early: float, late: float, gap: float) -> float:
    tiny = 1e-6 * max(early, late) + 1e-9
    return (early + tiny) * (late + tiny)


@kernel
def _insert(splitter: Splitter, point: int, early_share: float, score: float) -> None:
    i = splitter.count
    while i and splitter.score[i - 1] < score:
        splitter.point[i], splitter.score[i] = splitter.point[i - 1], splitter.score[i - 1]
        splitter.early_share[i] = splitter.early_share[i - 1]
        i -= 1
    splitter.point[i], splitter.score[i], splitter.early_share[i] = point, score, early_share
    splitter.count += 1


@kernel
def choose_split(
    subset: Subset, space: Workspace, splitter: Splitter, wanted: int, trials: int
) -> int:
    """The first column of the later half, or REDUCED if a trial has ruled a half out."""
    best_point, best_score, in_vain = NO_SPLIT, -1.0, 0
    gap = subset.estimate - wanted
    for i in range(splitter.count):
        point, share = splitter.point[i], splitter.early_share[i]
        lesson = 2 * subset.table.origin[point]
        early, late = _predicted_falls(subset, splitter, point, share)
        seen = min(splitter.seen[lesson + EARLY], splitter.seen[lesson + LATE])
        if (
            (seen < space.tune[7] or subset.depth < space.tune[10])
            and in_vain < trials
            and splitter.count > 1
        ):
            early = _try_half(subset, space, splitter, point, EARLY, 1 - share, wanted)
            late = (
                0.0
                if early == inf
                else _try_half(subset, space, splitter, point, LATE, share, wanted)
            )
            if early == inf or late == inf:
                keep_half(subset, point, LATE if early == inf else EARLY)
                return REDUCED
            in_vain += 1
        score = _score(early, late, gap)
        if score > best_score:
            best_point, best_score, in_vain = point, score, 0
            splitter.chosen_share = share
            splitter.better_half = EARLY if early <= late else LATE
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
        state = optimise(trial, space, float(wanted), int(space.tune[8]))
        if state == TOO_LOW or state == NO_SOLUTION:
            prove_bound(trial, space)
            is_hopeless = trial.bound < wanted
    fall = subset.estimate - (wanted if is_hopeless else max(trial.estimate, wanted))
    learn(splitter, 2 * subset.table.origin[point] + half, fall, moved)
    subset.arena.top = top
    return inf if is_hopeless else max(fall, 0.0)


@kernel
def learn(splitter: Splitter, lesson: int, fall: float, moved: float) -> None:
    if fall >= 0:
        splitter.cost[lesson] += fall / max(moved, 0.01)
        splitter.seen[lesson] += 1
        splitter.all_cost += fall / max(moved, 0.01)
        splitter.all_seen += 1


@kernel
def keep_half(subset: Subset, point: int, half: int) -> None:
    first = subset.table.first
    g = subset.table.group_of[point]
    for j in range(point, first[g + 1]) if half == EARLY else range(first[g], point):
        remove(subset, j)


@kernel
def split_widest(subset: Subset) -> int:
    """Where the LP is no guide: halves the open group with the largest numbers, if there is one.

    Once those are fixed, a fresh table shows the small amounts that they were drowning out.
    """
    table = subset.table
    widest, largest = NO_SPLIT, -1
    for j in range(table.first[table.choices]):
        if subset.regret[j] < inf and subset.left[table.group_of[j]] > 1:
            size = abs(table.value[j])
            for e in range(table.by_column.start[j], table.by_column.start[j + 1]):
                size = max(
                    size,
                    abs(table.by_column.entry[e]) if table.age[table.by_column.index[e]] < 0 else 0,
                )
            if size > largest:
                widest, largest = table.group_of[j], size
    if widest == NO_SPLIT:
        return NO_SPLIT
    point, to_pass = table.first[widest], subset.left[widest] // 2
    while to_pass:
        to_pass -= subset.regret[point] < inf
        point += 1
    return point
