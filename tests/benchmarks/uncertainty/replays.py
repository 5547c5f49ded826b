"""A year of monthly replanning, in which costs and durations come true at random.

The planner learns a run's cost and duration when it is marked done, and never its true upkeep. The
accounts are kept here, on what is true.
"""

from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from math import sqrt
from statistics import mean, stdev
from unittest.mock import patch

import numpy as np

from planner import planning
from planner.planning import replanning
from planner.planning.start_now import Today
from planner.portfolio import State, parse_portfolio
from planner.portfolio.completion import amended, finish
from tests.benchmarks.uncertainty.portfolios import MONTHS, TIME_LIMIT, generated, log
from tests.planning.judge import Judge, month_of, quantiles

SEEDS = 90
POLICIES = {"on means": {}, "`confidence: 0.8`": {"confidence": 0.8}}
COUNTED = 36
_SCORES = np.random.default_rng(0).standard_normal(100_000)


def table(seeds):
    overdrafts, values = defaultdict(list), defaultdict(list)
    for seed in seeds:
        document = generated(20, seed) | {"confirm_done": True}
        world = Judge(document, worlds=1, seed=seed)
        truth = {name: [float(each[0]) for each in own] for name, own in world.truth.items()}
        for name, keys in POLICIES.items():
            runs = replayed(document | keys, truth)
            overdrafts[name].append(overdraft(world, truth, runs))
            values[name].append(value(document, truth, runs))
            log(seed, name, f"{overdrafts[name][-1]:.1%}", round(values[name][-1]))
    yield ["Policy", "Years with an overdraft", "Over 5% of the budget", "The worst", "Value"]
    for name, own in overdrafts.items():
        shares = [a / b for a, b in zip(values[name], values["on means"], strict=True)]
        error = 200 * stdev(shares) / sqrt(len(shares))
        yield [
            name,
            f"{sum(map(bool, own))} of {len(own)}",
            sum(share > 0.05 for share in own),
            f"{max(own):.0%}",
            f"{mean(shares):.1%}" + f" ± {error:.1f}" * bool(error),
        ]


@patch.object(replanning, "risk_of", lambda *_: (None, []))  # Neither bears on the plan.
@patch.object(Today, "worth_starting", lambda *_: ())
def replayed(document, truth):
    """Each run's measure and first month. Work is reported done on a month's last day."""
    state = State(parse_portfolio(document))
    moment = state.portfolio.calendar.moment
    for month in range(MONTHS):
        first = date(2027, month + 1, 1)
        eve = first - timedelta(days=1)
        for run in state.commitments:
            cost, _, duration = truth[run.measure]
            if month_of(str(run.start_date)) + duration == month:
                state = amended(state, finish(state, run, eve, eve, round(100 * cost)))
        memory = planning.replan(state, moment(str(eve)), time_limit=TIME_LIMIT).memory
        state = replace(state, memory=memory)
        state = planning.begin_interval(state, moment(str(first))).state
    return [(run.measure, month_of(str(run.start_date))) for run in state.commitments]


def ready_months(document, truth, runs):
    ready = {name: start + int(truth[name][2]) for name, start in reversed(runs)}
    return ready | {m["id"]: 0 for m in document["measures"] if m.get("status") == "active"}


def spending(document, truth, runs):
    spent = np.zeros(COUNTED + 100)
    for name, start in runs:
        cost, _, duration = truth[name]
        spent[start : start + int(duration)] += cost / duration
    for name, month in ready_months(document, truth, runs).items():
        spent[month:] += truth[name][1] / 12
    return spent[:COUNTED]


def overdraft(world, truth, runs):
    """The year's deepest, as a share of its budget."""
    funding = np.array([world.funding(month) for month in range(MONTHS)])
    balances = np.cumsum(funding - spending(world.document, truth, runs)[:MONTHS])
    return max(0, round(-balances.min())) / funding.sum()


def value(document, truth, runs):
    """The expected loss that the year's runs avoid in three years, less what they truly cost."""

    def loss_and_cost(runs):
        ready, total = ready_months(document, truth, runs), spending(document, truth, runs).sum()
        for threat in document["threats"]:
            left = np.full(COUNTED, _mean(threat["frequency"]) * _mean(threat["loss"]) / 12)
            for measure in document["measures"]:
                if measure["id"] in ready and threat["id"] in measure["mitigates"]:
                    left[ready[measure["id"]] :] *= 1 - _mean(measure["mitigates"][threat["id"]])
            total += left.sum()
        return total

    return loss_and_cost([]) - loss_and_cost(runs)


def _mean(estimate):
    if isinstance(estimate, dict) and "likely" in estimate:
        return (estimate["min"] + 4 * estimate["likely"] + estimate["max"]) / 6
    return float(quantiles(estimate, _SCORES).mean())
