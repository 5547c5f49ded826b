"""The Lagrangian dual of a form, softened, and its gradient.

Every row gets a price. In every threat and interval, the avoided share 1 − exp(−w) is replaced by
a plane above it, where w is the sum of the strengths −ln(1 − share) of the live measures. Each
group then takes its best column by itself, and the total is a bound.

The plane touches the curve at w = `point`. A measure that is stronger than `point` passes it alone,
so it is credited only with what it reaches alone. That is less than the tangent would give it, and
finite for a share of 1.
"""

from math import exp, inf, log

from planner.search.native import Struct, Vector, copy, fill, kernel, struct
from planner.search.sparse import Lines, add_line

_NEGLIGIBLE = 16.0
"""Columns this many temperatures behind their group's best get no weight."""


@struct
class Dual(Struct):
    choices: int
    intervals: int
    first: Vector[int]
    value: Vector[float]
    limit: Vector[float]
    by_row: Lines
    by_column: Lines

    cover_begin: Vector[int]
    cover_end: Vector[int]
    span_begin: Vector[int]
    """Group → the first interval that any of its columns covers."""
    span_end: Vector[int]
    shares: Lines
    """Group → its threats and its shares of them."""
    strength: Vector[float]
    gauges: Lines
    """Gauge → its cells (threat × interval), and the part of its loss that lies in each."""

    # Where it is evaluated.
    price: Vector[float]
    point: Vector[float]
    slope: Vector[float]
    """exp(−point)"""
    temperature: float

    # What comes of it.
    bound: float
    net: Vector[float]
    """Column → its value and its credit from the planes, less the price of its entries."""
    weight: Vector[float]
    """Column → its part in the softened choice. For a gauge, its level."""
    stake: Vector[float]
    """Cell → what avoiding all of its loss would be worth."""
    price_gradient: Vector[float]
    point_gradient: Vector[float]

    intercept: Vector[float]
    height: Vector[float]
    by_interval: Vector[float]


@kernel
def softened_bound(dual: Dual) -> float:
    """The bound with log-sum-exp for each maximum. The bound itself is left in `dual.bound`."""
    copy(dual.net, dual.value)
    total = 0.0
    for r in range(len(dual.price)):
        if dual.price[r] > 0:
            total += dual.price[r] * dual.limit[r]
            add_line(dual.net, dual.by_row, r, -dual.price[r])
    total += _place_planes(dual)
    softening = 0.0
    for g in range(dual.choices):
        _credit_protection(dual, g)
        best = -inf
        for j in range(dual.first[g], dual.first[g + 1]):
            best = max(best, dual.net[j])
        total += best
        softening += _soften_choice(dual, g, best)
        _add_protection(dual, g)
    _finish_gradient(dual)
    dual.bound = total
    return total + softening


@kernel
def _place_planes(dual: Dual) -> float:
    """Returns what they are worth with no measure live."""
    fill(dual.stake, 0.0)
    for gauge in range(len(dual.gauges.start) - 1):
        worth = dual.net[dual.first[dual.choices + gauge]]
        add_line(dual.stake, dual.gauges, gauge, max(0.0, worth))
    total = 0.0
    for cell in range(len(dual.stake)):
        intercept = 1 - dual.slope[cell] * (1 + dual.point[cell])
        dual.intercept[cell] = dual.height[cell] = intercept
        dual.point_gradient[cell] = dual.point[cell]
        total += dual.stake[cell] * intercept
    return total


@kernel
def _rise(dual: Dual, cell: int, share: float, strength: float) -> float:
    """How much a live measure raises the cell's plane."""
    along, alone = dual.slope[cell] * strength, share - dual.intercept[cell]
    return along if strength <= dual.point[cell] else alone


@kernel
def _credit_protection(dual: Dual, group: int) -> None:
    begin, end, credit = dual.span_begin[group], dual.span_end[group], dual.by_interval
    if begin >= end:
        return
    fill(credit[begin : end + 1], 0.0)
    for e in range(dual.shares.start[group], dual.shares.start[group + 1]):
        cells = dual.shares.index[e] * dual.intervals
        share, strength = dual.shares.entry[e], dual.strength[e]
        for t in range(begin, end):
            credit[t + 1] += dual.stake[cells + t] * _rise(dual, cells + t, share, strength)
    for t in range(begin, end):
        credit[t + 1] += credit[t]
    for j in range(dual.first[group], dual.first[group + 1]):
        dual.net[j] += credit[dual.cover_end[j]] - credit[dual.cover_begin[j]]


@kernel
def _soften_choice(dual: Dual, group: int, best: float) -> float:
    """Sets the columns' weights. Returns how far the soft maximum lies above the best."""
    total, sharpness = 0.0, 1 / dual.temperature
    for j in range(dual.first[group], dual.first[group + 1]):
        behind = (best - dual.net[j]) * sharpness
        dual.weight[j] = exp(-behind) if behind < _NEGLIGIBLE else 0.0
        total += dual.weight[j]
    for j in range(dual.first[group], dual.first[group + 1]):
        dual.weight[j] /= total
    return dual.temperature * log(total)


@kernel
def _add_protection(dual: Dual, group: int) -> None:
    begin, end, live = dual.span_begin[group], dual.span_end[group], dual.by_interval
    if begin >= end:
        return
    fill(live[begin : end + 1], 0.0)
    for j in range(dual.first[group], dual.first[group + 1]):
        if dual.weight[j] > 0:
            live[dual.cover_begin[j]] += dual.weight[j]
            live[dual.cover_end[j]] -= dual.weight[j]
    for t in range(begin, end):
        live[t + 1] += live[t]
    for e in range(dual.shares.start[group], dual.shares.start[group + 1]):
        cells = dual.shares.index[e] * dual.intervals
        share, strength = dual.shares.entry[e], dual.strength[e]
        for t in range(begin, end):
            dual.height[cells + t] += live[t] * _rise(dual, cells + t, share, strength)
            dual.point_gradient[cells + t] -= live[t] * min(strength, dual.point[cells + t])


@kernel
def _finish_gradient(dual: Dual) -> None:
    for cell in range(len(dual.stake)):
        dual.point_gradient[cell] *= dual.stake[cell] * dual.slope[cell]
    gauges = dual.gauges
    for gauge in range(len(gauges.start) - 1):
        level = 0.0
        for e in range(gauges.start[gauge], gauges.start[gauge + 1]):
            level += gauges.entry[e] * dual.height[gauges.index[e]]
        dual.weight[dual.first[dual.choices + gauge]] = level
    copy(dual.price_gradient, dual.limit)
    for j in range(len(dual.weight)):
        if dual.weight[j] > 0:
            add_line(dual.price_gradient, dual.by_column, j, -dual.weight[j])
