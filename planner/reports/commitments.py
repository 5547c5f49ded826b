"""A commitment, and how it stands today."""

from collections.abc import Sequence
from datetime import date
from typing import Self

from pydantic import Field

from planner.parsing import from_cents
from planner.portfolio.commitment_timeline import CommitmentTimeline, lay_out
from planner.portfolio.periods import FOR_GOOD, Step, eve_of
from planner.portfolio.state import Commitment
from planner.reports.base import Number, Report, Units
from planner.reports.schedules import RunStart


class AgreedTerms(Report):
    """The measure's figures when it was committed. Lists go by interval from the start."""

    interval: Step
    costs: tuple[Units, ...]
    returns: tuple[Units, ...]
    uses: dict[str, tuple[Number, ...]]
    lead_time: int
    lasts: int | None
    run_cost: Units
    mitigates: dict[str, Number]
    excludes: tuple[str, ...]


class Delay(Report):
    after: int = Field(description="The intervals of the run that had begun by then.")
    intervals: int


class CommitmentFacts(RunStart):
    """What was decided, and what people have noted since."""

    id: str
    name: str
    committed_on: date
    source: str = Field(description="`auto`, `approval` or `person`.")
    actual_costs: tuple[Units | None, ...]
    slips: tuple[Delay, ...]
    cancelled_on: date | None


class CommittedRun(CommitmentFacts):
    terms: AgreedTerms
    status: str = Field(
        description="`scheduled`, `building`, `in_place`, `finished` or `cancelled`."
    )
    in_place_date: date | None
    end_date: date | None
    spent: Units = Field(description="Up to the end of the current interval.")

    @classmethod
    def of(cls, commitment: Commitment, today: date, among: Sequence[Commitment] = ()) -> Self:
        """`among` the others, the running cost that several runs share counts only once."""
        own = [c for c in among if c.measure == commitment.measure and c.id != commitment.id]
        timelines = lay_out([*own, commitment])[commitment.measure]
        timeline = next(timeline for timeline in timelines if timeline.commitment is commitment)
        return cls(
            **commitment.to_document() | {"start_date": timeline.start},
            status=_status(timeline, today),
            in_place_date=in_place_date(timeline),
            end_date=end_date(timeline),
            spent=from_cents(timeline.paid_before(timeline.date_of(timeline.begun_by(today)))),
        )


def in_place_date(timeline: CommitmentTimeline) -> date | None:
    return None if timeline.abandoned else timeline.in_place


def end_date(timeline: CommitmentTimeline) -> date | None:
    return None if timeline.until == FOR_GOOD else eve_of(timeline.until)


def _status(timeline: CommitmentTimeline, today: date) -> str:
    if timeline.commitment.cancelled_on:
        return "cancelled"
    if today < timeline.start:
        return "scheduled"
    if today < timeline.in_place:
        return "building"
    return "in_place" if today < timeline.until else "finished"
