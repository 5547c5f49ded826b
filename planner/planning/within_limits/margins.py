"""`confidence` in the engine's form: margins on the cash rows, linearised at a plan.

Each run pays a surcharge for the risk that it adds, which takes cash but no value. Each interval
keeps back what else the plan's simulated overrun needs. Amounts are cents.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import floor
from operator import add

import numpy as np
from numpy.typing import NDArray

from planner.planning.uncertainty.limits import Limits
from planner.planning.uncertainty.moments import Spread
from planner.planning.window.derive import Schedule
from planner.planning.window.measures import trimmed
from planner.problem import CarryOver, Measure, Problem, Profile, Run, evaluate
from planner.risk.worlds import Floats

# Starts × intervals. Writing out more surcharges would take the search's time.
_MOST_SURCHARGES = 500_000


def with_margins(
    limits: Limits, problem: Problem, plan: Schedule, score: float, safe: Schedule | None
) -> Problem:
    """Each interval covers an overrun `score` standard deviations out, yet has room for `safe`."""
    horizon = limits.window.intervals.horizon

    def cash(problem: Problem, schedule: Schedule) -> Floats:
        return np.array(evaluate(problem, schedule).balances[:horizon], float)

    outcome, charged = limits.outcome(plan), problem
    if horizon**2 * len(problem.measures) <= _MOST_SURCHARGES:
        spread = limits.moments.of_simulated(outcome.overruns)
        measures = (_surcharged(limits, m, plan, spread, max(0, score)) for m in problem.measures)
        charged = replace(problem, measures=tuple(measures))
    margins = outcome.overrun_at(score) - cash(problem, plan) + cash(charged, plan)
    if safe is not None:
        margins = np.minimum(margins, cash(charged, safe))
    margins = np.maximum(margins, np.minimum(cash(charged, plan) - cash(problem, plan), 0))
    return _keeping_back(charged, [floor(margin) for margin in margins.tolist()])


def _surcharged(
    limits: Limits, measure: Measure, plan: Schedule, spread: Spread, score: float
) -> Measure:
    """A longer series of costs would bar a second run, so a measure that may recur pays none."""
    problem, horizon = limits.problem, limits.window.intervals.horizon
    starts = measure.allowed_starts(problem.horizon)
    if not starts or measure.max_runs > 1 or not limits.window.candidates[measure.id].terms.ranges:
        return measure
    own, others = limits.moments.of_runs(measure.id, starts), spread
    for row in (row for row, start in enumerate(starts) if Run(measure.id, start) in plan):
        others = spread.plus(Spread(*(part[row] for part in own)), -1)
    held = np.rint(own.mean + score * (others.plus(own).deviation - others.deviation))
    # The reserve after the window is planned on means.
    held = np.pad(held, ((0, 0), (0, min(1, problem.horizon - horizon))))
    profiles = dict(measure.by_start)
    for start, surcharge in zip(starts, _payments(problem, held).tolist(), strict=True):
        extra = trimmed(surcharge[start - 1 :])
        profiles[start] = Profile(
            _added(measure.costs_from(start), extra),
            _added(measure.returns_from(start), extra),
            measure.cash_returns_from(start) if problem.reinvest else None,
        )
    return replace(measure, by_start=profiles, lead_time=measure.in_place(0))


def _keeping_back(problem: Problem, margins: Sequence[int]) -> Problem:
    """As carried costs, which neither the objective nor `min_profit` counts."""
    costs = _payments(problem, np.array([[*margins, 0][: problem.horizon]]))[0].tolist()
    carried = problem.carry_over
    return replace(problem, carry_over=CarryOver(_added(carried.costs, costs), carried.returns))


def _payments(problem: Problem, held: Floats) -> NDArray[np.int64]:
    """What each interval must pay for so much to be held back at its end, row by row."""
    before = np.zeros_like(held)
    before[:, 1:] = held[:, :-1]
    before[:, [lapse for lapse in problem.lapse_after if lapse < held.shape[1]]] = 0
    return (held - before).astype(np.int64)


def _added(one: Sequence[int], other: Sequence[int]) -> tuple[int, ...]:
    return (*map(add, one, other), *one[len(other) :], *other[len(one) :])
