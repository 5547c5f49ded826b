"""The whole programme against its baseline, which has only the measures that are `active`."""

from collections.abc import Iterator, Sequence
from datetime import date

from planner.parsing import from_cents
from planner.planning.expected_loss import ExpectedLoss, Protection
from planner.planning.forecast import Forecast
from planner.portfolio.commitment_timeline import CommitmentTimeline
from planner.reports.programme import LongTermBenefit, LossCut, MonthlyLoss, Programme


def programme_of(forecast: Forecast) -> Programme:
    intervals, ledger = forecast.window.intervals, forecast.ledger
    *starts, closes = intervals.starts(1, intervals.horizon)
    exposures = [ledger.exposure(start) for start in starts]
    before = {name: sum(each[name].baseline for each in exposures) for name in exposures[0]}
    after = {name: sum(each[name].left for each in exposures) for name in exposures[0]}
    costs = {run: sum(series) for run, series in forecast.window_costs.items()}
    cost = sum(costs[run] for run in forecast.runs)
    earning = (run for run in forecast.runs if run.terms.returns)
    returns = sum(run.earned_before(closes) - run.earned_before(starts[0]) for run in earning)
    loss_before, loss_after = sum(before.values()), sum(after.values())
    return Programme(
        loss_before=from_cents(loss_before),
        loss_after=from_cents(loss_after),
        returns=from_cents(returns),
        cost=from_cents(cost),
        net_benefit=from_cents(loss_before - loss_after + returns - cost),
        required_cost=from_cents(
            sum(costs[run] for run in forecast.runs if run.measure in forecast.required)
        ),
        baseline_cost=from_cents(sum(costs[period] for period in forecast.active)),
        threats={
            name: LossCut(loss_before=from_cents(before[name]), loss_after=from_cents(after[name]))
            for name in before
        },
        long_term=None if forecast.window.value.is_plain else _long_term(forecast),
    )


def _long_term(forecast: Forecast) -> LongTermBenefit:
    window, totals = forecast.window, forecast.long_term
    return LongTermBenefit(
        **{name: from_cents(cents) for name, cents in totals._asdict().items()},
        net_benefit=from_cents(totals.net_benefit),
        until=window.intervals.end(window.value.last),
    )


def loss_by_month(forecast: Forecast) -> Iterator[MonthlyLoss]:
    """From the first window there ever was, or the opening of the books, to this one's end."""
    ledger, intervals = forecast.ledger, forecast.window.intervals
    if not ledger.portfolio.threats:
        return
    first_window = ledger.memory.first_window or intervals.opens
    first = max(first_window, ledger.counts_from)
    loss = ExpectedLoss.monthly(ledger.state, first, intervals.end(intervals.horizon))

    def protections(timelines: Sequence[CommitmentTimeline]) -> list[Protection]:
        """What was active when the first window opened was so for all of that month."""
        return [
            Protection.of(run)._replace(first=date.min)
            if run.is_active_period and run.start <= first_window
            else Protection.of(run)
            for run in timelines
        ]

    before, after = (
        (loss.unprotected * loss.through(protections(timelines))).sum(axis=0).tolist()
        for timelines in (forecast.active, ledger.timelines)
    )
    for start, baseline, left in zip(loss.bounds, before, after, strict=False):
        yield MonthlyLoss(
            start_date=start,
            loss_before=from_cents(round(baseline)),
            loss_after=from_cents(round(left)),
        )
