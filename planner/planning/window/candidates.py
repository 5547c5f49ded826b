"""Which measures may start in the window, and when, given what is already committed."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from graphlib import TopologicalSorter

from planner.planning.ledger import Ledger
from planner.planning.window.intervals import NEVER, Intervals
from planner.portfolio.commitment_timeline import CommitmentTimeline
from planner.portfolio.commitments import are_alternatives
from planner.portfolio.model import Measure, Portfolio
from planner.portfolio.periods import eve_of
from planner.portfolio.terms import Terms, terms_of


@dataclass
class Candidate:
    """A measure as one window sees it. Intervals are numbered from its opening."""

    measure: Measure
    terms: Terms
    runs: list[CommitmentTimeline]
    """Its commitments that count as runs."""
    cover: list[range]
    """The intervals in which it protects already."""
    paid: list[range]
    """The intervals whose running costs are paid already."""
    runs_left: int
    first: int
    last: int
    every: int | None
    in_place: int | None
    """When it satisfies those that require it without another run."""
    shortest_window: int
    """The intervals that a window must have left for it to be chosen."""
    deadline: int | None = None
    """The last start that meets its own deadline, unless a commitment has seen to that."""
    start_by: int | None = None
    """The last start that meets any deadline: its own, or that of a measure that requires it."""
    recurs_by: int | None = None
    """The last start of a recurring duty's first run, or of its prerequisite. It may be late."""
    obliged: bool = False
    """A deadline or a recurring duty calls for it, directly or as a prerequisite."""
    gives_way: bool = False
    """It is a choice, and the alternative to a measure that is obliged."""
    starts: list[int] = field(default_factory=list)
    requires: list[str] = field(default_factory=list)
    hindrance: str = ""
    """What took away the last of its starts, or the last that met its deadline."""
    lost: dict[int, str] = field(default_factory=dict)
    """What took away each start."""

    @property
    def id(self) -> str:
        return self.measure.id

    @property
    def paced(self) -> bool:
        """A duty that pays would be planned back to back. It is held to its period instead."""
        pays = sum(self.terms.returns) > sum(self.terms.costs)
        return pays and self.every is not None and self.measure.max_runs is None

    def protection(self, start: int) -> range:
        first = start + self.terms.lead_time
        return range(first, NEVER if self.terms.lasts is None else first + self.terms.lasts)

    def upkeep(self, start: int) -> range:
        """The intervals whose running costs the run pays: none that an earlier run does."""
        protects = self.protection(start)
        if not self.paid:
            return protects
        paid = [held.stop for held in self.paid if held.start <= protects.start]
        return range(max([protects.start, *paid]), protects.stop)

    def restrict(self, allowed: list[int], hindrance: str) -> None:
        limit = NEVER if self.start_by is None else self.start_by
        had = self.starts and self.starts[0] <= limit
        if had and not (allowed and allowed[0] <= limit):
            self.hindrance = hindrance
        if len(allowed) < len(self.starts):
            self.lost |= dict.fromkeys(set(self.starts) - set(allowed), hindrance)
        self.starts = allowed

    def not_before(self, interval: int, hindrance: str) -> None:
        self.restrict([start for start in self.starts if start >= interval], hindrance)


def candidates_of(ledger: Ledger, intervals: Intervals) -> dict[str, Candidate]:
    """Every measure, in the portfolio's order. Those that cannot start have no `starts`."""
    candidates = {m.id: _candidate(m, ledger, intervals) for m in ledger.portfolio.measures}
    graph = {name: candidate.measure.requires for name, candidate in candidates.items()}
    prerequisites_first = [candidates[name] for name in TopologicalSorter(graph).static_order()]
    for candidate in reversed(prerequisites_first):
        _pass_on_obligation(candidate, candidates)
    measures = ledger.portfolio.measure_by_id
    going = [t for t in ledger.timelines if t.until > intervals.opens and not t.abandoned]
    obliged = [candidate for candidate in candidates.values() if candidate.obliged]
    excluded = {name for measure in measures.values() for name in measure.excludes}
    excluded.update(name for timeline in going for name in timeline.terms.excludes)
    for candidate in prerequisites_first:
        _find_starts(candidate, intervals)
        _avoid_own_runs(candidate, intervals)
        if candidate.measure.excludes or candidate.id in excluded:
            for timeline in going:
                if are_alternatives(candidate.measure, timeline, measures):
                    hindrance = f"its alternative {timeline.measure} is committed or active"
                    candidate.not_before(intervals.first_from(timeline.until), hindrance)
            _give_way(candidate, obliged)
        _await_prerequisites(candidate, candidates)
    return candidates


def auto_horizon(ledger: Ledger) -> int:
    """To the end of the last possible run. A start or a protection with no end counts a year.

    A run that is committed for later still counts as possible, so that committing it moves nothing.
    """
    intervals = Intervals(ledger.portfolio.calendar, ledger.opens, 0)
    ahead = [t for t in ledger.timelines if ledger.is_ahead(t.commitment)]
    ledger = Ledger(ledger.state_without_ahead(), ledger.opens) if ahead else ledger
    ends = [intervals.first_from(timeline.works_until) - 1 for timeline in ledger.timelines]
    for measure in ledger.portfolio.measures:
        candidate = _candidate(measure, ledger, intervals)
        terms, last = candidate.terms, candidate.last
        if candidate.deadline is not None and candidate.runs_left == 1:
            last = min(last, candidate.deadline)
        if last == NEVER:
            last = candidate.first + max(intervals.year, candidate.every or 0) - 1
        if candidate.runs_left and last >= candidate.first:
            protects = terms.lead_time + (terms.lasts or intervals.year) if terms.mitigates else 0
            ends.append(last + max(terms.length, protects) - 1)
    required = ledger.portfolio.required_measures  # Their work may outlast a window.
    for run in ahead:
        last_day = run.start if run.measure in required else eve_of(run.works_until)
        ends.append(intervals.holding(last_day))
    return min(max([1, *ends]), intervals.calendar.longest_window)


def _candidate(measure: Measure, ledger: Ledger, intervals: Intervals) -> Candidate:
    terms = terms_of(measure, intervals.calendar.interval)
    period = measure.period(intervals.calendar.interval)
    own = [timeline for timeline in ledger.by_measure.get(measure.id, ()) if not timeline.abandoned]
    runs = [timeline for timeline in own if not timeline.is_active_period]
    standing = [intervals.first_from(c.in_place) for c in own if not c.commitment.cancelled_on]
    runs_left = NEVER if measure.run_limit is None else max(0, measure.run_limit - len(runs))
    candidate = Candidate(
        measure,
        terms,
        runs,
        cover=[_protection(timeline, intervals) for timeline in own if timeline.terms.mitigates],
        paid=[_protection(timeline, intervals) for timeline in own if timeline.terms.run_cost],
        runs_left=0 if measure.incomplete or measure.settled else runs_left,
        first=max(1, intervals.holding(measure.earliest)) if measure.earliest else 1,
        last=intervals.holding(measure.latest) if measure.latest else NEVER,
        every=period and max(period, terms.length),
        in_place=1 if measure.status == "active" else min(standing, default=None),
        shortest_window=_shortest_window(terms, ledger.portfolio, intervals),
    )
    if measure.deadline and not (runs or measure.incomplete or measure.status == "active"):
        # Work that ends on the deadline's own day is in time.
        in_place_by = intervals.holding(measure.deadline + timedelta(days=1))
        in_time = min(in_place_by - terms.lead_time, intervals.holding(measure.deadline))
        candidate.deadline = candidate.start_by = min(in_time, candidate.last)
    recurs = candidate.every is not None and candidate.runs_left > 0 and candidate.last >= 1
    if recurs and candidate.every and not runs:
        since = max(ledger.memory.recurring_since[measure.id], measure.earliest or date.min)
        candidate.recurs_by = min(intervals.holding(since) + candidate.every - 1, candidate.last)
    candidate.obliged = recurs or candidate.deadline is not None
    return candidate


def _protection(timeline: CommitmentTimeline, intervals: Intervals) -> range:
    return range(
        intervals.first_from(timeline.in_place), intervals.first_from(timeline.protects_until)
    )


def _pass_on_obligation(candidate: Candidate, candidates: dict[str, Candidate]) -> None:
    for required in (candidates[name] for name in candidate.measure.requires):
        if candidate.obliged and required.in_place is None:
            required.obliged = True
            required.start_by = _ahead_of(candidate.start_by, required, required.start_by)
            required.recurs_by = _ahead_of(candidate.recurs_by, required, required.recurs_by)


def _ahead_of(start: int | None, required: Candidate, known: int | None) -> int | None:
    """The prerequisite's last start, if the measure that requires it must start by `start`."""
    if start is None:
        return known
    return min(start - required.terms.lead_time, required.last, NEVER if known is None else known)


def _find_starts(candidate: Candidate, intervals: Intervals) -> None:
    candidate.starts = list(range(candidate.first, min(candidate.last, intervals.horizon) + 1))
    if candidate.start_by is not None and candidate.start_by < candidate.first:
        candidate.hindrance = f"it would have to start before {intervals.start(candidate.first)}"
    if not candidate.runs_left:
        incomplete = candidate.measure.incomplete
        candidate.restrict([], "it has no cost yet" if incomplete else "it has no runs left")
    if candidate.every is None and candidate.recurs_by is None:
        last = intervals.horizon + 1 - candidate.shortest_window
        if candidate.start_by is not None and candidate.start_by <= intervals.horizon:
            last = max(last, candidate.start_by)
        candidate.restrict([k for k in candidate.starts if k <= last], "the window is too short")


def _shortest_window(terms: Terms, portfolio: Portfolio, intervals: Intervals) -> int:
    """A choice is made only when all of its work is in view, and some of its worth.

    Returns may come after the window if value is counted there, and none of them is a loss.
    """
    if not terms.returns:
        return max(terms.length, terms.lead_time + 1 if terms.mitigates else 1)
    if intervals.last_valued(portfolio) > intervals.horizon and min(terms.returns) >= 0:
        return terms.but(returns=()).length
    return terms.length


def _avoid_own_runs(candidate: Candidate, intervals: Intervals) -> None:
    terms, starts = candidate.terms, candidate.starts
    room = (candidate.every if candidate.paced else None) or terms.length
    for run in candidate.runs:
        begins, ends = intervals.holding(run.start), intervals.first_from(run.works_until)
        ends = max(ends, begins + room) if candidate.paced else ends
        starts = [k for k in starts if k >= ends or k + room <= begins]
    if candidate.every is None and terms.mitigates and not terms.returns:
        # A renewal is worth nothing while an earlier run protects.
        for held in candidate.cover:
            starts = [k for k in starts if not overlap(candidate.protection(k), held)]
    candidate.restrict(starts, "a committed run is in the way")


def overlap(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def _give_way(candidate: Candidate, obliged: list[Candidate]) -> None:
    """A choice must not bar a duty, even one that falls due only after the window."""
    if candidate.obliged:
        return
    for other in obliged:
        if other.id in candidate.measure.excludes or candidate.id in other.measure.excludes:
            candidate.gives_way = True
            candidate.restrict([], f"its alternative {other.id} must run")


def _await_prerequisites(candidate: Candidate, candidates: dict[str, Candidate]) -> None:
    for required in (candidates[name] for name in dict.fromkeys(candidate.measure.requires)):
        ready = required.in_place
        if ready is None:
            candidate.requires.append(required.id)
            ready = required.starts[0] + required.terms.lead_time if required.starts else NEVER
        candidate.not_before(ready, f"its prerequisite {required.id} cannot be in place in time")
