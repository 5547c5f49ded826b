"""The geometry of the charts.

Positions are percentages of the plot, from its top left. So one drawing fits any width while its
text keeps its size, and no mark needs a style attribute, which the security policy forbids.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import count
from math import ceil, floor, log10
from typing import NamedTuple, Self

from planner.dashboard.presenters.formatter import MONTHS
from planner.formatting import compact
from planner.reports.answers import BudgetCurveAnswer, CurvePoint

_MOST_SPACED_COLUMNS = 60


class Tick(NamedTuple):
    at: float
    label: str
    below: str = ""
    minor: bool = False
    """A narrow chart leaves it out."""
    stands_in: bool = False
    """Its year is shown only where the minor tick that names it has been left out."""


@dataclass(frozen=True)
class Scale:
    """From one round number to another."""

    low: float
    high: float
    step: float

    @classmethod
    def over(cls, values: Iterable[float], steps: int = 5) -> Self:
        known = list(values)
        low, high = min(known), max(known)
        span = high - low or abs(high) or steps
        unit = 10.0 ** floor(log10(span / steps))
        step = next(unit * size for size in (1, 2, 2.5, 5, 10) if unit * size * steps >= span)
        first = floor(low / step)
        return cls(first * step, max(ceil(high / step), first + 1) * step, step)

    def across(self, value: float) -> float:
        return round(100 * (value - self.low) / (self.high - self.low), 3)

    def down(self, value: float) -> float:
        return round(100 - self.across(value), 3)

    @property
    def values(self) -> list[float]:
        first, last = round(self.low / self.step), round(self.high / self.step)
        return [number * self.step for number in range(first, last + 1)]

    @property
    def rules(self) -> list[Tick]:
        return [Tick(self.down(value), compact(value)) for value in self.values]


def date_ticks(starts: Sequence[date], interval: str, *, within: float = 0.5) -> list[Tick]:
    """Labels for some of the intervals, each placed `within` its own."""
    in_months = interval in ("month", "quarter")
    most = 13 if in_months else 8
    strides = (1, 2, 3, 6) if interval == "month" else (1, 2) if in_months else (1, 2, 4, 7)
    year = 12 if interval == "month" else 4 if in_months else 14
    stride = next((s for s in strides if len(starts) <= most * s), 0) or next(
        s for s in count(year, year) if len(starts) <= most * s
    )
    # Months are counted from a January, so that a year's first is labelled.
    offset = starts[0].month - 1 if interval == "month" else 0
    ticks: list[Tick] = []
    named = None
    for number, start in enumerate(starts):
        if (number + offset) % stride:
            continue
        minor = len(starts) > most * stride / 2 and bool((number + offset) // stride % 2)
        label = MONTHS[start.month - 1] if in_months else f"{start.day} {MONTHS[start.month - 1]}"
        stands_in = start.year == named and ticks[-1].minor and bool(ticks[-1].below)
        below = str(start.year) if start.year != named or stands_in else ""
        at, named = round(100 * (number + within) / len(starts), 3), start.year
        ticks.append(Tick(at, label, below, minor, stands_in))
    return ticks


class Column(NamedTuple):
    """One interval: what it stacks, from 0 up, and the limit that the stack must keep under."""

    start: date
    committed: float
    planned: float
    limit: float
    hint: str


class Block(NamedTuple):
    kind: str
    x: float
    y: float
    width: float
    height: float


@dataclass(frozen=True)
class ColumnChart:
    rules: list[Tick]
    ticks: list[Tick]
    stacks: list[tuple[str, list[Block]]]
    limit: str
    """The points of a polyline."""
    overrun: bool


def column_chart(columns: Sequence[Column], interval: str, *, steps: int = 5) -> ColumnChart:
    heights = (v for c in columns for v in (0, c.committed, c.committed + c.planned, c.limit))
    scale, pitch = Scale.over(heights, steps), 100 / len(columns)
    gap = 0.12 * pitch if len(columns) <= _MOST_SPACED_COLUMNS else 0
    stacks, limit = [], []
    for number, column in enumerate(columns):
        used = column.committed + column.planned
        parts = {
            "committed": (0, column.committed),
            "planned": (column.committed, used),
            "spare": (used, column.limit),
            "over": (column.limit, round(used, 2)),
        }
        x, width = round(number * pitch + gap, 3), round(pitch - 2 * gap, 3)
        blocks = [
            Block(kind, x, scale.down(top), width, round(scale.down(foot) - scale.down(top), 3))
            for kind, (foot, top) in parts.items()
            if top - foot >= 0.005
        ]
        stacks.append((column.hint, blocks))
        limit += [f"{edge * pitch:.3f},{scale.down(column.limit)}" for edge in (number, number + 1)]
    overrun = any(block.kind == "over" for _, blocks in stacks for block in blocks)
    ticks = date_ticks([column.start for column in columns], interval)
    return ColumnChart(scale.rules, ticks, stacks, " ".join(limit), overrun)


class Dot(NamedTuple):
    x: float
    y: float
    point: CurvePoint
    value: float


class Series(NamedTuple):
    kind: str
    label: str
    dots: list[Dot]
    line: str


@dataclass(frozen=True)
class Curve:
    rules: list[Tick]
    ticks: list[Tick]
    series: list[Series]

    @property
    def legend(self) -> list[tuple[str, str]]:
        return [(series.kind, series.label) for series in self.series]


def budget_curve(answer: BudgetCurveAnswer) -> Curve | None:
    """Staircases, since all that is known between two amounts is what the smaller one buys."""
    planned = [point for point in answer.points if point.objective is not None]
    if len(set(map(answer.budget_of, planned))) < 2:
        return None
    figures = {("planned", "Spending"): [point.spending or 0 for point in planned]}
    if any(point.residual_loss for point in planned):
        figures["left", "Expected loss left"] = [point.residual_loss or 0 for point in planned]
    else:
        figures["committed", "Value of new runs"] = [point.objective or 0 for point in planned]
    money = Scale.over(map(answer.budget_of, planned), 8)
    height = Scale.over([0, *(value for values in figures.values() for value in values)])
    series = []
    for (kind, label), values in figures.items():
        dots = [
            Dot(money.across(answer.budget_of(point)), height.down(value), point, value)
            for point, value in zip(planned, values, strict=True)
        ]
        ends = [*(dot.x for dot in dots[1:]), dots[-1].x]
        line = " ".join(f"{d.x},{d.y} {end},{d.y}" for d, end in zip(dots, ends, strict=True))
        series.append(Series(kind, label, dots, line))
    ticks = [
        Tick(money.across(value), compact(value), minor=bool(number % 2))
        for number, value in enumerate(money.values)
    ]
    return Curve(height.rules, ticks, series)
