"""What one run of a candidate costs and returns: inside the window, and after it."""

from collections.abc import Collection
from typing import NamedTuple

from planner.portfolio.candidates import Candidate, overlap
from planner.portfolio.frame import NEVER, Frame


class Remainder(NamedTuple):
    """What a run leaves for the intervals after the window."""

    costs: tuple[int, ...] = ()
    returns: tuple[int, ...] = ()
    upkeep: range = range(0)


class Outlay(NamedTuple):
    costs: tuple[int, ...]
    returns: tuple[int, ...]
    remainder: Remainder


def outlays(candidate: Candidate, frame: Frame, lapses: Collection[int]) -> dict[int, Outlay]:
    """By start. `lapses` are the intervals at whose end money is lost."""
    terms = candidate.terms
    intervals = range(frame.ordinal, frame.ordinal + frame.horizon + 1) if terms.run_cost else ()
    running = [terms.running_costs(interval, interval + 1) for interval in intervals]
    return {k: _outlay(candidate, k, frame, lapses, running) for k in candidate.starts}


def _outlay(
    candidate: Candidate, start: int, frame: Frame, lapses: Collection[int], running: list[int]
) -> Outlay:
    terms, end = candidate.terms, frame.horizon + 1
    upkeep = candidate.upkeep(start) if terms.run_cost else range(0)
    costs = list(terms.costs)
    prepaid = 0
    if renewal := _renewal(candidate, start, upkeep, lapses):
        if candidate.runs_left == NEVER and candidate.every == renewal - start:
            upkeep = overlap(upkeep, range(renewal + terms.lead_time))  # The next run pays on.
        rest = overlap(upkeep, range(renewal, NEVER))
        prepaid = terms.running_costs(frame.ordinal + rest.start, frame.ordinal + rest.stop)
        upkeep = overlap(upkeep, range(renewal))
    inside = overlap(upkeep, range(end))
    holds = max(
        renewal or 0,
        inside.stop if inside else 0,
        start + candidate.every if candidate.paced and candidate.every else 0,
    )
    costs += [0] * (min(holds, end) - start - len(costs))
    for interval in inside:
        costs[interval - start] += running[interval]
    if renewal:
        costs[renewal - start - 1] += prepaid
    cut = end - start
    remainder = Remainder(
        terms.costs[cut:], terms.returns[cut:], overlap(upkeep, range(end, NEVER))
    )
    return Outlay(tuple(costs[:cut]), terms.returns[:cut], remainder)


def _renewal(
    candidate: Candidate, start: int, upkeep: range, lapses: Collection[int]
) -> int | None:
    """When the next run may start, if this one's upkeep must be paid ahead to let it.

    Runs never overlap in a problem, and a run lasts as long as it costs. Paying the last of the
    upkeep early lets the next run be built while this one still protects.
    """
    terms = candidate.terms
    if candidate.runs_left < 2 or terms.lasts is None or not upkeep:
        return None
    renewal = start + max(terms.length, min(terms.lasts, candidate.every or NEVER))
    if renewal > candidate.starts[-1] or renewal >= upkeep.stop:
        return None
    next_years = any(renewal - 1 <= lapse < upkeep.stop - 1 for lapse in lapses)
    return None if next_years and candidate.every is None else renewal
