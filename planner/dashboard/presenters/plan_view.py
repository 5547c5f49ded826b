"""A solve as the totals and charts that its pages show."""

from collections.abc import Container, Iterator
from datetime import date
from functools import cached_property
from itertools import accumulate
from typing import Literal, NamedTuple

from planner.dashboard.presenters.charts import Column, ColumnChart, column_chart
from planner.dashboard.presenters.cost_table import CostTable, cost_table
from planner.dashboard.presenters.formatter import Formatter, amount, counted, day, rounded, whole
from planner.dashboard.presenters.loss_curves import LossCurves, loss_curves
from planner.dashboard.presenters.timeline import Timeline, timeline_of
from planner.formatting import percent
from planner.reports.headlines import Headlines
from planner.reports.outlook import total
from planner.reports.plans import LatestPlan, Solve
from planner.reports.risk_lines import on_bad_year, on_chances
from planner.reports.schedules import ProjectedRun

Proof = Literal["proven", "kept", "closest", "cautious", "unproven", "undecidable", "none"]


class Loss(NamedTuple):
    """Expected over the whole window."""

    threat: str
    without_plan: float
    """At the baseline. An early version has the loss with its commitments instead."""
    with_plan: float

    @property
    def cut(self) -> float:
        return 1 - self.with_plan / self.without_plan if self.without_plan else 0


class Load(NamedTuple):
    resource: str
    peak: float
    capacity: float
    chart: ColumnChart


class PlanView:
    def __init__(
        self, solve: Solve, formatter: Formatter, today: date, tolerance: float = 0
    ) -> None:
        """`tolerance` is the portfolio's `min_improvement`."""
        self.solve = solve
        self.outlook = solve.outlook
        self.has_plan = solve.has_plan
        self.committed_cost = total(row.committed_cost for row in solve.outlook)
        self.planned_cost = total(row.planned_cost for row in solve.outlook)
        self.tightest = min(self.outlook, key=lambda row: row.balance)
        self.lapsed = total(row.lapsed for row in solve.outlook)
        self.tolerance = tolerance
        self.robustness = solve.robustness if isinstance(solve, LatestPlan) else None
        self._formatter = formatter
        self._today = today

    @property
    def proof(self) -> Proof:
        solve = self.solve
        if not self.has_plan:
            return "none"
        if solve.has_nothing_to_decide:
            return "undecidable"
        if solve.status == "optimal":
            return "proven"
        if solve.missed:
            return "closest"
        if solve.is_held(self.tolerance):
            return "kept"
        return "cautious" if solve.is_cautious else "unproven"

    @cached_property
    def headlines(self) -> Headlines | None:
        """None for a version from before programmes were reported."""
        if (programme := self.solve.programme) is None:
            return None
        priced = self._formatter.priced
        return Headlines(programme, programme.long_term, priced, day, self.solve.runs)

    @property
    def headline(self) -> str:
        if not self.has_plan:
            return "No plan fits the limits as they stand."
        if self.solve.has_nothing_to_decide:
            return "There is nothing to decide yet."
        if self.headlines:
            return self.headlines.result
        if not (measures := {run.measure for run in self.solve.schedule}):
            return "Nothing more is to be started."
        bought = counted(len(measures), "new measure").replace(" ", "\xa0")
        spending = f"{self._formatter.about(self.planned_cost)} on {bought}"
        if self.loss.cut > 0:
            return f"Spending {spending} cuts the expected loss by {percent(self.loss.cut)}."
        worth = self._formatter.about(self.solve.objective or 0)
        return f"Spending {spending} gives a net benefit of {worth}."

    @property
    def available(self) -> float:
        """What there is to spend in the window, before anything lapses."""
        lapsed = self.lapsed - self.outlook[-1].lapsed
        spent = self.committed_cost + self.planned_cost
        return float(round(self.outlook[-1].balance + spent + lapsed, 2))

    @property
    def counted_until(self) -> date | None:
        """The last day that counts for the net benefit, if a target date cuts the window short."""
        last = self.solve.counted_intervals
        return self.outlook[last - 1].end_date if last < len(self.outlook) else None

    @property
    def coming(self) -> list[ProjectedRun]:
        """The runs that have yet to start, soonest first."""
        return [
            run for run in self.solve.runs if run.start_date > self._today and run.in_place_date
        ]

    def unapproved(self, approved: Container[tuple[str, date]] | None) -> int:
        """How many coming runs lack an approval that they need."""
        planned = (run for run in self.coming if run.state == "planned")
        runs = ((run.measure, run.start_date) for run in planned)
        return 0 if approved is None else sum(run not in approved for run in runs)

    @cached_property
    def losses(self) -> list[Loss]:
        """The greatest first."""
        programme = self.solve.programme
        found = (
            Loss(
                threat,
                programme.threats[threat].loss_before
                if programme
                else total(row.loss[threat]["without_plan"] for row in self.outlook),
                total(row.loss[threat]["with_plan"] for row in self.outlook),
            )
            for threat in self.outlook[0].loss
        )
        return sorted(found, key=lambda loss: -loss.without_plan)

    @property
    def loss(self) -> Loss:
        without = sum(loss.without_plan for loss in self.losses)
        return Loss("", without, sum(loss.with_plan for loss in self.losses))

    @property
    def bad_year(self) -> str | None:
        year = self.solve.risk and self.solve.risk.bad_year
        return on_bad_year(year, self._formatter.priced) if year and self.has_plan else None

    @property
    def chances(self) -> list[str]:
        risk = self.solve.risk
        return list(on_chances(risk, self._formatter.short_name)) if risk and self.has_plan else []

    @cached_property
    def loss_curves(self) -> LossCurves | None:
        return loss_curves(self.solve.risk) if self.solve.risk and self.has_plan else None

    @cached_property
    def timeline(self) -> Timeline:
        return timeline_of(self.solve, self._today)

    def costs(self, most: int) -> CostTable:
        return cost_table(self.solve, self.timeline, most)

    @cached_property
    def loss_over_time(self) -> ColumnChart | None:
        """The months that have begun are drawn as committed, and the baseline as the limit."""
        columns = [
            Column(
                each.start_date,
                each.loss_after * (each.start_date <= self._today),
                each.loss_after * (each.start_date > self._today),
                each.loss_before,
                f"From {day(each.start_date)}: {rounded(each.loss_after)} left "
                f"of {rounded(each.loss_before)}",
            )
            for each in self.solve.loss_by_month
        ]
        return column_chart(columns, "month") if columns else None

    @cached_property
    def money(self) -> ColumnChart:
        """Running totals, so that the room between spending and the budget is the balance."""
        committed = accumulate(row.committed_cost for row in self.outlook)
        planned = accumulate(row.planned_cost for row in self.outlook)
        columns = [
            Column(
                row.start_date,
                old,
                new,
                old + new + row.balance,
                f"By {day(row.end_date)}: spending {whole(old + new)}, "
                f"balance {whole(row.balance)}",
            )
            for row, old, new in zip(self.outlook, committed, planned, strict=True)
        ]
        return column_chart(columns, self.solve.interval)

    @cached_property
    def loads(self) -> list[Load]:
        return [self._load(resource) for resource in self.outlook[0].load]

    def _load(self, resource: str) -> Load:
        def columns() -> Iterator[Column]:
            for row in self.outlook:
                load, start = row.load[resource], row.start_date
                hint = f"From {day(start)}: {amount(load.used)} of {amount(load.capacity)}"
                yield Column(start, load.committed, load.planned, load.capacity, hint)

        found = list(columns())
        peak = max(column.committed + column.planned for column in found)
        chart = column_chart(found, self.solve.interval, steps=4)
        return Load(resource, peak, found[0].limit, chart)
