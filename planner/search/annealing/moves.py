"""Taking or refusing moves, each of one change or two.

Most are refused on an estimate that only reads the chain. The rest are made, and undone if need be.
"""

from planner.search.annealing.chain import Chain, estimated_gain, exchange_entries, exchange_runs
from planner.search.annealing.drawing import (
    below,
    first_change,
    no_run,
    random_bits,
    relieving_change,
    second_change,
)
from planner.search.annealing.screening import screened_penalty
from planner.search.native import copy, kernel

_MOVES_PER_SWEEP = 256
_REPAIRS = 4
_DEAREST = 1e15
"""Times a row's least weight."""


@kernel
def sweep(chain: Chain, until: int) -> None:
    """Ends early if the work reaches `until`, since one move over a long horizon can be dear."""
    options = chain.options
    _reweigh(chain)
    penalty = screened_penalty(chain, 0, 0, 0, 0)
    for _ in range(_MOVES_PER_SWEEP):
        if chain.work > until:
            break
        old, new = first_change(chain)
        if old == new or chain.taken[new]:
            continue
        other_old, other_new = second_change(chain, old, new)
        if other_old == other_new or not _can_follow(chain, old, new, other_old, other_new):
            other_old = other_new = no_run(options, new)
        gain, least = estimated_gain(chain, old, new), _least_gain(chain)
        if other_old != other_new:
            gain += estimated_gain(chain, other_old, other_new)
        added = screened_penalty(chain, old, new, other_old, other_new) - penalty
        if gain - added > least and _try(chain, old, new, other_old, other_new, gain, least):
            penalty = screened_penalty(chain, 0, 0, 0, 0)
    # The more options, the more of a move's time goes into fetching them.
    chain.work += _MOVES_PER_SWEEP * (70 + options.screened + min(100, len(options.value) // 300))


@kernel
def keep_if_best(chain: Chain) -> None:
    if not chain.overfilled and chain.value > chain.best:
        chain.best = chain.value
        copy(chain.best_taken, chain.taken)


@kernel
def _can_follow(chain: Chain, old: int, new: int, other_old: int, other_new: int) -> bool:
    measure = chain.options.measure[new]
    if chain.taken[other_new] or chain.options.measure[other_new] != measure:
        return not chain.taken[other_new]
    return chain.options.repeats[measure] and other_old != old and other_new != new


@kernel
def _least_gain(chain: Chain) -> float:
    """Metropolis's rule: a loss is accepted with the chance exp(−loss / temperature)."""
    exponential = chain.options.exponential
    return -chain.temperature * exponential[below(random_bits(chain), len(exponential))]


@kernel
def _try(
    chain: Chain, old: int, new: int, other_old: int, other_new: int, estimate: float, least: float
) -> bool:
    added = exchange_entries(chain, old, new) + exchange_entries(chain, other_old, other_new)
    if estimate - added > least or chain.options.gauges:
        gain = exchange_runs(chain, old, new)
        if other_old != other_new:
            gain += exchange_runs(chain, other_old, other_new)
        if gain - added > least:
            keep_if_best(chain)
            return True
        if other_old != other_new:
            exchange_runs(chain, other_new, other_old)
        exchange_runs(chain, new, old)
    exchange_entries(chain, other_new, other_old)
    exchange_entries(chain, new, old)
    return False


@kernel
def _reweigh(chain: Chain) -> None:
    """Overfilled rows grow dearer, and the other screened ones cheaper."""
    screened, unseen = chain.options.screened, chain.overfilled
    for row in range(screened):
        is_over, is_far = chain.slack[row] < 0, chain.slack[row] < -chain.margin[row]
        near, far = (
            chain.rise if is_over else chain.fall,
            chain.far_rise if is_far else chain.far_fall,
        )
        _scale_weights(chain, row, near, far)
        unseen -= is_over
    if unseen:
        chain.work += len(chain.slack)
        for row in range(screened, len(chain.slack)):
            if chain.slack[row] < 0:
                _scale_weights(chain, row, chain.rise, chain.rise)
                _repair(chain, row)


@kernel
def _scale_weights(chain: Chain, row: int, near: float, far: float) -> None:
    least = chain.least_weight[row]
    chain.weight[row] = min(max(near * chain.weight[row], least), _DEAREST * least)
    chain.far_weight[row] = min(max(far * chain.far_weight[row], least), chain.weight[row])


@kernel
def _repair(chain: Chain, row: int) -> None:
    """The screen knows nothing of this row, so changes that might relieve it go unscreened."""
    starts = chain.options.by_row.start
    for _ in range(_REPAIRS if starts[row] < starts[row + 1] else 0):
        old, new = relieving_change(chain, row)
        if old != new and not chain.taken[new]:
            none = no_run(chain.options, new)
            _try(chain, old, new, none, none, estimated_gain(chain, old, new), _least_gain(chain))
