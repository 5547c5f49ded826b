"""The window's end: its decisions' later costs must be funded too (docs/guides/planning.md).

The balance is followed past the window. Only the days on which it could be lowest are kept, each
as one more interval of the problem, in which nothing starts and nothing counts for the objective.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from itertools import accumulate, pairwise
from math import floor, prod
from operator import sub

from planner.planning.ledger import Ledger
from planner.planning.window.candidates import Candidate, overlap
from planner.planning.window.duties import Duty
from planner.planning.window.intervals import NEVER, Intervals
from planner.planning.window.run_costs import Remainder, RunCosts
from planner.portfolio.periods import Span, later, years_in
from planner.portfolio.terms import Terms

LONGEST = Span(10, "year")

# Cents by which the rounded upkeep of all commitments may stray from a straight line.
_ROUNDED_COMMITMENTS = 10


@dataclass(frozen=True)
class ReserveInterval:
    """One interval after the window."""

    end: date
    net: int
    """The money that comes in, less what is owed whatever the plan."""
    fresh: bool
    """The balance lapsed before it."""
    costs: Mapping[str, Mapping[Remainder, int]]


@dataclass(frozen=True)
class _Point:
    """The end of an interval, with totals from the window's end or the last lapse."""

    interval: int
    net: int
    costs: list[tuple[int, ...]]
    """For each measure, of each thing that it can leave behind."""


def reserve_intervals(
    ledger: Ledger,
    intervals: Intervals,
    candidates: Sequence[Candidate],
    by_start: Mapping[str, Mapping[int, RunCosts]],
    duties: Mapping[str, Duty],
    least_balance: int,
) -> list[ReserveInterval]:
    """`least_balance` is money that every plan leaves at the window's end."""
    tail = _Tail(ledger, intervals, candidates, by_start, duties)
    found = []
    for first, last, lapsed in tail.years():
        points = _binding(list(tail.points(first, last)), 0 if lapsed else least_balance)
        for before, point in pairwise(points):
            costs = {
                name: {kind: b - a for kind, a, b in zip(kinds, earlier, totals, strict=True)}
                for (name, kinds), earlier, totals in zip(
                    tail.kinds.items(), before.costs, point.costs, strict=True
                )
            }
            fresh = lapsed and before is points[0]
            found.append(
                ReserveInterval(intervals.end(point.interval), point.net - before.net, fresh, costs)
            )
    return found


def reach(ledger: Ledger, intervals: Intervals) -> int:
    """The last interval in which the balance is watched."""
    portfolio, horizon = ledger.portfolio, intervals.horizon
    longest = intervals.count(LONGEST)
    if portfolio.reserve is not None:
        return horizon + min(intervals.count(portfolio.reserve), longest)
    if not portfolio.carry_unspent:
        # Savings hide nothing past the first whole fiscal year.
        closes = intervals.end(horizon)
        return intervals.holding(ledger.lapses(closes, later(closes, 3, "year"))[1]) - 1
    known = [
        intervals.holding(line.until) if line.until else NEVER
        for line in portfolio.budget
        if line.every and line.amount > 0
    ]
    return min(max([horizon + intervals.year, *known]), horizon + longest)


class _Tail:
    """The money of the intervals after the window."""

    def __init__(
        self,
        ledger: Ledger,
        intervals: Intervals,
        candidates: Sequence[Candidate],
        by_start: Mapping[str, Mapping[int, RunCosts]],
        duties: Mapping[str, Duty],
    ) -> None:
        self._ledger, self._intervals = ledger, intervals
        self._reinvest = ledger.portfolio.reinvest
        self._first, self._last = intervals.horizon + 1, reach(ledger, intervals)
        self._terms = _net_of_reinvestment(ledger, intervals, candidates)
        flows = ledger.flows(
            intervals.starts(self._first, self._last), avoided=bool(self._reinvest)
        )
        self._gains = [floor(flow.net(self._reinvest)) for flow in flows]
        self._owed = [0] * len(flows)
        self._discharged: dict[str, list[int]] = {}
        """What is no longer owed if the measure starts in the window."""
        self.kinds: dict[str, list[Remainder]] = {}
        for candidate in candidates:
            if afterwards := duties[candidate.id].afterwards:
                owed = self._duty_costs(candidate, afterwards)
                self._owed = [a + b for a, b in zip(self._owed, owed, strict=True)]
                if candidate.runs_left == 1 and candidate.every is None:
                    self._discharged[candidate.id] = list(accumulate(owed, initial=0))
            kinds = dict.fromkeys(
                run_costs.remainder for run_costs in by_start[candidate.id].values()
            )
            if candidate.id in self._discharged or any(k.costs or k.upkeep for k in kinds):
                self.kinds[candidate.id] = list(kinds)

    def years(self) -> Iterator[tuple[int, int, bool]]:
        """The first and last intervals between lapses, and whether a lapse comes before."""
        lapses = self._ledger.lapses(
            self._intervals.start(self._first - 1), self._intervals.end(self._last)
        )
        fresh = set(map(self._intervals.holding, lapses))
        for first, stop in pairwise(sorted({self._first, *fresh, self._last + 1})):
            yield first, stop - 1, first in fresh

    def points(self, first: int, last: int) -> Iterator[_Point]:
        """The opening, and each interval after which the balance may rise or lapse."""
        gains = self._gains[first - self._first : last + 1 - self._first]
        owed = self._owed[first - self._first : last + 1 - self._first]
        nets = list(accumulate(map(sub, gains, owed), initial=0))
        rises = [stop for stop, gain in enumerate(gains[1:], first + 1) if gain > 0]
        stops = [first, *rises, last + 1]
        totals = [
            list(zip(*(self._totals(name, kind, stops) for kind in kinds), strict=True))
            for name, kinds in self.kinds.items()
        ]
        for number, stop in enumerate(stops):
            costs = [own[number] if own else () for own in totals]
            yield _Point(stop - 1, nets[stop - first], costs)

    def _totals(self, name: str, remainder: Remainder, stops: list[int]) -> list[int]:
        """What the remainder costs from the first of these intervals up to each."""
        zero, upkeep = self._intervals.ordinal, remainder.upkeep or range(0)
        totals = self._terms[name].running_totals(
            zero + min(max(stop, upkeep.start), upkeep.stop) for stop in stops
        )
        if remainder.costs:
            costs = self._net(remainder.costs, remainder.returns)
            totals = [
                t + sum(costs[: stop - self._first]) for t, stop in zip(totals, stops, strict=True)
            ]
        if discharged := self._discharged.get(name):
            totals = [
                t - discharged[stop - self._first] for t, stop in zip(totals, stops, strict=True)
            ]
        return [total - totals[0] for total in totals]

    def _duty_costs(self, candidate: Candidate, starts: range) -> list[int]:
        owed = [0] * len(self._gains)
        watched = range(self._first, self._last + 1)
        costs = self._net(candidate.terms.costs, candidate.terms.returns)
        terms, zero, paid_until = self._terms[candidate.id], self._intervals.ordinal, 0
        for start in range(starts.start, min(starts.stop, watched.stop), starts.step):
            for interval, cost in zip(range(start, watched.stop), costs, strict=False):
                owed[interval - self._first] += cost
            upkeep = overlap(candidate.upkeep(start), range(paid_until, watched.stop))
            for interval in upkeep if terms.run_cost else ():
                owed[interval - self._first] += terms.running_costs(
                    zero + interval, zero + interval + 1
                )
            paid_until = max(paid_until, upkeep.stop)
        return owed

    def _net(self, costs: Sequence[int], returns: Sequence[int]) -> list[int]:
        """After the window a run's returns may pay its own costs, but no other's."""
        padded = zip(costs, [*returns, *[0] * len(costs)], strict=False)
        return [max(0, cost - floor(self._reinvest * earned)) for cost, earned in padded]


def _net_of_reinvestment(
    ledger: Ledger, intervals: Intervals, candidates: Sequence[Candidate]
) -> dict[str, Terms]:
    """Each candidate's terms, with running costs less the avoided loss that surely pays them."""
    terms = {candidate.id: candidate.terms for candidate in candidates}
    reinvest = ledger.portfolio.reinvest
    if not reinvest:
        return terms
    # However many run together, each avoids at least its part of what all of them would.
    shares: dict[str, list[Fraction]] = {}
    for candidate in candidates:
        for threat, share in candidate.terms.mitigates.items():
            shares.setdefault(threat, []).append(share)
    exposure = ledger.exposure(intervals.start(intervals.horizon + 1))
    worth = {
        threat: exposure[threat].left * (1 - prod(1 - share for share in all_)) / sum(all_)
        for threat, all_ in shares.items()
    }
    for name, own in terms.items():
        avoided = sum(worth[threat] * share for threat, share in own.mitigates.items())
        yearly = floor(reinvest * avoided / years_in(own.interval))
        terms[name] = own.but(run_cost=max(0, own.run_cost - yearly))
    return terms


def _binding(points: list[_Point], least_balance: int) -> list[_Point]:
    """The opening, and the points at which some plan could be short without being so elsewhere."""
    kept = points[:1]
    for point in points[1:]:
        if least_balance + point.net >= sum(max([0, *costs]) for costs in point.costs):
            continue
        if _no_lower(point, kept[-1], kept[-1], Fraction(1)):
            continue
        while len(kept) > 1 and _is_between(kept[-1], kept[-2], point):
            kept.pop()
        kept.append(point)
    return kept


def _is_between(point: _Point, before: _Point, after: _Point) -> bool:
    weight = Fraction(after.interval - point.interval, after.interval - before.interval)
    return _no_lower(point, before, after, weight) or _no_lower(point, after, after, Fraction(1))


def _no_lower(point: _Point, one: _Point, other: _Point, weight: Fraction) -> bool:
    """Whether every plan has as much left at `point` as at a weighted mean of two others."""
    part, whole = weight.as_integer_ratio()

    def excess(here: int, a: int, b: int) -> int:
        return whole * here - part * a - (whole - part) * b

    # Whole cents lie a little off any straight line.
    rounding = whole if 0 < part < whole else 0
    slack = excess(point.net, one.net, other.net) + _ROUNDED_COMMITMENTS * rounding
    for costs in zip(point.costs, one.costs, other.costs, strict=True):
        if slack < 0:
            break
        slack -= max(0, max(map(excess, *costs), default=0) - rounding)
    return slack >= 0
