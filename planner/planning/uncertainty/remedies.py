"""Limits that a plan misses, and the money that would meet them."""

from collections.abc import Iterator

from planner.formatting import money
from planner.parsing import from_cents
from planner.planning.shortfall import all_spending
from planner.planning.timed_solver import TimedSolver
from planner.planning.uncertainty.limits import Limits, Trial
from planner.planning.uncertainty.rounds import Rounds
from planner.reports.remarks import Mention, Remark

_PROBES = 10
_CLOSE = 0.005


def money_needed(limits: Limits, plan: Trial, solver: TimedSolver) -> int | None:
    """The fewest cents that were found to allow a plan within all limits. None if none were.

    They come as the window opens, and again after each lapse.
    """
    if _lacks_only_money(limits, plan):
        tried = filter(None, limits.trials.values())
        return min(trial.lacks for trial in tried if _lacks_only_money(limits, trial))
    too_little, enough, halve = 0, None, False
    amount = 10 * all_spending(limits.problem) + max(0, plan.lacks)
    for _ in range(_PROBES):
        if solver.exhausted:
            break
        richer = limits.with_money(amount)
        first = richer.judge(plan.schedule)
        assert first, "money can be left unspent"
        if first.holds or Rounds(richer, solver, first).search(any_that_holds=True).holds:
            enough = min(trial.lacks for trial in richer.trials.values() if trial and trial.holds)
        else:
            too_little = amount
        if enough is None or enough - too_little <= max(1, _CLOSE * enough):
            break
        # Each plan shows what it really needs, which is often the answer.
        amount = (too_little + enough) // 2 if halve else enough - max(1, int(_CLOSE * enough))
        halve = not halve
    return enough and max(1, enough)


def missed_limits(limits: Limits, plan: Trial, needed: int | None) -> Iterator[Remark]:
    """A note for each."""
    currency = limits.window.ledger.portfolio.currency
    remedy, facts = "No amount of money was found to help.", {}
    if needed:
        again = " and again in each later fiscal year" * bool(limits.problem.lapse_after)
        day = limits.window.intervals.opens
        remedy = f"With {money(needed, currency)} more on {day}{again}, a plan meets every limit."
        facts = {"amount": from_cents(needed), "date": day}
    ending = f" No plan was found that comes closer. {remedy}"
    asked = f", where 'confidence' asks for {_percent(limits.confidence)}.{ending}"
    if plan.within_budget < limits.confidence:
        message = f"The plan fits the budget with a chance of {_percent(plan.within_budget)}{asked}"
        yield Remark(kind="confidence", message=message, **facts)
    for name, chance in plan.deadlines.items():
        if chance < limits.confidence:
            text = f" meets its deadline with a chance of {_percent(chance)}{asked}"
            yield Remark.worded("confidence", Mention(measure=name), text, measure=name, **facts)
    for limit, chance in zip(limits.tolerance, plan.exceeding, strict=True):
        if chance > float(limit.chance):
            message = (
                f"At the window's end, a year's loss exceeds {money(limit.loss, currency)} with a "
                f"chance of {_percent(chance)}, where 'tolerance' allows "
                f"{_percent(float(limit.chance))}.{ending}"
            )
            yield Remark(kind="tolerance", message=message, **facts)


def _lacks_only_money(limits: Limits, trial: Trial) -> bool:
    in_time = all(chance >= limits.confidence for chance in trial.deadlines.values())
    return in_time and not trial.miss.tolerance


def _percent(chance: float) -> str:
    return f"{100 * chance:.4g}%"
