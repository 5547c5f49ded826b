"""A portfolio and its commitments → the problem of one window."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from math import ceil, floor

from planner.planning.ledger import Flows, Ledger
from planner.planning.window.candidates import Candidate, auto_horizon, candidates_of
from planner.planning.window.duties import Duty, duty_of
from planner.planning.window.intervals import Intervals
from planner.planning.window.reserve import ReserveInterval, reserve_intervals
from planner.planning.window.run_costs import RunCosts, run_costs_by_start
from planner.planning.window.threats import threats_of
from planner.portfolio.state import DatedRun, State
from planner.portfolio.terms import rounded_effort
from planner.problem import CarryOver, Measure, Problem, Profile, Run, evaluate


@dataclass(frozen=True)
class Window:
    ledger: Ledger
    intervals: Intervals
    candidates: Mapping[str, Candidate]
    duties: Mapping[str, Duty]
    reserve: Sequence[ReserveInterval]
    """The problem's intervals after the window's own."""
    problem: Problem
    unfunded: tuple[tuple[date, int], ...] = ()
    """The cents assumed to arrive by each date after the window, for what cannot be avoided."""

    def dated(self, schedule: Iterable[Run]) -> tuple[DatedRun, ...]:
        return tuple(
            DatedRun.of(measure=run.measure, start_date=self.intervals.start(run.start))
            for run in in_order(schedule)
        )

    def numbered(self, runs: Iterable[DatedRun]) -> tuple[Run, ...]:
        return in_order(Run(run.measure, self.intervals.holding(run.start_date)) for run in runs)

    def affording(self, schedule: Iterable[Run]) -> "Window":
        """With just the money added after the window that the schedule would lack there.

        A shortfall so far off is a warning, and a reason to spend no more, but no reason to stop.
        """
        if not self.reserve:
            return self
        problem, horizon = self.problem, self.intervals.horizon
        balances = evaluate(problem, schedule).balances
        funding = _padded(problem.funding, problem.horizon)
        unfunded, added = dict(self.unfunded), 0
        for offset, extra in enumerate(self.reserve, horizon):
            added = 0 if extra.fresh else added
            if (short := ceil(-balances[offset] - added)) > 0:
                funding[offset] += short
                added += short
                unfunded[extra.end] = unfunded.get(extra.end, 0) + short
        problem = replace(problem, funding=_trimmed(funding))
        return replace(self, problem=problem, unfunded=tuple(sorted(unfunded.items())))


def in_order(schedule: Iterable[Run]) -> tuple[Run, ...]:
    return tuple(sorted(schedule, key=lambda run: (run.start, run.measure)))


def build_window(state: State, opens: date, *, with_reserve: bool = True) -> Window:
    portfolio, calendar = state.portfolio, state.portfolio.calendar
    ledger = Ledger(state, opens)
    count = calendar.horizon
    horizon = auto_horizon(ledger) if count == "auto" else count.intervals(calendar.interval)
    intervals = Intervals(calendar, opens, horizon)
    candidates = candidates_of(ledger, intervals)
    duties = {name: duty_of(c, candidates, intervals) for name, c in candidates.items()}

    flows = ledger.flows(intervals.starts(1, horizon))
    lapses = [
        intervals.holding(day) - 1 for day in ledger.lapses(opens, intervals.start(horizon + 1))
    ]
    funds = ledger.closing_balance()
    if ledger.lapses(intervals.start(0), opens):
        funds = min(funds, 0)
    costs = {
        name: run_costs_by_start(candidate, intervals, lapses)
        for name, candidate in candidates.items()
    }
    tail: list[ReserveInterval] = []
    if with_reserve:
        most = sum(_most_spent(candidates[name], own) for name, own in costs.items())
        least = max(0, _unspent(funds, flows, lapses, portfolio.reinvest) - most)
        tail = reserve_intervals(ledger, intervals, list(candidates.values()), costs, duties, least)

    present = [c for c in candidates.values() if c.starts or duties[c.id].due]
    # Effort cannot be cut off start by start, so a duty's work may need intervals to end in.
    working = max([horizon, *(_last_effort(candidate) for candidate in present)])
    idle = ReserveInterval(tail[-1].end if tail else intervals.end(horizon), 0, False, {})
    tail += [idle] * (working - horizon - len(tail))
    threats, shares = threats_of(ledger, intervals, present)
    target = intervals.holding(portfolio.target_date) if portfolio.target_date else 0
    fresh = [interval for interval, extra in enumerate(tail, horizon) if extra.fresh]
    problem = Problem(
        horizon=horizon + len(tail),
        initial_funds=funds,
        funding=_trimmed([*(f.funding for f in flows), *(max(0, s.net) for s in tail)]),
        withdrawals=_trimmed(flow.withdrawals for flow in flows),
        carry_over=CarryOver(
            costs=_trimmed([*(f.costs for f in flows), *(max(0, -s.net) for s in tail)]),
            returns=_trimmed(flow.returns for flow in flows),
        ),
        reinvest=portfolio.reinvest,
        lapse_after=tuple(sorted({*lapses, *fresh})),
        target_interval=target if 1 <= target <= horizon else horizon if tail else None,
        min_profit=portfolio.min_profit,
        resources=_capacity(ledger, intervals.starts(1, working)),
        threats=threats,
        measures=tuple(
            replace(
                _measure(c, duties[c.id], _profiles(c, costs[c.id], tail, ledger, intervals)),
                uses={n: use for n, use in c.terms.uses.items() if n in ledger.portfolio.resources},
                mitigates=shares[c.id],
                requires=tuple(name for name in c.requires if name in shares),
                excludes=tuple(name for name in c.measure.excludes if name in shares),
            )
            for c in present
        ),
    )
    return Window(ledger, intervals, candidates, duties, tail, problem).affording(())


def _unspent(funds: int, flows: list[Flows], lapses: list[int], reinvest: Fraction) -> int:
    """The balance at the window's end if nothing more is started."""
    balance = Fraction(funds)
    for interval, flow in enumerate(flows, 1):
        balance = Fraction(0) if interval in lapses else balance + flow.net(reinvest)
    return floor(balance)


def _most_spent(candidate: Candidate, own: Mapping[int, RunCosts]) -> int:
    dearest = max((sum(map(abs, run_costs.costs)) for run_costs in own.values()), default=0)
    losses = -sum(earned for earned in candidate.terms.returns if earned < 0)
    return (dearest + losses) * min(candidate.runs_left, len(own))


def _last_effort(candidate: Candidate) -> int:
    length = max(map(len, candidate.terms.uses.values()), default=0)
    return candidate.starts[-1] + length - 1 if candidate.starts else 0


def _capacity(ledger: Ledger, starts: list[date]) -> dict[str, tuple[int | Fraction, ...]]:
    """What the commitments leave. If they take too much, that is for people to settle."""
    return {
        name: tuple(
            capacity if not used else rounded_effort(max(0, capacity - used))
            for used in ledger.efforts(name, starts)
        )
        for name, capacity in ledger.portfolio.resources.items()
    }


def _profiles(
    candidate: Candidate,
    own: Mapping[int, RunCosts],
    tail: Sequence[ReserveInterval],
    ledger: Ledger,
    intervals: Intervals,
) -> dict[int, tuple[tuple[int, ...], tuple[int, ...]]]:
    """The costs and returns of each start, with what it leaves for after the window."""
    reinvest = ledger.portfolio.reinvest
    leaves = {
        remainder: _trimmed(s.costs.get(candidate.id, {}).get(remainder, 0) for s in tail)
        for remainder in {run_costs.remainder for run_costs in own.values()}
    }
    profiles = {}
    for start, (costs, returns, remainder) in own.items():
        after = leaves[remainder]
        inside = intervals.horizon + 1 - start
        if after and ledger.portfolio.min_profit is not None and reinvest < 1:
            # The floor counts every interval. Equal costs and returns take cash but no profit.
            after = tuple(ceil(cost / (1 - reinvest)) for cost in after)
            returns = (*_padded(returns, inside), *after)
        profiles[start] = ((*_padded(costs, inside), *after) if after else costs), returns
    return profiles


def _measure(
    candidate: Candidate,
    duty: Duty,
    profiles: Mapping[int, tuple[tuple[int, ...], tuple[int, ...]]],
) -> Measure:
    terms = candidate.terms
    by_start = {
        start: Profile(
            None if costs == terms.costs else costs, None if returns == terms.returns else returns
        )
        for start, (costs, returns) in profiles.items()
        if (costs, returns) != (terms.costs, terms.returns)
    }
    starts = () if duty.lost else tuple(candidate.starts)
    plain = not by_start and terms.lead_time == len(terms.costs)
    return Measure(
        id=candidate.id,
        costs=terms.costs,
        returns=terms.returns,
        starts=starts,
        by_start=by_start,
        max_runs=max(1, min(candidate.runs_left, len(starts))),
        due=duty.due,
        lead_time=None if plain else terms.lead_time,
        lasts=terms.lasts,
    )


def _padded(series: Sequence[int], length: int) -> list[int]:
    return [*series, *[0] * (length - len(series))]


def _trimmed(series: Iterable[int]) -> tuple[int, ...]:
    entries = list(series)
    while entries and not entries[-1]:
        entries.pop()
    return tuple(entries)
