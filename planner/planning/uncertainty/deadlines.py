"""How soon duties must start to meet their deadlines with a given chance."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from functools import cache
from math import ceil

import numpy as np

from planner.planning.uncertainty.run_in_worlds import Counts, Setting, lead_times
from planner.planning.window.candidates import Candidate
from planner.planning.window.derive import Window, first_starts
from planner.problem import Problem, Run


def last_safe_starts(window: Window, setting: Setting, confidence: float) -> dict[str, int]:
    """Of duties and their prerequisites. A later start cannot be safe, though this one may not be.

    A start that is out of reach becomes the first that there is.
    """
    found: dict[str, int] = {}
    rank = ceil(confidence * setting.worlds.count) - 1
    for duty in _duties(window):
        for name, needed in _time_needed(window, setting, duty).items():
            last = _in_place_by(window, duty) - int(np.partition(needed, rank)[rank])
            if (starts := window.candidates[name].starts) and last <= window.intervals.horizon:
                found[name] = min(found.get(name, last), last)
                found[name] = max(found[name], starts[0])
    return found


def left_for_later(
    window: Window, setting: Setting, plan: Iterable[Run]
) -> Iterator[tuple[str, float]]:
    """The chance of each deadline that the plan leaves, if work starts just after the window."""
    starts, after = first_starts(plan), window.intervals.horizon + 1

    @cache
    def ready(name: str) -> Counts:
        candidate = window.candidates[name]
        start = np.array(starts.get(name, max(after, candidate.first)))
        for required in candidate.requires:
            start = np.maximum(start, ready(required))
        in_place: Counts = start + _lead_times(candidate, setting)
        return in_place

    for duty in _duties(window):
        if duty.id not in starts:
            yield duty.id, float(np.mean(ready(duty.id) <= _in_place_by(window, duty)))


def with_prerequisites(window: Window, name: str) -> list[str]:
    """Those that are still to be planned."""
    found = [name]
    for known in found:
        found += (other for other in window.candidates[known].requires if other not in found)
    return found


def starting_by(problem: Problem, last_starts: Mapping[str, int]) -> Problem:
    measures = (
        replace(m, due=(*m.due, (1, last_starts[m.id]))) if m.id in last_starts else m
        for m in problem.measures
    )
    return replace(problem, measures=tuple(measures))


def _duties(window: Window) -> list[Candidate]:
    """Those with a deadline. A question may have waived some, by barring a measure."""
    duties = [c for c in window.candidates.values() if c.deadline is not None]
    barred = {m.id for m in window.problem.measures if not m.starts} if duties else set()
    return [duty for duty in duties if barred.isdisjoint(with_prerequisites(window, duty.id))]


def _time_needed(window: Window, setting: Setting, duty: Candidate) -> dict[str, Counts]:
    """By world: from the start of the duty, or of a prerequisite, until the duty is in place."""
    needed, waiting = {duty.id: _lead_times(duty, setting)}, [duty]
    for dependent in waiting:
        for required in (window.candidates[name] for name in dependent.requires):
            if required.id not in needed:
                needed[required.id] = needed[dependent.id] + _lead_times(required, setting)
                waiting.append(required)
    return needed


def _lead_times(candidate: Candidate, setting: Setting) -> Counts:
    drawn = lead_times(candidate.id, candidate.terms, setting)
    return np.full(setting.worlds.count, candidate.terms.lead_time) if drawn is None else drawn


def _in_place_by(window: Window, duty: Candidate) -> int:
    assert duty.measure.deadline
    return window.intervals.holding(duty.measure.deadline + timedelta(days=1))
