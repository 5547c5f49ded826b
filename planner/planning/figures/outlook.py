"""A plan in dates and money, for people and metrics.

The figures are those that the runs would have as commitments. They come from the ledger, not from
the problem.
"""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from math import floor

from planner.parsing import from_cents, plain_number
from planner.planning.figures.payback import Payback
from planner.planning.forecast import Forecast
from planner.portfolio.completion import is_overdue
from planner.portfolio.terms import rounded_effort
from planner.reports.commitments import end_date, in_place_date
from planner.reports.outlook import IntervalOutlook, ResourceLoad, ThreatLoss
from planner.reports.schedules import ProjectedRun


def runs_of(forecast: Forecast, payback: Payback, today: date) -> Iterator[ProjectedRun]:
    """The commitments that are not over, and the plan's runs."""
    window = forecast.window
    for run in sorted(forecast.runs, key=lambda run: (run.start, run.measure)):
        cost, commitment = sum(forecast.window_costs[run]), run.commitment
        if not cost and (run.until < window.intervals.opens or run.until == run.start):
            continue
        candidate = window.candidates.get(run.measure)
        yield ProjectedRun(
            measure=run.measure,
            name=candidate.measure.title if candidate else commitment.name,
            owner=candidate.measure.owner if candidate else None,
            state="committed" if commitment.id else "planned",
            commitment=commitment.id or None,
            start_date=run.start,
            in_place_date=in_place_date(run),
            end_date=end_date(run),
            build_cost=from_cents(run.build_cost),
            run_cost=from_cents(run.terms.run_cost),
            window_cost=from_cents(cost),
            required=run.measure in forecast.required,
            basic=run.measure in forecast.basics,
            payback_date=payback.dates.get(run),
            began_on=commitment.began_on,
            done_on=commitment.done_on,
            overdue=bool(commitment.id) and is_overdue(window.ledger.state, run, today),
        )


def outlook_of(forecast: Forecast) -> Iterator[IntervalOutlook]:
    window, with_plan = forecast.window, forecast.ledger
    ledger, intervals, portfolio = window.ledger, window.intervals, window.ledger.portfolio
    starts = intervals.starts(1, intervals.horizon)
    efforts = {
        name: (capacity, ledger.efforts(name, starts), with_plan.efforts(name, starts))
        for name, capacity in portfolio.resources.items()
    }
    balance = Fraction(window.problem.initial_funds)
    costs = map(sum, zip(*forecast.window_costs.values(), [0] * intervals.horizon, strict=True))
    flows = ledger.flows(starts, avoided=False)
    for offset, (committed, cost) in enumerate(zip(flows, costs, strict=True)):
        (flow,) = (
            with_plan.flows(starts[offset : offset + 2]) if portfolio.reinvest else [committed]
        )
        flow = flow._replace(costs=cost)
        balance += flow.net(portfolio.reinvest)
        lapsed = max(0, floor(balance)) if ledger.lapses(*starts[offset : offset + 2]) else 0
        exposure = with_plan.exposure(starts[offset])
        yield IntervalOutlook(
            start_date=starts[offset],
            end_date=intervals.end(offset + 1),
            funding=from_cents(flow.funding),
            withdrawals=from_cents(flow.withdrawals),
            committed_cost=from_cents(committed.costs),
            planned_cost=from_cents(flow.costs - committed.costs),
            reinvested=from_cents(floor(portfolio.reinvest * flow.returns)),
            balance=from_cents(floor(balance)),
            lapsed=from_cents(lapsed),
            loss={
                name: ThreatLoss(
                    unprotected=from_cents(before.unprotected),
                    without_plan=from_cents(before.left),
                    with_plan=from_cents(exposure[name].left),
                )
                for name, before in ledger.exposure(starts[offset]).items()
            },
            load={
                name: ResourceLoad(
                    capacity=plain_number(capacity),
                    committed=plain_number(rounded_effort(taken[offset])),
                    planned=plain_number(rounded_effort(total[offset] - taken[offset])),
                )
                for name, (capacity, taken, total) in efforts.items()
            },
        )
        balance -= lapsed
