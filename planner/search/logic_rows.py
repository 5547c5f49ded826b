"""The rows that tie runs together: repeats, deadlines, prerequisites and alternatives."""

from collections.abc import Iterator
from itertools import pairwise

from planner.problem import Measure
from planner.search.columns import Columns

Row = tuple[dict[int, int], int]


def logic_rows(columns: Columns) -> Iterator[Row]:
    measures = {measure.id: measure for measure in columns.problem.measures}
    rivals = set()
    for measure in measures.values():
        own = columns.of_start[measure.id]
        if measure.max_runs > 1:
            yield from _repeats(measure, own)
        for first, last in measure.due:
            yield {j: -1 for start, j in own.items() if first <= start <= last}, -1
        for name in measure.requires:
            yield from _prerequisite(measure, own, measures[name], columns.of_start[name])
        for name in measure.excludes:
            rivals.add((min(name, measure.id), max(name, measure.id)))
    for pair in sorted(rivals):
        fewer, more = sorted((measures[name] for name in pair), key=lambda m: m.max_runs)
        others = columns.of_start[fewer.id].values()
        runs = min(fewer.max_runs, len(others))
        for clique in _cliques(more, columns.of_start[more.id]):
            yield dict.fromkeys(clique, runs) | dict.fromkeys(others, 1), runs
    for switch, covering in columns.switches.items():
        yield {switch: 1} | dict.fromkeys(covering, -1), 0


def _cliques(measure: Measure, own: dict[int, int]) -> list[list[int]]:
    """The largest sets of starts of which only one can happen."""
    if measure.max_runs == 1:
        return [list(own.values())]
    ends = {start: start + measure.duration(start) for start in own}
    running = [[j for start, j in own.items() if start <= t < ends[start]] for t in own]
    return [now for now, later in pairwise([*running, []]) if not set(now) <= set(later)]


def _repeats(measure: Measure, own: dict[int, int]) -> Iterator[Row]:
    """Rule (3): at most λ runs, which never overlap."""
    if len(own) > measure.max_runs:
        yield dict.fromkeys(own.values(), 1), measure.max_runs
    for clique in _cliques(measure, own):
        if len(clique) > 1:
            yield dict.fromkeys(clique, 1), 1


def _prerequisite(
    measure: Measure, own: dict[int, int], needed: Measure, theirs: dict[int, int]
) -> Iterator[Row]:
    """Started by t ≤ the prerequisite is in place by t: tighter than a row for each start."""
    in_place = [(needed.in_place(start), j) for start, j in theirs.items()]
    ready = [{j: -1 for when, j in in_place if when <= start} for start in own]
    started: dict[int, int] = {}
    for j, (now, later) in zip(own.values(), pairwise([*ready, {-1: 0}]), strict=True):
        if measure.max_runs > 1:
            yield {j: 1} | now, 0
            continue
        started[j] = 1
        if now != later:
            yield started | now, 0
