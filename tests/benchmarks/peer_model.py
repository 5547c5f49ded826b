"""A problem as a modeller would write it for a general solver. Shares no code with the search."""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate
from math import gcd, lcm, log

from planner.problem import Run


@dataclass
class Model:
    """Maximise values·x·unit + Σ loss·(1 − exp(logs·x)) over binary x, with row·x ≤ limit."""

    columns: list
    values: list
    unit: Fraction = Fraction(1)
    rows: list = field(default_factory=list)
    losses: list = field(default_factory=list)

    def add_row(self, row, limit):
        """In the smallest whole numbers, which CP-SAT needs and the others like."""
        row = {j: a for j, a in row.items() if a}
        if sum(a for a in row.values() if a > 0) > limit:
            scale = lcm(*(Fraction(a).denominator for a in row.values()))
            scale = Fraction(scale, gcd(*(int(a * scale) for a in row.values())) or 1)
            self.rows.append(({j: int(a * scale) for j, a in row.items()}, limit * scale // 1))


def at(series, k):
    return series[k - 1] if 1 <= k <= len(series) else 0


def zero_one_model(program):
    names, sign = list(program.objective), 1 if program.maximise else -1
    model = Model(names, [sign * value for value in program.objective.values()])
    for row in program.constraints:
        for side, limit in ((1, row.upper), (-1, row.lower)):
            if limit is not None:
                entries = {names.index(name): side * a for name, a in row.entries.items()}
                model.add_row(entries, side * limit)
    return model


def planning_model(problem):
    runs = [(m, k) for m in problem.measures for k in m.allowed_starts(problem.horizon)]
    values = [_net(m, k, problem.last_counted) for m, k in runs]
    unit = gcd(*values) or 1
    model = Model([Run(m.id, k) for m, k in runs], [v // unit for v in values], Fraction(unit, 100))
    _add_rules(model, problem, runs)
    _add_cash(model, problem, runs)
    for resource, capacity in problem.resources.items():
        for t in range(1, problem.horizon + 1):
            row = {j: at(m.uses.get(resource, ()), t - k + 1) for j, (m, k) in enumerate(runs)}
            model.add_row(row, at(capacity, t))
    if problem.min_profit is not None:
        row = {j: -_net(m, k, problem.horizon) for j, (m, k) in enumerate(runs)}
        model.add_row(row, -problem.min_profit - sum(problem.withdrawals))
    if problem.threats:
        _add_threats(model, problem, runs)
    return model


def _net(measure, start, last):
    counted = max(0, last - start + 1)
    return sum(measure.returns_from(start)[:counted]) - sum(measure.costs_from(start)[:counted])


def _add_rules(model, problem, runs):
    measures = {m.id: m for m in problem.measures}
    columns = defaultdict(dict)
    for j, (m, k) in enumerate(runs):
        columns[m.id][k] = j

    def exclusive_sets(m):
        own = columns[m.id]
        if m.max_runs <= 1:
            return [list(own.values())]
        return [[j for k, j in own.items() if k <= t < k + m.duration(k)] for t in own]

    for m in problem.measures:
        own = columns[m.id]
        model.add_row(dict.fromkeys(own.values(), 1), m.max_runs)
        for clique in exclusive_sets(m) if m.max_runs > 1 else []:
            model.add_row(dict.fromkeys(clique, 1), 1)
        for first, last in m.due:
            model.add_row({j: -1 for k, j in own.items() if first <= k <= last}, -1)
        for other in map(measures.get, m.excludes):
            for mine in exclusive_sets(m):
                for theirs in exclusive_sets(other):
                    model.add_row(dict.fromkeys(mine + theirs, 1), 1)
        for other in map(measures.get, m.requires):
            for t in own:
                started = [j for k, j in own.items() if k == t or (k < t and m.max_runs == 1)]
                ready = [j for k, j in columns[other.id].items() if other.in_place(k) <= t]
                model.add_row(dict.fromkeys(started, 1) | dict.fromkeys(ready, -1), 0)


def _add_cash(model, problem, runs):
    share, carried = problem.reinvest, problem.carry_over
    share = int(share) if share.denominator == 1 else share
    ends = sorted({t for t in problem.lapse_after if t < problem.horizon} | {problem.horizon})
    for before, end in zip([0, *ends], ends, strict=False):
        period = range(before + 1, end + 1)
        income = (
            at(problem.funding, t) - at(problem.withdrawals, t) - at(carried.costs, t)
            + share * at(carried.returns, t)
            for t in period
        )  # fmt: skip
        limits = list(accumulate(income, initial=0 if before else problem.initial_funds))[1:]
        spent = [0] * len(runs)
        rows = []
        for t in period:
            spent = [
                total + at(m.costs_from(k), t - k + 1) - share * at(m.returns_from(k), t - k + 1)
                for total, (m, k) in zip(spent, runs, strict=True)
            ]
            rows.append(spent)
        for row, limit in zip(rows, limits, strict=True):
            model.add_row(dict(enumerate(row)), limit)


def _add_threats(model, problem, runs):
    if problem.reinvest or problem.min_profit is not None:
        raise NotImplementedError("avoided loss inside a constraint")
    for threat in problem.threats:
        shields = [(j, m, k) for j, (m, k) in enumerate(runs) if m.mitigates.get(threat.id)]
        for t in range(1, problem.last_counted + 1):
            logs = {
                j: log(1 - m.mitigates[threat.id])
                for j, m, k in shields
                if t in m.protects(k, problem.horizon)
            }
            if logs and at(threat.expected_loss, t):
                model.losses.append((at(threat.expected_loss, t) / 100, logs))
