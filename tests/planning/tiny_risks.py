"""Tiny portfolios with `confidence` or `tolerance`, and what trying every plan says of them.

Chances come from simulations that share no code with the planner. They have errors of their own, so
a claim is false only if it is wrong by more than a margin.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product
from random import Random

import numpy as np

import planner
from planner.problem import Run, evaluate
from tests.planning.driver import Driver
from tests.planning.judge import Judge
from tests.risk.simulation import simulate
from tests.support.ranges import with_ranges

POINTS, SHARE_OF_TOLERANCE = 0.02, 0.08
KINDS = ("confidence", "tolerance", "both")


def tiny_portfolio(seed, most_measures=5):
    random = Random(f"tiny/{seed}")
    months, threats = random.randint(4, 6), ["t0", "t1"]
    measures = []
    for number in range(random.randint(3, most_measures)):
        cost = 100 * random.randint(30, 200)
        against = random.sample(threats, random.randint(1, 2))
        measure = {
            "id": f"m{number}",
            "duration": f"{random.randint(1, 2)} months",
            "build_cost": cost,
            "run_cost": random.choice([0, cost // 4]),
            "mitigates": {threat: random.randint(10, 55) / 100 for threat in against},
        }
        if number and (link := random.random()) < 0.3:
            measure["requires" if link < 0.2 else "excludes"] = [f"m{random.randrange(number)}"]
        elif random.random() < 0.15:
            measure["deadline"] = f"2027-0{months}-28"
        measures.append(measure)
    total = sum(measure["build_cost"] for measure in measures)
    first, monthly = (
        round(total * random.uniform(*share)) for share in ((0.15, 0.5), (0.02, 0.12))
    )
    document = {
        "calendar": {"horizon": months},
        "reserve": 0,
        "budget": [
            {"id": "first", "date": "2027-01-01", "amount": first},
            {"id": "monthly", "date": "2027-01-01", "amount": monthly, "every": "1 month"},
        ],
        "threats": [
            {"id": "t0", "frequency": random.uniform(2, 5), "loss": {"low": 9000, "high": 90_000}},
            {"id": "t1", "frequency": random.uniform(0.1, 0.4), "loss": {"low": 1e5, "high": 1e6}},
        ],
        "measures": measures,
    }
    return with_ranges(document, seed)


@dataclass
class Verdict:
    false_claims: list
    share: float | None
    """Of the best plan that keeps the limits, if one does: 1 less the shortfall in value."""
    binds: bool
    proven: bool
    money: float | None
    """What was asked for over the least that any plan needs, for a tolerance that is missed."""


class Trial:
    def __init__(self, seed, kind, worlds=20_000, years=100_000, most_measures=5):
        random, self.document = Random(seed), tiny_portfolio(seed, most_measures)
        self.judge, self.years = Judge(self.document, worlds), years
        self.on_means = Driver(self.document).solve
        self.problem = planner.load(self.on_means["problem"])
        self.exceeding = cache(self._exceeding)
        self.confidence, self.tolerance = 0, None
        keys = {}
        if kind != "tolerance":
            keys["confidence"] = self.confidence = random.choice([0.8, 0.9, 0.95])
        if kind != "confidence":
            chance = random.choice([0.05, 0.1])
            bad_year = self.on_means["risk"]["at_end"][f"p{round(100 - 100 * chance)}"]
            bad_year *= random.uniform(0.85, 1) + 0.05 * (kind == "both")
            self.tolerance = {"loss": round(bad_year), "chance": chance}
            keys["tolerance"] = [self.tolerance]
        self.solve = Driver(self.document | keys).solve

    def verdict(self):
        solve, limits = self.solve, self.solve["risk"].get("limits")
        if limits is None:
            return None
        own = [Run(run["measure"], run["start"]) for run in solve["schedule"]]
        plans = list(self._every_plan())
        ranked = sorted((p for p in plans if p[0].admissible), key=lambda p: -p[0].objective)
        best, surely = (
            next((float(e.objective) / 100 for e, runs in ranked if self.keeps(runs, by)), None)
            for by in (0, 1)
        )
        claims = {
            "it keeps the limits": limits["met"] and not self.keeps(own, -1),
            "it misses a limit": not limits["met"] and self.keeps(own, 1),
            "it is optimal": solve["status"] == "optimal" and not limits["met"],
            "its bound": surely is not None and surely > solve["bound"] + 0.01 + abs(surely) / 1e6,
        }
        share = money = None
        if best is not None:
            share = limits["met"] * (1 - max(0, best - solve["objective"]) / max(1, abs(best)))
        if limits["money_needed"] and not self.confidence:
            needs = (-min(e.balances) for e, runs in plans if self.keeps(runs, 0))
            money = limits["money_needed"] / max(1, float(min(needs, default=np.inf)) / 100)
        return Verdict(
            [claim for claim, is_false in claims.items() if is_false],
            share,
            binds=solve["schedule"] != self.on_means["schedule"] or not limits["met"],
            proven=solve["status"] == "optimal",
            money=money,
        )

    def keeps(self, runs, margins):
        """With so many margins to spare."""
        if self.tolerance:
            months = self.document["calendar"]["horizon"]
            measures = {measure.id: measure for measure in self.problem.measures}
            ready = frozenset(m for m, k in runs if measures[m].in_place(k) <= months)
            if self.exceeding(ready) > self.tolerance["chance"] * (
                1 - margins * SHARE_OF_TOLERANCE
            ):
                return False
        if not self.confidence:
            return True
        within_budget, deadlines = self.judge.play((name, start - 1) for name, start in runs)
        return min([within_budget, *deadlines.values()]) >= self.confidence + margins * POINTS

    def _every_plan(self):
        """Those that lack nothing but money, each with its evaluation on means."""
        problem = self.problem
        options = ([None, *m.allowed_starts(problem.horizon)] for m in problem.measures)
        for starts in product(*options):
            runs = [Run(m.id, k) for m, k in zip(problem.measures, starts, strict=True) if k]
            evaluation = evaluate(problem, runs)
            if all(violation.rule == "cash" for violation in evaluation.violations):
                yield evaluation, runs

    def _exceeding(self, ready):
        measures = [measure for measure in self.document["measures"] if measure["id"] in ready]
        threats = [
            threat
            | {
                "measures": [
                    (measure["mitigates"][threat["id"]], measure.get("reduces"), 0)
                    for measure in measures
                    if threat["id"] in measure["mitigates"]
                ]
            }
            for threat in self.document["threats"]
        ]
        found, limit = [], self.tolerance["chance"]
        while len(found) < 20:  # A close call gets more years.
            found.append(
                np.mean(simulate(threats, self.years, len(found)) > self.tolerance["loss"])
            )
            if abs(np.mean(found) - limit) > 3 * (limit / self.years / len(found)) ** 0.5:
                break
        return np.mean(found)
