"""Measures that may repeat, but for which no plan is the better for a second run.

A yearly duty in a window of a year is one. As a measure that runs once it is a single group, with
no switches and few rows, which the search settles far sooner.
"""

from dataclasses import replace

from planner.problem import Measure, Problem


def with_single_runs(problem: Problem) -> Problem:
    """A problem with the same optimum, whose plans are all plans of the given one."""
    idle = {m.id for m in problem.measures if m.max_runs > 1 and _first_run_does_all(m, problem)}
    if not idle:
        return problem
    measures = (replace(m, max_runs=1) if m.id in idle else m for m in problem.measures)
    return replace(problem, measures=tuple(measures))


def _first_run_does_all(measure: Measure, problem: Problem) -> bool:
    """It is also the first to be in place, since runs do not overlap."""
    if measure.due and max(first for first, _ in measure.due) > min(measure.starts or [1]):
        return False
    threats = (threat for threat in problem.threats if measure.mitigates.get(threat.id))
    last_loss = max((max(len(t.expected_loss), len(t.reinvested_loss)) for t in threats), default=0)
    last_loss = min(last_loss, problem.horizon)
    return all(
        _only_costs(measure, start, problem)
        and (measure.lasts is None or measure.in_place(start) + measure.lasts > last_loss)
        for start in measure.allowed_starts(problem.horizon)
    )


def _only_costs(measure: Measure, start: int, problem: Problem) -> bool:
    """Apart from its protection, the run adds nothing to the cash, the objective or the profit."""
    costs, returns = measure.costs_from(start), measure.returns_from(start)
    counted = max(0, problem.last_counted + 1 - start)
    return (
        min(costs, default=0) >= 0
        and not (problem.reinvest and max(measure.cash_returns_from(start), default=0) > 0)
        and sum(returns[:counted]) <= sum(costs[:counted])
        and sum(returns) <= sum(costs)
    )
