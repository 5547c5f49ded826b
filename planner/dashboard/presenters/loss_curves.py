"""The geometry of the loss exceedance curves. Chances fall by ratios, so that rare years show."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import log
from typing import NamedTuple

from planner.dashboard.presenters.charts import Scale, Tick
from planner.formatting import compact
from planner.reports.risk import LossCurve, Risk, ToleratedLoss
from planner.reports.risk_lines import loss_rows

_ODDS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
_USUAL_ODDS = 100

_Point = tuple[float, float]


class Line(NamedTuple):
    kind: str
    label: str
    points: str


class Limit(NamedTuple):
    x: float
    y: float
    tolerated: ToleratedLoss


@dataclass(frozen=True)
class LossCurves:
    rules: list[Tick]
    ticks: list[Tick]
    lines: list[Line]
    limits: list[Limit]
    rows: list[tuple[str, list[float]]]
    """The same as a table, with a column for each line."""
    marked: float
    """The height of the chance that the sentence speaks of."""

    @property
    def legend(self) -> list[tuple[str, str]]:
        lines = [(f"line {line.kind}", line.label) for line in self.lines]
        return lines + [("tolerated", "Tolerance")] * bool(self.limits)


def _curves_of(risk: Risk) -> list[tuple[str, str, LossCurve]]:
    """Each that differs from the one before, with its kind and its label."""
    curves = [("before", "Without the programme", risk.baseline)]
    for kind, label, curve in (
        ("first", "In the first year", risk.with_plan),
        ("last", "At the plan's end", risk.at_end),
    ):
        if abs(curve.mean - curves[-1][2].mean) > 1e-3 * curve.mean:
            curves.append((kind, label, curve))
    return curves if curves[1:] else [("first", "A year's loss", risk.with_plan)]


def loss_curves(risk: Risk) -> LossCurves | None:
    if (year := risk.bad_year) is None:
        return None
    curves, tolerance = _curves_of(risk), risk.limits.tolerance if risk.limits else ()
    rarest = min([1 / _USUAL_ODDS, 0.5 / year.one_in, *(t.chance / 2 for t in tolerance)])
    odds = next((odds for odds in _ODDS if odds * rarest >= 1 - 1e-9), _ODDS[-1])
    shown = [list(_down_to(_points(curve), 1 / odds)) for *_, curve in curves]
    money = Scale.over([0, *(each[-1][0] for each in shown if each), *(t.loss for t in tolerance)])

    def down(chance: float) -> float:
        return round(100 * log(max(chance, 1 / odds)) / -log(odds), 3) + 0

    lines = [
        Line(kind, label, " ".join(f"{money.across(x)},{down(y)}" for x, y in points))
        for (kind, label, _), points in zip(curves, shown, strict=True)
    ]
    return LossCurves(
        [Tick(down(1 / each), f"{100 / each:g}%") for each in _ODDS if each <= odds],
        [Tick(money.across(value), compact(value)) for value in money.values],
        lines,
        [Limit(money.across(t.loss), down(t.chance), t) for t in tolerance],
        loss_rows(*(curve for *_, curve in curves)),
        down(1 / year.one_in),
    )


def _points(curve: LossCurve) -> list[_Point]:
    """With the table's percentiles, or the line would cut the corner that a cap makes."""
    percentiles = [(curve.p50, 0.5), (curve.p90, 0.1), (curve.p95, 0.05), (curve.p99, 0.01)]
    points = [*curve.exceedance, *(point for point in percentiles if point[0])]
    return sorted(points, key=lambda point: (point[0], -point[1]))


def _down_to(points: Sequence[_Point], least: float) -> Iterator[_Point]:
    """As far as the chance `least`, where it is cut."""
    if points[0][1] >= least:
        yield points[0]
    for (x, y), (next_x, next_y) in pairwise(points):
        if next_y >= least:
            yield next_x, next_y
        elif y > least:
            part = log(y / least) / log(y / next_y) if next_y else 1
            yield x + part * (next_x - x), least
