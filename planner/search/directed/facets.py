"""Planes under Π(1 − share·z), the part of a threat that gets past its mitigations in an interval.

Each plane, `height − Σ slope·z`, lies at or below the product for every binary z. The tangent of
the product's exponential form is one. The others touch the product where just a set S is live, and
are exact either for adding any one mitigation to S or for taking any one away; the remaining slopes
are lifted, after Ahmed and Atamtürk (2011). With one or two fractional z, none is better.
"""

from math import exp

from planner.search.directed.workspace import WHOLE
from planner.search.native import Struct, Vector, kernel, struct


@struct
class Term(Struct):
    """The mitigations that are still undecided, strongest first."""

    size: int
    share: Vector[float]
    strength: Vector[float]
    z: Vector[float]
    slope: Vector[float]
    trial: Vector[float]
    height: float
    level: float
    """The best plane so far is `height` and `slope`, and this is its value at z."""


@kernel
def highest_plane(term: Term) -> None:
    term.height = term.level = 0.0
    fractional = 0
    for i in range(term.size):
        term.slope[i] = 0.0
        fractional += WHOLE < term.z[i] < 1 - WHOLE
    _keep_if_higher(term, _exact_for_adding(term, 1 - WHOLE))
    if fractional > 1:
        _keep_if_higher(term, _exact_for_removing(term, WHOLE))
    if fractional > 2:
        _keep_if_higher(term, _tangent(term))
        _keep_if_higher(term, _exact_for_adding(term, 0.5))
        _keep_if_higher(term, _exact_for_removing(term, 0.5))


@kernel
def _keep_if_higher(term: Term, height: float) -> None:
    level = height
    for i in range(term.size):
        level -= term.trial[i] * term.z[i]
    if level > term.level + 1e-12:
        term.height, term.level = height, level
        term.slope, term.trial = term.trial, term.slope


@kernel
def _tangent(term: Term) -> float:
    strength = 0.0
    for i in range(term.size):
        strength += term.strength[i] * term.z[i] if term.share[i] < 1 else 0.0
    through = exp(-strength)
    height = through * (1 + strength)
    for i in range(term.size):
        term.trial[i] = min(height, through * term.strength[i]) if term.share[i] < 1 else height
    return height


@kernel
def _is_in(term: Term, i: int, threshold: float) -> bool:
    """Whether mitigation i belongs to S. One that stops everything would flatten the plane."""
    return term.z[i] > threshold and term.share[i] < 1


@kernel
def _through(term: Term, threshold: float) -> float:
    through = 1.0
    for i in range(term.size):
        through *= 1 - term.share[i] if _is_in(term, i, threshold) else 1.0
    return through


@kernel
def _exact_for_adding(term: Term, threshold: float) -> float:
    height = through = _through(term, threshold)
    for i in range(term.size):
        slope = term.share[i]
        if _is_in(term, i, threshold):
            # Losing i costs least if the strongest outsiders make up for it.
            factor, slope = 1 / (1 - term.share[i]), -1.0
            for other in range(term.size):
                if factor > 1 and not _is_in(term, other, threshold):
                    factor *= 1 - term.share[other]
                    slope += term.share[other]
            slope += factor
            height += through * slope
        term.trial[i] = through * slope
    return height


@kernel
def _exact_for_removing(term: Term, threshold: float) -> float:
    height = through = _through(term, threshold)
    for i in range(term.size):
        if _is_in(term, i, threshold):
            slope = term.share[i] / (1 - term.share[i])
            height += through * slope
        else:
            # Gaining i is worth most if it stands in for the strongest members.
            factor, slope = 1 - term.share[i], 1.0
            for other in range(term.size):
                if factor < 1 and _is_in(term, other, threshold):
                    factor /= 1 - term.share[other]
                    slope += term.share[other] / (1 - term.share[other])
            slope -= factor
        term.trial[i] = through * slope
    return height
