"""From the best plan on means to the best that keeps `confidence` and `tolerance`."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from planner.planning.timed_solver import TimedSolver
from planner.planning.uncertainty.limits import Trial, limits_of
from planner.planning.uncertainty.rounds import Rounds
from planner.planning.window.derive import Window, in_order
from planner.problem import Problem, Result, Run

# Up to so many measures, a search ends by itself without a plan to start from.
_QUICK = 60
_FIRST_SHARE = 0.3


@dataclass(frozen=True, kw_only=True)
class LimitedResult(Result):
    """Of a search that the limits have led away from the best plan on means."""

    on_means: Trial


def solve_within_limits(window: Window, start: Iterable[Run], solver: TimedSolver) -> Result:
    """The plan is no worse than `start`. It is `optimal` only if it keeps the limits, and no plan
    that does is better. Limits that cannot be kept never leave a window without a plan.
    """
    limits, start = limits_of(window), frozenset(start)
    if limits is None:
        return solver.solve(window.problem, start)
    result = _on_means(window.problem, start, solver)
    if result.objective is None or (first := limits.judge(result.schedule)) is None:
        return result
    if first.holds and result.status != "optimal":  # The limits may need none of the time.
        result = solver.solve(window.problem, result.schedule)
    latest = limits.judge(result.schedule) or first
    if latest.holds:
        return result

    rounds = Rounds(limits, solver, latest)
    best = rounds.search().or_better(first).or_better(limits.judge(start))
    objective = Fraction(best.value, 100)
    is_proven = rounds.is_proven or (
        best.holds and result.status == "optimal" and best.value >= latest.value
    )
    return LimitedResult(
        status="optimal" if is_proven else "feasible",
        objective=objective,
        bound=objective if is_proven else result.bound and max(result.bound, objective),
        solve_seconds=solver.seconds,
        schedule=in_order(best.schedule),
        on_means=latest,
    )


def _on_means(problem: Problem, start: frozenset[Run], solver: TimedSolver) -> Result:
    """A start could tip a tie, lead the rounds elsewhere, and so change a plan for no reason."""
    result = solver.solve(problem, start if len(problem.measures) > _QUICK else None, _FIRST_SHARE)
    return solver.solve(problem, start) if result.status == "unknown" else result
