"""Signals in a state: how they reach the problem, and what a solve says about them."""

from dataclasses import replace
from datetime import date
from typing import Any

from planner.portfolio.periods import later
from planner.portfolio.signals import Likelihood, Signals, live, weighed
from planner.portfolio.state import State

SIGNALS_NAMED = 5


def with_signals(state: State, signals: Signals) -> State:
    """The state with these signals, and the factors that its portfolio's rule makes of them."""
    rule = state.portfolio.signal_rule
    factors = {threat: Likelihood(own, rule) for threat, own in signals.items()}
    return replace(state, signals=signals, factors=factors)


def raised_threats(state: State, opens: date) -> list[dict[str, Any]]:
    """The threats that signals raise from the window's start on, and their weightiest signals."""
    rule = state.portfolio.signal_rule
    until = later(opens, 1, state.portfolio.calendar.interval)
    return [
        {
            "threat": threat.id,
            "factor": round(state.factors[threat.id](opens, until), 6),
            "count": len(signals),
            "strongest": weighed(signals[:SIGNALS_NAMED], rule, opens),
        }
        for threat in state.portfolio.threats
        if (signals := live(state.signals.get(threat.id, ()), rule, opens))
    ]
