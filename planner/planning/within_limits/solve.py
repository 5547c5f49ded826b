"""From the best plan on means to the best that keeps `confidence` and `tolerance`."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

from planner.planning.solving.obstacles import duties_alone
from planner.planning.solving.timed_solver import TimedSolver
from planner.planning.uncertainty.deadlines import last_safe_starts, starting_by
from planner.planning.uncertainty.limits import Limits, Trial, limits_of
from planner.planning.window.derive import Schedule, Window, in_order
from planner.planning.within_limits.postponement import not_postponed
from planner.planning.within_limits.rounds import Rounds
from planner.problem import Problem, Result, Run

# Up to so many measures, a search ends by itself without a plan to start from.
_QUICK = 60
# From so many on, one search needs the time, and dropping a few small choices loses little.
# That cannot mend a tolerance, which always needs further searches.
_HUGE = 500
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
    problem, result = _on_means(limits, start, solver)
    if result.objective is None or (first := limits.judge(result.schedule)) is None:
        return result
    if first.holds and result.status != "optimal" and not solver.exhausted:
        result = solver.solve(problem, result.schedule)
    latest = limits.judge(result.schedule) or first
    if latest.holds and latest.or_better(limits.judge(start)) is latest:
        return result

    rounds = Rounds(limits, solver, latest)
    found = latest if latest.holds else rounds.search()
    best = found.or_better(first).or_better(limits.judge(start))
    is_proven = rounds.is_proven or (
        best.holds and result.status == "optimal" and best.value >= latest.value
    )

    def search(problem: Problem) -> list[Schedule]:
        if solver.exhausted:
            return []
        other = solve_within_limits(replace(window, problem=problem), start, solver)
        return [frozenset(other.schedule)] if other.has_plan else []

    held = not_postponed(limits, best, start, search)
    best, is_proven = held, is_proven and held.value >= best.value
    objective = Fraction(best.value, 100)
    return LimitedResult(
        status="optimal" if is_proven else "feasible",
        objective=objective,
        bound=objective if is_proven else result.bound and max(result.bound, objective),
        solve_seconds=solver.seconds,
        schedule=in_order(best.schedule),
        on_means=latest,
    )


def _on_means(limits: Limits, start: Schedule, solver: TimedSolver) -> tuple[Problem, Result]:
    """A small problem gets no start, which could tip a tie and so lead the rounds elsewhere.

    A large one may have time for no other search. Dropping choices could then mend its budget, but
    not its deadlines, so its duties start in time from the first.
    """
    problem, count = limits.problem, len(limits.problem.measures)
    if count > _QUICK and limits.confidence:
        needed = last_safe_starts(limits.window, limits.simulation.setting, limits.confidence)
        timely = starting_by(problem, needed)
        problem = timely if solver.solve(duties_alone(timely), None, 0.1).has_plan else problem
    share = 1 if count > _HUGE and not limits.tolerance else _FIRST_SHARE
    result = solver.solve(problem, start if count > _QUICK else None, share)
    if result.status == "infeasible" and problem is not limits.problem:
        return limits.problem, solver.solve(limits.problem, start)
    return problem, solver.solve(problem, start) if result.status == "unknown" else result
