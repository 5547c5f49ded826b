"""A solve's `risk`."""

from statistics import NormalDist

import numpy as np

from planner.formatting import listing, money
from planner.parsing import from_cents, plain_number
from planner.planning.forecast import Forecast
from planner.planning.notes.risk_limits import notes_on_cost, notes_on_misses
from planner.planning.solving.timed_solver import TimedSolver
from planner.planning.uncertainty.limits import Limits, Trial, limits_of
from planner.planning.within_limits.funding import Funding, NoFunding, funding_for
from planner.planning.within_limits.solve import LimitedResult
from planner.portfolio.periods import later
from planner.portfolio.ranges import Range
from planner.problem import Result
from planner.reports.remarks import Remark
from planner.reports.risk import LossCurve, Ranged, Risk, RiskLimits, ToleratedLoss
from planner.risk.yearly_loss import YearlyLoss

# The curve has a point for each of these chances.
_CHANCES = (
    0.99, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.25, 0.2, 0.15, 0.1, 0.075, 0.05, 0.04, 0.03,
    0.02, 0.015, 0.01, 0.007, 0.005, 0.003, 0.002, 0.001,
)  # fmt: skip


def risk_of(forecast: Forecast, result: Result, solver: TimedSolver) -> tuple[Risk, list[Remark]]:
    """And notes on the limits. The search for money that would meet them takes the time left."""
    window = forecast.window
    opens, portfolio = window.intervals.opens, window.ledger.portfolio
    limits, schedule = limits_of(window) or Limits(window), frozenset(result.schedule)
    losses, outcome = limits.losses, limits.outcome(schedule)
    duties = forecast.later_timelines(later(opens, 1, "year"))
    risk = Risk(
        baseline=_curve(losses.in_year_from(opens, forecast.active)),
        without_plan=_curve(losses.in_year_from(opens, window.ledger.timelines)),
        with_plan=_curve(losses.in_year_from(opens, [*forecast.ledger.timelines, *duties])),
        at_end=_curve(limits.at_end(schedule)),
        within_budget=chance(outcome.within_budget),
        deadlines={name: chance(met) for name, met in outcome.deadlines.items()},
        ranges=_ranges(forecast),
    )
    plan = limits.judge(schedule) if portfolio.confidence or portfolio.tolerance else None
    if plan is None or not result.has_plan:
        return risk, []
    on_means = result.on_means if isinstance(result, LimitedResult) else plan
    figures = _standing(limits, plan, on_means)
    notes = list(notes_on_cost(limits, plan, on_means, figures))
    if not plan.holds:
        funding, facts = funding_for(limits, plan, solver), {}
        if isinstance(funding, Funding):
            figures = figures.but(money_needed=from_cents(funding.total))
            facts = {"amount": figures.money_needed, "date": min(funding.payments)}
        notes[:0] = notes_on_misses(limits, plan, _remedy(funding, portfolio.currency), **facts)
    return Risk.extending(risk, limits=figures), notes


def _standing(limits: Limits, plan: Trial, on_means: Trial) -> RiskLimits:
    confidence, contingency = limits.window.ledger.portfolio.confidence, None
    if confidence:
        outcome = limits.outcome(plan.schedule)
        overruns = outcome.overrun_at(NormalDist().inv_cdf(limits.confidence))
        contingency = from_cents(max(0, round(np.minimum(overruns, outcome.balances).max())))
    return RiskLimits(
        met=plan.holds,
        confidence=plain_number(confidence) if confidence else None,
        contingency=contingency,
        tolerance=tuple(
            ToleratedLoss(loss=from_cents(own.loss), chance=plain_number(own.chance), actual=actual)
            for own, actual in zip(limits.tolerance, plan.exceeding, strict=True)
        ),
        cost=from_cents(max(0, round(on_means.value - plan.value))),
        money_needed=None,
    )


def _remedy(funding: Funding | NoFunding, currency: str) -> str:
    if isinstance(funding, Funding):
        more = [
            f"{money(cents, currency)} more by {day}" for day, cents in funding.payments.items()
        ]
        return f"With {listing(more)}, one would keep every limit."
    if funding.is_hopeless:
        return "Even with unlimited money, none was found that keeps every limit."
    return "Ask for the least funding to see whether money would help."


def _ranges(forecast: Forecast) -> tuple[Ranged, ...]:
    ledger, opens = forecast.ledger, forecast.window.intervals.opens
    runs = [(run, ranges) for run in ledger.timelines if (ranges := run.terms.ranges)]
    unbuilt = [ranges for run, ranges in runs if run.in_place >= opens]
    figures = (each for t in ledger.portfolio.threats for each in (t.frequency, t.loss))
    found: dict[Ranged, bool] = {
        "loss": any(isinstance(figure, Range) for figure in figures),
        "spending": any(ranges.build_cost for ranges in unbuilt)
        or any(ranges.run_cost for run, ranges in runs if run.until > opens),
        "duration": any(ranges.duration for ranges in unbuilt),
    }
    return tuple(kind for kind, is_ranged in found.items() if is_ranged)


def chance(share: float) -> float:
    return round(share, 6)


def _curve(loss: YearlyLoss) -> LossCurve:
    def units(cents: float) -> int | float:
        return from_cents(round(cents))

    percentiles = {f"p{level}": units(loss.quantile(level / 100)) for level in (99, 95, 90)}
    percentiles["p50"] = units(loss.quantile(0.5, error=0.01))
    # Each point is on the curve, so it need not lie just at its chance.
    points = [(0, loss.chance_of_any), *sorted(loss.point(each, error=0.1) for each in _CHANCES)]
    return LossCurve(
        mean=units(loss.mean),
        **percentiles,
        tail_mean_95=units(loss.tail_mean(0.95)),
        exceedance=tuple({units(cents): chance(above) for cents, above in points}.items()),
    )
