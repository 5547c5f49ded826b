"""A solve's `risk` in sentences, on a page, in a terminal and in chat."""

from collections.abc import Callable, Iterator
from math import floor

from planner.formatting import estimate, percent
from planner.reports.risk import BadYear, LossCurve, Risk

_DEADLINES_NAMED = 2
_ROWS = {
    "mean": "On average",
    "p50": "1 year in 2",
    "p90": "1 year in 10",
    "p95": "1 year in 20",
    "p99": "1 year in 100",
}


def loss_rows(*curves: LossCurve) -> list[tuple[str, list[float]]]:
    return [(label, [getattr(curve, key) for curve in curves]) for key, label in _ROWS.items()]


def on_bad_year(year: BadYear, priced: Callable[[str], str]) -> str:
    before, after = (priced(estimate(loss)) for loss in (year.before, year.after))
    odds = f"a 1 in {year.one_in} chance"
    if not year.after:
        return (
            f"In the plan's first year there is under {odds} of any loss. Without the programme, "
            f"that is the chance of losing over {before}."
        )
    losing = f"at least {odds} of losing" if year.exactly else f"{odds} of losing over"
    lead = f"In the plan's first year there is {losing} {after}"
    return (
        f"{lead}, down from {before}."
        if year.after < year.before and after != before
        else f"{lead}."
    )


def on_chances(risk: Risk, name_of: Callable[[str], str]) -> Iterator[str]:
    """Where no cost or duration has a range, a chance of 100% would be no finding."""
    if "spending" in risk.ranges or 0 < risk.within_budget < 1:
        yield f"The chance of staying within the budget is {chance_text(risk.within_budget)}."
    doubtful = sorted((met, name) for name, met in risk.deadlines.items() if met < 0.99)
    for met, name in doubtful[:_DEADLINES_NAMED]:
        yield f"The chance that {name_of(name)} meets its deadline is {chance_text(met)}."
    if more := len(doubtful[_DEADLINES_NAMED:]):
        yield f"{more:,} more {'deadlines are' if more > 1 else 'deadline is'} in less doubt."
    if risk.deadlines and not doubtful and "duration" in risk.ranges:
        yield "The chance of meeting each deadline is 99% or more."


def chance_text(chance: float) -> str:
    """It is counted in a sample, so it is never certain. Rounding must not lift it to a target."""
    if chance < 0.01:
        return "under 1%"
    return percent(min(chance, 0.999) if chance > 0.99 else floor(100 * chance + 1e-9) / 100)
