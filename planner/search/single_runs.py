"""Measures that may repeat, but for which one run is always enough.

A yearly duty in a window of a year is one. As a single group it needs neither switches nor rows
against overlaps, and it can be split on "started by k".
"""

from dataclasses import replace

from planner.problem import Measure, Problem


def with_single_runs(problem: Problem) -> Problem:
    """A problem with the same best value, all of whose plans are the given one's too."""
    measures = tuple(
        replace(measure, max_runs=1) if _first_run_is_enough(measure, problem.horizon) else measure
        for measure in problem.measures
    )
    return replace(problem, measures=measures)


def _first_run_is_enough(measure: Measure, horizon: int) -> bool:
    """Whether it meets every deadline and gives all the protection, and later ones only cost."""
    if measure.max_runs < 2 or (measure.lead_time is None and measure.by_start):
        return False
    if measure.mitigates and measure.lasts is not None and measure.lasts < horizon:
        return False
    starts = measure.allowed_starts(horizon)
    return all(first <= k <= last for first, last in measure.due for k in starts) and all(
        min(measure.costs_from(k), default=0) >= 0
        and max((0, *measure.returns_from(k), *measure.cash_returns_from(k))) == 0
        for k in starts
    )
