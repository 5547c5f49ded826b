"""Signals: dated news that makes a threat likelier for a while (docs/guides/signals.md)."""

import datetime
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from math import fsum
from typing import Any, Literal, NamedTuple, get_args

from planner.portfolio.record import Record
from planner.portfolio.signal_rule import SignalRule

Feed = Literal["kev", "epss", "alertmanager"]
Source = Literal[Feed, "surge"]
FEEDS: tuple[Feed, ...] = get_args(Feed)
SOURCES: tuple[Source, ...] = (*FEEDS, "surge")


class Signal(Record):
    """One match. It holds facts only, so that a change of the rule needs no new matching."""

    source: Source
    id: str
    """A CVE, an alert's fingerprint, or a surge's id."""
    date: datetime.date
    title: str | None = None
    matched: Literal["cves", "vendors", "products", "labels"] | None = None
    """The key of `watch` that picked it."""
    ransomware: bool | None = None
    score: float | None = None
    status: Literal["firing", "resolved"] | None = None
    factor: float | None = None
    until: datetime.date | None = None

    @property
    def name(self) -> str:
        """What a person knows it by."""
        if self.source == "surge":
            return f"×{self.factor:g} until {self.until}"
        return (self.source == "alertmanager" and self.title) or self.id

    def to_document(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)


Signals = Mapping[str, tuple[Signal, ...]]
"""By threat."""


class WeightCurve(NamedTuple):
    """A signal's weight over time. Days are ordinals."""

    first: int
    days: int
    peak: float
    fades: bool = True

    def on(self, day: int) -> float:
        age = day - self.first
        if not self.fades:
            return self.peak if 0 <= age < self.days else 0.0
        # A source to the east of the portfolio's zone dates its news tomorrow.
        if not -1 <= age < self.days:
            return 0.0
        left = 1 - max(age, 0) / self.days
        return self.peak * left * left

    def reaches(self, day: int) -> bool:
        """Whether it has any weight on that day or later."""
        return self.peak > 0 and day < self.first + self.days


def weight_curve(signal: Signal, rule: SignalRule) -> WeightCurve:
    first = signal.date.toordinal()
    if signal.source == "kev":
        weight = rule.kev.named_weight if signal.matched == "cves" else rule.kev.weight
        weight *= rule.kev.ransomware_factor if signal.ransomware else 1
        return WeightCurve(first, rule.kev.fade_days, float(weight))
    if signal.source == "epss":
        return WeightCurve(
            first, rule.epss.fade_days, float(rule.epss.weight) * (signal.score or 0)
        )
    if signal.source == "alertmanager":
        alerts = rule.alertmanager
        weight = alerts.resolved_weight if signal.status == "resolved" else alerts.weight
        return WeightCurve(first, alerts.fade_days, float(weight))
    days = (signal.until or signal.date).toordinal() + 1 - first
    return WeightCurve(first, days, (signal.factor or 1) - 1, fades=False)


class Likelihood:
    """One threat's `Factor`. On any day it is

        min(cap, 1 + the weights of the feeds' signals) × the greatest surge,

    where a CVE that two feeds report counts once, by its greater weight.
    """

    def __init__(self, signals: Iterable[Signal], rule: SignalRule) -> None:
        self._cap = float(rule.cap)
        self._surges: list[WeightCurve] = []
        by_subject: dict[str, list[WeightCurve]] = {}
        for signal in signals:
            curves = self._surges
            if signal.source != "surge":
                curves = by_subject.setdefault(signal.id, [])
            curves.append(weight_curve(signal, rule))
        # The thousands of alerts of one bad day are alike, and so cost as much as one.
        self._subjects = Counter(map(tuple, by_subject.values()))
        self._means: dict[range, float] = {}
        every = [*self._surges, *(curve for curves in self._subjects for curve in curves)]
        self._days = range(
            min((curve.first - 1 for curve in every), default=0),
            max((curve.first + curve.days for curve in every), default=0),
        )

    def __call__(self, first: datetime.date, until: datetime.date) -> float:
        days = range(first.toordinal(), until.toordinal())
        if days.stop <= self._days.start or days.start >= self._days.stop:
            return 1.0
        if days not in self._means:
            self._means[days] = fsum(self._daily(days)) / len(days)
        return self._means[days]

    def on(self, day: datetime.date) -> float:
        return self(day, day + datetime.timedelta(days=1))

    def _daily(self, days: range) -> Iterator[float]:
        live = [
            (curves, count)
            for curves, count in self._subjects.items()
            if any(curve.reaches(days.start) for curve in curves)
        ]
        surges = [surge for surge in self._surges if surge.reaches(days.start)]
        for day in days:
            weight = fsum(count * max(curve.on(day) for curve in curves) for curves, count in live)
            surge = max((surge.on(day) for surge in surges), default=0)
            yield min(1 + weight, self._cap) * (1 + surge)


def live(signals: Iterable[Signal], rule: SignalRule, day: datetime.date) -> list[Signal]:
    """Those with any weight on that day or later, the weightiest first."""

    def strength(signal: Signal) -> float:
        curve = weight_curve(signal, rule)
        return curve.on(max(day.toordinal(), curve.first))

    return sorted((signal for signal in signals if strength(signal)), key=strength, reverse=True)
