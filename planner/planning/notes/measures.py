"""Notes on single measures: why one is not planned, did not start, or is late."""

from collections.abc import Iterator
from datetime import date

from planner.formatting import listing
from planner.planning.window.candidates import Candidate
from planner.planning.window.derive import Window
from planner.portfolio.completion import was_overdue
from planner.portfolio.periods import eve_of
from planner.portfolio.state import PassedRun
from planner.reports.remarks import Mention, Remark, Wording

_PASSED = {
    "missed": "the planner was not running then",
    "unapproved": "nobody approved it",
    "inadmissible": "the plan was no longer admissible",
}


def on_measures(window: Window) -> Iterator[Remark]:
    yield from (_on_passed(window, run) for run in window.ledger.memory.passed)
    needed = {name for measure in window.ledger.portfolio.measures for name in measure.requires}
    for candidate in window.candidates.values():
        for kind, text in _on_measure(window, candidate):
            yield _about(candidate.id, kind, text)
        is_choice = candidate.runs_left and not (candidate.obliged or candidate.id in needed)
        if is_choice and candidate.measure.unestimated:
            text = "has no estimate of its benefit yet, so it is not planned"
            yield _about(candidate.id, "unestimated", text)


def on_waived(window: Window) -> Iterator[Remark]:
    """Only beside a plan. Without one every basic is waived, though none need be at fault."""
    if not (names := window.waived):
        return
    wording: list[str | Mention] = [Mention(measure=names[0])]
    for name in names[1:]:
        wording += " and " if name == names[-1] else ", ", Mention(measure=name)
    several = len(names) > 1
    yield Remark.worded(
        "waived",
        f"No plan was found that meets the starter's deadline{'s' * several} for ",
        *wording,
        f", so {'they are' if several else 'it is'} waived. "
        "To require a measure, give it a deadline of your own.",
        measures=names,
    )


def _about(measure: str, kind: str, predicate: str) -> Remark:
    return Remark.worded(kind, Mention(measure=measure), f" {predicate}.", measure=measure)


def _on_passed(window: Window, run: PassedRun) -> Remark:
    cause = f" did not start on {run.start_date}, since {_PASSED[run.reason]}."
    wording: Wording = Mention(measure=run.measure), cause
    overdue = dict[str, str]()
    if candidate := window.candidates.get(run.measure):
        if run.reason == "inadmissible":
            overdue.update(_overdue_in_the_way(window, candidate, run.start_date))
        wording += (" It is a candidate again.",)
        for name, consequence in overdue.items():
            wording += " Overdue work on ", Mention(measure=name), f" {consequence}."
    return Remark.worded(run.reason, *wording, measure=run.measure, measures=tuple(overdue))


def _overdue_in_the_way(
    window: Window, candidate: Candidate, day: date
) -> Iterator[tuple[str, str]]:
    for commitment in window.ledger.state.commitments:
        if not was_overdue(commitment, day):
            continue
        held = {name for name, efforts in commitment.terms.uses.items() if any(efforts[-1:])}
        if commitment.measure in candidate.measure.requires:
            yield commitment.measure, "had to be done first"
        elif shared := sorted(held & candidate.terms.uses.keys()):
            yield commitment.measure, f"still took up {listing(shared)}"


def _on_measure(window: Window, candidate: Candidate) -> Iterator[tuple[str, str]]:
    measure, intervals = candidate.measure, window.intervals
    if measure.incomplete:
        yield "incomplete", "has no cost yet, so it is not planned"
    needs = candidate.shortest_window
    open_ = candidate.runs_left and candidate.last >= 1
    if open_ and not candidate.obliged and needs > intervals.horizon:
        yield "too_long", f"needs a horizon of at least {needs} intervals to be planned"
    if window.duties[candidate.id].overdue:
        remedy = "it is due at once" if candidate.starts else "it cannot start in this window"
        yield "overdue", f"is overdue, and {remedy}"
    if candidate.every != measure.period(intervals.calendar.interval):
        yield "slow_duty", f"takes {candidate.every} intervals, so it cannot recur more often"
    if measure.deadline and candidate.runs:
        ready = min(run.in_place for run in candidate.runs)
        if eve_of(ready) > measure.deadline and ready >= intervals.opens:
            yield "late", f"will be in place on {ready}, after its deadline of {measure.deadline}"
    if coming := [run for run in candidate.runs if run.works_until > intervals.start(0)]:
        start = min(run.start for run in coming)
        for name in dict.fromkeys(measure.requires):
            required = window.candidates[name]
            met = required.in_place is not None and required.in_place <= intervals.holding(start)
            if not met and required.measure.status != "active":
                cause = f"its prerequisite {name} is not committed in time"
                yield "unprepared", f"is committed for {start}, but {cause}"
