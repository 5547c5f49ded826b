"""Dated runs, and what differs between two schedules."""

from collections.abc import Iterable
from datetime import date
from typing import Literal, Self

from pydantic import Field

from planner.portfolio.state import DatedRun
from planner.reports.base import Report, Units


class RunStart(Report):
    measure: str
    start_date: date

    @classmethod
    def each_of(cls, runs: Iterable["DatedRun | RunStart"]) -> tuple[Self, ...]:
        return tuple(cls(measure=run.measure, start_date=run.start_date) for run in runs)


def dated_runs(runs: Iterable[RunStart]) -> list[DatedRun]:
    """As planning takes them."""
    return [DatedRun.of(measure=run.measure, start_date=run.start_date) for run in runs]


class ScheduledRun(RunStart):
    start: int = Field(description="The interval of the window, from 1.")


class PassedStart(RunStart):
    """A published run whose interval began without its being committed."""

    reason: str


class Move(Report):
    measure: str
    from_date: date = Field(alias="from")
    to_date: date = Field(alias="to")


class ScheduleDifference(Report):
    added: tuple[RunStart, ...]
    moved: tuple[Move, ...]
    dropped: tuple[RunStart, ...]

    @property
    def differs(self) -> bool:
        return bool(self.added or self.moved or self.dropped)


class PlanChanges(ScheduleDifference):
    """Since the version before."""

    committed: tuple[RunStart, ...]


RunState = Literal["committed", "planned"]


class ProjectedRun(Report):
    """A commitment that is not over, or a run of the plan."""

    measure: str
    name: str
    owner: str | None
    state: RunState
    commitment: str | None = Field(description="Its id, once it is committed.")
    start_date: date
    in_place_date: date | None = Field(description="null if it was cancelled before then.")
    end_date: date | None = Field(description="null if it protects for good.")
    build_cost: Units
    run_cost: Units = Field(description="For a year.")
    window_cost: Units | None = Field(None, description="These add up to the programme's `cost`.")
    required: bool = Field(False, description="For a deadline or a recurring duty.")
    basic: bool = Field(False, description="Not `required`, but for a deadline of the starter's.")
    payback_date: date | None = Field(
        None, description="The end of the month by which it pays back; null if not in ten years."
    )
    done_on: date | None = None
    overdue: bool = Field(False, description="Its time was up, and nobody has marked it done.")
    began_on: date | None = Field(None, description="For work started within an interval.")

    @property
    def first_day(self) -> date:
        return self.began_on or self.start_date
