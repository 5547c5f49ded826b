"""The least extra money that gives a problem a plan, found by the search itself.

Money that lapses must be given anew for each year, and a duty may fall in either of two. So the
years' amounts are chosen together. One interval is put in front of the problem, and only it counts
for the objective. In it a fund pays for grants of 1, 2, 4… cents, each of which arrives as one year
begins. The best plan of that problem draws the least from the fund.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest
from math import ceil
from typing import TypeVar

from planner.planning.solving.timed_solver import TimedSolver
from planner.problem import CarryOver, Measure, Problem, Run, Threat, evaluate

T = TypeVar("T")

Payments = Mapping[int, int]
"""Cents by interval: at most one payment between two lapses."""


@dataclass(frozen=True)
class Funded:
    payments: Payments
    schedule: tuple[Run, ...]
    """A plan that they allow."""
    proven: bool


def years_of(problem: Problem) -> list[range]:
    """The intervals from one lapse to the next."""
    firsts = {1, *(lapse + 1 for lapse in problem.lapse_after if lapse < problem.horizon)}
    return [range(*ends) for ends in pairwise([*sorted(firsts), problem.horizon + 1])]


def paid(problem: Problem, payments: Payments) -> Problem:
    extra = (payments.get(interval, 0) for interval in range(1, problem.horizon + 1))
    funding = tuple(map(sum, zip_longest(problem.funding, extra, fillvalue=0)))
    return replace(problem, funding=funding)


def needs(problem: Problem, schedule: Sequence[Run]) -> Payments:
    """The least that the schedule lacks in each year, due in the first interval that is short."""
    balances = evaluate(problem, schedule).balances
    shorts = ([t for t in year if balances[t - 1] < 0] for year in years_of(problem))
    return {short[0]: ceil(-min(balances[t - 1] for t in short)) for short in shorts if short}


def least(problem: Problem, schedule: tuple[Run, ...], solver: TimedSolver) -> Funded:
    """`schedule` lacks nothing but money. A proof is a search that fails with one cent less."""
    while total := sum((payments := needs(problem, schedule)).values()):
        result = solver.solve(_with_fund(problem, total - 1))
        if not result.has_plan:
            return Funded(payments, schedule, proven=result.status == "infeasible")
        schedule = tuple(Run(name, start - 1) for name, start in result.schedule if start > 1)
        if solver.exhausted:
            return Funded(needs(problem, schedule), schedule, proven=False)
    return Funded({}, schedule, proven=True)


def latest(problem: Problem, funded: Funded, solver: TimedSolver) -> Funded:
    """The same amounts, each as late as any plan allows; the first of them before the next."""
    for year in years_of(problem):
        due = next((interval for interval in funded.payments if interval in year), None)
        too_late = year.stop
        while due is not None and due + 1 < too_late:
            trial = (due + too_late) // 2
            payments = {trial if t == due else t: cents for t, cents in funded.payments.items()}
            result = solver.solve(_any_plan(paid(problem, payments)))
            if result.has_plan:
                due, funded = trial, replace(funded, payments=payments, schedule=result.schedule)
            elif result.status == "infeasible":
                too_late = trial
            else:
                return replace(funded, proven=False)
    return funded


def _any_plan(problem: Problem) -> Problem:
    """Counting one interval makes the best plan quicker to find, and any will do."""
    return replace(problem, target_interval=1)


def _with_fund(problem: Problem, fund: int) -> Problem:
    taken = max((len(measure.id) for measure in problem.measures), default=0)
    grants = (
        Measure(
            id=f"{'+' * taken}{year.start}/{bit}",  # Longer than any measure's.
            costs=(2**bit, *[0] * (year.start - 1), -(2**bit)),
            starts=(1,),
        )
        for year in years_of(problem)
        for bit in range(fund.bit_length())
    )
    # What is at hand becomes the first of the carried costs, which min_profit does not count.
    costs = problem.carry_over.costs or (0,)
    costs = (costs[0] - problem.initial_funds, *costs[1:])
    return replace(
        problem,
        horizon=problem.horizon + 1,
        initial_funds=fund,
        funding=_delayed(problem.funding),
        withdrawals=_delayed(problem.withdrawals),
        carry_over=CarryOver(_delayed(costs), _delayed(problem.carry_over.returns)),
        lapse_after=(1, *(lapse + 1 for lapse in problem.lapse_after)),
        target_interval=1,
        resources={name: _delayed(series) for name, series in problem.resources.items()},
        threats=tuple(map(_threat_later, problem.threats)),
        measures=(*(_one_later(m, problem.horizon) for m in problem.measures), *grants),
    )


def _delayed(series: Sequence[T]) -> tuple[T | int, ...]:
    return (0, *series)


def _threat_later(threat: Threat) -> Threat:
    cash = None if threat.cash_loss is None else _delayed(threat.cash_loss)
    return Threat(threat.id, _delayed(threat.expected_loss), cash)


def _one_later(measure: Measure, horizon: int) -> Measure:
    return replace(
        measure,
        starts=tuple(start + 1 for start in measure.allowed_starts(horizon)),
        by_start={start + 1: profile for start, profile in measure.by_start.items()},
        due=tuple((first + 1, last + 1) for first, last in measure.due),
    )
