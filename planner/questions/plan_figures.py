"""A plan boiled down to the totals by which two are compared."""

from collections.abc import Sequence

from planner.planning.figures.outlook import outlook_of
from planner.planning.forecast import Forecast
from planner.planning.notes.risk_limits import missed_by
from planner.planning.window.derive import Window
from planner.problem import Result
from planner.reports.answers import PlanFigures
from planner.reports.outlook import IntervalOutlook, total
from planner.reports.plans import Solve, Valuation, valuation_of
from planner.reports.remarks import Remark
from planner.reports.schedules import RunStart


def figures_of(solve: Solve) -> PlanFigures:
    schedule = RunStart.each_of(solve.schedule)
    figures = _figures(solve, solve.gap, schedule, solve.outlook, solve.obstacles)
    return figures.but(missed=solve.missed)


def figures_of_result(window: Window, result: Result) -> PlanFigures:
    schedule = window.dated(result.schedule)
    outlook = tuple(outlook_of(Forecast(window, schedule)))
    figures = _figures(valuation_of(result), result.gap, RunStart.each_of(schedule), outlook, ())
    return figures.but(missed=missed_by(window, result.schedule) if result.has_plan else ())


def _figures(
    valuation: Valuation,
    gap: float | None,
    schedule: tuple[RunStart, ...],
    outlook: Sequence[IntervalOutlook],
    obstacles: tuple[Remark, ...],
) -> PlanFigures:
    loss = {
        threat: total(row.loss[threat]["with_plan"] for row in outlook)
        for threat in outlook[0].loss
    }
    return PlanFigures(
        status=valuation.status,
        objective=valuation.objective,
        bound=valuation.bound,
        gap=gap,
        window_start=outlook[0].start_date,
        window_end=outlook[-1].end_date,
        schedule=schedule,
        obstacles=obstacles,
        funding=total(row.funding - row.withdrawals for row in outlook),
        committed_cost=total(row.committed_cost for row in outlook),
        planned_cost=total(row.planned_cost for row in outlook),
        lowest_balance=min(row.balance for row in outlook),
        closing_balance=outlook[-1].balance,
        residual_loss=total(loss.values()),
        loss=loss,
        peak_load={
            resource: max(round(row.load[resource].used, 6) for row in outlook)
            for resource in outlook[0].load
        },
    )
