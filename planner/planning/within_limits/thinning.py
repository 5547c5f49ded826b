"""The last resort when time runs out: dropping choices from a plan until it fits the budget."""

from collections.abc import Collection

import numpy as np

from planner.planning.uncertainty.limits import Limits, Trial
from planner.planning.uncertainty.simulation import score_of
from planner.planning.window.derive import Schedule
from planner.planning.window.measures import padded
from planner.problem import Measure, Problem
from planner.risk.worlds import Floats

_TRIES = 6


def thinned(limits: Limits, plan: Schedule, kept: Collection[str], chance: float) -> Trial | None:
    """Without the least rewarding choices that take money where it is short for this chance."""
    problem, trial = limits.problem, None
    measures, rewards = {m.id: m for m in problem.measures}, _rewards(problem, plan)
    choices = sorted(rewards.keys() - kept, key=lambda name: (rewards[name], name))
    for attempt in range(_TRIES):
        outcome = limits.outcome(plan)
        short = outcome.overrun_at(score_of(chance) + attempt**2 / 8) - outcome.balances
        spent = {name: np.zeros(len(short)) for name in choices}
        for name, start in (run for run in plan if run.measure in spent):
            spent[name] += _spent_by(problem, measures[name], start)[: len(short)]
        dropped = set()
        for interval in range(len(short)):
            for name in choices if short[interval] > 0 else ():
                if short[interval] > 0 < spent[name][interval] and name not in dropped:
                    dropped.add(name)
                    short -= spent[name]
        for name, _ in sorted(plan, key=lambda run: run.start):
            if not dropped.isdisjoint(measures[name].requires):
                dropped.add(name)
        plan = frozenset(run for run in plan if run.measure not in dropped)
        if (trial := limits.judge(plan)) is None or trial.within_budget >= chance:
            break
    return trial


def _spent_by(problem: Problem, measure: Measure, start: int) -> Floats:
    """By each interval's end, since the money last lapsed."""
    costs = padded([0] * (start - 1) + list(measure.costs_from(start)), problem.horizon)
    years = np.split(np.array(costs, float), problem.lapse_after)
    return np.concatenate([year.cumsum() for year in years])


def _rewards(problem: Problem, plan: Schedule) -> dict[str, float]:
    """What each measure adds to the rest for each cent that it takes; a prerequisite no less."""
    measures, horizon = {m.id: m for m in problem.measures}, problem.horizon
    runs = [(measures[name], start) for name, start in sorted(dict(sorted(plan)).items())]
    left = {t.id: np.array([0, *padded(t.expected_loss, horizon)], float) for t in problem.threats}
    for measure, start in runs:
        for threat, share in measure.mitigates.items():
            left[threat][measure.protects(start, horizon)] *= max(1 - float(share), 0.01)
    rewards = {}
    for measure, start in runs:
        avoided = sum(
            left[threat][measure.protects(start, horizon)].sum() * share / max(1 - share, 0.01)
            for threat, share in measure.mitigates.items()
        )
        earned = float(avoided + sum(measure.returns_from(start)))
        rewards[measure.id] = earned / max(1, sum(measure.costs_from(start)))
    for measure, _ in sorted(runs, key=lambda run: -run[1]):
        for required in measure.requires:
            rewards[required] = max(rewards[required], rewards[measure.id] + 1e-9)
    return rewards
