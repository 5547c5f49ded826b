"""The exact check of a schedule against a problem. It shares no code with the search."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import Literal

from planner.parsing import from_cents, plain_number
from planner.problem.model import Measure, Problem, Run, Threat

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
    avoided: dict[str, Sequence[Exact]]
    """Threat → the loss that the schedule avoids."""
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
    avoided = _avoided_loss(problem, chosen)
    gains = [_total(parts) for parts in zip(returns, *avoided.values(), strict=True)]
    apart = problem.reinvest and problem.has_cash_apart
    balances = _balances(problem, costs, _cash_gains(problem, chosen) if apart else gains)

    violations += _broken_rules(problem, measures, chosen)
    violations += _overloads(problem, load)
    violations += _shortfalls(problem, balances, costs, gains)
    counted = problem.last_counted
    objective = _total(gains[:counted]) - sum(costs[:counted])
    return Evaluation(objective, tuple(violations), costs, returns, avoided, dict(load), balances)


def _total(parts: Iterable[Exact]) -> Exact:
    return sum(parts)


def _padded(series: Sequence[Exact], horizon: int) -> list[Exact]:
    return [*series[:horizon], *[0] * (horizon - len(series))]


def _avoided_loss(problem: Problem, chosen: _Chosen) -> dict[str, Sequence[Exact]]:
    horizon = problem.horizon
    live: dict[str, set[int]] = defaultdict(set)
    # The share of each threat that gets through, as numerators and denominators by interval.
    left = {threat.id: ([1] * horizon, [1] * horizon) for threat in problem.threats}
    for measure, start in chosen:
        if not measure.mitigates:
            continue
        added = set(measure.protects(start, horizon)) - live[measure.id]
        live[measure.id] |= added
        for threat_id, share in measure.mitigates.items():
            numerators, denominators = left[threat_id]
            stopped, whole = share.as_integer_ratio()
            for t in added:
                numerators[t - 1] *= whole - stopped
                denominators[t - 1] *= whole
    return {
        threat.id: [
            Fraction(loss * (whole - through), whole) if through != whole else 0
            for loss, through, whole in zip(
                _padded(threat.expected_loss, horizon), *left[threat.id], strict=True
            )
        ]
        for threat in problem.threats
    }


def _cash_gains(problem: Problem, chosen: _Chosen) -> list[Exact]:
    threats = tuple(Threat(threat.id, threat.reinvested_loss) for threat in problem.threats)
    avoided = _avoided_loss(replace(problem, threats=threats), chosen)
    returns = [0] * problem.horizon
    for measure, start in chosen:
        for t, earned in enumerate(measure.cash_returns_from(start), start - 1):
            returns[t] += earned
    return [_total(parts) for parts in zip(returns, *avoided.values(), strict=True)]


def _balances(problem: Problem, costs: Sequence[int], gains: Sequence[Exact]) -> list[Exact]:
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
            balance += share * (gains[t] + carried_returns[t])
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
    problem: Problem, balances: Sequence[Exact], costs: Sequence[int], gains: Sequence[Exact]
) -> Iterator[Violation]:
    for t, balance in enumerate(balances, 1):
        if balance < 0:
            message = f"interval {t} is short by {from_cents(-balance)}"
            yield Violation("cash", message, interval=t, excess=-balance)
    if problem.min_profit is not None:
        missing = problem.min_profit + sum(problem.withdrawals) + sum(costs) - _total(gains)
        if missing > 0:
            message = f"the profit is {from_cents(missing)} below min_profit"
            yield Violation("min_profit", message, excess=missing)
