"""The generating function of a Poisson count whose rate is itself uncertain."""

from math import sqrt

import numpy as np
from numpy.typing import NDArray

from planner.risk.atoms import Atoms
from planner.risk.worlds import Floats

Spectrum = NDArray[np.complex128]

# Rates that are exceeded this seldom are taken together.
_RARE = 1e-5
# Up to this rate a polynomial is quicker than a sum of exponentials.
_POLYNOMIAL_UP_TO = 400
# Tilting magnifies an error by e^16, so e^−40 is still nothing.
_NEGLIGIBLE = 40


class MixedPoisson:
    def __init__(self, rates: Atoms) -> None:
        """Rates that lie close together become one node, at their mean."""
        values, weights = rates.values, rates.weights
        if (np.diff(values) < 0).any():
            order = values.argsort()
            values, weights = values[order], weights[order]
        ends = weights.cumsum().searchsorted((_RARE, 1 - _RARE))
        least, most = values[ends.clip(max=len(values) - 1)]
        # Between even steps in the fourth root, both the body and a long tail are seen closely.
        edges = np.linspace(least**0.25, most**0.25, min(512, 16 + int(6 * sqrt(most)))) ** 4
        nodes = np.searchsorted(edges, values)
        chances = np.bincount(nodes, weights)
        held = chances > 0
        self._chances: Floats = chances[held].astype(np.float64)
        self._rates: Floats = np.bincount(nodes, weights * values)[held] / self._chances

    def generating(self, event: Spectrum, unseen: float) -> Spectrum:
        """E[event^count]. A share of the events is `unseen`: too small to leave the first node."""
        seen = max(1 - unseen, 1e-300)
        if self._rates[-1] * seen > _POLYNOMIAL_UP_TO or seen < 1e-6:
            return self._by_rate(event - 1)
        variable = (event - unseen) / seen
        total = np.zeros_like(event)
        for chance in self._count_chances(seen)[::-1].tolist():
            total *= variable
            total += chance
        return total

    @property
    def chance_of_none(self) -> float:
        return float((self._chances * np.exp(-self._rates)).sum())

    def _count_chances(self, seen: float) -> Floats:
        rates = np.maximum(self._rates * seen, 1e-300)
        counts = np.arange(int(rates[-1] + 6 * sqrt(rates[-1])) + 8)
        factorials = np.log(np.maximum(counts, 1)).cumsum()
        logs = np.outer(counts, np.log(rates)) - rates - factorials[:, None]
        chances: Floats = (np.exp(np.maximum(logs, -_NEGLIGIBLE)) * self._chances).sum(axis=1)
        return chances[: np.flatnonzero(chances > 1e-9)[-1] + 1]

    def _by_rate(self, exponent: Spectrum) -> Spectrum:
        """The higher the rate, the fewer frequencies are left that matter."""
        order = np.argsort(-exponent.real)
        exponent = exponent[order]
        lengths = np.searchsorted(-exponent.real, _NEGLIGIBLE / np.maximum(self._rates, 1e-300))
        total = np.zeros_like(exponent)
        for chance, rate, length in zip(self._chances, self._rates, lengths, strict=True):
            total[:length] += chance * np.exp(rate * exponent[:length])
        unsorted = np.empty_like(total)
        unsorted[order] = total
        return unsorted
