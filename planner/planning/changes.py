"""What differs between two dated schedules."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest

from planner.portfolio.state import DatedRun, State
from planner.reports.schedules import Move, RunStart, ScheduleDifference


def split_published(state: State) -> tuple[list[DatedRun], list[DatedRun]]:
    """The published runs that are still only planned, and the commitments that the rest became."""
    published = state.memory.schedule or ()
    made = [
        DatedRun.of(measure=commitment.measure, start_date=commitment.start_date)
        for commitment in state.commitments
        if commitment.id not in state.memory.counted and not commitment.cancelled_on
    ]
    committed = [run for run in made if run in published]
    planned = [run for run in published if run not in committed]
    for run in made:
        # A person may commit a planned run for another date.
        own = [other for other in planned if other.measure == run.measure]
        if run not in published and own:
            planned.remove(min(own, key=lambda other: abs(other.start_date - run.start_date)))
            committed.append(run)
    return planned, committed


def difference_between(old: Sequence[DatedRun], new: Sequence[DatedRun]) -> ScheduleDifference:
    """A measure's runs that differ are paired in order of time; a pair is a move."""
    added, moved, dropped = [], [], []
    gone, come = _by_measure(set(old) - set(new)), _by_measure(set(new) - set(old))
    for name in sorted({*gone, *come}):
        for before, after in zip_longest(gone.get(name, ()), come.get(name, ())):
            if before and after:
                moved.append(
                    Move(measure=name, from_date=before.start_date, to_date=after.start_date)
                )
            elif after:
                added.append(after)
            else:
                dropped.append(before)
    return ScheduleDifference(
        added=RunStart.each_of(added), moved=tuple(moved), dropped=RunStart.each_of(dropped)
    )


def _by_measure(runs: Iterable[DatedRun]) -> dict[str, list[DatedRun]]:
    grouped: dict[str, list[DatedRun]] = {}
    for run in sorted(runs, key=lambda run: run.start_date):
        grouped.setdefault(run.measure, []).append(run)
    return grouped
