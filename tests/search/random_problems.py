"""Seeded problems that mix every key of the problem file, and their optimum by brute force."""

import itertools
import random
from math import prod

from planner.problem import Run, evaluate, parse_problem


def mixed_problem(rng, measures=4, horizon=5, amount=None, threats=True):
    """`amount` draws one sum of money."""
    amount = amount or (lambda: rng.choice([0, rng.randint(1, 60), rng.randint(1, 6000) / 100]))
    horizon = rng.randint(max(1, horizon - 3), horizon)

    def sometimes(chance=0.3):
        return rng.random() < chance

    def series(longest, draw=amount, shortest=0):
        return [draw() for _ in range(rng.randint(shortest, longest))]

    def intervals():
        return rng.sample(range(1, horizon + 2), rng.randint(1, horizon))

    names = [f"m{i}" for i in range(rng.randint(max(1, measures // 2), measures))]
    threat_names = [f"t{i}" for i in range(rng.randint(1, 3))] if threats and sometimes(0.6) else []
    resources = ["people", "labs"][: rng.randint(0, 2)]

    def measure(index):
        options = {
            "returns": (0.7, lambda: series(3)),
            "starts": (0.4, intervals),
            "by_start": (0.3, lambda: {str(k): profile() for k in intervals()}),
            "max_runs": (0.3, lambda: rng.choice([0, 2, 2, 3])),
            "due": (0.4 / len(names), lambda: [[rng.randint(1, 2), rng.randint(2, horizon + 2)]]),
            "uses": (
                0.7,
                lambda: {r: series(2, lambda: rng.randint(0, 12) / 2) for r in resources},
            ),
            "requires": (0.25 * bool(index), lambda: rng.sample(names[:index], min(index, 1))),
            "excludes": (0.15 * bool(index), lambda: rng.sample(names[:index], min(index, 1))),
            "mitigates": (0.8, lambda: {t: share() for t in threat_names if sometimes(0.7)}),
            "lead_time": (0.3, lambda: rng.randint(0, 2)),
            "lasts": (0.4, lambda: rng.randint(0, 3)),
        }
        return {"id": names[index], "costs": series(2, shortest=sometimes(0.9))} | some_of(options)

    def profile():
        return {key: series(3) for key in ("costs", "returns") if sometimes(0.6)}

    def share():
        return rng.choice([0, 1, 0.5, *(rng.randint(1, 99) / 100 for _ in range(5))])

    def some_of(options):
        return {key: draw() for key, (chance, draw) in options.items() if sometimes(chance)}

    def small():
        return round(amount() / 8, 2)

    return {
        "horizon": horizon,
        "initial_funds": round(sum(amount() for _ in range(1 + len(names) // 2)), 2),
        "resources": {r: [rng.randint(2, 6 + measures // 2)] * horizon for r in resources},
        "threats": [{"id": t, "expected_loss": series(horizon, shortest=1)} for t in threat_names],
        "measures": [measure(index) for index in range(len(names))],
    } | some_of(
        {
            "funding": (0.6, lambda: series(horizon)),
            "withdrawals": (0.3, lambda: series(horizon + 1, small)),
            "carry_over": (0.3, lambda: {"costs": series(2, small), "returns": series(horizon)}),
            "reinvest": (0.7, lambda: rng.choice([0, 0, 0.5, 0.35, 0.333333333333])),
            "lapse_after": (0.25, lambda: intervals()[:2]),
            "target_interval": (0.25, lambda: rng.randint(1, horizon)),
            "min_profit": (0.2, lambda: rng.choice([-1, 1]) * amount()),
        }
    )


def with_cash_apart(rng, document):
    """The problem, with other figures for what is reinvested than for what is valued."""

    def series():
        return [rng.randint(0, 6000) / 100 for _ in range(rng.randint(0, document["horizon"]))]

    for threat in document["threats"]:
        threat |= {"cash_loss": series()} if rng.random() < 0.7 else {}
    for measure in document["measures"]:
        for profile in measure.get("by_start", {}).values():
            profile |= {"cash_returns": series()} if rng.random() < 0.7 else {}
    profit = {"min_profit": rng.randint(-40, 40)} if rng.random() < 0.5 else {}
    return document | {"reinvest": rng.choice([1, 0.5])} | profit


def as_duties(rng, document):
    """The problem, with measures that may repeat and that seldom gain by it."""
    for measure in document["measures"]:
        measure |= {"max_runs": 2, "lead_time": rng.randint(0, 1)}
        measure["due"] = [[rng.choice([1, 1, 1, 2]), rng.randint(2, 6)]] * rng.randint(0, 1)
        if rng.random() < 0.8:
            measure |= {"returns": [-1] * rng.randint(0, 1), "by_start": {}}
    return document


def wide_amounts(rng):
    """From 0.01 to 10^12 in one problem."""
    return lambda: rng.choice([0.01, 0.03, 1, 7.77, 5000, 10**9 + 0.01, 10**12, 10**12 - 0.01])


def _options(problem):
    for measure in problem.measures:
        runs = [Run(measure.id, k) for k in measure.allowed_starts(problem.horizon)]
        yield [c for n in range(measure.max_runs + 1) for c in itertools.combinations(runs, n)]


def plan_count(problem):
    return prod(map(len, _options(problem)))


def all_plans(problem):
    return (tuple(itertools.chain(*pick)) for pick in itertools.product(*_options(problem)))


def exhaustive_optimum(problem):
    """In cents, or None if no plan is admissible."""
    judged = (evaluate(problem, plan) for plan in all_plans(problem))
    return max((plan.objective for plan in judged if plan.admissible), default=None)


def small_problems(seeds, most_plans=300, amounts=lambda rng: None):
    """Yields a document and its problem for each seed whose plans can all be tried."""
    for seed in seeds:
        rng = random.Random(seed)
        document = mixed_problem(rng, amount=amounts(rng))
        if plan_count(problem := parse_problem(document)) <= most_plans:
            yield document, problem


def tight_problem(seed, measures, horizon=10, threats=0, copies=1, grain=1):
    """Money for about a third of the measures, so that the search has real work.

    Each measure comes `copies` times, and amounts are multiples of `grain`.
    """
    rng = random.Random(seed)

    def amount(low, high):
        return grain * max(1, round(rng.uniform(low, high) / grain))

    def measure():
        costs = [amount(2000, 20000) for _ in range(rng.randint(1, 3))]
        rate = 0 if threats else amount(sum(costs) / horizon, 4 * sum(costs) / horizon)
        starts = range(1, horizon - len(costs) + 1)
        protected = rng.sample(range(threats), min(threats, 2))
        return {
            "costs": costs,
            "by_start": {
                k: {"returns": [0] * len(costs) + [rate] * (starts.stop - k)} for k in starts
            },
            "starts": list(starts),
            "uses": {"people": [rng.randint(1, 9) for _ in costs]},
            "mitigates": {f"t{t}": rng.randint(5, 60) / 100 for t in protected},
        }

    kinds = [measure() for _ in range(measures // copies)]
    total = copies * sum(sum(kind["costs"]) for kind in kinds)
    return {
        "horizon": horizon,
        "reinvest": 0,
        "funding": [round(total / horizon), 0, 0] * (horizon // 3),
        "resources": {"people": [9 + 4 * measures // horizon] * horizon},
        "threats": [
            {"id": f"t{t}", "expected_loss": [round(5 * total / threats / horizon)] * horizon}
            for t in range(threats)
        ],
        "measures": [{"id": f"m{i}", **kind} for i, kind in enumerate(kinds * copies)],
    }
