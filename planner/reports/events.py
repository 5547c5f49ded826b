"""The `data` of each webhook."""

from datetime import date
from typing import Any

from planner.portfolio.periods import Step
from planner.reports.base import Report
from planner.reports.commitments import CommitmentFacts
from planner.reports.plans import Trigger, Valuation
from planner.reports.programme import Benefit, LongTermBenefit, StartNow
from planner.reports.remarks import Remark
from planner.reports.risk import BadYear
from planner.reports.schedules import PlanChanges


class _Event(Report):
    portfolio: str
    truncated: bool = False
    """Whether a list or a name was cut to keep the message small."""


class PlanEvent(PlanChanges, Valuation, _Event):
    """`plan.published` and `plan.infeasible`."""

    version: int
    currency: str
    window_start: date
    triggers: tuple[Trigger, ...]
    counts: dict[str, int]
    """The length of each list before it was cut."""
    names: dict[str, str]
    """Of the measures that changed."""
    obstacles: tuple[Remark, ...] = ()
    window_end: date | None = None
    programme: Benefit | None = None
    long_term: LongTermBenefit | None = None
    decidable: bool = True
    bad_year: BadYear | None = None
    missed: tuple[Remark, ...] = ()
    """The first few notes on where the plan misses `confidence` or `tolerance`."""


class StartNowEvent(StartNow, _Event):
    """`plan.start_now`: a signal has made a measure worth starting today."""

    currency: str
    names: dict[str, str]
    """Of the measures that it displaces."""
    threat_names: tuple[str, ...]


class CommitmentEvent(CommitmentFacts, _Event):
    """`measure.committed`, and whatever happens to a commitment later."""

    currency: str
    interval: Step
    actor: str
    owner: str | None = None
    in_place_date: date | None = None


Event = PlanEvent | StartNowEvent | CommitmentEvent


def parse_event(kind: str, data: Any) -> Event:
    if kind == "plan.start_now":
        return StartNowEvent.model_validate(data)
    return (PlanEvent if kind.startswith("plan.") else CommitmentEvent).model_validate(data)
