"""The exact check of a schedule against a problem. It shares no code with the search."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import lcm, prod
from typing import Literal, NamedTuple

from planner.parsing import from_cents, plain_number
from planner.problem.model import Measure, Problem, Run

Exact = int | Fraction
Rule = Literal[
    "start", "max_runs", "overlap", "due", "excludes", "requires", "capacity", "cash", "min_profit"
]
_Chosen = list[tuple[Measure, int]]


@dataclass(frozen=True)
class Violation:
    rule: Rule
    message: str
    subject: str | None = None
    """The measure or the resource concerned."""
    interval: int | None = None
    excess: Exact = 0
    """How far a limit is missed: in cents, or in the resource's unit."""


@dataclass(frozen=True)
class Evaluation:
    """What a schedule does, in cents. Each series has one entry per interval."""

    objective: Exact
    violations: tuple[Violation, ...]
    costs: Sequence[int]
    returns: Sequence[int]
    load: dict[str, Sequence[Exact]]
    """Resource → what the schedule uses."""
    balances: Sequence[Exact]
    """The money left at each interval's end, before any of it lapses."""

    @property
    def admissible(self) -> bool:
        return not self.violations


def evaluate(problem: Problem, schedule: Iterable[Run]) -> Evaluation:
    """Runs that the problem does not allow are reported, and left out of the figures."""
    horizon = problem.horizon
    measures = {measure.id: measure for measure in problem.measures}
    violations = []
    chosen: _Chosen = []
    for name, start in sorted(schedule):
        if name in measures and measures[name].may_start(start, horizon):
            chosen.append((measures[name], start))
        else:
            message = f"{name} may not start in interval {start}"
            violations.append(Violation("start", message, name, start))

    costs, returns = [0] * horizon, [0] * horizon
    load: dict[str, list[Exact]] = {resource: [0] * horizon for resource in problem.resources}
    for measure, start in chosen:
        for t, cost in enumerate(measure.costs_from(start), start - 1):
            costs[t] += cost
        for t, earned in enumerate(measure.returns_from(start), start - 1):
            returns[t] += earned
        for resource, series in measure.uses.items():
            for t, used in enumerate(series, start - 1):
                load[resource][t] += used
    gains = _gains(problem, chosen, returns, {t.id: t.expected_loss for t in problem.threats})
    apart = problem.reinvest and problem.has_cash_apart
    balances = _balances(problem, costs, _cash_gains(problem, chosen) if apart else gains)

    violations += _broken_rules(problem, measures, chosen)
    violations += _overloads(problem, load)
    violations += _shortfalls(problem, balances, costs, gains)
    counted = problem.last_counted
    objective = gains.total(0, counted) - sum(costs[:counted])
    return Evaluation(objective, tuple(violations), costs, returns, dict(load), balances)


class _Gains(NamedTuple):
    """Returns and avoided loss by interval, over one denominator: adding fractions is slow."""

    numerators: list[int]
    denominator: int

    def total(self, begin: int, end: int) -> Exact:
        numerator = sum(self.numerators[begin:end])
        return numerator if self.denominator == 1 else Fraction(numerator, self.denominator)


def _padded(series: Sequence[Exact], horizon: int) -> list[Exact]:
    return [*series[:horizon], *[0] * (horizon - len(series))]


def _gains(
    problem: Problem, chosen: _Chosen, returns: Sequence[int], losses: Mapping[str, Sequence[int]]
) -> _Gains:
    horizon = problem.horizon
    live: dict[str, set[int]] = defaultdict(set)
    for measure, start in chosen:
        if measure.mitigates:
            live[measure.id].update(measure.protects(start, horizon))
    shares = defaultdict(list)
    for measure in {measure.id: measure for measure, _ in chosen}.values():
        for threat, share in measure.mitigates.items():
            shares[threat].append((*share.as_integer_ratio(), live[measure.id]))
    denominator = lcm(*(prod(whole for _, whole, _ in own) for own in shares.values()))
    numerators = [denominator * earned for earned in returns]
    for threat, own in shares.items():
        through = [denominator] * (horizon + 1)
        for stopped, whole, intervals in own:
            passes = whole - stopped
            for t in intervals:
                through[t] = through[t] // whole * passes
        for t, loss in enumerate(losses[threat][:horizon]):
            numerators[t] += loss * (denominator - through[t + 1])
    return _Gains(numerators, denominator)


def _cash_gains(problem: Problem, chosen: _Chosen) -> _Gains:
    returns = [0] * problem.horizon
    for measure, start in chosen:
        for t, earned in enumerate(measure.cash_returns_from(start), start - 1):
            returns[t] += earned
    return _gains(problem, chosen, returns, {t.id: t.reinvested_loss for t in problem.threats})


def _balances(problem: Problem, costs: Sequence[int], gains: _Gains) -> list[Exact]:
    carried = problem.carry_over
    funding, withdrawals, carried_costs, carried_returns = (
        _padded(series, problem.horizon)
        for series in (problem.funding, problem.withdrawals, carried.costs, carried.returns)
    )
    share = problem.reinvest.numerator if problem.reinvest.denominator == 1 else problem.reinvest
    balances = []
    balance: Exact = problem.initial_funds
    for t in range(problem.horizon):
        balance += funding[t] - withdrawals[t] - costs[t] - carried_costs[t]
        if share:
            balance += share * (gains.total(t, t + 1) + carried_returns[t])
        balances.append(balance)
        if t + 1 in problem.lapse_after:
            balance = 0
    return balances


def _broken_rules(
    problem: Problem, measures: dict[str, Measure], chosen: _Chosen
) -> Iterator[Violation]:
    starts: dict[str, list[int]] = {}
    for measure, start in chosen:
        starts.setdefault(measure.id, []).append(start)
    for measure in problem.measures:
        for first, last in measure.due:
            if not any(first <= start <= last for start in starts.get(measure.id, ())):
                message = f"{measure.id} is due to start in intervals {first} to {last}"
                yield Violation("due", message, measure.id, last)
    for name, own in starts.items():
        measure = measures[name]
        if len(own) > measure.max_runs:
            yield Violation("max_runs", f"{name} runs {len(own)} times", name)
        for start, following in pairwise(own):
            if following < start + measure.duration(start):
                yield Violation("overlap", f"runs of {name} overlap", name, following)
        for other in measure.excludes:
            if other in starts:
                yield Violation("excludes", f"{name} runs beside {other}, which it excludes", name)
        for other in measure.requires:
            if not any(measures[other].in_place(k) <= own[0] for k in starts.get(other, ())):
                message = f"{name} starts before {other} is in place"
                yield Violation("requires", message, name, own[0])


def _overloads(problem: Problem, load: dict[str, list[Exact]]) -> Iterator[Violation]:
    for resource, capacities in problem.resources.items():
        for t, capacity in enumerate(_padded(capacities, problem.horizon), 1):
            if (excess := load[resource][t - 1] - capacity) > 0:
                message = f"{resource} is {plain_number(excess)} over capacity in interval {t}"
                yield Violation("capacity", message, resource, t, excess)


def _shortfalls(
    problem: Problem, balances: Sequence[Exact], costs: Sequence[int], gains: _Gains
) -> Iterator[Violation]:
    for t, balance in enumerate(balances, 1):
        if balance < 0:
            message = f"interval {t} is short by {from_cents(-balance)}"
            yield Violation("cash", message, interval=t, excess=-balance)
    if problem.min_profit is not None:
        owed = problem.min_profit + sum(problem.withdrawals) + sum(costs)
        missing = owed - gains.total(0, problem.horizon)
        if missing > 0:
            message = f"the profit is {from_cents(missing)} below min_profit"
            yield Violation("min_profit", message, excess=missing)
