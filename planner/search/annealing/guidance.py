"""What the annealing takes from prices: the rows to watch, the options to draw, a first plan."""

from typing import NamedTuple

import numpy as np

from planner.search.annealing.chain import Options
from planner.search.annealing.loading import Layout, Mask, aligned
from planner.search.form import Floats
from planner.search.lagrangian.relaxation import Prices
from planner.search.native import LANES, vector
from planner.search.sparse import lines_of

_MOST_SCREENED, _MOST_CELLS = 128, 4_000_000
_LOOSE = 3
"""A row with room for this many mean entries is not screened."""
_REGRET_SCALE = 0.035
"""In typical values."""
_LEAST_CHANCE = 0.003
_REPEAT_CHANCE = 0.5
_MOST_DRAWS = 2**16


class RowFigures(NamedTuple):
    """In the annealing's order of rows: the screened ones first."""

    limit: Floats
    price: Floats
    size: Floats
    """The mean magnitude of its entries."""
    is_rule: Mask
    """It ties one or two measures, rather than sharing something out among many."""


def set_rows(options: Options, layout: Layout, prices: Prices) -> RowFigures:
    """The rows of switches are left out, since a switch is simply on wherever a run covers it."""
    form, count, width = layout.form, len(layout.form.rows.limit), len(layout.measure)
    line_of = np.full(len(form.value), -1)
    line_of[layout.runs.column] = np.flatnonzero(layout.is_run)
    if form.protection:
        threat, _, interval, _ = form.protection.gauges.T
        line_of[form.gauge_columns] = width + options.first_gauge.array[threat] + interval
    row, line = np.arange(count).repeat(np.diff(form.rows.start)), line_of[form.rows.column]
    entry = form.rows.entry.astype(float)
    is_kept = np.ones(count, np.bool_)
    is_kept[row[line < 0]] = False
    if not is_kept.all():
        row, line, entry = (each[is_kept[row]] for each in (row, line, entry))
    of_run = line < width
    runs_row, run, runs_entry = (
        each[of_run] if options.gauges else each for each in (row, line, entry)
    )

    begins_measure = np.diff(runs_row * width + layout.measure[run], prepend=-1) != 0
    is_shared = np.bincount(runs_row[begins_measure], minlength=count) > 2
    entries = np.bincount(runs_row, minlength=count)
    size = np.bincount(runs_row, np.abs(runs_entry), count) / np.maximum(1, entries)
    size = np.maximum(size, 1.0)
    looseness = prices.slack / size - 10 * prices.price * size / prices.typical_value
    shared = np.flatnonzero(is_shared & (looseness < _LOOSE))
    most = min(_MOST_SCREENED, max(LANES, _MOST_CELLS // width))
    screened = shared[np.argsort(looseness[shared], kind="stable")[:most]]
    is_kept[screened] = False
    # Rows that can never be overfilled pad the screen to whole blocks.
    options.screened = len(screened) + -len(screened) % LANES
    order = np.concatenate(
        [screened, np.full(options.screened - len(screened), count), np.flatnonzero(is_kept)]
    )
    number = np.zeros(count + 1, np.int64)
    number[order] = np.arange(len(order))

    options.entries = lines_of(width + options.gauges, line, number[row], entry)
    options.by_row = lines_of(len(order), number[runs_row], run, runs_entry)
    screen = np.zeros((width + options.gauges, options.screened))
    is_screened = number[row] < options.screened
    screen[line[is_screened], number[row[is_screened]]] = entry[is_screened]
    if options.gauges:
        screen[:width] += _through_gauges(options, layout, prices, screen[width:])
    options.screen = vector(float, aligned(screen[:width]))
    limit, price, size = (np.append(a, 1.0)[order] for a in (form.rows.limit, prices.price, size))
    return RowFigures(limit, price, size, np.append(~is_shared, False)[order])


def _through_gauges(options: Options, layout: Layout, prices: Prices, gauges: Floats) -> Floats:
    """About what each option adds to the screened rows by the loss that it avoids."""
    shares = options.shares
    left = layout.loss * (options.gauge_part.array * prices.through).reshape(layout.loss.shape)
    by_block = gauges.reshape(
        options.gauges // layout.intervals, layout.intervals, options.screened
    )
    rise = np.zeros((layout.measures, len(by_block), layout.intervals))
    measure = np.arange(layout.measures).repeat(np.diff(shares.start.array))
    block = options.first_gauge.array[shares.index.array] // layout.intervals
    np.add.at(rise, (measure, block), left[shares.index.array] * shares.entry.array[:, None])
    by_interval = np.einsum("mbt,btr->mtr", rise, by_block)
    sums = np.pad(by_interval.cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))
    begin, end = options.cover_begin.array, options.cover_end.array
    added: Floats = sums[layout.measure, end] - sums[layout.measure, begin]
    return added


def set_draws(options: Options, layout: Layout, prices: Prices) -> None:
    """Lists the options by start, each the more often the less it is regretted."""
    no_run = prices.regret[layout.form.first[layout.first_group + 1] - 1]
    regret = layout.by_option(prices.regret[layout.runs.column], no_run * ~layout.repeats)
    chance = np.exp(-regret / (_REGRET_SCALE * prices.typical_value)) + _LEAST_CHANCE
    chance[layout.repeats[layout.measure]] *= _REPEAT_CHANCE
    by_start = np.argsort(layout.start, kind="stable")
    reached, draws = chance[by_start].cumsum(), min(_MOST_DRAWS, 8 * len(chance))
    likely = by_start[reached.searchsorted((np.arange(draws) + 0.5) * reached[-1] / draws)]
    starts = np.arange(layout.intervals + 1)
    options.likely = vector(int, likely)
    options.likely_begins = vector(int, layout.start[likely].searchsorted(starts))
    options.start_begins = vector(int, layout.start[by_start].searchsorted(starts))


def rounded(layout: Layout, prices: Prices) -> Mask:
    """Takes a run wherever the weight of a measure's starts so far passes a half, 1½, and so on."""
    weight = layout.by_option(prices.weight[layout.runs.column], 0)
    after = weight.cumsum()
    after -= (after - weight)[layout.first[:-1]][layout.measure]
    count = np.floor(after + 0.5)
    is_rise = np.diff(count, prepend=0) > 0
    is_rise[layout.first[:-1]] = count[layout.first[:-1]] > 0
    taken: Mask = is_rise & layout.is_run
    return taken
