"""What the beta distribution needs SciPy for. Importing that is slow, so this module loads late."""

from functools import cache, lru_cache
from math import exp, log

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, betaincinv, expit, logit, ndtr, ndtri

from planner.risk.distributions import SCORE_95

Floats = NDArray[np.float64]

# Shares nearer than this to 0 or 1, or in log odds to each other, cannot be told apart.
_EDGE, _NARROWEST = 1e-9, 1e-3
_NUDGE = 1e-6
_FURTHEST_SCORE = 5.0


def capped_mean(alpha: float, beta: float, cap: float) -> float:
    below = alpha / (alpha + beta) * betainc(alpha + 1, beta, cap)
    return float(below + cap * (1 - betainc(alpha, beta, cap)))


@lru_cache(maxsize=16_384)
def fitted(low: float, high: float) -> tuple[float, float] | None:
    """The shape with these 5% and 95% points; None if they are as good as one.

    Newton's method on the logarithms of the shape, from the normal that the log odds nearly follow.
    """
    low, high = (min(max(end, _EDGE), 1 - _EDGE) for end in (low, high))
    lower, upper = log(low / (1 - low)), log(high / (1 - high))
    if upper - lower < _NARROWEST:
        return None
    odds, variance = exp((lower + upper) / 2), ((upper - lower) / (2 * SCORE_95)) ** 2
    alpha, beta = (1 + odds) / variance + 0.3, (1 + 1 / odds) / variance + 0.3
    for _ in range(200):
        alphas, betas = (alpha, alpha * (1 + _NUDGE), alpha), (beta, beta, beta * (1 + _NUDGE))
        tails = betainc((alphas, betas), (betas, alphas), ((low,), (1 - high,)))
        (f, fa, fb), (g, ga, gb) = (ndtri(tails.clip(1e-300, 1 - 1e-15)) + SCORE_95).tolist()
        if max(abs(f), abs(g)) < 1e-8:
            break
        fa, fb, ga, gb = fa - f, fb - f, ga - g, gb - g
        scale = _NUDGE / (fa * gb - fb * ga)
        step_a, step_b = (fb * g - gb * f) * scale, (ga * f - fa * g) * scale
        damping = max(1, abs(step_a), abs(step_b))
        alpha, beta = alpha * exp(step_a / damping), beta * exp(step_b / damping)
    return alpha, beta


def values_at(alpha: float, beta: float, scores: Floats, nodes: int) -> Floats:
    """The quantiles at normal scores. Their log odds are nearly straight, so few are computed."""
    values: Floats = expit(np.interp(scores, *_log_odds(alpha, beta, nodes)))
    return values


@lru_cache(maxsize=4096)
def _log_odds(alpha: float, beta: float, nodes: int) -> tuple[Floats, Floats]:
    scores, chances = _nodes(nodes)
    return scores, logit(betaincinv(alpha, beta, chances).clip(1e-300, 1 - 1e-16))


@cache
def _nodes(count: int) -> tuple[Floats, Floats]:
    """Closer together in the middle, where most draws fall."""
    even = np.linspace(-1, 1, count)
    scores = _FURTHEST_SCORE * (even + even**3) / 2
    return scores, ndtr(scores)
