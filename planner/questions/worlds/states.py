"""The state as it would be written by someone who knew a world."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from math import ceil
from typing import Any

from planner.parsing.fields import MAX_AMOUNT
from planner.planning.window.derive import Window
from planner.portfolio.estimates import DurationRange, DurationThreePoint, mean_number
from planner.portfolio.model import Measure, Threat
from planner.portfolio.periods import Span
from planner.portfolio.state import Commitment, State
from planner.questions.worlds.estimates import Estimate

World = Mapping[Estimate, float]
"""What it leaves out is at its mean."""

_GRAIN = 10**6
_LONGEST = 10_000


class States:
    """Nothing is uncertain in a world but its events, so `confidence` asks nothing of a plan."""

    def __init__(self, window: Window) -> None:
        self._window, state = window, window.ledger.state
        portfolio, self._step = state.portfolio, state.portfolio.calendar.interval
        on_means = portfolio.but(
            calendar=portfolio.calendar.but(horizon=Span(window.intervals.horizon, "interval")),
            confidence=None,
            threats=tuple(t.but(frequency=t.mean_frequency) for t in portfolio.threats),
            measures=tuple(map(self._on_means, portfolio.measures)),
        )
        runs = tuple(run.but(terms=run.terms.but(ranges=None)) for run in state.commitments)
        self._state = replace(state, portfolio=on_means, commitments=runs)

    def of(self, world: World) -> State:
        drawn: dict[tuple[str, str], dict[Estimate, float]] = defaultdict(dict)
        for estimate, value in world.items():
            drawn[estimate.section, estimate.id][estimate] = value
        state, portfolio = self._state, self._state.portfolio
        threats = (_threat(t, drawn["threats", t.id]) for t in portfolio.threats)
        measures = (self._measure(m, drawn["measures", m.id]) for m in portfolio.measures)
        runs = (_commitment(run, drawn["commitments", run.id]) for run in state.commitments)
        portfolio = portfolio.but(threats=tuple(threats), measures=tuple(measures))
        return replace(state, portfolio=portfolio, commitments=tuple(runs))

    def lead_time(self, estimate: Estimate, value: float) -> int:
        """A plain duration is in whole intervals already, so it is not rounded up again."""
        if isinstance(estimate.written, DurationRange | DurationThreePoint):
            return min(Span(_number(value), estimate.written.unit).intervals(self._step), _LONGEST)
        return max(1, round(value))

    def _on_means(self, measure: Measure) -> Measure:
        return measure.but(
            build_cost=measure.mean_build_cost,
            run_cost=measure.mean_run_cost,
            duration=measure.mean_duration,
            effort={name: mean_number(effort) for name, effort in measure.effort.items()},
            mitigates=dict.fromkeys(measure.mitigates, Fraction(0))
            | dict(self._window.candidates[measure.id].terms.mitigates),
        )

    def _measure(self, measure: Measure, drawn: World) -> Measure:
        if not drawn:
            return measure
        keys: dict[str, Any] = {
            "effort": dict(measure.effort),
            "mitigates": dict(measure.mitigates),
        }
        planned = lead_time = self._window.candidates[measure.id].terms.lead_time
        for estimate, value in drawn.items():
            match estimate.path:
                case ("duration",):
                    lead_time = self.lead_time(estimate, value)
                case ("costs" | "returns" as key,):
                    keys[key] = tuple(_cents(value * each) for each in getattr(measure, key))
                case (key,):
                    keys[key] = _cents(value)
                case (key, name):
                    keys[key][name] = _number(value)
        # Work that needs more than the whole team takes longer. It does not become impossible.
        for name, effort in keys["effort"].items():
            capacity = self._state.portfolio.resources.get(name)
            room = (capacity or 0) * max(1, planned)
            if capacity and mean_number(measure.effort[name]) <= room and effort > capacity:
                lead_time = max(lead_time, min(ceil(effort / capacity), _LONGEST))
        if lead_time != planned:
            keys["duration"] = Span(lead_time, "interval")
        return measure.but(**keys)


def _threat(threat: Threat, drawn: World) -> Threat:
    for value in drawn.values():
        frequency = min(value, 100 * MAX_AMOUNT / threat.mean_loss)
        threat = threat.but(frequency=Fraction(f"{frequency:.6g}"))
    return threat


def _commitment(run: Commitment, drawn: World) -> Commitment:
    shares = {estimate.path[1]: _number(value) for estimate, value in drawn.items()}
    return run.but(terms=run.terms.but(mitigates={**run.terms.mitigates, **shares}))


def _cents(value: float) -> int:
    return max(-100 * MAX_AMOUNT, min(round(value), 100 * MAX_AMOUNT))


def _number(value: float) -> Fraction:
    return Fraction(round(value * _GRAIN), _GRAIN)
