"""A commitment, and how it stands today."""

from datetime import date
from typing import Self

from pydantic import Field

from planner.parsing import from_cents
from planner.portfolio.commitment_timeline import CommitmentTimeline, lay_out
from planner.portfolio.completion import awaits_confirmation, is_overdue
from planner.portfolio.periods import FOR_GOOD, Step, eve_of
from planner.portfolio.state import Commitment, State
from planner.reports.base import Number, PlainData, Report, Units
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
    reduces: str = Field("frequency", description="Given only if it is `loss`.")
    ranges: PlainData = Field({}, description="The figures that were ranges, as they were written.")


class Delay(Report):
    after: int = Field(description="The intervals of the run that had begun by then.")
    intervals: int
    overdue: bool = Field(False, description="It slipped because nobody had marked it done.")


class CommitmentFacts(RunStart):
    """What was decided, and what people have noted since."""

    id: str
    name: str
    committed_on: date
    source: str = Field(description="`auto`, `approval` or `person`.")
    actual_costs: tuple[Units | None, ...]
    slips: tuple[Delay, ...]
    cancelled_on: date | None
    began_on: date | None = Field(None, description="For work started within an interval.")
    ready_on: date | None = Field(None, description="Its duration after `began_on`.")
    done_on: date | None = None
    total_cost: Units | None = Field(None, description="What building it cost in the end.")


class Overdraft(Report):
    """The lowest balance while a commitment is being built, with nothing else started."""

    amount: Units
    start_date: date = Field(description="Of the interval that is short by so much.")


class CommittedRun(CommitmentFacts):
    terms: AgreedTerms
    status: str = Field(
        description="`scheduled`, `building`, `in_place`, `finished` or `cancelled`."
    )
    in_place_date: date | None
    end_date: date | None
    spent: Units = Field(description="Up to the end of the current interval: recorded or assumed.")
    recorded: Units = Field(0, description="The part of `spent` that someone has stated.")
    assumed: Units = Field(0, description="The rest, taken to have been as expected.")
    overdue: bool = Field(False, description="Its time was up, and nobody has marked it done.")
    overdraft: Overdraft | None = Field(None, description="Only in the reply to committing it.")

    @classmethod
    def of(cls, commitment: Commitment, today: date, state: State) -> Self:
        """The running cost that several runs of a measure share counts only once."""
        own = [
            c
            for c in state.commitments
            if c.measure == commitment.measure and c.id != commitment.id
        ]
        timelines = lay_out([*own, commitment])[commitment.measure]
        timeline = next(timeline for timeline in timelines if timeline.commitment is commitment)
        until = timeline.date_of(timeline.begun_by(today))
        spent, recorded = timeline.paid_before(until), timeline.recorded_before(until)
        unconfirmed = awaits_confirmation(state, timeline) and timeline.in_place <= today
        return cls(
            **{"done_on": None, "total_cost": None} | commitment.to_document(),
            status="building" if unconfirmed else _status(timeline, today),
            in_place_date=in_place_date(timeline),
            end_date=end_date(timeline),
            spent=from_cents(spent),
            recorded=from_cents(recorded),
            assumed=from_cents(spent - recorded),
            overdue=is_overdue(state, timeline, today),
        )


def in_place_date(timeline: CommitmentTimeline) -> date | None:
    return None if timeline.abandoned else timeline.in_place


def end_date(timeline: CommitmentTimeline) -> date | None:
    return None if timeline.until == FOR_GOOD else eve_of(timeline.until)


def _status(timeline: CommitmentTimeline, today: date) -> str:
    if timeline.commitment.cancelled_on:
        return "cancelled"
    if today < (timeline.commitment.began_on or timeline.start) and not timeline.commitment.done_on:
        return "scheduled"
    if today < timeline.in_place:
        return "building"
    return "in_place" if today < timeline.until else "finished"
