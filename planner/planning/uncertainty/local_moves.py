"""Small changes to a plan, judged by its simulated chances rather than by their linearisation."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterator
from itertools import combinations

from planner.planning.uncertainty.limits import Limits, Schedule, Trial
from planner.problem import Evaluation, Measure, Problem, Run, evaluate

# Simulating a plan takes about as long as checking so many.
_SIMULATION = 4


def polished(
    limits: Limits, best: Trial, names: Collection[str], effort: int, patience: Callable[[], bool]
) -> Trial:
    """Changes the runs of one or two of these measures at a time, for `effort` checks at most."""
    measures = [measure for measure in limits.problem.measures if measure.id in names]
    seen, moves = {best.schedule}, _neighbours(limits.problem, measures, best.schedule)
    while effort > 0 and patience() and (schedule := next(moves, None)) is not None:
        if schedule in seen:
            continue
        seen.add(schedule)
        effort -= 1
        evaluation = evaluate(limits.problem, schedule)
        if evaluation.admissible and (evaluation.objective > best.value or not best.holds):
            effort -= _SIMULATION
            trial = limits.judge(schedule, evaluation)
            if trial and trial.rank < best.rank:
                best, moves = trial, _neighbours(limits.problem, measures, schedule)
    return best


def thinned(limits: Limits, plan: Schedule, kept: Collection[str], chance: float) -> Trial | None:
    """Without the fewest of its least rewarding choices that let it fit the budget so surely."""
    problem = limits.problem
    measures, evaluation = {m.id: m for m in problem.measures}, evaluate(problem, plan)
    left = _loss_left(problem, evaluation)
    rewards = {name: _reward(measures[name], start, left) for name, start in sorted(plan)}
    for name, _ in sorted(plan, key=lambda run: -run.start):  # Prerequisites go after dependents.
        for required in measures[name].requires:
            rewards[required] = max(rewards[required], rewards[name] + 1e-9)
    order = sorted(rewards.keys() - kept, key=lambda name: (rewards[name], name))

    def without(count: int) -> Trial | None:
        dropped = set(order[:count])
        return limits.judge(run for run in plan if run.measure not in dropped)

    def is_safe(count: int) -> bool:
        trial = without(count)
        return trial is not None and trial.within_budget >= chance

    most = 1
    while most < len(order) and not is_safe(most):
        most *= 2
    return without(bisect_left(range(most), True, most // 2, key=is_safe))


def _loss_left(problem: Problem, evaluation: Evaluation) -> dict[str, list[float]]:
    return {threat.id: [loss / 2 for loss in threat.expected_loss] for threat in problem.threats}


def _reward(measure: Measure, start: int, left: dict[str, list[float]]) -> float:
    """Roughly, for each cent that it takes."""
    avoided = sum(
        sum(left[threat][measure.in_place(start) - 1 :][: measure.lasts])
        / max(1 / max(float(share), 1e-9) - 1, 0.01)
        for threat, share in measure.mitigates.items()
    )
    return float(avoided + sum(measure.returns_from(start))) / max(
        1, sum(measure.costs_from(start))
    )


def _neighbours(problem: Problem, measures: list[Measure], plan: Schedule) -> Iterator[Schedule]:
    """The nearest first. A change is the runs that come and go."""
    changes = sorted(
        (change for measure in measures for change in _changes(problem, measure, plan)),
        key=lambda change: change[0],
    )
    for _, change in changes:
        yield plan ^ change
    for number, (_, change) in enumerate(changes):
        for _, other in changes[:number]:
            if next(iter(change)).measure != next(iter(other)).measure:
                yield plan ^ change ^ other
    near = [change for distance, change in changes if distance <= 2]
    for three in combinations(near, 3):
        if len({next(iter(change)).measure for change in three}) == 3:
            yield plan ^ three[0] ^ three[1] ^ three[2]


def _changes(problem: Problem, measure: Measure, plan: Schedule) -> Iterator[tuple[int, Schedule]]:
    own = sorted(run for run in plan if run.measure == measure.id)
    starts = measure.allowed_starts(problem.horizon)
    for run in own:
        yield 2, frozenset({run})
        for start in starts:
            if (moved := Run(measure.id, start)) not in own:
                yield abs(start - run.start), frozenset({run, moved})
    if len(own) < measure.max_runs:
        for start in starts:
            if (added := Run(measure.id, start)) not in own:
                yield 2, frozenset({added})
