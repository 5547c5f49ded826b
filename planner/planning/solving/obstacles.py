"""Why a window has no admissible plan."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from math import ceil

from planner.formatting import money
from planner.parsing import from_cents
from planner.planning.solving.shortfall import MONEY, Limit, shortfalls
from planner.planning.solving.timed_solver import TimedSolver
from planner.planning.window.derive import Window
from planner.problem import Problem, evaluate
from planner.reports.remarks import Mention, Remark, Wording, spelled


def obstacles_of(window: Window, solver: TimedSolver) -> list[Remark]:
    """Each is enough by itself to leave no plan. The window must be one without a reserve."""
    problem = window.problem
    found = list(_unreachable(window))
    hopeless = {name for remark in found for name in remark.measures}
    duties = [m.id for m in problem.measures if m.due and m.id not in hopeless]
    unfloored = replace(problem, min_profit=None)
    short = list(_short_intervals(window))
    if short and _impossible(bound_to(unfloored, ()), solver):
        return [*short, *found]
    if duties and _impossible(bound_to(unfloored, duties), solver):
        return [*found, _conflict(window, unfloored, duties, solver)]
    if found:
        return found
    if problem.min_profit is None:  # The search ran out of time on the parts.
        message = "No plan meets the budget, capacity and deadlines together."
        return [Remark(kind="unexplained", message=message)]
    floor = money(problem.min_profit, window.ledger.portfolio.currency)
    aside = " Commitments do not count towards it." if window.ledger.state.commitments else ""
    return [Remark(kind="min_profit", message=f"No plan reaches the min_profit of {floor}.{aside}")]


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


def _short_intervals(window: Window) -> Iterator[Remark]:
    """The first interval that is short with nothing more started, and the one shortest of all."""
    portfolio = window.ledger.portfolio
    violations = evaluate(window.problem, ()).violations
    short = {v.interval: ceil(v.excess) for v in violations if v.rule == "cash" and v.interval}
    for interval in sorted({min(short), max(short, key=short.__getitem__)}) if short else ():
        start, cents = window.intervals.start(interval), short[interval]
        subject = f"The {portfolio.calendar.interval} from {start}"
        lack = f"is short by {money(cents, portfolio.currency)}, even if nothing more is started."
        yield Remark(
            kind="shortfall",
            message=f"{subject} (interval {interval}) {lack}",
            wording=(f"{subject} {lack}",),
            interval=interval,
            start_date=start,
            amount=from_cents(cents),
        )


def _unreachable(window: Window) -> Iterator[Remark]:
    for measure in window.problem.measures:
        starts = measure.allowed_starts(window.problem.horizon)
        if not all(any(first <= k <= last for k in starts) for first, last in measure.due):
            cause = window.candidates[measure.id].hindrance or "no start is left"
            subject, ending = _duties_named(window, [measure.id]), f" cannot be met: {cause}."
            yield Remark.worded("deadline", *subject, ending, measures=(measure.id,))


def _conflict(window: Window, problem: Problem, duties: list[str], solver: TimedSolver) -> Remark:
    """Drops each duty without which the rest still conflict, so that all that stay are needed."""
    conflicting = duties
    for name in duties:
        rest = [other for other in conflicting if other != name]
        if not solver.exhausted and _impossible(bound_to(problem, rest), solver):
            conflicting = rest
    lacking = shortfalls(bound_to(problem, conflicting), solver)
    message = " cannot be met"
    message += " together" if len(conflicting) > 1 else ""
    if lacking:
        message += f" without {' or '.join(remedy(window, *lack) for lack in lacking.items())}"
    elif any(m.id in conflicting and set(m.excludes) & set(conflicting) for m in problem.measures):
        message += ", since they are alternatives"
    amounts = {limit: from_cents(hundredths) for limit, hundredths in lacking.items()}
    return Remark.worded(
        "conflict",
        *_duties_named(window, conflicting),
        f"{message}.",
        measures=conflicting,
        amount=amounts.pop(MONEY, None),
        resources=amounts,
    )


def remedy(window: Window, limit: Limit, hundredths: int) -> str:
    portfolio, problem = window.ledger.portfolio, window.problem
    if limit is not MONEY:
        return f"{from_cents(hundredths):,} more {limit} in each {portfolio.calendar.interval}"
    yearly = any(interval < problem.horizon for interval in problem.lapse_after)
    return f"{money(hundredths, portfolio.currency)} more{' in each fiscal year' * yearly}"


def duty_named(window: Window, name: str) -> str:
    return spelled(_duty_wording(window, name, "the"))


def _duties_named(window: Window, names: Sequence[str]) -> Wording:
    """As the subject that begins a sentence."""
    wording = _duty_wording(window, names[0], "The")
    for name in names[1:]:
        wording += _duty_wording(window, name, " and the" if name == names[-1] else ", the")
    return wording


def _duty_wording(window: Window, name: str, article: str) -> Wording:
    candidate, mention = window.candidates[name], Mention(measure=name)
    measure = candidate.measure
    if candidate.deadline is not None:
        whose = " starter's" * measure.is_basic
        return f"{article}{whose} deadline of ", mention, f" ({measure.deadline})"
    if measure.every:
        return f"{article} duty to repeat ", mention, f" every {measure.every}"
    return f"{article} need for ", mention, " as a prerequisite of another duty"
