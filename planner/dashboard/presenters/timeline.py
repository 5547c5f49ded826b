"""A solve's runs laid along its calendar: one lane for each measure."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from planner.dashboard.presenters.charts import Tick, date_ticks
from planner.dashboard.presenters.formatter import day
from planner.portfolio.periods import later
from planner.reports.plans import Solve
from planner.reports.schedules import ProjectedRun


class Bar(NamedTuple):
    state: str
    """Committed or planned."""
    working: bool
    """Whether it shows the work, or the time in place that follows."""
    x: float
    width: float


@dataclass(frozen=True)
class Lane:
    measure: str
    name: str
    runs: list[ProjectedRun]
    bars: list[Bar]

    @property
    def description(self) -> str:
        return "; ".join(
            f"{run.state}, starts {day(run.first_day)}, "
            + (f"in place {day(run.in_place_date)}" if run.in_place_date else "cancelled")
            for run in self.runs
        )


@dataclass(frozen=True)
class Timeline:
    ticks: list[Tick]
    today: float | None
    lanes: list[Lane]
    in_place: list[Lane]
    """In place from edge to edge. Over the years these would crowd out what is to happen."""


def timeline_of(solve: Solve, today: date) -> Timeline:
    """It begins with the interval in which the solve was made, just before the window."""
    starts = [row.start_date for row in solve.outlook]
    starts.insert(0, later(starts[0], -1, solve.interval))
    edges = [*starts, solve.window_end + timedelta(days=1)]

    def position(when: date) -> float:
        when = min(max(when, edges[0]), edges[-1])
        number = min(bisect_right(edges, when), len(starts)) - 1
        part = (when - edges[number]) / (edges[number + 1] - edges[number])
        return round(100 * (number + part) / len(starts), 3)

    lanes: dict[str, Lane] = {}
    for run in solve.runs:
        lane = lanes.setdefault(run.measure, Lane(run.measure, run.name, [], []))
        lane.runs.append(run)
        start = run.first_day
        end = run.end_date + timedelta(days=1) if run.end_date else edges[-1]
        ready = run.in_place_date or end
        for working, first, until in ((False, ready, end), (True, start, ready)):
            if (width := round(position(until) - position(first), 3)) > 0:
                lane.bars.append(Bar(run.state, working, position(first), width))
    throughout = [Bar("committed", False, 0, 100)]
    return Timeline(
        date_ticks(starts, solve.interval, within=0),
        position(today) if edges[0] <= today < edges[-1] else None,
        [lane for lane in lanes.values() if lane.bars != throughout],
        [lane for lane in lanes.values() if lane.bars == throughout],
    )
