"""A measure: what it takes, when it may run, and what it stops. Money is in cents."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from planner.parsing import Identifier, Money
from planner.portfolio.estimates import (
    CostEstimate,
    DurationEstimate,
    NumberEstimate,
    ShareEstimate,
    mean_cents,
    mean_span,
)
from planner.portfolio.items import Estimated, Label, Names
from planner.portfolio.keys import About
from planner.portfolio.periods import Day, Period, Span, Step
from planner.portfolio.record import AnyCase
from planner.problem.model import Count

MAX_SERIES = 1_200

# The headings of the form.
_TAKES, _WHEN = "What it takes", "Dates, deadline and repeats"
_OTHERS, _SERIES = "Prerequisites and alternatives", "Costs and returns by interval"
_DUTY = "Then it is planned even at a loss."

Series = Annotated[tuple[Money, ...], Field(max_length=MAX_SERIES)]


class Measure(Estimated):
    owner: Annotated[Label | None, About("Owner")] = None
    status: Annotated[
        Literal["candidate", "active"],
        AnyCase,
        About("Status", choices={"candidate": "A candidate", "active": "Already in place"}),
    ] = "candidate"

    costs: Annotated[
        Series | None, About("Costs", "Such as 6000; 3000. In place of a cost to build.", _SERIES)
    ] = None
    returns: Annotated[
        Series, About("Returns", "Loss avoided, counted from its start.", _SERIES)
    ] = ()
    build_cost: Annotated[
        CostEstimate | None, About("Cost to build", "Write 0 if it is free.", _TAKES)
    ] = None
    run_cost: Annotated[CostEstimate | None, About("Cost to run", group=_TAKES, yearly=True)] = None
    effort: Annotated[
        Mapping[Identifier, NumberEstimate],
        About("Effort", "In all.", _TAKES, refers_to="resources"),
    ] = {}
    duration: Annotated[
        DurationEstimate | None, About("Time to build", "Such as 6 weeks or 3 months.", _TAKES)
    ] = None

    earliest: Annotated[Day | None, About("Earliest start", group=_WHEN)] = None
    latest: Annotated[Day | None, About("Latest start", group=_WHEN, last_day=True)] = None
    deadline: Annotated[Day | None, About("Must be in place by", _DUTY, _WHEN, last_day=True)] = (
        None
    )
    every: Annotated[Period | None, About("Must recur every", _DUTY, _WHEN)] = None
    max_runs: Annotated[Count | None, About("Most runs", "0 keeps it out of plans.", _WHEN)] = None
    lasts: Annotated[
        Period | None, About("Protects for", "Empty: for good, or until it recurs.", _WHEN)
    ] = None
    mitigates: Annotated[
        Mapping[Identifier, ShareEstimate], About("Share of loss it stops", refers_to="threats")
    ] = {}
    reduces: Annotated[
        Literal["frequency", "loss"],
        AnyCase,
        About(
            "It makes events",
            "The average is the same, but the bad year is not.",
            "Share of loss it stops",
            choices={"frequency": "Rarer", "loss": "Smaller"},
        ),
    ] = "frequency"
    requires: Annotated[Names, About("Needs first", group=_OTHERS, refers_to="measures")] = ()
    excludes: Annotated[
        Names, About("Never together with", group=_OTHERS, refers_to="measures")
    ] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.costs is not None and self.build_cost is not None:
            raise ValueError("give either costs or build_cost, not both")
        for key, day in (("latest", self.latest), ("deadline", self.deadline)):
            if self.earliest and day and day < self.earliest:
                raise ValueError(f"{key} ({day}) lies before earliest ({self.earliest})")
        return self

    @property
    def mean_build_cost(self) -> int | None:
        return None if self.build_cost is None else mean_cents(self.build_cost)

    @property
    def mean_run_cost(self) -> int | None:
        return None if self.run_cost is None else mean_cents(self.run_cost)

    @property
    def mean_duration(self) -> Span | None:
        return None if self.duration is None else mean_span(self.duration)

    @property
    def settled(self) -> bool:
        """In place already, with no run to plan."""
        return self.status == "active" and self.every is None

    @property
    def is_basic(self) -> bool:
        """Its only duty is a deadline that the starter set."""
        return "deadline" in self.starter and not self.every

    @property
    def incomplete(self) -> bool:
        """With no cost given at all, the cost is unknown rather than nothing."""
        priced = any(cost is not None for cost in (self.costs, self.build_cost, self.run_cost))
        return not priced and not self.settled

    @property
    def unestimated(self) -> bool:
        """With no share and no returns given, the benefit is unknown rather than nothing."""
        return not (self.mitigates or self.returns or self.settled)

    def period(self, step: Step) -> int | None:
        """`every` in intervals. Rounding it up would let a duty come round late."""
        return self.every.intervals_within(step) if self.every else None

    @property
    def run_limit(self) -> int | None:
        """How often it may run in all. A recurring measure has no limit unless it is given."""
        return 1 if self.max_runs is None and self.every is None else self.max_runs
