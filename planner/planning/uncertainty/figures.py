"""A solve's `risk`."""

from planner.parsing import from_cents
from planner.planning.forecast import Forecast
from planner.planning.uncertainty.losses import Losses, protecting_on
from planner.planning.uncertainty.simulation import Simulation
from planner.portfolio.periods import later
from planner.problem import evaluate
from planner.reports.risk import LossCurve, Risk
from planner.risk.yearly_loss import YearlyLoss

# The curve has a point for each of these chances.
_CHANCES = (
    0.99, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.25, 0.2, 0.15, 0.1, 0.075, 0.05, 0.04, 0.03,
    0.02, 0.015, 0.01, 0.007, 0.005, 0.003, 0.002, 0.001,
)  # fmt: skip


def risk_of(forecast: Forecast) -> Risk:
    window = forecast.window
    opens, last_day = window.intervals.opens, window.intervals.end(window.intervals.horizon)
    schedule = window.numbered(forecast.schedule)
    outcome = Simulation(window).outcome(schedule, evaluate(window.problem, schedule).balances)
    losses, runs = Losses(window.ledger.state), forecast.ledger.timelines
    duties = forecast.later_timelines(later(opens, 1, "year"))
    return Risk(
        baseline=_curve(losses.in_year_from(opens, forecast.active)),
        without_plan=_curve(losses.in_year_from(opens, window.ledger.timelines)),
        with_plan=_curve(losses.in_year_from(opens, [*runs, *duties])),
        at_end=_curve(losses.at(protecting_on(last_day, runs).items())),
        within_budget=chance(outcome.within_budget),
        deadlines={name: chance(met) for name, met in outcome.deadlines.items()},
    )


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
