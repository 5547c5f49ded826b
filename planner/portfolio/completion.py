"""The end of the work: someone says that it is done, or it is overdue.

Each function returns the new value and changes nothing, or raises InputError.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from planner.errors import Fault, InputError
from planner.portfolio.commitment_dates import CommitmentDates
from planner.portfolio.model import Portfolio
from planner.portfolio.periods import whole_units
from planner.portfolio.state import Commitment, Slip, State


def finish(
    state: State,
    commitment: Commitment,
    today: date,
    day: date | None = None,
    total_cost: int | None = None,
) -> Commitment:
    """Marks it done. Saying so again changes only what is given, so a retry is harmless.

    Without a day, it was done today, or else on the day since which it has counted as in place.
    """
    if commitment.cancelled_on:
        raise InputError(Fault("", f"{commitment.id} was cancelled on {commitment.cancelled_on}"))
    if total_cost is not None and total_cost < 0:
        raise InputError(Fault("total_cost", "must not be negative"))
    if day is None:
        timeline = CommitmentDates(commitment)
        day = today if awaits_confirmation(state, timeline) else min(today, timeline.in_place)
    if day > today:
        raise InputError(Fault("date", f"{day} has not come yet; say so once the work is done"))
    if commitment.start_date > today:  # It was done ahead of its start, so its money is spent now.
        commitment = commitment.but(start_date=state.portfolio.calendar.interval_start(today))
        first = f"the current interval, from {commitment.start_date}"
    else:
        first = f"the start on {commitment.start_date}"
    if day < commitment.start_date:
        raise InputError(Fault("date", f"{day} lies before {first}"))
    known = commitment.total_cost if total_cost is None else total_cost
    return commitment.but(done_on=day, total_cost=known)


def awaits_confirmation(state: State, timeline: CommitmentDates) -> bool:
    """Whether the calendar alone cannot put it in place."""
    commitment, since = timeline.commitment, state.memory.confirming_since
    if not state.portfolio.confirm_done or commitment.done_on or commitment.cancelled_on:
        return False
    return since is not None and (timeline.in_place > since or commitment.committed_on >= since)


def is_overdue(state: State, timeline: CommitmentDates, today: date) -> bool:
    slipped = any(slip.overdue for slip in timeline.commitment.slips)
    return awaits_confirmation(state, timeline) and (slipped or timeline.due <= today)


def was_overdue(commitment: Commitment, day: date) -> bool:
    """Whether it had slipped for want of a confirmation by then, and was not yet done."""
    agreed = tuple(slip for slip in commitment.slips if not slip.overdue)
    if agreed == commitment.slips or (commitment.cancelled_on or day) < day:
        return False
    due = CommitmentDates(commitment.but(slips=agreed, done_on=None)).due
    return due <= day < CommitmentDates(commitment).in_place


def days_due(state: State) -> Iterator[date]:
    """When each commitment becomes overdue, or slips again, unless it is marked done."""
    if state.portfolio.confirm_done:
        unfinished = (CommitmentDates(each) for each in state.commitments if not each.done_on)
        yield from (each.due for each in unfinished if awaits_confirmation(state, each))


def overdue(state: State, today: date) -> Iterator[Commitment]:
    """Each commitment that should have been done by today, slipped to the next time that it may."""
    if not state.portfolio.confirm_done:
        return
    for timeline in map(CommitmentDates, state.commitments):
        if timeline.due <= today and awaits_confirmation(state, timeline):
            commitment, step = timeline.commitment, timeline.terms.interval
            count = whole_units(timeline.in_place, today, step) + 1
            slip = Slip.of(after=max(1, timeline.lead_time), intervals=count, overdue=True)
            yield commitment.but(slips=(*commitment.slips, slip))


def with_portfolio(state: State, portfolio: Portfolio, today: date) -> State:
    """The state after an edit. Making a committed measure `active` says that its work is done."""
    before = state.portfolio.measure_by_id
    finished = []
    for measure in portfolio.measures:
        was_active = measure.id in before and before[measure.id].status == "active"
        if measure.status != "active" or was_active:
            continue
        own = (c for c in state.commitments if c.measure == measure.id and not c.cancelled_on)
        # The coming runs of a recurring duty are still to be done.
        runs = [c for c in own if measure.every is None or c.start_date <= today]
        begun = [c for c in runs if c.start_date <= today]
        run = max(begun, key=_start, default=None) or min(runs, key=_start, default=None)
        if run and not run.done_on:
            finished.append(finish(state, run, today))
    return replace(amended(state, *finished), portfolio=portfolio)


def amended(state: State, *commitments: Commitment) -> State:
    """With each in place of the one that has its id."""
    if not commitments:
        return state
    new = {commitment.id: commitment for commitment in commitments}
    return replace(state, commitments=tuple(new.get(old.id, old) for old in state.commitments))


def _start(commitment: Commitment) -> date:
    return commitment.start_date
