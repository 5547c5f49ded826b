"""What the annealing takes from prices: the rows to watch, the options to draw, a first plan."""

from typing import NamedTuple

import numpy as np

from planner.search.annealing.chain import Options
from planner.search.annealing.loading import Layout, Mask, aligned
from planner.search.form import Floats, Ints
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


class _Entries(NamedTuple):
    row: Ints
    line: Ints
    """An option, or after them a gauge."""
    entry: Floats

    def where(self, is_kept: Mask) -> "_Entries":
        if is_kept.all():
            return self
        return _Entries(self.row[is_kept], self.line[is_kept], self.entry[is_kept])


def set_rows(options: Options, layout: Layout, prices: Prices) -> RowFigures:
    limit, width = layout.form.rows.limit, len(layout.measure)
    entries, is_kept = _entries_of(options, layout)
    of_runs = entries.where(entries.line < width)
    size, is_shared = _describe_rows(of_runs, layout)

    screened = _tightest(is_shared, size, prices, max(LANES, _MOST_CELLS // width))
    is_kept[screened] = False
    # An extra row, which has no entries, pads the screen to whole blocks.
    padding = np.full(-len(screened) % LANES, len(limit))
    order = np.concatenate([screened, padding, np.flatnonzero(is_kept)])
    number = np.zeros(len(limit) + 1, np.int64)
    number[order] = np.arange(len(order))
    entries = entries._replace(row=number[entries.row])

    options.screened = len(screened) + len(padding)
    options.entries = lines_of(width + options.gauges, entries.line, entries.row, entries.entry)
    options.by_row = lines_of(len(order), number[of_runs.row], of_runs.line, of_runs.entry)
    _set_screen(options, layout, prices, entries.where(entries.row < options.screened))
    room, price, size = (np.append(each, 1.0)[order] for each in (limit, prices.price, size))
    return RowFigures(room, price, size, np.append(~is_shared, False)[order])


def _entries_of(options: Options, layout: Layout) -> tuple[_Entries, Mask]:
    """Also says which rows are kept: not those of switches, which are on wherever a run covers."""
    form, rows = layout.form, layout.form.rows
    line_of = np.full(len(form.value), -1)
    line_of[layout.runs.column] = np.flatnonzero(layout.is_run)
    if form.protection:
        threat, _, interval, _ = form.protection.gauges.T
        gauge = options.first_gauge.array[threat] + interval
        line_of[form.gauge_columns] = len(layout.measure) + gauge
    row, line = np.arange(len(rows.limit)).repeat(np.diff(rows.start)), line_of[rows.column]
    is_kept = np.ones(len(rows.limit), np.bool_)
    is_kept[row[line < 0]] = False
    return _Entries(row, line, rows.entry.astype(float)).where(is_kept[row]), is_kept


def _describe_rows(of_runs: _Entries, layout: Layout) -> tuple[Floats, Mask]:
    """Each row's mean entry, and whether more than two measures share it."""
    (row, option, entry), count = of_runs, len(layout.form.rows.limit)
    begins_measure = np.diff(row * layout.measures + layout.measure[option], prepend=-1) != 0
    size = np.bincount(row, np.abs(entry), count) / np.bincount(row, minlength=count).clip(1)
    return size.clip(1), np.bincount(row[begins_measure], minlength=count) > 2


def _tightest(is_shared: Mask, size: Floats, prices: Prices, most: int) -> Ints:
    looseness = prices.slack / size - 10 * prices.price * size / prices.typical_value
    tight = np.flatnonzero(is_shared & (looseness < _LOOSE))
    return tight[np.argsort(looseness[tight], kind="stable")[: min(most, _MOST_SCREENED)]]


def _set_screen(options: Options, layout: Layout, prices: Prices, entries: _Entries) -> None:
    width = len(layout.measure)
    screen = np.zeros((width + options.gauges, options.screened))
    screen[entries.line, entries.row] = entries.entry
    if options.gauges:
        screen[:width] += _through_gauges(options, layout, prices, screen[width:])
    options.screen = vector(float, aligned(screen[:width]))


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
