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
from planner.planning.window.later_runs import LaterRuns
from planner.planning.window.measures import measure_of, padded, profiles_of, trimmed
from planner.planning.window.reserve import ReserveInterval, reserve_intervals
from planner.planning.window.run_costs import RunCosts, run_costs_by_start
from planner.planning.window.threats import threats_of
from planner.planning.window.value import (
    RunWorth,
    ValueHorizon,
    as_valued,
    counted_later_runs,
    valued_losses,
    worth_by_start,
)
from planner.portfolio.state import DatedRun, State
from planner.portfolio.terms import rounded_effort
from planner.problem import CarryOver, Problem, Run, evaluate

Schedule = frozenset[Run]


@dataclass(frozen=True, eq=False)
class Window:
    ledger: Ledger
    intervals: Intervals
    candidates: Mapping[str, Candidate]
    duties: Mapping[str, Duty]
    reserve: Sequence[ReserveInterval]
    """The problem's intervals after the window's own."""
    problem: Problem
    value: ValueHorizon
    worth: Mapping[str, Mapping[int, RunWorth]]
    """Of each possible run, unless the value is plain."""
    unfunded: tuple[tuple[date, int], ...] = ()
    """The cents assumed to arrive by each date after the window, for what cannot be avoided."""
    waived: tuple[str, ...] = ()
    """The basics whose deadlines were taken out of the ledger's portfolio, to leave a plan."""

    @property
    def unfunded_total(self) -> int:
        return sum(cents for _, cents in self.unfunded)

    def dated(self, schedule: Iterable[Run]) -> tuple[DatedRun, ...]:
        return tuple(
            DatedRun.of(measure=run.measure, start_date=self.intervals.start(run.start))
            for run in in_order(schedule)
        )

    def numbered(self, runs: Iterable[DatedRun]) -> tuple[Run, ...]:
        return in_order(Run(run.measure, self.intervals.holding(run.start_date)) for run in runs)

    def counted_cost(self, schedule: Iterable[Run]) -> int:
        """The part of the schedule's costs that its value counts."""
        if self.value.is_plain:
            return sum(evaluate(self.problem, schedule).costs[: self.problem.last_counted])
        return sum(self.worth[name][start].cost for name, start in schedule)

    def affording(self, schedule: Iterable[Run]) -> "Window":
        """With just the money added after the window that the schedule would lack there.

        A shortfall so far off is a warning, and a reason to spend no more, but no reason to stop.
        """
        if not self.reserve:
            return self
        problem, horizon = self.problem, self.intervals.horizon
        balances = evaluate(problem, schedule).balances
        funding = padded(problem.funding, problem.horizon)
        unfunded, added = dict(self.unfunded), 0
        for offset, extra in enumerate(self.reserve, horizon):
            added = 0 if extra.fresh else added
            if (short := ceil(-balances[offset] - added)) > 0:
                funding[offset] += short
                added += short
                unfunded[extra.end] = unfunded.get(extra.end, 0) + short
        problem = replace(problem, funding=trimmed(funding))
        return replace(self, problem=problem, unfunded=tuple(sorted(unfunded.items())))


def in_order(schedule: Iterable[Run]) -> tuple[Run, ...]:
    return tuple(sorted(schedule, key=lambda run: (run.start, run.measure)))


def first_starts(schedule: Iterable[Run]) -> dict[str, int]:
    return dict(sorted(schedule, reverse=True))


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
    value = ValueHorizon.of(portfolio, intervals)
    worth, losses = {}, None
    if not value.is_plain:
        later = {
            name: counted_later_runs(LaterRuns.owed(candidate, duties[name]), value)
            for name, candidate in candidates.items()
        }
        worth = {c.id: worth_by_start(later[c.id], costs[c.id], value) for c in present}
        losses = valued_losses(ledger, value, later.values())
        present = [as_valued(later[candidate.id], value) for candidate in present]
    threats, shares = threats_of(ledger, intervals, present, losses)
    # Effort cannot be cut off start by start, so a duty's work may need intervals to end in.
    working = max([horizon, *(_last_effort(candidate) for candidate in present)])
    idle = ReserveInterval(tail[-1].end if tail else intervals.end(horizon), 0, False, {})
    needed = max([working, *(len(threat.expected_loss) for threat in threats)])
    tail += [idle] * (needed - horizon - len(tail))
    target = intervals.holding(portfolio.target_date) if portfolio.target_date else 0
    counted = target if 1 <= target <= horizon else horizon if tail else None
    fresh = [interval for interval, extra in enumerate(tail, horizon) if extra.fresh]
    problem = Problem(
        horizon=horizon + len(tail),
        initial_funds=funds,
        funding=trimmed([*(f.funding for f in flows), *(max(0, s.net) for s in tail)]),
        withdrawals=trimmed(flow.withdrawals for flow in flows),
        carry_over=CarryOver(
            costs=trimmed([*(f.costs for f in flows), *(max(0, -s.net) for s in tail)]),
            returns=trimmed(flow.returns for flow in flows),
        ),
        reinvest=portfolio.reinvest,
        lapse_after=tuple(sorted({*lapses, *fresh})),
        target_interval=counted if value.is_plain else None,
        min_profit=portfolio.min_profit,
        resources=_capacity(ledger, intervals.starts(1, working)),
        threats=threats,
        measures=tuple(
            measure_of(
                c,
                duties[c.id],
                profiles_of(c, costs[c.id], worth.get(c.id), tail, portfolio, horizon),
                shares,
                portfolio,
            )
            for c in present
        ),
    )
    return Window(ledger, intervals, candidates, duties, tail, problem, value, worth).affording(())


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
