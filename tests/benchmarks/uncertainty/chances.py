"""Plans with `confidence`, played out in fresh worlds, beside flat contingencies."""

from collections import defaultdict
from dataclasses import replace
from statistics import mean
from typing import NamedTuple

import planner
from tests.benchmarks.uncertainty.portfolios import MONTHS, first_solve, generated, log
from tests.planning.judge import Judge

SEEDS = 30
CONFIDENCES = (0.8, 0.9, 0.95)
WORLDS = 40_000
SHARES = [step / 50 for step in range(31)]


class Played(NamedTuple):
    value: float
    """As a share of the best plan's on means."""
    chance: float
    """Of fitting the budget, in the fresh worlds."""


def table(seeds):
    own, errors, lowest, unmet = (defaultdict(list) for _ in range(4))
    flats = []
    for seed in seeds:
        document = generated((20, 30, 40)[seed % 3], seed)
        judge, on_means = Judge(document, WORLDS, seed), first_solve(document)
        flats.append(list(flat_contingencies(on_means, judge)))
        for confidence in CONFIDENCES:
            solve = first_solve(document | {"confidence": confidence})
            chance, deadlines = judge.play_solve(solve.to_document())
            own[confidence].append(Played(solve.objective / on_means.objective, chance))
            errors[confidence].append(abs(solve.risk.within_budget - chance))
            least = min([chance, *deadlines.values()])
            (lowest if solve.risk.limits.met else unmet)[confidence].append(least)
            log(seed, confidence, solve.risk.limits.met, own[confidence][-1], deadlines)
    log("On means, the mean chance is", mean(flat[0].chance for flat in flats))
    yield [
        "`confidence`", "Said to be met", "Least chance", "Mean chance", "Worst error", "Value",
        "Best flat share for all", "Best for each (wins:losses)",
    ]  # fmt: skip
    for confidence, plans in own.items():
        chance = mean(plan.chance for plan in plans)
        for_all = [Played(*map(mean, zip(*same, strict=True))) for same in zip(*flats, strict=True)]
        for_each = [
            best_holding(flat, min(confidence, plan.chance))
            for flat, plan in zip(flats, plans, strict=True)
        ]
        leads = [plan.value - flat for plan, flat in zip(plans, for_each, strict=True)]
        wins, losses = (sum(sign * lead > 1e-6 for lead in leads) for sign in (1, -1))
        yield [
            confidence,
            f"{len(lowest[confidence])} of {len(plans)}",
            f"{min(lowest[confidence]):.1%}",
            f"{chance:.1%}",
            f"{100 * max(errors[confidence]):.1f} points",
            f"{mean(plan.value for plan in plans):.1%}",
            f"{best_holding(for_all, chance):.1%}",
            f"{mean(for_each):.1%} ({wins}:{losses})",
        ]


def best_holding(plans, chance):
    """The best value among those with this chance; or else that of the safest."""
    safest = max(plan.chance for plan in plans)
    return max(plan.value for plan in plans if plan.chance >= min(chance, safest))


def flat_contingencies(on_means, judge):
    """The best plan on means with each share of the window's budget held back until it ends."""
    problem, latest = planner.load(on_means.problem), None
    for share in SHARES:
        funding = [*problem.funding, *[0] * (problem.horizon - len(problem.funding))]
        held = [round(share * cents) for cents in funding[:MONTHS]]
        funding[:MONTHS] = (cents - part for cents, part in zip(funding, held, strict=False))
        if problem.horizon > MONTHS and MONTHS not in problem.lapse_after:
            funding[MONTHS] += sum(held)
        if latest is None or latest.chance < 0.995:
            result = planner.solve(replace(problem, funding=tuple(funding)))
            if result.has_plan:
                chance, _ = judge.play((name, start - 1) for name, start in result.schedule)
                latest = Played(float(result.objective) / on_means.objective, chance)
        yield latest
