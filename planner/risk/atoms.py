"""A distribution as many weighted values, which can be scaled, multiplied and put on a grid."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import inf

import numpy as np

from planner.risk.distributions import Distribution, Point
from planner.risk.worlds import Floats, values_at

# Slices of the normal scores, thinnest where the bad years come from.
_EDGES = np.concatenate(
    [
        np.linspace(-6, -2, 64, endpoint=False),
        np.linspace(-2, 0, 512, endpoint=False),
        np.linspace(0, 4.5, 4096, endpoint=False),
        np.linspace(4.5, 8, 129),
    ]
)
_SCORES = (_EDGES[:-1] + _EDGES[1:]) / 2
_WEIGHTS = np.exp(-(_SCORES**2) / 2) * np.diff(_EDGES)
_WEIGHTS /= _WEIGHTS.sum()

# In a product, values below this share of the mean count as that much.
_SLIGHTEST = 1e-5
_OFTEN = 1e-4


@dataclass(frozen=True, eq=False)
class Atoms:
    values: Floats
    weights: Floats
    """They sum to 1."""

    @classmethod
    def of(cls, values: Floats, weights: Floats | None = None) -> "Atoms":
        if values.min() == values.max():
            return cls(values[:1], np.ones(1))
        weights = np.ones(len(values)) if weights is None else weights
        return cls(values, weights / weights.sum())

    @cached_property
    def mean(self) -> float:
        return self.expected(self.values)

    @cached_property
    def variance(self) -> float:
        return self.expected((self.values - self.mean) ** 2)

    @cached_property
    def cap(self) -> float:
        """The greatest value, if it is a plain number or a cap that many reach; or else inf."""
        most = float(self.values.max())
        return most if self.weights[self.values == most].sum() > _OFTEN else inf

    def expected(self, outcomes: Floats) -> float:
        """Of one outcome for each value."""
        return float((outcomes * self.weights).sum())

    def above(self, limits: Floats) -> Floats:
        """The chance of a value above each of these rising limits."""
        between = np.bincount(limits.searchsorted(self.values), self.weights, len(limits) + 1)
        return 1 - between.cumsum()[:-1].astype(np.float64)

    def times(self, other: "Atoms", rung: float) -> "Atoms":
        """The product of independent draws: a convolution of their logarithms, `rung` apart."""
        if len(self.values) == 1 or len(other.values) == 1:
            return Atoms(self.values * other.values, self.weights * other.weights)
        (own_least, own), (least, weights) = self._ladder(rung), other._ladder(rung)
        product = np.convolve(own, weights)
        held = np.flatnonzero(product)
        return Atoms(own_least * least * np.exp(rung * held), product[held])

    def on_grid(self, step: float, cells: int) -> Floats:
        """Each weight is split between the two nearest nodes, which keeps the mean.

        What lies past the last node is left out. Rescaling the rest would thin the tail.
        """
        return _split(np.minimum(self.values / step, cells), self.weights, cells + 2)[:cells]

    def _ladder(self, rung: float) -> tuple[float, Floats]:
        """The least value, and the weights of those that rise from it rung by rung."""
        least = max(float(self.values.min()), self.mean * _SLIGHTEST, 1e-100)
        rungs = np.log(np.maximum(self.values / least, 1)) / rung
        return least, _split(rungs, self.weights, int(rungs.max()) + 2)


@lru_cache(maxsize=128)
def atoms_of(distribution: Distribution, cap: float = inf) -> Atoms:
    if isinstance(distribution, Point):
        return Atoms.of(np.array([min(distribution.mean, cap)], float))
    return Atoms.of(np.minimum(values_at(distribution, _SCORES, nodes=161), cap), _WEIGHTS)


def _split(positions: Floats, weights: Floats, length: int) -> Floats:
    below = (positions + 1e-9).astype(np.intp)  # What is a node but for rounding stays whole.
    upper = weights * np.maximum(positions - below, 0)
    split = np.bincount(below, weights - upper, length) + np.bincount(below + 1, upper, length)
    return split.astype(np.float64, copy=False)
