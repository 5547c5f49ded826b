"""What people do with runs: approve, commit, record costs, slip, reschedule and cancel.

Each function returns the new value and changes nothing, or raises InputError.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from itertools import count
from typing import Literal

from planner.errors import Fault, InputError
from planner.portfolio.commitment_timeline import CommitmentTimeline
from planner.portfolio.items import unknown_item
from planner.portfolio.measures import MAX_SERIES, Measure
from planner.portfolio.periods import LAST_YEAR, Span
from planner.portfolio.slips import delayed
from planner.portfolio.state import Commitment, DatedRun, Slip, State
from planner.portfolio.terms import terms_of


def accept(
    state: State,
    measure: Measure,
    start_date: date,
    today: date,
    source: Literal["auto", "approval", "person"],
) -> Commitment:
    """Freezes the measure's present figures, with no question asked."""
    taken = {commitment.id for commitment in state.commitments}
    return Commitment.of(
        id=next(name for n in count(1) if (name := f"{measure.id}-{n}") not in taken),
        measure=measure.id,
        name=measure.title,
        start_date=start_date,
        committed_on=today,
        source=source,
        terms=terms_of(measure, state.portfolio.calendar.interval),
    )


def commit(
    state: State, measure_id: str, now: datetime, start_date: date | None = None
) -> Commitment:
    """A person's decision. It may go against the budget or the plan, but not contradict another."""
    measure = _measure(state, measure_id)
    if measure.incomplete:
        raise _refusal("measure", f"{measure.id} has no cost yet; give it build_cost or costs")
    if measure.settled:
        raise _refusal("measure", f"{measure.id} is already in place (status: active)")
    today = state.portfolio.calendar.today(now)
    commitment = accept(state, measure, _start(state, start_date or today, today), today, "person")
    commitment = _counted_in_days(state, commitment, start_date or today, today)
    own = [
        c
        for c in map(CommitmentTimeline, state.commitments)
        if c.measure == measure.id and not c.abandoned
    ]
    if measure.run_limit is not None and len(own) >= measure.run_limit:
        cause = (
            f"{measure.id} is already committed as often as max_runs ({measure.run_limit}) allows"
        )
        raise _refusal("measure", cause)
    _refuse_clashes(state, commitment)
    return commitment


def approve(
    state: State, measure_id: str, now: datetime, start_date: date | None = None
) -> DatedRun:
    """Consent to one published run. It does not follow the run to another date."""
    calendar = state.portfolio.calendar
    measure = _measure(state, measure_id)
    coming = [
        run
        for run in state.memory.schedule or ()
        if run.measure == measure.id and run.start_date > calendar.today(now)
    ]
    if not coming:
        cause = (
            f"the published plan has no coming run of {measure.id}; commit it to start it anyway"
        )
        raise _refusal("measure", cause)
    for run in coming:
        if start_date is None or run.start_date == calendar.interval_start(start_date):
            return run
    dates = ", ".join(str(run.start_date) for run in coming)
    raise _refusal("start_date", f"the published plan starts {measure.id} on {dates}")


def record_costs(
    commitment: Commitment, actual: Sequence[int | None] | Mapping[date, int]
) -> Commitment:
    """Cents really spent: a list by interval of the run, or some intervals by a date in each."""
    if isinstance(actual, Mapping):
        timeline = CommitmentTimeline(commitment)
        by_step: dict[int, int] = {}
        for day, cents in actual.items():
            if day < timeline.start:
                raise _refusal("actual_costs", f"{day} lies before the start on {timeline.start}")
            step = timeline.begun_by(day) - 1
            by_step[step] = by_step.get(step, 0) + cents
        merged = dict(enumerate(commitment.actual_costs)) | by_step
        actual = [merged.get(step) for step in range(max(merged, default=-1) + 1)]
    if len(actual) > 10 * MAX_SERIES:
        raise _refusal(
            "actual_costs", f"must lie within {10 * MAX_SERIES:,} intervals of the start"
        )
    return commitment.but(actual_costs=tuple(actual))


def slip(commitment: Commitment, by: Span, today: date) -> Commitment:
    """Delays whatever has not begun. The current interval has, so its costs stay."""
    timeline = _uncancelled(commitment)
    intervals = by.intervals(commitment.terms.interval)
    if intervals < 1:
        raise _refusal("slip", "must be at least one interval")
    if timeline.in_place <= today:
        raise _refusal("slip", f"{commitment.id} has been in place since {timeline.in_place}")
    if (
        CommitmentTimeline(commitment.but(start_date=timeline.in_place)).date_of(intervals).year
        > LAST_YEAR
    ):
        raise _refusal("slip", f"must end by the year {LAST_YEAR}")
    if today < timeline.start:
        return commitment.but(start_date=timeline.date_of(intervals))
    pause = Slip.of(after=timeline.begun_by(today), intervals=intervals)
    return commitment.but(
        slips=(*commitment.slips, pause),
        actual_costs=tuple(delayed(commitment.actual_costs, [pause], None)),
    )


def reschedule(state: State, commitment: Commitment, start_date: date, now: datetime) -> Commitment:
    """Moves a whole run, as long as its first interval is not over."""
    today = state.portfolio.calendar.today(now)
    if _uncancelled(commitment).begun_by(today) > 1:
        cause = f"{commitment.id} began on {commitment.start_date}; let the rest of it slip instead"
        raise _refusal("start_date", cause)
    _unfinished(commitment)
    moved = commitment.but(
        start_date=_start(state, start_date, today),
        began_on=None,
        ready_on=None,
        slips=tuple(slip for slip in commitment.slips if not slip.overdue),
    )
    if commitment.began_on:
        moved = _counted_in_days(state, moved, start_date, today)
    others = tuple(other for other in state.commitments if other.id != commitment.id)
    _refuse_clashes(replace(state, commitments=others), moved)
    return moved


def cancel(commitment: Commitment, today: date) -> Commitment:
    """Ends it with the current interval. What was spent stays spent."""
    begun = _uncancelled(commitment).begun_by(today)
    return commitment.but(cancelled_on=today, actual_costs=commitment.actual_costs[:begun])


def are_alternatives(
    measure: Measure, timeline: CommitmentTimeline, measures: Mapping[str, Measure]
) -> bool:
    """Either side may say so, in the frozen terms or in the portfolio as it is now."""
    present = measures[timeline.measure].excludes if timeline.measure in measures else ()
    return timeline.measure in measure.excludes or measure.id in (
        *timeline.terms.excludes,
        *present,
    )


def _counted_in_days(state: State, commitment: Commitment, day: date, today: date) -> Commitment:
    """Work that begins within the current interval takes its duration from that day on."""
    measure = state.portfolio.measure_by_id.get(commitment.measure)
    with_interval = commitment.start_date > today or day == commitment.start_date < today
    if with_interval or measure is None or measure.mean_duration is None:
        return commitment
    ready_on = measure.mean_duration.after(day, commitment.terms.interval)
    if ready_on.year > LAST_YEAR:
        raise _refusal("measure", f"{measure.id} must be built by the year {LAST_YEAR}")
    return commitment.but(began_on=day, ready_on=ready_on)


def _refuse_clashes(state: State, commitment: Commitment) -> None:
    new = CommitmentTimeline(commitment)
    measures = state.portfolio.measure_by_id
    measure = measures.get(new.measure) or Measure.of(id=new.measure, excludes=new.terms.excludes)
    for other in map(CommitmentTimeline, state.commitments):
        if other.abandoned:
            continue
        same = other.measure == new.measure
        if same and other.start < new.works_until and new.start < other.works_until:
            raise _refusal("start_date", f"the run would overlap {other.commitment.id}")
        together = other.start < new.until and new.start < other.until
        if together and are_alternatives(measure, other, measures):
            cause = f"{new.measure} is an alternative to {other.commitment.id}; cancel that first"
            raise _refusal("measure", cause)
    for rival in measures.values():
        if rival.status == "active" and are_alternatives(rival, new, measures):
            raise _refusal(
                "measure", f"{new.measure} is an alternative to {rival.id}, which is active"
            )


def _measure(state: State, measure_id: str) -> Measure:
    measures = state.portfolio.measure_by_id
    if measure_id not in measures:
        raise _refusal("measure", unknown_item("measure", measure_id, measures))
    return measures[measure_id]


def _start(state: State, day: date, today: date) -> date:
    current = state.portfolio.calendar.interval_start(today)
    if day < current:
        raise _refusal("start_date", f"{day} lies before the current interval, from {current}")
    return state.portfolio.calendar.interval_start(day)


def _uncancelled(commitment: Commitment) -> CommitmentTimeline:
    if commitment.cancelled_on:
        raise _refusal("", f"{commitment.id} was cancelled on {commitment.cancelled_on}")
    return CommitmentTimeline(commitment)


def _unfinished(commitment: Commitment) -> None:
    if commitment.done_on:
        raise _refusal("", f"{commitment.id} was done on {commitment.done_on}")


def _refusal(place: str, cause: str) -> InputError:
    return InputError(Fault(place, cause))
