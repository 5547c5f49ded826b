"""What a team does not know, and how far off each figure may be. Money is in cents."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import expm1, log
from typing import Literal

from planner.planning.window.candidates import Candidate
from planner.planning.window.derive import Window
from planner.portfolio.estimates import DurationRange, DurationThreePoint
from planner.portfolio.ranges import Range
from planner.portfolio.terms import Terms
from planner.risk.distributions import SCORE_95, Beta, Distribution, Lognormal, Point
from planner.risk.worlds import Floats, Worlds

Section = Literal["threats", "measures", "commitments"]


@dataclass(frozen=True, eq=False)
class Estimate:
    """One figure. For `costs` and `returns`, it is the factor by which the whole series is off."""

    section: Section
    id: str
    path: tuple[str, ...]
    """Its key, and any threat or resource within that."""
    distribution: Distribution
    written: Range | None
    """None for a plain number, whose spread is assumed."""
    subject: str
    """The threat or the measure. A commitment's share is drawn together with its measure's."""

    @property
    def key(self) -> str:
        return ".".join(self.path)

    @property
    def place(self) -> str:
        return f"{self.section}[{self.id}].{self.key}"

    def draw(self, worlds: Worlds, correlation: float) -> Floats:
        tie = correlation if self.path[0] in ("build_cost", "costs") else 0
        return worlds.draw(self.distribution, self.subject, *self.path, correlation=tie)


def estimates_of(window: Window, spread: Fraction) -> list[Estimate]:
    """Those that may bear on the window's plan. A plain number may be `spread` higher."""
    return [
        each for each in _all(window, float(spread)) if not isinstance(each.distribution, Point)
    ]


def factors_of(spread: Fraction | float) -> tuple[float, float]:
    """Nine times in ten, a plain number is right within the first; a frequency, the second."""
    return float(1 + spread), float(1 + 2 * spread)


def _all(window: Window, spread: float) -> Iterator[Estimate]:
    state, (factor, wider) = window.ledger.state, factors_of(spread)
    for threat in state.portfolio.threats:
        if threat.mean_loss:
            yield _estimate("threats", threat.id, ("frequency",), threat.frequency, wider)
    for candidate in window.candidates.values():
        for path, figure in _figures(candidate):
            yield _estimate("measures", candidate.id, path, figure, factor)
    for run in state.commitments:
        for name, share in _shares(run.terms):
            path = "mitigates", name
            yield _estimate("commitments", run.id, path, share, factor, run.measure)


def _figures(candidate: Candidate) -> Iterator[tuple[tuple[str, ...], Range | int | Fraction]]:
    measure, terms = candidate.measure, candidate.terms
    if candidate.runs_left or measure.status == "active":
        yield from ((("mitigates", name), share) for name, share in _shares(terms))
    if not candidate.runs_left:
        return
    for key in ("build_cost", "run_cost"):
        yield (key,), getattr(measure, key) or 0
    for key in ("costs", "returns"):
        yield (key,), int(any(getattr(measure, key) or ()))
    if isinstance(measure.duration, DurationRange | DurationThreePoint):
        yield ("duration",), measure.duration
    elif measure.duration is not None:
        yield ("duration",), terms.lead_time
    yield from ((("effort", name), effort) for name, effort in measure.effort.items())


def _shares(terms: Terms) -> Iterator[tuple[str, Range | Fraction]]:
    ranged = terms.ranges.mitigates if terms.ranges else {}
    return ((name, ranged.get(name, mean)) for name, mean in terms.mitigates.items())


def _estimate(
    section: Section,
    id: str,
    path: tuple[str, ...],
    figure: Range | int | Fraction,
    factor: float,
    subject: str | None = None,
) -> Estimate:
    if isinstance(figure, Range):
        return Estimate(section, id, path, figure.distribution, figure, subject or id)
    around = _share_around if path[0] == "mitigates" else _lognormal_around
    mean, sigma = float(figure), log(factor) / SCORE_95
    distribution = around(mean, sigma) if mean and sigma > 1e-4 else Point(mean)
    return Estimate(section, id, path, distribution, None, subject or id)


def _lognormal_around(mean: float, sigma: float) -> Distribution:
    """The number stays the mean, since the plan is valued on it."""
    return Lognormal(log(mean) - sigma**2 / 2, sigma)


def _share_around(mean: float, sigma: float) -> Distribution:
    """What it stops or what it lets through, whichever is less, varies as any other number."""
    if (lesser := min(mean, 1 - mean)) < 1e-6:
        return Point(mean)
    weight = max(2, (1 - lesser) / (lesser * expm1(sigma**2)) - 1)
    return Beta(weight * mean, weight * (1 - mean))
