"""Why a window has no admissible plan."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from math import ceil

from planner.formatting import listing, money
from planner.parsing import from_cents
from planner.planning.shortfall import MONEY, Limit, shortfalls
from planner.planning.timed_solver import TimedSolver
from planner.planning.window.derive import Window
from planner.portfolio.state import Remark
from planner.problem import Problem, evaluate


def obstacles_of(window: Window, solver: TimedSolver) -> list[Remark]:
    """Each is enough by itself to leave no plan. The window must be one without a reserve."""
    problem = window.problem
    found = list(_unreachable(window))
    hopeless = {name for remark in found for name in remark.facts["measures"]}
    duties = [m.id for m in problem.measures if m.due and m.id not in hopeless]
    unfloored = replace(problem, min_profit=None)
    shortfalls = list(_shortfalls(window))
    if shortfalls and _impossible(bound_to(unfloored, ()), solver):
        return [*shortfalls, *found]
    if duties and _impossible(bound_to(unfloored, duties), solver):
        return [*found, _conflict(window, unfloored, duties, solver)]
    if found:
        return found
    if problem.min_profit is None:  # The search ran out of time on the parts.
        return [Remark("unexplained", "No plan meets the budget, capacity and deadlines together.")]
    floor = money(problem.min_profit, window.ledger.portfolio.currency)
    aside = " Commitments do not count towards it." if window.ledger.state.commitments else ""
    return [Remark("min_profit", f"No plan reaches the min_profit of {floor}.{aside}")]


def bound_to(problem: Problem, duties: Collection[str]) -> Problem:
    """The problem with only these duties, and only the measures that can help to meet them."""
    measures = tuple(m if m.id in duties else replace(m, due=()) for m in problem.measures)
    problem = replace(problem, measures=measures)
    earns = problem.reinvest or problem.min_profit is not None
    return problem if earns or any(_refunds(problem)) else duties_alone(problem)


def duties_alone(problem: Problem) -> Problem:
    """Only the duties and their prerequisites, with no threat to reward an early start."""
    measures = {measure.id: measure for measure in problem.measures}
    duties = [measure.id for measure in problem.measures if measure.due]
    needed, waiting = set(), list(duties)
    while waiting:
        if (name := waiting.pop()) not in needed:
            needed.add(name)
            waiting += measures[name].requires
    kept = (
        replace(m, mitigates={}, excludes=tuple(name for name in m.excludes if name in needed))
        for m in measures.values()
        if m.id in needed
    )
    return replace(problem, threats=(), measures=tuple(kept))


def _refunds(problem: Problem) -> Iterator[bool]:
    return (cost < 0 for measure in problem.measures for cost in measure.costs)


def _impossible(problem: Problem, solver: TimedSolver) -> bool:
    return not evaluate(problem, ()).admissible and solver.solve(problem).status == "infeasible"


def _shortfalls(window: Window) -> Iterator[Remark]:
    """The first interval that is short with nothing more started, and the one shortest of all."""
    portfolio = window.ledger.portfolio
    violations = evaluate(window.problem, ()).violations
    short = {v.interval: ceil(v.excess) for v in violations if v.rule == "cash" and v.interval}
    for interval in sorted({min(short), max(short, key=short.__getitem__)}) if short else ():
        start, cents = window.intervals.start(interval), short[interval]
        yield Remark(
            "shortfall",
            f"The {portfolio.calendar.interval} from {start} (interval {interval}) is short by "
            f"{money(cents, portfolio.currency)}, even if nothing more is started.",
            {"interval": interval, "start_date": str(start), "amount": from_cents(cents)},
        )


def _unreachable(window: Window) -> Iterator[Remark]:
    for measure in window.problem.measures:
        starts = measure.allowed_starts(window.problem.horizon)
        if not all(any(first <= k <= last for k in starts) for first, last in measure.due):
            cause = window.candidates[measure.id].hindrance or "no start is left"
            message = f"{duty_named(window, measure.id)} cannot be met: {cause}."
            yield Remark("deadline", message[0].upper() + message[1:], {"measures": [measure.id]})


def _conflict(window: Window, problem: Problem, duties: list[str], solver: TimedSolver) -> Remark:
    """Drops each duty without which the rest still conflict, so that all that stay are needed."""
    conflicting = duties
    for name in duties:
        rest = [other for other in conflicting if other != name]
        if not solver.exhausted and _impossible(bound_to(problem, rest), solver):
            conflicting = rest
    lacking = shortfalls(bound_to(problem, conflicting), solver)
    subject = listing([duty_named(window, name) for name in conflicting])
    message = f"{subject[0].upper()}{subject[1:]} cannot be met"
    message += " together" if len(conflicting) > 1 else ""
    if lacking:
        message += f" without {' or '.join(remedy(window, *lack) for lack in lacking.items())}"
    elif any(m.id in conflicting and set(m.excludes) & set(conflicting) for m in problem.measures):
        message += ", since they are alternatives"
    amounts = {limit: from_cents(hundredths) for limit, hundredths in lacking.items()}
    facts = {"measures": conflicting, "amount": amounts.pop(MONEY, None), "resources": amounts}
    return Remark("conflict", f"{message}.", facts)


def remedy(window: Window, limit: Limit, hundredths: int) -> str:
    portfolio, problem = window.ledger.portfolio, window.problem
    if limit is not MONEY:
        return f"{from_cents(hundredths):,} more {limit} in each {portfolio.calendar.interval}"
    yearly = any(interval < problem.horizon for interval in problem.lapse_after)
    return f"{money(hundredths, portfolio.currency)} more{' in each fiscal year' * yearly}"


def duty_named(window: Window, name: str) -> str:
    candidate = window.candidates[name]
    measure = candidate.measure
    if candidate.deadline is not None:
        return f"the deadline of {name} ({measure.deadline})"
    if measure.every:
        return f"the duty to repeat {name} every {measure.every}"
    return f"the need for {name} as a prerequisite of another duty"
