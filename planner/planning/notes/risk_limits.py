"""What `confidence` and `tolerance` cost a plan, or by how much it misses them, in sentences."""

from collections.abc import Iterable, Iterator
from typing import Any

from planner.formatting import estimate, money, without_cents
from planner.parsing import from_cents
from planner.planning.uncertainty.limits import Limits, Trial, limits_of, miss_of
from planner.planning.window.derive import Schedule, Window
from planner.problem import Run, evaluate
from planner.reports.remarks import Mention, Remark
from planner.reports.risk import RiskLimits
from planner.reports.risk_lines import chance_text

_WITHIN_BUDGET = "the chance of staying within the budget"


def missed_limits(limits: Limits, plan: Trial, verb: str = "would be") -> Iterator[Remark]:
    """A clause for each. `amount` is the money with which the plan would fit the budget."""

    def against(chance: float, limit: float, rule: str) -> str:
        return f" {verb} {_beside(chance, limit)}, where {rule} {100 * limit:g}%"

    asks, currency = "'confidence' asks for", limits.window.ledger.portfolio.currency
    if plan.within_budget < limits.confidence:
        yield Remark(
            kind="confidence",
            message=_WITHIN_BUDGET + against(plan.within_budget, limits.confidence, asks),
            amount=from_cents(plan.lacks),
        )
    for name, chance in plan.deadlines.items():
        if chance < limits.confidence:
            ending = f" meets its deadline{against(chance, limits.confidence, asks)}"
            subject = Mention(measure=name)
            yield Remark.worded("confidence", "the chance that ", subject, ending, measure=name)
    for limit, chance in zip(limits.tolerance, plan.exceeding, strict=True):
        if chance > float(limit.chance):
            message = f"the chance of losing over {money(limit.loss, currency)} in a year"
            message += against(chance, float(limit.chance), "'tolerance' allows")
            yield Remark(kind="tolerance", message=message)


def missed_by(
    window: Window, runs: Iterable[Run], *, like: Schedule | None = None
) -> tuple[Remark, ...]:
    """Whether or not the plan is admissible. None if it comes as close as the plan `like` it."""
    if (limits := limits_of(window)) is None:
        return ()
    schedule = frozenset(runs)
    plan = limits.judge(schedule) or limits.tried(schedule, evaluate(window.problem, schedule))
    if like is not None and plan.miss <= miss_of(window, like):
        return ()
    return tuple(missed_limits(limits, plan))


def notes_on_misses(limits: Limits, plan: Trial, remedy: str, **facts: Any) -> Iterator[Remark]:
    """The first of them ends with the `remedy`."""
    ending = f". No plan was found that comes closer. {remedy}"
    for clause in missed_limits(limits, plan, "is"):
        first, *rest = clause.wording or (clause.message,)
        opening = str(first).replace("the", "The", 1)
        own = {"measure": clause.measure} if clause.measure else {}
        yield Remark.worded(clause.kind, opening, *rest, ending, **own, **facts)
        ending = "."


def notes_on_cost(
    limits: Limits, plan: Trial, on_means: Trial, figures: RiskLimits
) -> Iterator[Remark]:
    """`on_means` is the best plan without the limits."""
    currency = limits.window.ledger.portfolio.currency
    cost = (
        f"costs {estimate(figures.cost)} {currency} of net benefit"
        if figures.cost
        else "costs nothing"
    )
    if limits.confidence and not plan.miss.confidence and figures.contingency:
        held = f"{without_cents(figures.contingency)} {currency}"
        message = f"The plan holds back a contingency of {held} for overruns."
        if figures.cost and on_means.within_budget >= limits.confidence:
            message += f" Keeping the limits on risk {cost}."
        elif on_means.within_budget < limits.confidence:
            subject = "With the tolerance, that" if on_means.miss.tolerance else "That"
            without = _beside(on_means.within_budget, limits.confidence)
            message += f" {subject} {cost}. Without it, {_WITHIN_BUDGET} would be {without}."
        yield Remark(kind="contingency", message=message, amount=figures.contingency)
    elif figures.cost and (missed := next(missed_limits(limits, on_means), None)):
        doing = "Keeping" if plan.holds else "Coming closer to"
        lead = f"{doing} the limits on risk {cost}. In the best plan on means, "
        wording = missed.wording or (missed.message,)
        yield Remark.worded("cost_of_limits", lead, *wording, ".", amount=figures.cost)


def _beside(chance: float, limit: float) -> str:
    """With the digits that it takes to tell them apart."""
    if 0.01 <= chance < min(limit, 0.99):
        return chance_text(chance)  # As the plan's heading has it.
    for digits in range(int(chance < 0.1), 5):
        shown = round(100 * chance, digits)
        if (shown > 0 or not chance) and (shown - 100 * limit) * (chance - limit) > 1e-12:
            break
    return f"{shown:g}%"
