"""The distributions that a range may stand for, and their means."""

from dataclasses import dataclass
from math import erfc, exp, inf, log, sqrt
from statistics import NormalDist

SCORE_95 = NormalDist().inv_cdf(0.95)
"""A 90% range reaches this many standard deviations to either side."""


@dataclass(frozen=True)
class Point:
    mean: float

    def capped_mean(self, cap: float) -> float:
        return min(self.mean, cap)


@dataclass(frozen=True)
class Lognormal:
    mu: float
    sigma: float

    @property
    def mean(self) -> float:
        return exp(self.mu + self.sigma**2 / 2)

    def capped_mean(self, cap: float) -> float:
        if cap in (0, inf):
            return min(self.mean, cap)
        score = (log(cap) - self.mu) / self.sigma
        return self.mean * _above(self.sigma - score) + cap * _above(score)


@dataclass(frozen=True)
class Beta:
    alpha: float
    beta: float
    least: float = 0
    most: float = 1

    @property
    def mean(self) -> float:
        return self.least + (self.most - self.least) * self.alpha / (self.alpha + self.beta)

    def capped_mean(self, cap: float) -> float:
        if not self.least < cap < self.most:
            return min(self.mean, cap)
        from planner.risk.beta import capped_mean

        width = self.most - self.least
        return self.least + width * capped_mean(self.alpha, self.beta, (cap - self.least) / width)


Distribution = Point | Lognormal | Beta


def lognormal_between(low: float, high: float) -> Distribution:
    """With these 5% and 95% points."""
    sigma = (log(high) - log(low)) / (2 * SCORE_95)
    return Lognormal((log(low) + log(high)) / 2, sigma) if sigma else Point(low)


def beta_between(low: float, high: float) -> Distribution:
    """With these 5% and 95% points, which lie between 0 and 1."""
    from planner.risk.beta import fitted

    shape = fitted(low, high)
    return Beta(*shape) if shape else Point((low + high) / 2)


def pert(least: float, likely: float, most: float) -> Distribution:
    if least == most:
        return Point(least)
    alpha = 1 + 4 * (likely - least) / (most - least)
    return Beta(alpha, 6 - alpha, least, most)


def _above(score: float) -> float:
    return erfc(score / sqrt(2)) / 2
