"""How much more money or capacity a problem with no plan would need."""

from dataclasses import replace
from fractions import Fraction
from math import ceil
from typing import Final

from planner.planning.solving.timed_solver import TimedSolver
from planner.problem import Problem, evaluate

Limit = str | None
"""A resource's name, or MONEY."""

MONEY: Final = None


def shortfalls(problem: Problem, solver: TimedSolver) -> dict[Limit, int]:
    """For each limit whose raising alone allows a plan, the least raise, in hundredths of its unit.

    If time runs out, a raise is enough but may not be the least.
    """
    ample: dict[Limit, int] = {
        MONEY: all_spending(problem),
        **{
            name: ceil(100 * sum(max(m.uses.get(name) or [0]) for m in problem.measures))
            for name in problem.resources
        },
    }
    found = {limit: _least(problem, limit, most, solver) for limit, most in ample.items() if most}
    return {limit: least for limit, least in found.items() if least}


def all_spending(problem: Problem) -> int:
    runs = sum(
        sum(map(abs, (*measure.costs_from(start), *measure.returns_from(start))))
        for measure in problem.measures
        for start in measure.allowed_starts(problem.horizon)
    )
    return runs + ceil(max(0, -min(evaluate(problem, ()).balances)))


def _least(problem: Problem, limit: Limit, most: int, solver: TimedSolver) -> int | None:
    """By bisection. Each plan found shows what it really needs, which is often the answer."""
    too_little, enough, trial, halve = 0, None, most, False
    while trial > too_little and not solver.exhausted:
        result = solver.solve(raised(problem, limit, trial))
        if result.has_plan:
            # Nothing but this limit can be broken.
            excess = max(
                (v.excess for v in evaluate(problem, result.schedule).violations), default=0
            )
            enough = ceil(excess if limit is MONEY else 100 * excess)
        else:
            too_little = trial
        if enough is None:
            break
        trial, halve = (too_little + enough) // 2 if halve else enough - 1, not halve
    return enough


def raised(problem: Problem, limit: Limit, hundredths: int) -> Problem:
    """Money is added at the start and after each lapse, and capacity in every interval."""
    if limit is not None:
        capacity = tuple(own + Fraction(hundredths, 100) for own in problem.resources[limit])
        return replace(problem, resources={**problem.resources, limit: capacity})
    funding = [*problem.funding, *[0] * (problem.horizon + 1 - len(problem.funding))]
    for interval in {0, *problem.lapse_after}:
        funding[interval] += hundredths
    return replace(problem, funding=tuple(funding[: problem.horizon]))
