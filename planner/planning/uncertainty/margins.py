"""`confidence` in the engine's form: margins on the cash rows, linearised at a plan.

Each measure pays a surcharge for the risk that it adds, which takes cash but no value. Each
interval keeps back what else the plan's simulated overrun needs. Amounts are cents.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import zip_longest
from math import floor, sqrt
from statistics import NormalDist

import numpy as np

from planner.planning.uncertainty.limits import Limits, Schedule
from planner.planning.uncertainty.run_in_worlds import drawn_cost, lead_times
from planner.planning.window.measures import padded
from planner.problem import CarryOver, Measure, Problem, Profile, evaluate
from planner.risk.worlds import Floats, Worlds

# A measure's own moments need few worlds.
_FEW = Worlds(64)
# About so many runs of a plan carry most of its risk.
_LARGE_RUNS = 4


class Margins:
    def __init__(self, limits: Limits, problem: Problem, plan: Schedule, score: float) -> None:
        """The surcharges stay those of this plan, `score` standard deviations out."""
        self._limits, self._horizon = limits, limits.window.intervals.horizon
        self._setting = limits.simulation.setting._replace(worlds=_FEW, correlation=0)
        self._correlation = limits.simulation.setting.correlation
        others = 0.7 * float(np.median(limits.outcome(plan).overruns[:, :512].var(axis=1)))
        self._measures = {
            measure.id: self._surcharged(problem, measure, self._surcharge(measure, others, score))
            for measure in problem.measures
        }

    def on(self, problem: Problem, plan: Schedule, score: float, safe: Schedule | None) -> Problem:
        """Each interval covers the plan's overrun at that `score`, yet leaves room for `safe`."""
        measures = tuple(replace(self._measures[m.id], due=m.due) for m in problem.measures)
        charged = replace(problem, measures=measures)
        evaluation = evaluate(problem, plan)
        overruns = self._limits.outcome(plan, evaluation).overruns
        rank = int(NormalDist().cdf(score) * (overruns.shape[1] - 1))
        margins = np.partition(overruns, rank, axis=1)[:, rank]
        margins -= self._cash(evaluation.balances) - self._cash(evaluate(charged, plan).balances)
        margins = np.maximum(margins, 0)
        if safe is not None:
            left = self._cash(evaluate(charged, safe).balances)
            margins = np.minimum(margins, left)
        return _keeping_back(charged, [floor(margin) for margin in margins.tolist()])

    def _cash(self, balances: Sequence[object]) -> Floats:
        return np.array(balances[: self._horizon], float)

    def _surcharge(self, measure: Measure, others: float, score: float) -> list[int]:
        """By interval of the work. `others` is the variance of the rest of the plan."""
        terms = self._limits.window.candidates[measure.id].terms
        if not terms.ranges or measure.max_runs > 1 or (mean := sum(terms.costs)) <= 0:
            return []
        costs = drawn_cost(measure.id, terms, "build_cost", self._setting, mean)
        leads = lead_times(measure.id, terms, self._setting)
        planned = np.cumsum(terms.costs) / mean
        built = planned[:, None]
        if leads is not None:
            steps = np.arange(1, len(planned) + 1)[:, None]
            built = np.minimum(steps / np.maximum(leads, 1), 1)
            built[-1] = 1  # The last surcharge stays for good.
        part, spread, tie = built.mean(axis=1), float(costs.std()), self._correlation
        own = (spread**2 + mean**2) * (built**2).mean(axis=1) - (mean * part) ** 2
        together = 2 * tie * spread * part * sqrt(others / (tie + (1 - tie) / _LARGE_RUNS))
        added = np.sqrt(others + together + np.maximum(own, 0)) - sqrt(others)
        totals = np.maximum(mean * (part - planned) + score * added, 0)
        return [int(cents) for cents in np.diff(np.rint(totals), prepend=0)]

    def _surcharged(self, problem: Problem, measure: Measure, surcharge: list[int]) -> Measure:
        if not any(surcharge):
            return measure
        lapses = [lapse for lapse in problem.lapse_after if lapse <= self._horizon]
        profiles = {}
        for start in measure.allowed_starts(problem.horizon):
            inside = self._horizon + 1 - start
            extra = surcharge[:inside]
            if problem.horizon > self._horizon and self._horizon not in lapses:
                # The reserve after the window is planned on means.
                kept = sum(extra[max(0, max(lapses, default=0) + 1 - start) :])
                extra = [*padded(extra, inside), -kept]
            profiles[start] = Profile(
                _added(measure.costs_from(start), extra),
                _added(measure.returns_from(start), extra),
                measure.cash_returns_from(start) if problem.reinvest else None,
            )
        lead_time = measure.in_place(0)
        return replace(measure, by_start={**measure.by_start, **profiles}, lead_time=lead_time)


def _keeping_back(problem: Problem, margins: Sequence[int]) -> Problem:
    """As carried costs, which neither the objective nor `min_profit` counts."""
    changes, held = [], 0
    for interval, margin in enumerate([*margins, 0][: problem.horizon], 1):
        changes.append(margin - held)
        held = 0 if interval in problem.lapse_after else margin
    carried = problem.carry_over
    return replace(problem, carry_over=CarryOver(_added(carried.costs, changes), carried.returns))


def _added(one: Iterable[int], other: Iterable[int]) -> tuple[int, ...]:
    return tuple(a + b for a, b in zip_longest(one, other, fillvalue=0))
