"""Years of loss, event by event. It shares no code with the planner."""

import numpy as np
from scipy import optimize, stats


def sample(random, estimate, count, *, share=False):
    """Of a number or a range, as a portfolio writes them."""
    if not isinstance(estimate, dict):
        return np.full(count, float(estimate))
    if "likely" in estimate:
        least, width = estimate["min"], estimate["max"] - estimate["min"]
        alpha = 1 + 4 * (estimate["likely"] - least) / width
        return least + width * random.beta(alpha, 6 - alpha, count)
    ends = np.array([estimate["low"], estimate["high"]], float)
    if share:
        shape = optimize.fsolve(lambda x: stats.beta.cdf(ends, *np.exp(x)) - (0.05, 0.95), (1, 1))
        return random.beta(*np.exp(shape), count)
    low, high = np.log(ends)
    return random.lognormal((low + high) / 2, (high - low) / 3.2897072539, count)


def simulate(threats, years, seed=0):
    """A threat has `frequency`, `loss` and `measures`: (share, reduces, the month it begins)."""
    random, totals = np.random.default_rng(seed), np.zeros(years)
    for threat in threats:
        year = np.repeat(
            np.arange(years), random.poisson(sample(random, threat["frequency"], years))
        )
        sizes, month = sample(random, threat["loss"], len(year)), random.uniform(0, 12, len(year))
        if isinstance(threat["loss"], dict):
            sizes = np.minimum(sizes, threat["loss"].get("cap", np.inf))
        for share, reduces, begins in threat.get("measures", ()):
            met = sample(random, share, years, share=True)[year] * (month >= begins)
            sizes *= 1 - met if reduces == "loss" else random.random(len(year)) >= met
        totals += np.bincount(year, sizes, years)
    return np.sort(totals)


def quantile_bounds(totals, level):
    """Where the true quantile lies, give or take three standard errors."""
    error = 3 * np.sqrt(level * (1 - level) / len(totals))
    return tuple(totals[int((level + side * error) * len(totals))] for side in (-1, 1))
