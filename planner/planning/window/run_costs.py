"""What one run of a candidate costs and returns: inside the window, and after it."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from planner.planning.window.candidates import Candidate, overlap
from planner.planning.window.intervals import NEVER, Intervals


class Remainder(NamedTuple):
    """What a run leaves for the intervals after the window."""

    costs: tuple[int, ...] = ()
    returns: tuple[int, ...] = ()
    upkeep: range = range(0)


class RunCosts(NamedTuple):
    costs: tuple[int, ...]
    returns: tuple[int, ...]
    remainder: Remainder


def run_costs_by_start(
    candidate: Candidate, intervals: Intervals, lapses: Collection[int]
) -> dict[int, RunCosts]:
    """By start. `lapses` are the intervals at whose end money is lost.

    In a problem, runs never overlap and a run lasts as long as it costs. So that the next run can
    be built while this one still protects, the last of its upkeep is entered elsewhere: with the
    next run if that is sure to follow, or else ahead of time.
    """
    terms, end = candidate.terms, intervals.horizon + 1
    totals = terms.running_totals(
        range(intervals.ordinal, intervals.ordinal + end + terms.lead_time + 1)
    )
    running = [after - before for before, after in pairwise(totals)]
    inherited: dict[int, range] = {}
    found = {}
    for start in candidate.starts:
        upkeep = candidate.upkeep(start) if terms.run_cost else range(0)
        costs = list(terms.costs)
        if owed := inherited.get(start):
            _add(costs, owed.start - start, running[owed.start : owed.stop])
        if successor := _sure_successor(candidate, start, upkeep, intervals):
            inherited[successor] = overlap(upkeep, range(successor, successor + terms.lead_time))
            upkeep = overlap(upkeep, range(successor))
            _add(costs, successor - 1 - start, [0])
        elif renewal := _possible_renewal(candidate, start, upkeep, lapses):
            rest = overlap(upkeep, range(renewal, NEVER))
            ahead = terms.running_costs(
                intervals.ordinal + rest.start, intervals.ordinal + rest.stop
            )
            _add(costs, renewal - 1 - start, [ahead])
            upkeep = overlap(upkeep, range(renewal))
        if candidate.paced and candidate.every:
            _add(costs, min(candidate.every, end - start) - 1, [0])
        if inside := running[upkeep.start : min(upkeep.stop, end)]:
            _add(costs, upkeep.start - start, inside)
        cut = end - start
        later = range(max(upkeep.start, end), upkeep.stop)
        after = Remainder(tuple(costs[cut:]), terms.returns[cut:], later)
        found[start] = RunCosts(tuple(costs[:cut]), terms.returns[:cut], after)
    return found


def _add(costs: list[int], step: int, amounts: Sequence[int]) -> None:
    """From `step` on. Adding nothing still makes the run last that long."""
    costs += [0] * (step - len(costs))
    shared = min(len(costs) - step, len(amounts))
    for offset in range(shared):
        costs[step + offset] += amounts[offset]
    costs += amounts[shared:]


def _sure_successor(
    candidate: Candidate, start: int, upkeep: range, intervals: Intervals
) -> int | None:
    """The start of a recurring duty's next run, if this one's upkeep reaches that far."""
    every, starts = candidate.every, candidate.starts
    if every is None or not upkeep or upkeep.stop <= start + every or start + every not in starts:
        return None
    is_last = (start - starts[0]) // every + 1 >= candidate.runs_left
    relieved = any(start < intervals.holding(run.start) <= start + every for run in candidate.runs)
    return None if is_last or relieved else start + every


def _possible_renewal(
    candidate: Candidate, start: int, upkeep: range, lapses: Collection[int]
) -> int | None:
    """The start that would leave no gap. Upkeep cannot be paid ahead with money that lapses."""
    terms = candidate.terms
    if candidate.runs_left < 2 or terms.lasts is None or not upkeep:
        return None
    renewal = start + max(terms.length, terms.lasts)
    if renewal > candidate.starts[-1] or renewal >= upkeep.stop:
        return None
    return None if any(renewal <= lapse + 1 < upkeep.stop for lapse in lapses) else renewal
