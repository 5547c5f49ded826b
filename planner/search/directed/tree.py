"""The search itself, depth first: estimate a subset, then drop it, sharpen it or split it."""

from planner.search.directed.bounds import prove_bound, remove_hopeless
from planner.search.directed.covers import cut_covers
from planner.search.directed.gauge_cuts import cut_gauges
from planner.search.directed.narrowing import narrowed
from planner.search.directed.rules import apply_rules, apply_rules_to_all_rows
from planner.search.directed.simplex import NO_SOLUTION, OPTIMAL, PAUSED, TOO_LOW, optimise
from planner.search.directed.splitting import (
    EARLY,
    LATE,
    NO_SPLIT,
    REDUCED,
    choose_split,
    keep_half,
    learn,
    list_splits,
    split_widest,
    spread_solution,
)
from planner.search.directed.subset import Subset, duplicate, reset_basis
from planner.search.directed.worker import (
    Worker,
    offer_rounded,
    pop,
    push,
    set_aside,
    tops_under,
)
from planner.search.native import kernel

DROP, AGAIN, SPLIT, SPLIT_BLIND = range(4)

_PIVOTS_AT_ONCE = 20


@kernel
def search_until(worker: Worker, work: int, splits: bool) -> bool:
    """True if it got to the end: of the stack, or without `splits`, of all that comes before one."""
    while worker.depth > worker.held:
        if worker.space.work >= work:
            return False
        verdict = _examine(worker, worker.stack[worker.depth - 1])
        if verdict == DROP:
            pop(worker)
        elif verdict != AGAIN and not splits:
            break
        elif verdict == SPLIT:
            _split(worker, worker.stack[worker.depth - 1])
        elif verdict == SPLIT_BLIND:
            _split_blind(worker, worker.stack[worker.depth - 1])
    return True


@kernel
def _examine(worker: Worker, subset: Subset) -> int:
    space = worker.space
    if subset.bound < worker.wanted:
        return DROP
    if not apply_rules(subset):
        _learn_from(worker, subset, float(worker.wanted))
        return DROP
    if subset.needs_fresh_table:
        subset.needs_fresh_table = False
        return AGAIN if apply_rules_to_all_rows(replace_top(worker, True)) else DROP

    state = optimise(subset, space, float(worker.wanted), _PIVOTS_AT_ONCE)
    if state == PAUSED:
        subset.pivots += _PIVOTS_AT_ONCE
        if subset.pivots < 500 + 20 * (subset.table.rows + subset.table.groups):
            return AGAIN
    prove_bound(subset, space)
    if state == TOO_LOW and subset.bound >= worker.wanted:
        state = optimise(subset, space, worker.wanted - 1e-6 * subset.table.largest_value, 100)
        prove_bound(subset, space)
    _learn_from(worker, subset, max(subset.estimate, worker.wanted))
    if subset.bound < worker.wanted:
        return DROP
    if state != OPTIMAL:
        reset_basis(subset)
        return SPLIT_BLIND

    subset.disturbed = False
    remove_hopeless(subset, space, worker.wanted)
    if not apply_rules(subset):
        return DROP
    if subset.disturbed:
        return AGAIN
    return _judge_solution(worker, subset)


@kernel
def _judge_solution(worker: Worker, subset: Subset) -> int:
    space = worker.space
    spread_solution(subset, space)
    list_splits(subset, space, worker.splitter, subset.estimate - worker.wanted)
    is_plan = worker.splitter.count == 0
    if is_plan:
        offer_rounded(worker, subset)
        if subset.bound < worker.wanted:
            return DROP
    if _find_cuts(worker, subset, is_plan):
        subset.cut_rounds += 1
        replace_top(worker, False)
        return AGAIN
    # Floats cannot settle a gap this small beside the table's largest value.
    is_too_fine = subset.bound - worker.wanted + 1 < 1e-9 * subset.table.largest_value
    return SPLIT_BLIND if is_plan or is_too_fine else SPLIT


@kernel
def _find_cuts(worker: Worker, subset: Subset, is_plan: bool) -> bool:
    space, added = worker.space, worker.added
    gap = subset.estimate - worker.wanted
    if subset.table.groups > subset.table.choices and subset.cut_rounds < 1000:
        if subset.depth == 0:
            enough = min(space.tune[15] * gap, space.tune[16] * abs(subset.estimate))
        else:
            enough = space.tune[9] * gap
        if is_plan or subset.depth == 0 or subset.cut_rounds < space.tune[11]:
            overstated = cut_gauges(subset, space, worker.cover, added)
            if not is_plan and (
                overstated <= enough
                or (overstated > 1e30 and subset.cut_rounds > 10 + 50 * (subset.depth == 0))
            ):
                added.rows = added.entries = 0
    rounds = (
        worker.cut_rounds
        if subset.depth == 0
        else space.tune[13] * (subset.depth < space.tune[12]) * (worker.cut_rounds > 0)
    )
    if not is_plan and subset.cut_rounds < rounds:
        cut_covers(subset, space, worker.sack, added)
    return added.rows > 0


@kernel
def _learn_from(worker: Worker, subset: Subset, estimate: float) -> None:
    if subset.lesson >= 0:
        learn(worker.splitter, subset.lesson, subset.parent_estimate - estimate, subset.moved)
        subset.lesson = -1


@kernel
def replace_top(worker: Worker, fresh: bool) -> Subset:
    """Narrows the top subset into the other arena, and frees what only the old one needed."""
    subset, tops = worker.stack[worker.depth - 1], tops_under(worker, worker.depth - 1)
    source, target, kept = worker.even, worker.odd, tops[0]
    if subset.arena.bottom == worker.odd.bottom:
        source, target, kept = worker.odd, worker.even, tops[1]
    result = narrowed(target, subset, worker.space, worker.added, fresh)
    source.top = kept
    worker.stack[worker.depth - 1] = result
    return result


@kernel
def _split(worker: Worker, subset: Subset) -> None:
    splitter = worker.splitter
    if subset.removed > worker.space.tune[14] * subset.table.columns + worker.space.tune[17]:
        subset = replace_top(worker, False)
        spread_solution_after_narrowing(worker, subset)
    point = choose_split(subset, worker.space, splitter, worker.wanted, worker.trials)
    if point == REDUCED:
        return
    lesson, half = 2 * subset.table.origin[point], splitter.better_half
    subset.parent_estimate = subset.estimate
    better = _halve(worker, subset, point, half)
    better.lesson, subset.lesson = lesson + half, lesson + 1 - half
    subset.moved = splitter.chosen_share if half == EARLY else 1 - splitter.chosen_share
    better.moved = 1 - subset.moved


@kernel
def spread_solution_after_narrowing(worker: Worker, subset: Subset) -> None:
    splitter, new_column = worker.splitter, worker.space.new_column
    for i in range(splitter.count):
        point = splitter.point[i]
        while new_column[point] < 0:
            point += 1
        splitter.point[i] = new_column[point]


@kernel
def _split_blind(worker: Worker, subset: Subset) -> None:
    worker.space.blind += 1
    point = split_widest(subset)
    if point == NO_SPLIT:
        offer_rounded(worker, subset)
        pop(worker)
    else:
        subset.needs_fresh_table = True
        _halve(worker, subset, point, EARLY)


@kernel
def _halve(worker: Worker, subset: Subset, point: int, first_half: int) -> Subset:
    """The subset itself becomes the half that waits, under the one that is searched first."""
    worker.subsets += 1
    worker.space.work += subset.table.columns + 300
    subset.depth += 1
    subset.cut_rounds = subset.pivots = 0
    set_aside(worker, subset)
    first = duplicate(subset.arena, subset)
    keep_half(first, point, first_half)
    keep_half(subset, point, LATE if first_half == EARLY else EARLY)
    push(worker, first)
    return first
