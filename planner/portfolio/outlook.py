"""A plan in dates and money, for people and metrics.

The figures are those that the runs would have as commitments. They come from the ledger, not from
the problem.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import floor
from typing import Any

from planner.documents import from_cents, plain_number
from planner.portfolio.commitments import course_dates
from planner.portfolio.ledger import Ledger
from planner.portfolio.state import Commitment, DatedRun
from planner.portfolio.terms import rounded_effort
from planner.portfolio.window import Window


def outlook_of(window: Window, schedule: Sequence[DatedRun]) -> dict[str, Any]:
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
    with_plan = Ledger(state, window.frame.opens, planned)
    return {
        "balance": from_cents(window.ledger.closing_balance()),
        "runs": list(_runs(window, with_plan)),
        "outlook": list(_intervals(window, with_plan)),
    }


def _runs(window: Window, with_plan: Ledger) -> Iterator[dict[str, Any]]:
    """The commitments that are not over, and the plan's runs."""
    for course in sorted(with_plan.courses, key=lambda course: (course.start, course.measure)):
        if course.is_spell or course.until < window.frame.opens or course.until == course.start:
            continue
        candidate = window.candidates.get(course.measure)
        yield {
            "measure": course.measure,
            "name": candidate.measure.title if candidate else course.commitment.name,
            "owner": candidate.measure.owner if candidate else None,
            "state": "committed" if course.commitment.id else "planned",
            "commitment": course.commitment.id or None,
            **course_dates(course),
            "build_cost": from_cents(sum(course.terms.costs)),
            "run_cost": from_cents(course.terms.run_cost),
        }


def _intervals(window: Window, with_plan: Ledger) -> Iterator[dict[str, Any]]:
    ledger, frame, portfolio = window.ledger, window.frame, window.ledger.portfolio
    starts = frame.starts(1, frame.horizon)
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
        yield {
            "start_date": str(starts[offset]),
            "end_date": str(frame.end(offset + 1)),
            "funding": from_cents(flow.funding),
            "withdrawals": from_cents(flow.withdrawals),
            "committed_cost": from_cents(committed.costs),
            "planned_cost": from_cents(flow.costs - committed.costs),
            "reinvested": from_cents(floor(portfolio.reinvest * flow.returns)),
            "balance": from_cents(floor(balance)),
            "lapsed": from_cents(lapsed),
            "loss": {
                name: {
                    "unprotected": from_cents(before.unprotected),
                    "without_plan": from_cents(before.left),
                    "with_plan": from_cents(exposure[name].left),
                }
                for name, before in ledger.exposure(starts[offset]).items()
            },
            "load": {
                name: {
                    "capacity": plain_number(capacity),
                    "committed": plain_number(rounded_effort(taken[offset])),
                    "planned": plain_number(rounded_effort(total[offset] - taken[offset])),
                }
                for name, (capacity, taken, total) in efforts.items()
            },
        }
        balance -= lapsed
