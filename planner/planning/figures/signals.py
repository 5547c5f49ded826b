"""A solve's `signals`."""

from collections.abc import Iterator
from datetime import date

from planner.portfolio.periods import later
from planner.portfolio.signals import live
from planner.portfolio.state import State
from planner.reports.signals import SIGNALS_NAMED, RaisedThreat, with_weights


def raised_threats(state: State, opens: date) -> Iterator[RaisedThreat]:
    """The threats that signals raise from the window's start on, and their weightiest signals."""
    rule = state.portfolio.signal_rule
    until = later(opens, 1, state.portfolio.calendar.interval)
    for threat in state.portfolio.threats:
        if signals := live(state.signals.get(threat.id, ()), rule, opens):
            yield RaisedThreat(
                threat=threat.id,
                factor=round(state.factors[threat.id](opens, until), 6),
                count=len(signals),
                strongest=tuple(with_weights(signals[:SIGNALS_NAMED], rule, opens)),
            )
