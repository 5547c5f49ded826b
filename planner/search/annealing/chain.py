"""One plan under change, which may overfill rows at a penalty, and what a change does to it."""

from planner.search.native import Struct, Vector, kernel, positive, struct
from planner.search.sparse import Lines


@struct
class Options(Struct):
    """Each measure's runs by start, then one option that stands for no run. Chains share it."""

    intervals: int
    first: Vector[int]
    measure: Vector[int]
    start: Vector[int]
    """From 0. The option of no run has `intervals`."""
    value: Vector[float]
    cover_begin: Vector[int]
    cover_end: Vector[int]
    repeats: Vector[bool]
    shares: Lines
    """Measure → its threats and its shares of them, each a little under 1 at most."""
    links: Lines
    """Measure → those that it requires or excludes, or the other way round."""

    entries: Lines
    """Option → its rows. After the options come the gauges that count in rows."""
    by_row: Lines
    screened: int
    """How many of the first rows are looked at before a move is tried."""
    screen: Vector[float]
    """Option × screened row."""
    worth: Vector[float]
    """Threat × interval → the value of a unit of avoided loss."""
    gauge_part: Vector[float]
    """Threat × interval → how far a unit of avoided loss raises its gauge in rows."""
    first_gauge: Vector[int]
    """Threat → that gauge in the first interval. Those of the other intervals follow it."""
    gauges: int

    likely: Vector[int]
    """Options to draw from: the less regret, the more often one is listed."""
    likely_begins: Vector[int]
    """Start → where its options begin in `likely`."""
    start_begins: Vector[int]
    """Start → where its options begin in a chain's `by_start`."""
    exponential: Vector[float]
    """Evenly spaced quantiles of that distribution."""


@struct
class Chain(Struct):
    options: Options
    random: int
    temperature: float

    taken: Vector[bool]
    choice: Vector[int]
    """Measure → its option, unless it repeats."""
    by_start: Vector[int]
    """Options by start, and within a start the taken runs first."""
    place: Vector[int]
    started: Vector[int]
    """Start → how many runs are taken."""
    covering: Vector[int]
    """Measure × interval → how many of its runs protect."""
    left: Vector[float]
    """Threat × interval → the loss that gets through."""
    left_before: Vector[float]
    """The running sums of `left` at its worth, with one more entry for each threat."""
    change: Vector[float]
    """Interval → 1 where the last exchange added protection, and −1 where it took it away."""
    gauge_rise: Vector[float]
    value: float

    slack: Vector[float]
    overfilled: int
    """How many rows are over their limit."""
    margin: Vector[float]
    """Row → how near to its limit counts as near, on either side."""
    curvature: Vector[float]
    weight: Vector[float]
    far_weight: Vector[float]
    least_weight: Vector[float]
    """Row → its factors in `penalty`, and the least that the two weights fall to."""
    rise: float
    fall: float
    far_rise: float
    far_fall: float
    """What a weight is multiplied by in each sweep that its row is over, or is not."""

    best: float
    best_taken: Vector[bool]
    work: int


@kernel
def penalty(chain: Chain, row: int, slack: float) -> float:
    """It sets in within the margin, and is steepest just over the limit.

    Further over it is flatter again, so that a large run can push its way in among small ones.
    """
    margin = chain.margin[row]
    used: float = positive(margin - positive(slack))
    far: float = positive(-slack - margin)
    near: float = positive(-slack) - far
    return (
        chain.curvature[row] * used * used + chain.weight[row] * near + chain.far_weight[row] * far
    )


@kernel
def add_entries(chain: Chain, line: int, factor: float) -> float:
    """Returns the penalty that this adds."""
    entries, added, overfilled = chain.options.entries, 0.0, 0
    for e in range(entries.start[line], entries.start[line + 1]):
        row = entries.index[e]
        before = chain.slack[row]
        after = chain.slack[row] = before - factor * entries.entry[e]
        added += penalty(chain, row, after) - penalty(chain, row, before)
        overfilled += (after < 0) - (before < 0)
    chain.overfilled += overfilled
    chain.work += 30 + 6 * (entries.start[line + 1] - entries.start[line])
    return added


@kernel
def exchange_entries(chain: Chain, old: int, new: int) -> float:
    return add_entries(chain, old, -1.0) + add_entries(chain, new, 1.0)


@kernel
def estimated_gain(chain: Chain, old: int, new: int) -> float:
    """Of one measure's change, rows aside. Exact, unless its own runs' protection overlaps."""
    options = chain.options
    measure = options.measure[old]
    a, b = options.cover_begin[old], options.cover_end[old]
    c, d = options.cover_begin[new], options.cover_end[new]
    if options.repeats[measure]:
        covering = chain.covering[measure * options.intervals :]
        while c < d and covering[c] > (a <= c < b):
            c += 1
        while c < d and covering[d - 1] > (a < d <= b):
            d -= 1
        while a < b and covering[a] > 1:
            a += 1
        while a < b and covering[b - 1] > 1:
            b -= 1
    both_begin = max(a, c)
    both_end = max(both_begin, min(b, d))
    gain, shares, sums = options.value[new] - options.value[old], options.shares, chain.left_before
    for e in range(shares.start[measure], shares.start[measure + 1]):
        at, share = shares.index[e] * (options.intervals + 1), shares.entry[e]
        both = sums[at + both_end] - sums[at + both_begin]
        won, lost = sums[at + d] - sums[at + c] - both, sums[at + b] - sums[at + a] - both
        gain += share * (won - lost / (1 - share))
    return gain


@kernel
def exchange_runs(chain: Chain, old: int, new: int) -> float:
    """Does all but `exchange_entries`. Returns the value gained, less any penalty added."""
    options = chain.options
    measure, intervals = options.measure[old], options.intervals
    chain.choice[measure] = new
    _mark(chain, old, False)
    _mark(chain, new, True)
    a, b = options.cover_begin[old], options.cover_end[old]
    c, d = options.cover_begin[new], options.cover_end[new]
    covering, change = chain.covering[measure * intervals :], chain.change
    begin, end = min(a, c), max(b, d) if b != d else max(a, c)
    for t in range(begin, end):
        before = covering[t]
        covering[t] = after = before - ((a <= t) & (t < b)) + ((c <= t) & (t < d))
        change[t] = (after > 0) - (before > 0)
    gain, shares = options.value[new] - options.value[old], options.shares
    for e in range(shares.start[measure], shares.start[measure + 1]):
        cells = shares.index[e] * intervals
        left, worth, part = chain.left[cells:], options.worth[cells:], options.gauge_part[cells:]
        sums = chain.left_before[shares.index[e] * (intervals + 1) :]
        rise = chain.gauge_rise[options.first_gauge[shares.index[e]] :]
        won, lost = shares.entry[e], shares.entry[e] / (1 - shares.entry[e])
        for t in range(begin, end):
            avoided = left[t] * change[t] * (won if change[t] > 0 else lost)
            left[t] -= avoided
            rise[t] += avoided * part[t]
            gain += avoided * worth[t]
        total = sums[begin]
        for t in range(begin, intervals):
            sums[t + 1] = total = total + left[t] * worth[t]
    chain.value += gain
    chain.work += 200 + 10 * (intervals - begin)
    for gauge in range(options.gauges):
        if chain.gauge_rise[gauge]:
            gain -= add_entries(chain, len(options.value) + gauge, chain.gauge_rise[gauge])
            chain.gauge_rise[gauge] = 0.0
    return gain


@kernel
def _mark(chain: Chain, option: int, is_taken: bool) -> None:
    start = chain.options.start[option]
    if start < chain.options.intervals:
        chain.taken[option] = is_taken
        border = chain.options.start_begins[start] + chain.started[start] - (not is_taken)
        chain.started[start] += 1 if is_taken else -1
        other, place = chain.by_start[border], chain.place[option]
        chain.by_start[place], chain.place[other] = other, place
        chain.by_start[border], chain.place[option] = option, border
