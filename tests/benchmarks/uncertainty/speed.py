"""What `risk` and the limits add to a whole solve, from the portfolio to the report."""

import gc
from collections import defaultdict
from contextlib import nullcontext
from functools import _lru_cache_wrapper
from statistics import median
from time import perf_counter
from unittest.mock import patch

from planner.planning import replanning
from tests.benchmarks.uncertainty.portfolios import first_solve, generated, log

SEEDS = 12
BARE, USUAL = "without `risk`", "with `risk`"


def table(seeds):
    first_solve(generated(10, 0) | {"confidence": 0.9})
    caches = [each for each in gc.get_objects() if _is_cache_of_risk(each)]
    seconds = defaultdict(list)
    for seed in seeds:
        document = generated(40, seed)
        bad_year = first_solve(document).risk.at_end.p95
        variants = {
            BARE: {},
            USUAL: {},
            "`confidence: 0.8`": {"confidence": 0.8},
            "`confidence: 0.95`": {"confidence": 0.95},
            "a `tolerance` 3% below that plan's": _tolerating(0.97 * bad_year),
            "a `tolerance` 30% below": _tolerating(0.7 * bad_year),
        }
        for name, keys in variants.items():
            for cache in caches:
                cache.cache_clear()
            bare = patch.object(replanning, "risk_of", return_value=(None, []))
            with bare if name == BARE else nullcontext():
                began = perf_counter()
                solve = first_solve(document | keys)
                seconds[name].append(perf_counter() - began)
            log(seed, name, f"{seconds[name][-1]:.3f}", solve.risk and solve.risk.limits)
    yield [
        "A solve at 40 × 12",
        "Median",
        "Against the first (worst)",
        "Against the second (worst)",
    ]
    for name, own in seconds.items():
        ratios = (
            [a / b for a, b in zip(own, seconds[base], strict=True)] for base in (BARE, USUAL)
        )
        yield [name, f"{median(own):.2f} s", *(f"{median(r):.1f} ({max(r):.1f})" for r in ratios)]


def _tolerating(loss):
    return {"tolerance": [{"loss": round(loss), "chance": 0.05}]}


def _is_cache_of_risk(thing):
    """No solve may profit from the draws of the one before."""
    return isinstance(thing, _lru_cache_wrapper) and thing.__module__.startswith("planner.risk")
