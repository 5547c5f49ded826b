"""Bringing the memory up to date with the portfolio, from a window's start on.

A portfolio says how things stand, not since when. The memory adds the dates, so that an edit
applies from the next interval and the past stays as it was.
"""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction

from planner.parsing.fields import MAX_AMOUNT
from planner.portfolio.commitment_timeline import CommitmentTimeline
from planner.portfolio.model import Threat
from planner.portfolio.periods import eve_of, later
from planner.portfolio.state import Commitment, Memory, State
from planner.portfolio.terms import Terms, terms_of


def refreshed(state: State, opens: date) -> Memory:
    since = state.memory.recurring_since
    return state.memory.but(
        recurring_since={
            measure.id: min(since.get(measure.id, opens), opens)
            for measure in state.portfolio.measures
            if measure.every and not measure.incomplete
        },
        active=tuple(_active_periods(state, opens)),
        yearly_losses=_yearly_losses(state, opens),
        first_window=min(_first_window(state) or opens, opens),
    )


def _first_window(state: State) -> date | None:
    """A memory that was stored without it shows it by its earliest date."""
    memory = state.memory
    dates = (day for history in memory.yearly_losses.values() for day in history)
    starts = (run.start_date for run in (*memory.active, *state.commitments))
    return memory.first_window or min((*dates, *starts), default=None)


def yearly_loss(state: State, threat: Threat, first: date, until: date) -> int:
    """The threat's loss at its rate between the dates, signals included."""
    if threat.id not in state.factors:
        return threat.yearly_loss
    factor = Fraction(state.factors[threat.id](first, until))
    return min(round(threat.yearly_loss * factor), MAX_AMOUNT * 100)


def _active_periods(state: State, opens: date) -> Iterator[Commitment]:
    wanted = {}
    for measure in state.portfolio.measures:
        if measure.status == "active":
            terms = terms_of(measure, state.portfolio.calendar.interval)
            wanted[measure.id] = measure, terms.once_in_place()

    for period in state.memory.active:
        if period.start_date >= opens:
            continue
        if period.cancelled_on and period.cancelled_on < eve_of(opens):
            yield period
        elif period.measure in wanted and _same(wanted[period.measure][1], period.terms):
            del wanted[period.measure]
            yield period.but(cancelled_on=None)
        else:
            yield period.but(cancelled_on=eve_of(opens))

    # People mark a measure active once it is built. Its commitment still speaks for it.
    running = [c for c in map(CommitmentTimeline, state.commitments) if opens < c.until]
    begun = {c.measure for c in running if c.start < opens}
    coming = {c.measure for c in running if not c.abandoned}
    for name, (measure, terms) in wanted.items():
        if name not in (coming if measure.settled else begun):
            yield Commitment.of(
                id=name,
                measure=name,
                name=measure.title,
                start_date=opens,
                committed_on=opens,
                source="active",
                terms=terms,
            )


def _same(terms: Terms, other: Terms) -> bool:
    return terms.to_document() | {"interval": None} == other.to_document() | {"interval": None}


def _yearly_losses(state: State, opens: date) -> dict[str, dict[date, int]]:
    until = later(opens, 1, state.portfolio.calendar.interval)
    present = {t.id: yearly_loss(state, t, opens, until) for t in state.portfolio.threats}
    histories = {}
    for name in dict.fromkeys([*state.memory.yearly_losses, *present]):
        known = state.memory.yearly_losses.get(name, {})
        history = {day: loss for day, loss in sorted(known.items()) if day < opens}
        if not history or history[max(history)] != present.get(name, 0):
            history[opens] = present.get(name, 0)
        if name in present or any(history.values()):
            histories[name] = history
    return histories
