"""A solve, the version that it is published as, and the latest plan."""

from datetime import date
from fractions import Fraction
from typing import Any, Self

from pydantic import Field

from planner.parsing import plain_number
from planner.portfolio.periods import Step
from planner.problem import Result, Status
from planner.reports.base import Number, PlainData, Report, Timestamp, Units, ZonedTime
from planner.reports.outlook import IntervalOutlook, total
from planner.reports.programme import FiscalYear, MonthlyLoss, Programme, StartNow
from planner.reports.remarks import Remark
from planner.reports.risk import Risk
from planner.reports.schedules import PassedStart, PlanChanges, ProjectedRun, ScheduledRun
from planner.reports.signals import RaisedThreat


class Valuation(Report):
    """What a search found, and how good that is known to be."""

    status: Status
    objective: Units | None = Field(description="The new runs' value; null without a plan.")
    bound: Units | None = Field(description="No plan is worth more.")

    @property
    def has_plan(self) -> bool:
        return self.objective is not None

    @property
    def room(self) -> Units:
        """How much better another plan could be. It is 0 without a plan."""
        return 0 if self.objective is None or self.bound is None else self.bound - self.objective


def valuation_of(result: Result) -> Valuation:
    objective, bound = (
        None if value is None else plain_number(value) for value in (result.objective, result.bound)
    )
    return Valuation(status=result.status, objective=objective, bound=bound)


class Solve(Valuation):
    """One window's plan, or why it has none (docs/reference/plan.md)."""

    bulky = frozenset({"problem"})

    solve_seconds: Number
    schedule: tuple[ScheduledRun, ...]
    gap: Number | None = Field(description="How much better another plan could be, as a share.")
    kept: bool = Field(description="Whether the published plan stands.")
    portfolio: str
    currency: str
    interval: Step
    at: date
    solved_at: ZonedTime
    window_start: date
    window_end: date
    changes: PlanChanges
    passed: tuple[PassedStart, ...]
    obstacles: tuple[Remark, ...] = Field(description="Why there is no admissible plan.")
    notes: tuple[Remark, ...]
    signals: tuple[RaisedThreat, ...] = Field(
        description="The threats that signals raise, and which."
    )
    balance: Units = Field(description="At the end of the current interval.")
    value_until: date | None = Field(None, description="The last day that `objective` counts.")
    decidable: bool = Field(True, description="Whether any measure has the figures to be planned.")
    programme: Programme | None = None
    risk: Risk | None = Field(None, description="Lists leave it out.")
    start_now: tuple[StartNow, ...] = Field((), description="The greatest gain first.")
    years: tuple[FiscalYear, ...] = Field((), description="Lists leave it out.")
    loss_by_month: tuple[MonthlyLoss, ...] = Field(
        (), description="Since the books opened. Lists leave it out."
    )
    runs: tuple[ProjectedRun, ...] = Field((), description="Lists leave it out.")
    outlook: tuple[IntervalOutlook, ...] = Field((), description="Lists leave it out.")
    problem: PlainData = Field({}, description="The problem file solved. Lists leave it out.")

    @property
    def has_nothing_to_decide(self) -> bool:
        """Its empty plan is the best only because figures are lacking, which proves nothing."""
        return self.has_plan and not self.decidable

    @property
    def starter_note(self) -> Remark | None:
        """It qualifies every figure, so it is shown with them and not among the other notes."""
        return next((note for note in self.notes if note.kind == "starter"), None)

    @property
    def other_notes(self) -> tuple[Remark, ...]:
        return tuple(note for note in self.notes if note.kind != "starter")

    @property
    def missed(self) -> tuple[Remark, ...]:
        """The notes on where it misses `confidence` or `tolerance`."""
        return tuple(note for note in self.notes if note.kind in ("confidence", "tolerance"))

    @property
    def waived(self) -> tuple[str, ...]:
        """The basics whose deadlines it does without."""
        return next((note.measures for note in self.notes if note.kind == "waived"), ())

    @property
    def is_cautious(self) -> bool:
        """The limits on risk cost it something, so more time may not bring a proof."""
        limits = self.risk and self.risk.limits
        return self.status == "feasible" and bool(limits and limits.cost)

    @property
    def net_benefit(self) -> Units | None:
        """The programme's, for as long as value counts. Early versions have only the new runs'."""
        if self.programme is None or not self.has_plan:
            return self.objective
        return (self.programme.long_term or self.programme).net_benefit

    @property
    def initial_funds(self) -> Units:
        """The money at hand when the window opens."""
        funds: Units = self.problem["initial_funds"]
        return funds

    @property
    def counted_intervals(self) -> int:
        """Those that count for the net benefit: all, unless a target date ends them sooner."""
        return self.problem.get("target_interval") or len(self.outlook)

    def is_held(self, min_improvement: float | Fraction) -> bool:
        """The published plan stands though it may not be the best, as none is enough better."""
        close = self.room <= min_improvement * abs(self.objective or 0)
        return self.kept and self.status == "feasible" and close


class Trigger(Report):
    """A change that a solve took in."""

    revision: int
    at: Timestamp
    actor: str
    action: str
    subject: str | None


class Plan(Solve):
    """A version, as it was published."""

    version: int
    published_at: Timestamp
    revision: int = Field(description="The latest change that it takes in.")
    triggers: tuple[Trigger, ...] = Field(description="The changes that led to this version.")


class StoredSolve(Solve):
    """The latest solve, whether or not it made a version."""

    refreshed_by: tuple[Trigger, ...] = Field(
        description="The changes that gave it these figures without a new version."
    )


class RobustnessVerdict(Report):
    question: str = Field(description="The id of the question that has the whole answer.")
    verdict: str
    sentence: str


class LatestPlan(Plan, StoredSolve):
    """The latest version, with the figures of the latest solve."""

    stale: bool = Field(description="Whether a change or a boundary still awaits its solve.")
    error: str | None
    robustness: RobustnessVerdict | None = Field(
        None, description="Only while this process remembers an answer about this plan."
    )


def parse_solve(document: dict[str, Any]) -> Solve:
    """Whichever of the three a command printed or a daemon sent."""
    model = LatestPlan if "stale" in document else Plan if "version" in document else Solve
    return model.model_validate(document)


class KeyFigures(Report):
    """Of the latest solve. They are stored beside it, so that a scrape need not read it."""

    feasible: bool
    value: Units | None
    gap: Number | None
    balance: Units
    committed_cost: Units
    residual_loss: Units
    baseline_loss: Units | None = None
    programme_cost: Units | None = None
    programme_net_benefit: Units | None = None
    long_term_net_benefit: Units | None = None
    start_now: int | None = None
    start_now_urgent: int | None = None
    start_now_gain: Units | None = None
    overdue: int | None = None
    baseline_bad_year: Units | None = None
    bad_year: Units | None = None
    final_bad_year: Units | None = None
    within_budget: Number | None = None
    least_deadline_chance: Number | None = None
    limits_met: bool | None = None

    @classmethod
    def of(cls, solve: Solve) -> Self:
        outlook, programme, risk = solve.outlook, solve.programme, solve.risk
        whole = programme and (programme.long_term or programme)
        return cls(
            feasible=solve.has_plan,
            value=solve.objective,
            gap=solve.gap,
            balance=solve.balance,
            committed_cost=total(row.committed_cost for row in outlook),
            residual_loss=total(loss["with_plan"] for row in outlook for loss in row.loss.values()),
            baseline_loss=programme and programme.loss_before,
            programme_cost=programme and programme.cost,
            programme_net_benefit=programme and programme.net_benefit,
            long_term_net_benefit=whole and whole.net_benefit,
            start_now=len(solve.start_now),
            start_now_urgent=sum(bool(start.threats) for start in solve.start_now),
            start_now_gain=max((start.gain for start in solve.start_now), default=0),
            overdue=sum(run.overdue for run in solve.runs),
            baseline_bad_year=risk and risk.baseline.p95,
            bad_year=risk and risk.with_plan.p95,
            final_bad_year=risk and risk.at_end.p95,
            within_budget=risk and risk.within_budget,
            least_deadline_chance=risk and min(risk.deadlines.values(), default=None),
            limits_met=risk and risk.limits and risk.limits.met,
        )
