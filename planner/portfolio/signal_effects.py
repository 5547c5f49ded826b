"""Signals in a state: how they reach the problem."""

from dataclasses import replace

from planner.portfolio.signals import Likelihood, Signals
from planner.portfolio.state import State


def with_signals(state: State, signals: Signals) -> State:
    """The state with these signals, and the factors that its portfolio's rule makes of them."""
    rule = state.portfolio.signal_rule
    factors = {threat: Likelihood(own, rule) for threat, own in signals.items()}
    return replace(state, signals=signals, factors=factors)
