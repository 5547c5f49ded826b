"""A window with one measure barred or forced, and the current plan with it squeezed in."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from planner.planning.window.derive import Schedule, Window
from planner.problem import Measure, Problem, Run


def barred(window: Window, name: str) -> Window:
    """The duties that only this measure can meet are waived."""
    waived = with_dependents(window.problem, {name})
    measures = (replace(m, due=()) if m.id in waived else m for m in window.problem.measures)
    return _with(window, tuple(replace(m, starts=()) if m.id == name else m for m in measures))


def forced(window: Window, name: str, last: int) -> Window:
    """It must start by the interval `last`."""
    measures = window.problem.measures
    return _with(
        window, tuple(replace(m, due=(*m.due, (1, last))) if m.id == name else m for m in measures)
    )


def begun_with(window: Window, runs: Schedule, last: int) -> Window:
    """Just these runs start up to the interval `last`."""
    measures = []
    for measure in window.problem.measures:
        own = sorted(start for name, start in runs if name == measure.id)
        later = (k for k in measure.allowed_starts(window.problem.horizon) if k > last)
        due = (*measure.due, *((start, start) for start in own))
        measures.append(replace(measure, starts=(*own, *later), due=due))
    return _with(window, tuple(measures))


def _with(window: Window, measures: tuple[Measure, ...]) -> Window:
    return replace(window, problem=replace(window.problem, measures=measures))


def with_dependents(problem: Problem, names: Collection[str]) -> set[str]:
    """These measures, and all that cannot start without one of them."""
    found = set(names)
    while more := {m.id for m in problem.measures if found.intersection(m.requires)} - found:
        found |= more
    return found


def without(schedule: Schedule, names: Collection[str]) -> Schedule:
    return frozenset(run for run in schedule if run.measure not in names)


def squeezed_in(problem: Problem, schedule: Schedule, run: Run) -> Iterator[Schedule]:
    """The schedule with this run, whatever it costs: as one run more, or in place of the first.

    Prerequisites come just in time, and alternatives make way. Everything else stays.
    """
    measures = {measure.id: measure for measure in problem.measures}
    own = sorted(other for other in schedule if other.measure == run.measure)
    kept = [schedule] if len(own) < measures[run.measure].max_runs else []
    for rest in (*kept, *(schedule - {first} for first in own[:1])):
        runs = {*rest, run}
        _add_prerequisites(runs, run, measures, problem.horizon)
        new = {other.measure for other in runs - schedule}
        rivals = {name for measure in new for name in measures[measure].excludes}
        rivals |= {m.id for m in problem.measures if new.intersection(m.excludes)}
        yield without(frozenset(runs), with_dependents(problem, rivals) - new)


def _add_prerequisites(
    runs: set[Run], run: Run, measures: dict[str, Measure], horizon: int
) -> None:
    for required in (measures[name] for name in measures[run.measure].requires):
        own = sorted(other for other in runs if other.measure == required.id)
        if own and required.in_place(own[0].start) <= run.start:
            continue
        if in_time := [
            start
            for start in required.allowed_starts(horizon)
            if required.in_place(start) <= run.start
        ]:
            runs.difference_update(own[:1])
            runs.add(added := Run(required.id, in_time[-1]))
            _add_prerequisites(runs, added, measures, horizon)
