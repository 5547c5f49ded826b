"""The search itself, depth first: estimate a subset, then drop it, sharpen it or split it."""

from planner.search.cache import CHECK_BOUNDS
from planner.search.directed.blind_splits import refresh_top, split_blindly
from planner.search.directed.bounds import prove_bound, remove_hopeless
from planner.search.directed.covers import cut_covers
from planner.search.directed.gauge_cuts import cut_gauges
from planner.search.directed.invariants import assert_sound
from planner.search.directed.plans import offer_rounded
from planner.search.directed.rules import apply_rules, apply_rules_to_all_rows
from planner.search.directed.simplex import OPTIMAL, PAUSED, TOO_LOW, optimise, spread_solution
from planner.search.directed.splitting import (
    EARLY,
    LATE,
    NO_SPLIT,
    REDUCED,
    choose_split,
    keep_half,
    learn,
    list_splits,
    renumber_splits,
)
from planner.search.directed.subset import LARGE_BASIS, Subset, duplicate, reset_basis
from planner.search.directed.table import NO_GROUP
from planner.search.directed.worker import (
    NO_PLAN,
    NO_ROW,
    Worker,
    pop,
    push,
    replace_top,
    set_aside,
)
from planner.search.native import kernel

DROP, AGAIN, SPLIT, SPLIT_BLIND = range(4)

_PIVOTS_AT_ONCE = 20
_COVERS_SHARE = 0.15
"""The most of the work that looking for cover cuts may take."""
_SHORT_ROW = 48
"""The cover cuts of longer rows slow the pivots by more than they sharpen the estimate."""
_NARROW_AT = 0.2
"""The share of removed columns at which a smaller table pays for its making."""


@kernel
def search_until(worker: Worker, work: int, splits: bool) -> bool:
    """True if it got to the end: of the stack, or without `splits`, of all that precedes one."""
    while worker.depth > worker.held:
        if worker.space.work >= work or worker.doubtful_value != NO_PLAN:
            return False
        subset = worker.stack[worker.depth - 1]
        verdict = _examine(worker, subset)
        if verdict == DROP:
            pop(worker)
        elif verdict != AGAIN and not splits:
            break
        elif verdict == SPLIT:
            _split(worker, subset)
        elif verdict == SPLIT_BLIND:
            _split_blind(worker, subset)
    return True


@kernel
def _examine(worker: Worker, subset: Subset) -> int:
    space, table = worker.space, subset.table
    space.work += 300
    worker.broken_row = NO_ROW
    if subset.bound < worker.wanted:
        return DROP
    if not apply_rules(subset):
        _learn_from(worker, subset, float(worker.wanted))
        return DROP
    if subset.needs_fresh_table:
        subset.needs_fresh_table = False
        return AGAIN if apply_rules_to_all_rows(refresh_top(worker)) else DROP
    if CHECK_BOUNDS:
        assert_sound(subset, space.new_limit)

    state = optimise(subset, space, float(worker.wanted), _PIVOTS_AT_ONCE)
    prove_bound(subset, space)
    if state == PAUSED:
        subset.pivots += _PIVOTS_AT_ONCE
        if subset.pivots < 500 + 20 * (table.rows + table.groups):  # Beyond that, it is cycling.
            return AGAIN
    if state == TOO_LOW and subset.bound >= worker.wanted:  # Too low only by rounding.
        state = optimise(subset, space, worker.wanted - 1e-6 * table.largest_value, 100)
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
    return AGAIN if subset.disturbed else _judge_solution(worker, subset)


@kernel
def _judge_solution(worker: Worker, subset: Subset) -> int:
    spread_solution(subset, worker.space)
    list_splits(subset, worker.space, worker.splitter)
    is_plan = worker.splitter.count == 0
    if is_plan:
        offer_rounded(worker, subset)
        if subset.bound < worker.wanted:
            return DROP
    if subset.table.groups > subset.table.choices:
        _hold_gauges_down(worker, subset, is_plan)
    if not is_plan and _are_covers_due(worker, subset):
        began = worker.space.work
        longest = subset.table.columns if worker.uses_covers else _SHORT_ROW
        cut_covers(subset, worker.space, worker.sack, worker.added, longest)
        worker.cover_work += worker.space.work - began
    if worker.added.rows:
        subset.cut_rounds += 1
        replace_top(worker, False)
        return AGAIN
    if subset.table.giant != NO_GROUP:
        subset.needs_fresh_table = subset.left[subset.table.giant] == 1
        return AGAIN if subset.needs_fresh_table else SPLIT_BLIND
    # Floats cannot settle a gap this small beside the table's largest value.
    is_too_fine = subset.bound - worker.wanted + 1 < 1e-9 * subset.table.largest_value
    return SPLIT_BLIND if is_plan or is_too_fine else SPLIT


@kernel
def _hold_gauges_down(worker: Worker, subset: Subset, is_plan: bool) -> None:
    """To the end for a plan, thoroughly at the top, and elsewhere only if it may decide things."""
    gap = subset.estimate - worker.wanted
    if is_plan:
        rounds, tolerated = 200, -1.0
    elif subset.depth == 0:
        rounds, tolerated = 100, min(0.02 * gap, 2e-3 * abs(subset.estimate))
    else:
        rounds, tolerated = 1, 0.1 * gap
    if subset.cut_rounds < rounds:
        overstated = cut_gauges(subset, worker.space, worker.cover, worker.added, tolerated / 2)
        if overstated <= tolerated:
            worker.added.rows = worker.added.entries = 0


@kernel
def _are_covers_due(worker: Worker, subset: Subset) -> bool:
    """They pay where a split is dear, as it is with a large basis, and while they stay cheap."""
    if worker.uses_covers:
        return subset.cut_rounds < (1 if subset.depth else 10)
    return (
        subset.cut_rounds < (1 if subset.depth else 2)
        and subset.size >= LARGE_BASIS
        and worker.cover_work < _COVERS_SHARE * worker.space.work
    )


@kernel
def _learn_from(worker: Worker, subset: Subset, estimate: float) -> None:
    if subset.branch >= 0:
        learn(worker.splitter, subset.branch, subset.parent_estimate - estimate, subset.moved)
        subset.branch = -1


@kernel
def _split(worker: Worker, subset: Subset) -> None:
    splitter = worker.splitter
    if subset.removed > _NARROW_AT * subset.table.columns + 4:
        subset = replace_top(worker, False)
        renumber_splits(splitter, worker.space)
    point = choose_split(subset, worker.space, splitter, worker.wanted)
    if point == REDUCED:
        return
    branch, half = 2 * subset.table.origin[point], splitter.better_half
    subset.parent_estimate, subset.branch = subset.estimate, branch + 1 - half
    subset.moved = splitter.chosen_share if half == EARLY else 1 - splitter.chosen_share
    better = _halve(worker, subset, point, half)
    better.branch, better.moved = branch + half, 1 - subset.moved


@kernel
def _split_blind(worker: Worker, subset: Subset) -> None:
    point = split_blindly(worker, subset)
    if point == NO_SPLIT:
        offer_rounded(worker, subset)
        pop(worker)
    else:
        subset.needs_fresh_table = True
        _halve(worker, subset, point, EARLY)


@kernel
def _halve(worker: Worker, subset: Subset, point: int, first_half: int) -> Subset:
    """The subset itself becomes the half that waits, under the one that is returned."""
    worker.splits += 1
    worker.space.work += subset.table.columns + 500
    subset.depth += 1
    subset.cut_rounds = subset.pivots = 0
    if min(worker.even.end - worker.even.top, worker.odd.end - worker.odd.top) < worker.reserve:
        worker.given_up = max(worker.given_up, subset.bound)
        keep_half(subset, point, first_half)
        return subset
    set_aside(worker, subset)
    first = duplicate(subset.arena, subset)
    keep_half(first, point, first_half)
    keep_half(subset, point, LATE if first_half == EARLY else EARLY)
    push(worker, first)
    return first
