"""Is replanning worth it? docs/benchmarks.md gives the method and the figures.

    python -m tests.benchmarks.rolling [--seeds 30] [--first-seed 101] [--variants]

Each world's shares go to standard error as they come, and the table to standard output.
"""

import argparse
import sys
from collections import defaultdict
from functools import partial
from itertools import product
from math import isclose, sqrt
from statistics import mean, stdev

from tests.benchmarks.rolling import accounting, policies
from tests.benchmarks.rolling.world import MONTHS, make_world

SPANS = (MONTHS, MONTHS + 12)
DAEMON = "the daemon"
POLICIES = {
    DAEMON: policies.daemon,
    "the daemon, `min_improvement: 0.05`": partial(policies.daemon, min_improvement=0.05),
    "a plan fixed once a year": policies.yearly,
    "funding by rank": policies.by_rank,
}
VARIANTS = {
    DAEMON: policies.daemon,
    "the daemon, horizon 18": partial(policies.daemon, horizon=18),
    "the daemon, forewarned": policies.forewarned,
    **{f"yearly, {n} ahead": partial(policies.yearly, look_ahead=n) for n in (12, 18, 24)},
    **{
        f"rank, {n} ahead{', saving' * save}": partial(policies.by_rank, look_ahead=n, save=save)
        for n, save in product((12, 24, 36), (False, True))
    },
}


def ceilings(world):
    """For each span, a value that no starts exceed, and how far below it the best known lie."""
    for span in SPANS:
        result = policies.hindsight(world, span)
        starts = policies.starts_of(result)
        assert not accounting.breach(world, starts, span)
        assert isclose(accounting.value(world, starts, range(span)), result.objective)
        yield float(result.bound), result.gap


def shares_of(world, course, bounds):
    if breach := accounting.breach(world, course.starts, max(SPANS)):
        sys.exit(f"a policy broke a rule: {breach}")
    values = (accounting.value(world, course.starts, range(span)) for span in SPANS)
    shares = [value / bound for value, bound in zip(values, bounds, strict=True)]
    assert max(shares) <= 1 + 1e-9
    return shares


def row(name, shares, moves):
    cells = [name]
    for own, daemon in zip(shares[name], shares[DAEMON], strict=True):
        leads = [100 * (a - b) for a, b in zip(daemon, own, strict=True)]
        error = 2 * stdev(leads) / sqrt(len(leads))
        wins, losses = (sum(sign * lead > 1e-6 for lead in leads) for sign in (1, -1))
        cells.append(f"{mean(own):.1%} ({min(own):.1%})")
        cells.append("" if name == DAEMON else f"{mean(leads):.1f} ± {error:.1f} ({wins}:{losses})")
    return [*cells, "" if None in moves[name] else f"{mean(moves[name]):.1f}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--first-seed", type=int, default=101)
    parser.add_argument("--variants", action="store_true", help="compare settings of each policy")
    options = parser.parse_args()
    if options.seeds < 2:
        parser.error("a comparison needs at least 2 seeds")
    compared = VARIANTS if options.variants else POLICIES
    shares = {name: [[] for _ in SPANS] for name in compared}
    moves, gaps, unproven = defaultdict(list), [], 0
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        world = make_world(seed, lapses=seed % 2 == 1)
        bounds, own_gaps = zip(*ceilings(world), strict=True)
        gaps += own_gaps
        for name, policy in compared.items():
            course = policy(world)
            found = shares_of(world, course, bounds)
            for column, share in zip(shares[name], found, strict=True):
                column.append(share)
            moves[name].append(course.moves)
            unproven += not course.proven
            print(seed, name, *(f"{share:.1%}" for share in found), file=sys.stderr, flush=True)

    columns = ((f"{span} months (worst)", "Daemon's lead") for span in SPANS)
    header = ["Policy", *(title for pair in columns for title in pair), "Moves"]
    for cells in (header, ["---"] * len(header), *(row(name, shares, moves) for name in compared)):
        print("|", " | ".join(cells), "|")
    print(f"\nHindsight: {sum(map(bool, gaps))} of {len(gaps)} unproven, by up to {max(gaps):.2%}.")
    print(f"Replays in which a policy's solve ran out of time: {unproven}.")


if __name__ == "__main__":
    main()
