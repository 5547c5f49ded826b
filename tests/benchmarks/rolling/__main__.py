"""Is replanning worth it? docs/benchmarks.md gives the method and the figures.

    python -m tests.benchmarks.rolling [--seeds 30] [--first-seed 101] [--variants]

Each world's shares go to standard error as they come, and the tables to standard output.
"""

import argparse
import sys
from collections import defaultdict
from functools import partial
from itertools import product
from math import isclose, sqrt
from statistics import mean, stdev

from planner.portfolio.model import RECOMMENDED
from tests.benchmarks.rolling import accounting, policies
from tests.benchmarks.rolling.world import COUNTED, INSTALMENTS, make_world

DAEMON = "the daemon, as recommended"
recommended = partial(policies.daemon, **RECOMMENDED)

# The settings that served each rival best on the seeds 1 to 8.
YEARLY = {"scarce": {"look_ahead": 24, "window": 12}, "ample": {"look_ahead": 60, "window": 24}}
BY_RANK = {"scarce": {"look_ahead": 24}, "ample": {"look_ahead": 36}}

VARIANTS = {
    DAEMON: recommended,
    "the daemon, value over 5 years": partial(recommended, value_horizon="5 years"),
    "the daemon, horizon 18": partial(recommended, horizon=18),
    "the daemon, forewarned": lambda world: recommended(world.foretold()),
    **{
        f"yearly, {n} ahead, window {w}": partial(policies.yearly, look_ahead=n, window=w)
        for n, w in product((24, 36, 60), (12, 24))
    },
    **{
        f"rank, {n} ahead{', saving' * save}": partial(policies.by_rank, look_ahead=n, save=save)
        for n, save in product((12, 24, 36), (False, True))
    },
}


def contenders(money):
    return {
        DAEMON: recommended,
        "the daemon, by default": policies.daemon,
        "a plan fixed once a year": partial(policies.yearly, **YEARLY[money]),
        "funding by rank": partial(policies.by_rank, **BY_RANK[money]),
    }


def value_of(world, starts):
    if breach := accounting.breach(world, starts, COUNTED):
        sys.exit(f"a policy broke a rule: {breach}")
    return accounting.value(world, starts, range(COUNTED))


def row(name, shares, moves):
    own = shares[name]
    leads = [100 * (a - b) for a, b in zip(shares[DAEMON], own, strict=True)]
    wins, losses = (sum(sign * lead > 1e-6 for lead in leads) for sign in (1, -1))
    return [
        name,
        with_error([100 * share for share in own]),
        f"{100 * min(own):.1f}",
        "" if name == DAEMON else f"{with_error(leads)} ({wins}:{losses})",
        "" if None in moves[name] else f"{mean(moves[name]):.1f}",
    ]


def with_error(sample):
    return f"{mean(sample):.2f} ± {2 * stdev(sample) / sqrt(len(sample)):.2f}"


def compare(compared, money, seeds):
    shares, moves, gaps, hurried = defaultdict(list), defaultdict(list), [], 0
    for seed in seeds:
        world = make_world(seed, lapses=seed % 2 == 1, money=money)
        best = policies.hindsight(world)
        assert isclose(value_of(world, policies.starts_of(best)), best.objective)
        gaps.append(0 if best.status == "optimal" else best.gap)
        for name, policy in compared.items():
            course = policy(world)
            shares[name].append(share := value_of(world, course.starts) / float(best.bound))
            assert share <= 1 + 1e-9
            moves[name].append(course.moves)
            hurried += not course.proven
            print(money, seed, name, f"{share:.2%}", file=sys.stderr, flush=True)

    header = [f"With {money} money", "% of hindsight", "Worst", "Daemon's lead", "Moves"]
    for cells in (header, ["---"] * len(header), *(row(name, shares, moves) for name in compared)):
        print("|", " | ".join(cells), "|")
    print(f"\nHindsight: {sum(map(bool, gaps))} of {len(gaps)} unproven, by up to {max(gaps):.2%}.")
    print(f"Its mean gap: {mean(gaps):.2%}.")
    print(f"Replays in which a policy's solve ran out of time: {hurried}.\n", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--first-seed", type=int, default=101)
    parser.add_argument("--money", choices=INSTALMENTS, help="only one of the two tables")
    parser.add_argument("--variants", action="store_true", help="compare settings of each policy")
    options = parser.parse_args()
    if options.seeds < 2:
        parser.error("a comparison needs at least 2 seeds")
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    for money in [options.money] if options.money else INSTALMENTS:
        compare(VARIANTS if options.variants else contenders(money), money, seeds)


if __name__ == "__main__":
    main()
