"""The rows that tie runs together: repeats, deadlines, prerequisites and alternatives."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from planner.problem import Measure
from planner.search.columns import Columns
from planner.search.form import Ints, Rows

_Row = tuple[list[tuple[list[int], int]], int]
"""Its terms and its limit. A term is ascending columns of one measure, and the entry of each."""


def logic_rows(columns: Columns) -> Rows:
    start, limits, entries, counts = [0], [], [], []
    column: list[int] = []
    for terms, limit in _rows(columns):
        for own, entry in sorted(terms):
            column += own
            entries.append(entry)
            counts.append(len(own))
        start.append(len(column))
        limits.append(limit)
    entry_by_column = _ints(entries).repeat(_ints(counts))
    return Rows(_ints(start), _ints(column), entry_by_column, _ints(limits))


def _rows(columns: Columns) -> Iterator[_Row]:
    measures = {measure.id: measure for measure in columns.problem.measures}
    rivals = set()
    due: dict[int, list[list[int]]] = {}
    for measure in measures.values():
        own = columns.of_start[measure.id]
        if measure.max_runs > 1:
            yield from _repeats(measure, own)
        if measure.due:
            ranges = list(_due_columns(measure, own))
            due |= dict.fromkeys(own.values(), ranges)
            yield from (([(in_time, -1)], -1) for in_time in ranges)
        for name in measure.requires:
            yield from _prerequisite(measure, own, measures[name], columns.of_start[name])
        for name in measure.excludes:
            rivals.add((min(name, measure.id), max(name, measure.id)))
    for pair in sorted(rivals):
        fewer, more = sorted((measures[name] for name in pair), key=lambda m: m.max_runs)
        others = list(columns.of_start[fewer.id].values())
        runs = min(fewer.max_runs, len(others))
        for clique in _cliques(more, columns.of_start[more.id]):
            yield [(clique, runs), (others, 1)], runs
    for switch, covering in columns.switches.items():
        if any(map(set(covering).issuperset, due.get(covering[0], ()))):
            yield [([switch], -1)], -1  # A deadline sees to it that some run covers its interval.
        else:
            yield [([switch], 1), (covering, -1)], 0


def _cliques(measure: Measure, own: dict[int, int]) -> list[list[int]]:
    """The largest sets of starts of which only one can happen."""
    if measure.max_runs == 1:
        return [list(own.values())]
    ends = {j: start + measure.duration(start) for start, j in own.items()}
    running: list[list[int]] = [[]]
    for start, column in own.items():
        running.append([*(j for j in running[-1] if ends[j] > start), column])
    return [now for now, later in pairwise([*running[1:], []]) if len(later) <= len(now)]


def _repeats(measure: Measure, own: dict[int, int]) -> Iterator[_Row]:
    """Rule (3): at most λ runs, which never overlap."""
    if len(own) > measure.max_runs:
        yield [(list(own.values()), 1)], measure.max_runs
    for clique in _cliques(measure, own):
        if len(clique) > 1:
            yield [(clique, 1)], 1


def _due_columns(measure: Measure, own: dict[int, int]) -> Iterator[list[int]]:
    starts, columns = list(own), list(own.values())
    for first, last in measure.due:
        yield columns[bisect_left(starts, first) : bisect_right(starts, last)]


def _prerequisite(
    measure: Measure, own: dict[int, int], needed: Measure, theirs: dict[int, int]
) -> Iterator[_Row]:
    """Started by t ≤ the prerequisite is in place by t: tighter than a row for each start."""
    in_place = sorted((needed.in_place(start), j) for start, j in theirs.items())
    times, in_order = [when for when, _ in in_place], [j for _, j in in_place]
    ready, started = [bisect_right(times, start) for start in own], list(own.values())
    for i, (now, later) in enumerate(pairwise([*ready, -1])):
        if measure.max_runs > 1 or now != later:
            first = i if measure.max_runs > 1 else 0
            yield [(started[first : i + 1], 1), (sorted(in_order[:now]), -1)], 0


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)
