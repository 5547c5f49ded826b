"""Sampled worlds: in each, every estimate has come out at one value.

An estimate's draws depend on its key alone. So the same inputs give the same figures, and editing
or moving one item leaves the draws of all others as they were.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from hashlib import blake2b
from math import sqrt
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from planner.risk.distributions import Distribution, Lognormal, Point

Floats = NDArray[np.float64]

WORLDS = 4096
"""With so many, a chance of 80% has a standard error of at most 0.6 points."""


@dataclass(frozen=True)
class Worlds:
    """A Latin hypercube: each estimate takes every one of `count` even quantiles once."""

    count: int = WORLDS
    seed: int = 0

    def draw(self, distribution: Distribution, *key: str, correlation: float = 0) -> Floats:
        """Its value in each world. Draws with a `correlation` share a Gaussian copula."""
        return _drawn(self, distribution, key, correlation)

    @property
    def common_scores(self) -> Floats:
        """The standard normal part that correlated draws share."""
        return _common_scores(self)

    def order(self, key: tuple[str, ...]) -> NDArray[np.intp]:
        digest = blake2b(repr((self.seed, key)).encode(), digest_size=16).digest()
        # Unlike Generator, RandomState gives the same numbers in every release of NumPy.
        random = np.random.RandomState(np.random.PCG64(int.from_bytes(digest)))
        return random.permutation(self.count)


def values_at(distribution: Distribution, scores: Floats, nodes: int = 29) -> Floats:
    """The quantiles at these normal scores. A beta's are interpolated between so many `nodes`."""
    if isinstance(distribution, Point):
        return np.full(len(scores), float(distribution.mean))
    if isinstance(distribution, Lognormal):
        return np.exp(distribution.mu + distribution.sigma * scores)
    from planner.risk import beta

    unit = beta.values_at(distribution.alpha, distribution.beta, scores, nodes)
    return distribution.least + (distribution.most - distribution.least) * unit


@lru_cache(maxsize=256)
def _drawn(
    worlds: Worlds, distribution: Distribution, key: tuple[str, ...], correlation: float
) -> Floats:
    scores = _even_scores(worlds.count)
    if correlation:
        own, common = scores[worlds.order(key)], _common_scores(worlds)
        mixed = sqrt(correlation) * common + sqrt(1 - correlation) * own
        values = np.empty(worlds.count)
        values[np.argsort(mixed, kind="stable")] = values_at(distribution, scores)
    else:
        values = values_at(distribution, scores)[worlds.order(key)]
    values.setflags(write=False)
    return values


@lru_cache(maxsize=4)
def _common_scores(worlds: Worlds) -> Floats:
    return _even_scores(worlds.count)[worlds.order(())]


@cache
def _even_scores(count: int) -> Floats:
    score = NormalDist().inv_cdf
    return np.array([score((rank + 0.5) / count) for rank in range(count)])
