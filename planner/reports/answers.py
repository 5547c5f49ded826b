"""The answers to questions, and a question on its way to one."""

import datetime
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from planner.reports.base import Number, PlainData, Report, Timestamp, Units
from planner.reports.plans import Solve, Valuation
from planner.reports.remarks import Remark
from planner.reports.schedules import RunStart, ScheduleDifference


class PlanFigures(Valuation):
    """The window's totals, by which two plans are compared. Without a plan, the commitments'."""

    gap: Number | None
    window_start: datetime.date
    window_end: datetime.date
    schedule: tuple[RunStart, ...]
    obstacles: tuple[Remark, ...]
    funding: Units = Field(description="Less the withdrawals.")
    committed_cost: Units
    planned_cost: Units
    lowest_balance: Units
    closing_balance: Units
    residual_loss: Units
    loss: dict[str, Units] = Field(description="What is left of each threat.")
    peak_load: dict[str, Number] = Field(description="By resource.")
    missed: tuple[Remark, ...] = Field((), description="Where it misses a limit on risk.")


class Answer(Report):
    """What every kind of answer has. docs/reference/plan.md gives each kind's verdicts."""

    kind: str
    verdict: str
    summary: tuple[str, ...] = Field(description="The answer in plain sentences.")
    proven: bool
    doubts: tuple[str, ...] = Field(description="Why it is not proven.")
    currency: str
    current: PlanFigures
    alternative: PlanFigures | None
    difference: Units | None = Field(description="The alternative's value less the current one's.")
    changes: ScheduleDifference | None
    edit: PlainData | None = Field(description="What applying it would change.")

    @property
    def has_plan(self) -> bool:
        """False if it ends with no plan, nor with money that would give one."""
        return self.verdict not in ("no_plan", "not_money", "unknown")


class Worth(Report):
    """Of one measure, with the rest of the plan unchanged."""

    benefit: Units
    cost: Units
    net: Units
    start_date: datetime.date | None = Field(None, description="The start that was tried.")


class Shortfall(Report):
    """Each of these would be enough by itself."""

    amount: Units | None
    resources: dict[str, Number]


class MeasureAnswer(Answer):
    """Either question becomes the other if the measure is not where it supposes."""

    kind: Literal["why", "why-not"]
    measure: str
    worth: Worth | None
    limits: tuple[Remark, ...]
    lacks: Shortfall | None = Field(None, description="If no plan can start it.")
    payback_date: datetime.date | None = Field(
        None, description="If it would pay back only after the last day that counts."
    )

    @property
    def is_planned(self) -> bool:
        return any(run.measure == self.measure for run in self.current.schedule)


class SolveWithComparison(Solve):
    comparison: Answer


class WhatIfAnswer(Answer):
    bulky = frozenset({"solve"})

    kind: Literal["what-if"]
    solve: Solve

    def as_solve(self) -> SolveWithComparison:
        rest = {name: value for name, value in self.given().items() if name != "solve"}
        return SolveWithComparison.extending(self.solve, comparison=Answer(**rest))


class ExtraLine(Report):
    """When the money of a curve arrives."""

    date: datetime.date
    every: str | int | None
    until: datetime.date | None


class CurvePoint(Valuation):
    amount: Units
    budget: Units = Field(description="At hand when the window opens, and what arrives in it.")
    gain: Units | None = Field(description="Over the present budget.")
    yearly_budget: Units | None = Field(None, description="For a year from the window's opening.")
    spending: Units | None = Field(None, description="All of it, in the window.")
    residual_loss: Units | None = Field(None, description="The expected loss left in the window.")
    missed: tuple[Remark, ...] = Field((), description="Where its plan misses a limit on risk.")
    unfunded: Units = Field(description="What commitments and duties lack after the window.")
    schedule: tuple[RunStart, ...]
    changes: ScheduleDifference | None
    edit: PlainData | None


class BudgetCurveAnswer(Answer):
    kind: Literal["budget-curve"]
    line: ExtraLine
    points: tuple[CurvePoint, ...]
    ceiling: Units | None = Field(description="The new runs' value with unlimited money.")

    @property
    def budget_label(self) -> str:
        return "Yearly budget" if self.line.every else "Budget"

    def budget_of(self, point: CurvePoint) -> Units:
        """Money that comes once has no yearly amount, so it goes by all that there is."""
        yearly = point.yearly_budget if self.line.every else None
        return point.budget if yearly is None else yearly


class Payment(Report):
    date: datetime.date
    amount: Units


class LeastFundingAnswer(Answer):
    kind: Literal["least-funding"]
    total: Units | None
    payments: tuple[Payment, ...]
    obstacles: tuple[Remark, ...] = Field(description="What money cannot mend.")


Call = Literal["required", "basic", "right", "likely", "close", "unlikely", "seldom"]

CALLS: dict[Call, str] = {
    "required": "required",
    "basic": "basic",
    "right": "almost always right",
    "likely": "probably right",
    "close": "close call",
    "unlikely": "probably not",
    "seldom": "almost never",
}


class MeasureChoice(Report):
    measure: str
    name: str
    chosen: Number = Field(description="The share of the worlds whose best plan has it.")
    planned: bool
    call: Call

    @property
    def in_words(self) -> str:
        return CALLS[self.call]

    @property
    def is_obliged(self) -> bool:
        """The worlds have it as a duty, which says nothing of its worth."""
        return self.call in ("required", "basic")

    @property
    def is_close_call(self) -> bool:
        return self.call == "close"

    @property
    def is_contradicted(self) -> bool:
        """Most worlds decide otherwise than the plan."""
        return self.call in (("unlikely", "seldom") if self.planned else ("right", "likely"))


class WorthKnowing(Report):
    estimate: str = Field(description="Its place, such as `measures[edr].build_cost`.")
    label: str
    section: str
    id: str
    key: str
    ranged: bool = Field(description="False for a plain number, whose spread was assumed.")
    starter: bool = Field(False, description="Whether it is still the starter's figure.")
    gain: Units = Field(description="On average, if it alone were known before planning.")
    decides: tuple[str, ...] = Field(description="The measures that it most likely changes.")


class RobustnessAnswer(Answer):
    kind: Literal["robustness"]
    spread: Number
    estimates: int = Field(description="How many were drawn.")
    assumed: int = Field(description="How many of those are plain numbers.")
    worlds: int = Field(description="Those with a plan. Shares and means are over these.")
    worlds_without_plan: int
    measures: tuple[MeasureChoice, ...] = Field(description="The most often chosen first.")
    regret: Units | None = Field(description="The mean value that this plan loses to the best.")
    regret_error: Units | None = Field(description="Its standard error.")
    best_value: Units | None = Field(description="The mean value of each world's best plan.")
    worth_knowing: tuple[WorthKnowing, ...] = Field(description="The greatest gain first.")


AnyAnswer = Annotated[
    MeasureAnswer
    | WhatIfAnswer
    | BudgetCurveAnswer
    | LeastFundingAnswer
    | RobustnessAnswer
    | Answer,
    Field(union_mode="left_to_right"),
]

Stage = Literal["waiting", "running", "answered", "failed"]


@dataclass(frozen=True)
class Step:
    """How far a question has come. The total is an estimate, and may change."""

    done: int
    total: int
    doing: str

    def with_answer(self, early: Answer | None) -> "Step":
        return self if early is None else StepWithAnswer(self.done, self.total, self.doing, early)


@dataclass(frozen=True)
class StepWithAnswer(Step):
    early: Answer


class AskedQuestion(Report):
    bulky = frozenset({"answer"})

    id: str
    portfolio: str
    question: PlainData
    asked_at: Timestamp
    etag: str = Field(description="The portfolio's, when the question was asked.")
    state: Stage
    progress: Step
    seconds: Number
    time_limit: Number
    answer: AnyAnswer | None
    early: AnyAnswer | None = Field(None, description="The answer so far, while it is running.")
    error: str | None
    applied: bool

    @property
    def is_open(self) -> bool:
        return self.state in ("waiting", "running")
