"""The canonical form, which both engines search.

    maximise value·z  subject to  A z ≤ limit,  z binary,  exactly one column in each group

A group is one decision, such as "when does this measure start?". Its last column means "not at
all", and is empty. Every number is an int64, so plans are compared and checked without rounding.

With threats, some last groups are *gauges*: not binary, but the share of a loss that the plan
avoids, from 0 (second column) to 1 (first). The plan's other columns decide it; see Protection.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

ROOM = 2**61
"""The magnitudes of a row or of the objective add up to less, so no sum overflows."""


@dataclass(frozen=True)
class Rows:
    """Row r has `entry[start[r]:start[r + 1]]`, in ascending columns."""

    start: Ints
    column: Ints
    entry: Ints
    limit: Ints

    @property
    def rounding(self) -> Ints:
        """Row → the most that `sparse` may have added to a plan's room: 0 unless it is huge."""
        counts = np.diff(self.start)
        if not len(self.entry) or int(np.abs(self.entry).max()) * int(counts.max()) < ROOM // 4:
            return np.zeros_like(counts)
        sizes = np.add.reduceat(np.abs(np.append(self.entry, 0)), self.start[:-1])
        return np.where(sizes < ROOM // 4, 0, counts + (counts > 0))

    @classmethod
    def dense(cls, entries: NDArray[Any], limits: Sequence[int]) -> "Rows":
        if entries.dtype == object:
            rows = ({j: a for j, a in enumerate(row) if a} for row in entries.tolist())
            return cls.sparse(zip(rows, limits, strict=True))
        row, column = entries.nonzero()
        start = row.searchsorted(np.arange(len(limits) + 1))
        return cls(start, column, entries[row, column], _ints(map(_clipped, limits)))

    @classmethod
    def sparse(cls, rows: Iterable[tuple[Mapping[int, int], int]]) -> "Rows":
        """A row too large for int64 is rounded so that it can only admit more plans.

        Entries go down. The limit goes up, since a sum with gauges in it need not be whole.
        """
        start, column, entry, limits = [0], [], [], []
        for row, limit in rows:
            excess = (sum(map(abs, row.values())) // ROOM).bit_length()
            columns = sorted(row)
            column += columns
            entry += [row[j] >> excess for j in columns]
            start.append(len(column))
            limits.append(_clipped(-(-limit >> excess)))
        return cls(_ints(start), _ints(column), _ints(entry), _ints(limits))

    @classmethod
    def stacked(cls, parts: Sequence["Rows"]) -> "Rows":
        starts, entries = [_ints([0])], 0
        for part in parts:
            starts.append(part.start[1:] + entries)
            entries += len(part.entry)
        fields = zip(*((part.column, part.entry, part.limit) for part in parts), strict=True)
        return cls(np.concatenate(starts), *map(np.concatenate, fields))


@dataclass(frozen=True)
class Protection:
    """What decides the gauges.

    A *mitigation* is one group's share of one threat, which it stops in the intervals that its
    chosen column covers. The shares of a threat that get past live mitigations multiply.
    """

    loss: Floats
    """Threat × interval."""
    covers: Ints
    """Column → its first interval and the one after its last, from 0."""
    mitigation_start: Ints
    """Threat → where its mitigations begin in the next two, strongest first."""
    mitigation_group: Ints
    mitigation_share: Floats
    gauges: Ints
    """Gauge → first threat, the threat after its last, and likewise for intervals."""

    @property
    def error(self) -> float:
        """The most by which floats can miss a gauge, or a row's sum of gauges, as a share of it."""
        mitigations = int(np.diff(self.mitigation_start).max())
        return (2 * sum(self.loss.shape) + 2 * mitigations + 8) * 2.0**-52

    def levels(self, first: Ints, started: NDArray[np.bool_]) -> Floats:
        intervals = np.arange(self.loss.shape[1])
        covers = self.covers[started]
        live = np.zeros((len(first), len(intervals)), np.bool_)
        groups = first.searchsorted(started.nonzero()[0], side="right") - 1
        np.logical_or.at(live, groups, (covers[:, :1] <= intervals) & (intervals < covers[:, 1:]))
        stopped = self.mitigation_share[:, None] * live[self.mitigation_group]
        with np.errstate(divide="ignore"):
            logs = np.add.reduceat(np.log1p(-stopped), self.mitigation_start[:-1])
        avoided, loss = self.loss * -np.expm1(logs), self.loss
        return np.array(
            [avoided[a:b, c:d].sum() / loss[a:b, c:d].sum() for a, b, c, d in self.gauges]
        )


@dataclass(frozen=True)
class Runs:
    """What a planning problem's columns stand for, so that a search can move runs in time."""

    first: Ints
    """Measure → its first run; its runs follow by start. A last entry ends the last measure."""
    column: Ints
    start: Ints
    covers: Ints
    """Run → the first interval that it protects and the one after its last, from 0."""
    links: Ints
    """Pairs of measures, of which one requires or excludes the other."""
    switches: Ints
    """For each switch: its column, its measure, and its interval from 0."""


@dataclass(frozen=True)
class Form:
    first: Ints
    """Group → its first column. A last entry ends the last group."""
    value: Ints
    unit: Fraction
    """What a value of 1 is worth."""
    rows: Rows
    protection: Protection | None = None
    precision: int = 0
    """With threats: gains this small are not pursued, even where the best value is near 0."""
    constant: Fraction | int = 0
    """What every plan is worth besides, in the same terms as `unit`."""
    rounded_columns: tuple[int, ...] = ()
    """Those whose value has been rounded up."""
    runs: Callable[[], Runs] | None = None
    """Worked out only when asked for, which a small solve never does."""

    @property
    def choices(self) -> int:
        """How many groups are binary. The rest are gauges."""
        return len(self.first) - 1 - (len(self.protection.gauges) if self.protection else 0)

    @property
    def empty_plan(self) -> Ints:
        return self.first[1 : self.choices + 1] - 1

    @property
    def gauge_columns(self) -> Ints:
        return self.first[self.choices : -1]

    @property
    def fractional_terms(self) -> int:
        """How many terms of a plan's value need not be whole, and so are rounded up."""
        return int(np.count_nonzero(self.value[self.gauge_columns]))

    def gauge_levels(self, started: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        """The least and the most that each gauge can read, given rounding, with these columns."""
        if self.protection is None:
            return np.zeros(0), np.zeros(0)
        levels, error = self.protection.levels(self.first, started), self.protection.error
        return levels * (1 - error), levels * (1 + error)


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def _clipped(limit: int) -> int:
    """Beyond what its entries can reach, a limit's size makes no difference."""
    return max(-2 * ROOM, min(limit, 2 * ROOM))
