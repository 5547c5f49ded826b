"""A first plan, played out in fresh worlds. It shares no code with the planner.

It knows monthly portfolios that open in January 2027, as tests.tools.make_portfolio writes them.
"""

from collections import defaultdict
from graphlib import TopologicalSorter

import numpy as np
from scipy import stats


def month_of(day):
    return (int(day[:4]) - 2027) * 12 + int(day[5:7]) - 1


def quantiles(estimate, scores):
    if not isinstance(estimate, dict):
        return np.full(len(scores), _number(estimate))
    ends = {name: _number(end) for name, end in estimate.items()}
    if "low" in ends:
        low, high = np.log([ends["low"], ends["high"]])
        return np.exp((low + high) / 2 + scores * (high - low) / 3.2897072539)
    width = ends["max"] - ends["min"]
    alpha = 1 + 4 * (ends["likely"] - ends["min"]) / width
    known = np.linspace(0, 1, 2001)
    unit = np.interp(stats.norm.cdf(scores), stats.beta.cdf(known, alpha, 6 - alpha), known)
    return ends["min"] + width * unit


def _number(figure):
    return float(str(figure).split()[0])


class Judge:
    def __init__(self, document, worlds=10_000, seed=1):
        self.document, self.worlds = document, worlds
        self.measures = {measure["id"]: measure for measure in document["measures"]}
        self.months = document["calendar"]["horizon"]
        random, tie = np.random.default_rng(seed), document.get("cost_correlation", 0.3)
        common, self.truth = random.standard_normal(worlds), {}
        for name, measure in self.measures.items():
            cost, upkeep, time = random.standard_normal((3, worlds))
            self.truth[name] = (
                quantiles(
                    measure.get("build_cost", 0), tie**0.5 * common + (1 - tie) ** 0.5 * cost
                ),
                quantiles(measure.get("run_cost", 0), upkeep),
                np.ceil(quantiles(measure.get("duration", 1), time) - 1e-9),
            )

    def play(self, schedule):
        """`schedule` has each run's measure and first month, from 0.

        Returns the chance of fitting the budget, and that of meeting each deadline.
        """
        starts, ready = defaultdict(list), {}
        for name, month in sorted(schedule):
            starts[name].append(month)
        months, spent = np.arange(self.months)[:, None], np.zeros((self.months, self.worlds))
        graph = {name: measure.get("requires", ()) for name, measure in self.measures.items()}
        for name in TopologicalSorter(graph).static_order():
            cost, upkeep, duration = self.truth[name]
            if self.measures[name].get("status") == "active":
                ready[name] = 0
            for start in starts[name]:
                for required in graph[name]:
                    start = np.maximum(start, ready[required])
                spent += ((start <= months) & (months < start + duration)) * (cost / duration)
                ready.setdefault(name, start + duration)
            if name in ready:
                spent += (months >= ready[name]) * (upkeep / 12)
        balance, fits = np.zeros(self.worlds), np.ones(self.worlds, bool)
        for month in range(self.months):
            if month % 12 == 0 and not self.document.get("carry_unspent", True):
                balance = np.minimum(balance, 0)
            balance += self.funding(month) - spent[month]
            fits &= balance > -0.02
        deadlines = {
            name: float(np.mean(ready[name] <= self._last_month(measure["deadline"])))
            for name, measure in self.measures.items()
            if "deadline" in measure and starts[name]
        }
        return float(fits.mean()), deadlines

    def play_solve(self, solve):
        return self.play((run["measure"], run["start"] - 1) for run in solve["schedule"])

    def funding(self, month):
        total = 0
        for line in self.document["budget"]:
            since, every = month - month_of(line["date"]), int(_number(line.get("every", 10**6)))
            total += line["amount"] * (since >= 0 and since % every == 0)
        return total

    @staticmethod
    def _last_month(deadline):
        """Work must be in place as this month begins."""
        return month_of(str(np.datetime64(deadline) + 1))
