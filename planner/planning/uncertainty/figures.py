"""A solve's `risk`."""

import numpy as np

from planner.parsing import from_cents, plain_number
from planner.planning.forecast import Forecast
from planner.planning.timed_solver import TimedSolver
from planner.planning.uncertainty.limits import Limits, limits_of
from planner.planning.uncertainty.remedies import missed_limits, money_needed
from planner.planning.uncertainty.within_limits import LimitedResult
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
    """And a note on each limit that the plan misses."""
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
    if plan is None or result.objective is None:
        return risk, []
    needed = None if plan.holds else money_needed(limits, plan, solver)
    unlimited = result.unlimited if isinstance(result, LimitedResult) else result.objective
    overrun = np.quantile(outcome.overruns, limits.confidence, axis=1, method="inverted_cdf").max()
    kept = RiskLimits(
        met=plan.holds,
        confidence=portfolio.confidence and plain_number(portfolio.confidence),
        contingency=from_cents(max(0, round(overrun))) if portfolio.confidence else None,
        tolerance=tuple(
            ToleratedLoss(
                loss=from_cents(limit.loss), chance=plain_number(limit.chance), actual=actual
            )
            for limit, actual in zip(portfolio.tolerance, plan.exceeding, strict=True)
        ),
        cost=from_cents(max(0, round(100 * (unlimited - result.objective)))),
        money_needed=needed and from_cents(needed),
    )
    return Risk.extending(risk, limits=kept), list(missed_limits(limits, plan, needed))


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
