"""Signals with their weights, and the threats that they raise."""

from collections.abc import Sequence
from datetime import date

from pydantic import Field

from planner.portfolio.signal_rule import SignalRule
from planner.portfolio.signals import Signal, weight_curve
from planner.reports.base import Number, Report

SIGNALS_NAMED = 5


class WeighedSignal(Report, Signal):
    model_config = Report.model_config

    weight: float = Field(description="The share of the threat's frequency that it adds today.")


class RaisedThreat(Report):
    threat: str
    factor: Number = Field(description="How many times likelier it is over the first interval.")
    count: int = Field(description="Of its live signals.")
    strongest: tuple[WeighedSignal, ...]


def with_weights(signals: Sequence[Signal], rule: SignalRule, day: date) -> list[WeighedSignal]:
    """To six significant digits, so that only a faded signal shows 0."""
    weights = (weight_curve(signal, rule).on(day.toordinal()) for signal in signals)
    return [
        WeighedSignal(**dict(signal), weight=float(f"{weight:.6g}"))
        for signal, weight in zip(signals, weights, strict=True)
    ]
