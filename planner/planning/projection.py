"""A plan in dates and money, for people and metrics.

The figures are those that the runs would have as commitments. They come from the ledger, not from
the problem.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import floor
from typing import NamedTuple

from planner.parsing import from_cents, plain_number
from planner.planning.ledger import Ledger
from planner.planning.window.derive import Window
from planner.portfolio.state import Commitment, DatedRun
from planner.portfolio.terms import rounded_effort
from planner.reports.base import Units
from planner.reports.commitments import end_date, in_place_date
from planner.reports.outlook import IntervalOutlook, ResourceLoad, ThreatLoss
from planner.reports.schedules import ProjectedRun


class Projection(NamedTuple):
    balance: Units
    runs: tuple[ProjectedRun, ...]
    outlook: tuple[IntervalOutlook, ...]


def projection_of(window: Window, schedule: Sequence[DatedRun]) -> Projection:
    planned = [
        Commitment.of(
            id="",
            measure=run.measure,
            name=window.candidates[run.measure].measure.title,
            start_date=run.start_date,
            committed_on=run.start_date,
            source="auto",
            terms=window.candidates[run.measure].terms,
        )
        for run in schedule
    ]
    state = replace(window.ledger.state, memory=window.ledger.memory)
    with_plan = Ledger(state, window.intervals.opens, planned)
    return Projection(
        balance=from_cents(window.ledger.closing_balance()),
        runs=tuple(_runs(window, with_plan)),
        outlook=tuple(_intervals(window, with_plan)),
    )


def _runs(window: Window, with_plan: Ledger) -> Iterator[ProjectedRun]:
    """The commitments that are not over, and the plan's runs."""
    for timeline in sorted(
        with_plan.timelines, key=lambda timeline: (timeline.start, timeline.measure)
    ):
        if (
            timeline.is_active_period
            or timeline.until < window.intervals.opens
            or timeline.until == timeline.start
        ):
            continue
        candidate = window.candidates.get(timeline.measure)
        yield ProjectedRun(
            measure=timeline.measure,
            name=candidate.measure.title if candidate else timeline.commitment.name,
            owner=candidate.measure.owner if candidate else None,
            state="committed" if timeline.commitment.id else "planned",
            commitment=timeline.commitment.id or None,
            start_date=timeline.start,
            in_place_date=in_place_date(timeline),
            end_date=end_date(timeline),
            build_cost=from_cents(sum(timeline.terms.costs)),
            run_cost=from_cents(timeline.terms.run_cost),
        )


def _intervals(window: Window, with_plan: Ledger) -> Iterator[IntervalOutlook]:
    ledger, intervals, portfolio = window.ledger, window.intervals, window.ledger.portfolio
    starts = intervals.starts(1, intervals.horizon)
    efforts = {
        name: (capacity, ledger.efforts(name, starts), with_plan.efforts(name, starts))
        for name, capacity in portfolio.resources.items()
    }
    balance = Fraction(window.problem.initial_funds)
    flows = zip(ledger.flows(starts), with_plan.flows(starts), strict=True)
    for offset, (committed, flow) in enumerate(flows):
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
