"""Deadlines and recurring duties as the ranges in which a measure is due to start."""

from collections.abc import Iterator
from dataclasses import dataclass

from planner.planning.window.candidates import Candidate
from planner.planning.window.intervals import NEVER, Intervals

Range = tuple[int, int]


@dataclass(frozen=True)
class Duty:
    """What one measure must do."""

    due: tuple[Range, ...] = ()
    afterwards: range = range(0)
    """The starts that it owes after the window, each as late as it may be."""
    overdue: bool = False
    """A recurrence is late, and so due at its first possible start."""
    lost: bool = False
    """Its deadline needed a start before the window."""


def duty_of(candidate: Candidate, candidates: dict[str, Candidate], intervals: Intervals) -> Duty:
    due: list[Range] = []
    afterwards, overdue = range(0), False
    deadline = _binding_deadline(candidate, candidates, intervals)
    limits = [limit for limit in (deadline, _needed_by(candidate)) if limit is not None]
    if limits and min(limits) <= intervals.horizon:
        due.append((1, max(1, min(limits))))
    elif limits and candidate.runs_left:
        afterwards = range(min(limits), min(limits) + 1)
    if candidate.every and candidate.runs_left:
        recurrence = _Recurrence(candidate, candidate.every, intervals)
        due += recurrence.ranges()
        afterwards, overdue = recurrence.afterwards(), recurrence.overdue
    lost = deadline is not None and deadline < 1
    return Duty(tuple(dict.fromkeys(due)), afterwards, overdue, lost)


def _needed_by(candidate: Candidate) -> int | None:
    """The last start of a recurring duty's prerequisite: at once, if it is late already."""
    if candidate.every or candidate.recurs_by is None or not candidate.starts:
        return None
    return max(candidate.recurs_by, candidate.starts[0])


def _binding_deadline(
    candidate: Candidate, candidates: dict[str, Candidate], intervals: Intervals
) -> int | None:
    """A deadline inside the window reaches the prerequisites by itself; a later one cannot."""
    if candidate.start_by is None or candidate.start_by == candidate.deadline:
        return candidate.deadline
    dependents = [
        other.start_by
        for other in candidates.values()
        if other.start_by is not None and candidate.id in other.measure.requires
    ]
    return candidate.start_by if max(dependents) > intervals.horizon else candidate.deadline


class _Recurrence:
    """Any `every` intervals in a row must hold a start, counted from a day that does not roll."""

    def __init__(self, candidate: Candidate, every: int, intervals: Intervals) -> None:
        self._candidate, self._every, self._horizon = candidate, every, intervals.horizon
        self._committed = sorted(intervals.holding(run.start) for run in candidate.runs)
        past = [start for start in self._committed if start < 1]
        opens = past[-1] + 1 if past else candidate.first
        if earliest := candidate.measure.earliest:
            opens = max(opens, intervals.holding(earliest))
        closes = opens + every - 1
        if candidate.recurs_by is not None:
            closes = candidate.recurs_by
            opens = closes - every + 1

        soonest = candidate.starts[0] if candidate.starts else intervals.horizon + 1
        met = any(opens <= start <= max(closes, soonest) for start in self._committed)
        self.overdue = (
            closes < soonest and closes <= min(intervals.horizon, candidate.last) and not met
        )
        if self.overdue and candidate.starts:
            opens = closes = soonest
        self._opens, self._closes = opens, closes
        coming = len(self._committed) - len(past)
        self._last_opening = opens + (min(candidate.runs_left, NEVER) + coming - 1) * every

    def ranges(self) -> Iterator[Range]:
        starts = set(self._candidate.starts)
        for first, last in self._periods():
            # A period that no start can meet, as when a run slipped across it, is forgiven.
            held = any(first <= start <= last for start in self._committed)
            if not held and not starts.isdisjoint(range(first, last + 1)):
                yield first, last

    def _periods(self) -> Iterator[Range]:
        limit = min(self._horizon, self._candidate.last)
        if self._closes <= limit:
            yield max(1, self._opens), self._closes
        for first in range(max(2, self._opens + 1), limit - self._every + 2):
            if first <= self._last_opening:
                yield first, first + self._every - 1

    def afterwards(self) -> range:
        first = max([self._closes, *(start + self._every for start in self._committed)])
        stop = min(self._candidate.last + 1, first + self._candidate.runs_left * self._every, NEVER)
        inside = len(range(first, self._horizon + 1, self._every))
        return range(first, stop, self._every)[inside:]
