"""A solve boiled down to the totals by which two plans are compared."""

from collections.abc import Iterable, Mapping
from typing import Any

from planner.planning.projection import projection_of
from planner.planning.window.derive import Window
from planner.portfolio.periods import parse_date
from planner.portfolio.state import DatedRun
from planner.problem import Result

Solve = Mapping[str, Any]


def solve_of(window: Window, result: Result) -> dict[str, Any]:
    """As much of a solve's document as the figures need."""
    schedule = window.dated(result.schedule)
    return {
        **result.to_dict(),
        "gap": result.gap,
        "schedule": [run.to_document() for run in schedule],
        "obstacles": [],
        **projection_of(window, schedule),
    }


def dated_runs(solve: Solve) -> list[DatedRun]:
    return [
        DatedRun.of(measure=run["measure"], start_date=parse_date(run["start_date"]))
        for run in solve["schedule"]
    ]


def figures_of(solve: Solve) -> dict[str, Any]:
    """Totals are the window's. Without a plan, they are those of the commitments alone."""
    outlook = solve["outlook"]
    loss = {
        threat: _total(row["loss"][threat]["with_plan"] for row in outlook)
        for threat in outlook[0]["loss"]
    }
    return {
        **{key: solve[key] for key in ("status", "objective", "bound", "gap")},
        "window_start": outlook[0]["start_date"],
        "window_end": outlook[-1]["end_date"],
        "schedule": [run.to_document() for run in dated_runs(solve)],
        "obstacles": solve["obstacles"],
        "funding": _total(row["funding"] - row["withdrawals"] for row in outlook),
        "committed_cost": _total(row["committed_cost"] for row in outlook),
        "planned_cost": _total(row["planned_cost"] for row in outlook),
        "lowest_balance": min(row["balance"] for row in outlook),
        "closing_balance": outlook[-1]["balance"],
        "residual_loss": _total(loss.values()),
        "loss": loss,
        "peak_load": {
            resource: max(_load(row["load"][resource]) for row in outlook)
            for resource in outlook[0]["load"]
        },
    }


def _total(amounts: Iterable[float]) -> float:
    return round(sum(amounts), 2)


def _load(load: Mapping[str, float]) -> float:
    return round(load["committed"] + load["planned"], 6)
