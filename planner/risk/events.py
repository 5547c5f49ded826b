"""One threat's events in a year, over all worlds: how many get through, and how large they are."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, inf, sqrt
from typing import NamedTuple

import numpy as np

from planner.risk.atoms import Atoms, atoms_of
from planner.risk.distributions import Distribution, Point
from planner.risk.worlds import WORLDS, Floats, Worlds

# Worlds with events of about the same size are taken together, in at most so many groups.
_SIZE_GROUPS = 6
# The Poisson count smooths over the rates, but a size may be a whole year's loss.
_RATE_RUNG, _SIZE_RUNG = 0.01, 0.005


class Mitigation(NamedTuple):
    """What one measure does to the threat."""

    measure: str
    share: Distribution
    shrinks: bool
    """It makes each event smaller, instead of stopping some."""
    periods: range
    """Those in which it protects."""


@dataclass(frozen=True)
class Hazard:
    """A threat before any protection."""

    id: str
    frequency: Distribution
    size: Distribution
    cap: float = inf


class Stream(NamedTuple):
    """A Poisson number of events, at a rate that is drawn once."""

    chance: float
    """That the world is one of those which it stands for."""
    rates: Atoms
    sizes: Atoms


class Events(NamedTuple):
    mean: float
    """Of their total. It is exact, where the streams are sampled."""
    streams: tuple[Stream, ...]


def events_of(hazard: Hazard, years: Sequence[float], mitigations: Sequence[Mitigation]) -> Events:
    """Over periods that each bring so many `years` of the threat's frequency."""
    exposed = np.array(years, float)
    left = exposed.copy()
    for mitigation in mitigations:
        left[mitigation.periods.start : mitigation.periods.stop] *= 1 - mitigation.share.mean
    mean = hazard.frequency.mean * hazard.size.capped_mean(hazard.cap) * float(left.sum())
    if mean <= 0:
        return Events(0, ())

    passing, scales = _by_world(hazard, exposed, mitigations)
    passing = passing * (scales > 0)  # An event that costs nothing is none.
    losses, counts = (passing * scales).sum(axis=0), passing.sum(axis=0)
    groups = [np.arange(len(losses))]
    if scales.shape[1] > 1:
        # Only the events of one year share a size, so a rare threat needs few groups.
        usual = losses / np.maximum(counts, 1e-300)
        shared = sqrt(hazard.frequency.mean * counts.mean()) * usual.std() / usual.mean()
        if (count := min(_SIZE_GROUPS, ceil(12 * shared))) > 1:
            groups = np.array_split(usual.argsort(), count)
    frequencies, sizes = atoms_of(hazard.frequency), atoms_of(hazard.size, hazard.cap)
    correction = left.sum() / losses.mean()
    streams = []
    for group in groups:
        if scales.shape[1] > 1:
            scale = Atoms.of(scales[:, group].ravel(), passing[:, group].ravel() + 1e-300)
        else:
            weights = passing.sum(axis=1)
            scale = Atoms.of(scales[weights > 0, 0], weights[weights > 0])
        # Where a world's events are larger than its group's, it has more of them instead. That
        # keeps both its mean and the variance between worlds.
        rates = Atoms.of(losses[group] * correction / max(scale.mean, 1e-300))
        streams.append(
            Stream(
                len(group) / len(losses),
                frequencies.times(rates, _RATE_RUNG),
                sizes.times(scale, _SIZE_RUNG),
            )
        )
    return Events(mean, tuple(streams))


def _by_world(
    hazard: Hazard, exposed: Floats, mitigations: Sequence[Mitigation]
) -> tuple[Floats, Floats]:
    """Period × world: the years' worth of events that get through, and what is left of each.

    A table that is the same in every world has one column.
    """
    # The more frequent a threat, the more closely its loss follows its world.
    rate, shrinks = hazard.frequency.mean, any(each.shrinks for each in mitigations)
    worlds = Worlds(8 * WORLDS if rate > 8 else WORLDS if rate > 2 or shrinks else WORLDS // 4)
    tables = []
    for shrinks, first in ((False, exposed), (True, np.ones(len(exposed)))):
        own = [mitigation for mitigation in mitigations if mitigation.shrinks == shrinks]
        is_known = all(isinstance(mitigation.share, Point) for mitigation in own)
        table = np.repeat(first[:, None], 1 if is_known else worlds.count, axis=1)
        for measure, share, _, periods in own:
            table[periods.start : periods.stop] *= 1 - (
                share.mean
                if isinstance(share, Point)
                else worlds.draw(share, measure, "mitigates", hazard.id)
            )
        tables.append(table)
    return tables[0], tables[1]
