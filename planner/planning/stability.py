"""Choosing among equally good plans: the one that disturbs people least."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from planner.planning.solving.timed_solver import TimedSolver
from planner.planning.uncertainty.limits import miss_of
from planner.planning.window.derive import Schedule, Window, in_order
from planner.problem import Problem, Result, Run, evaluate

# A trial takes time in proportion to the plan's runs. This bounds their product.
_EFFORT = 20_000
_ROUGHNESS = 1e-6


def stabilised(
    window: Window, best: Schedule, published: Schedule, solver: TimedSolver
) -> Schedule:
    """A plan worth as much as `best` that keeps what it can of the published one."""
    if published - best and not solver.exhausted:
        pinned = solver.solve(_pinned(window.problem, published), published)
        if pinned.has_plan and _is_no_worse(window, frozenset(pinned.schedule), best):
            best = frozenset(pinned.schedule)
    trials = _Trials(window, best, solver.patience())
    for name in sorted({run.measure for run in best ^ published}):
        trials.take_first(_restorations(trials.best, published, name))
    for run in sorted(trials.best - published):
        if window.candidates[run.measure].every:
            trials.take_first(_postponements(window, trials.best, run))
    return trials.best


def with_schedule(window: Window, result: Result, schedule: Schedule) -> Result:
    """The search's result, for a plan that takes the place of its own."""
    objective = Fraction(_value(window.problem, schedule), 100)
    bound = objective if result.bound is None else max(result.bound, objective)
    return replace(result, schedule=in_order(schedule), objective=objective, bound=bound)


class _Trials:
    """Holds a plan, and exchanges it only for one that is admissible and no worse."""

    def __init__(self, window: Window, best: Schedule, patience: Callable[[], bool]) -> None:
        self.best = best
        self._window, self._patience = window, patience
        self._value = _value(window.problem, best)
        self._left = _EFFORT // max(20, len(best))

    def take_first(self, schedules: Iterator[Schedule]) -> None:
        for schedule in schedules:
            if self._left <= 0 or not self._patience():
                return
            self._left -= 1
            evaluation = evaluate(self._window.problem, schedule)
            if not evaluation.admissible or evaluation.objective < self._value:
                continue
            if miss_of(self._window, schedule) <= miss_of(self._window, self.best):
                self.best, self._value = schedule, evaluation.objective
                return


def _is_no_worse(window: Window, plan: Schedule, other: Schedule) -> bool:
    is_worth_as_much = _value(window.problem, plan) >= _value(window.problem, other)
    return is_worth_as_much and miss_of(window, plan) <= miss_of(window, other)


def _value(problem: Problem, schedule: Iterable[Run]) -> int | Fraction:
    return evaluate(problem, schedule).objective


def _pinned(problem: Problem, published: Schedule) -> Problem:
    """The problem in which each published run that may still start must."""
    measures = []
    for measure in problem.measures:
        kept = sorted(run.start for run in published if run.measure == measure.id)
        due = [(start, start) for start in kept if measure.may_start(start, problem.horizon)]
        measures.append(replace(measure, due=(*measure.due, *due)))
    return replace(problem, measures=tuple(measures))


def _restorations(best: Schedule, published: Schedule, name: str) -> Iterator[Schedule]:
    """The measure as it was published: alone, then with another that may have taken its place."""

    def restored(*names: str) -> Schedule:
        undone = {run for run in best ^ published if run.measure in names}
        return best ^ undone

    if restored(name) == best:
        return
    yield restored(name)
    if any(run.measure == name for run in published):
        for other in sorted({run.measure for run in best - published} - {name}):
            yield restored(name, other)


def _postponements(window: Window, best: Schedule, run: Run) -> Iterator[Schedule]:
    """A duty done early comes round again early, which costs more after the window."""
    others = [other.start for other in best - {run} if other.measure == run.measure]
    limits = [
        last
        for first, last in window.duties[run.measure].due
        if first <= run.start <= last and not any(first <= start <= last for start in others)
    ]
    later = range(min(limits, default=run.start), run.start, -1)
    if later:
        worth = _rough_worth(window.problem, best - {run}, run.measure)
        least = worth(run.start) - 1 - _ROUGHNESS * abs(worth(run.start))
        for start in later:
            if worth(start) >= least:
                yield best - {run} | {Run(run.measure, start)}


def _rough_worth(problem: Problem, others: Schedule, name: str) -> Callable[[int], float]:
    """What a run of the measure adds to the others, by its start: enough to spare most trials."""
    measures, counted = {measure.id: measure for measure in problem.measures}, problem.last_counted
    own = measures[name]
    live: dict[str, set[int]] = defaultdict(set)
    for other, start in others:
        if not own.mitigates.keys().isdisjoint(measures[other].mitigates):
            live[other].update(measures[other].protects(start, counted))
    covered, avoids = live.pop(name, set()), np.zeros(counted + 1)
    for threat in problem.threats:
        if threat.id in own.mitigates:
            left = np.zeros(counted + 1)
            left[1 : len(threat.expected_loss) + 1] = threat.expected_loss[:counted]
            for other, intervals in live.items():
                left[list(intervals)] *= 1 - float(measures[other].mitigates.get(threat.id, 0))
            avoids += left * float(own.mitigates[threat.id])
    avoids[list(covered)] = 0

    def worth(start: int) -> float:
        within, span = max(0, counted + 1 - start), own.protects(start, counted)
        cash = sum(own.returns_from(start)[:within]) - sum(own.costs_from(start)[:within])
        return cash + float(avoids[span.start : span.stop].sum())

    return worth
