"""The distribution of a year's total loss, by the fast Fourier transform.

Threats are independent, so the total's transform is the product of theirs, each mixed over the
worlds. A grid need not hold the tail: what lies past its end is left out, which changes nothing
before the end, and exponential tilting keeps sums that pass it from wrapping round. So a loss is
read off a grid of its own order of magnitude, however far apart the threats' sizes lie.
"""

from collections.abc import Iterable
from functools import cache, cached_property
from math import ceil, exp, hypot, log10, prod, sqrt
from typing import NamedTuple

import numpy as np

from planner.risk.atoms import Atoms
from planner.risk.counts import MixedPoisson, Spectrum
from planner.risk.events import Events, Stream
from planner.risk.worlds import Floats

# A power of ten has round nodes, on which round losses and caps fall exactly.
_CELLS, _TRANSFORMED = 5000, 5120
# A limit's grid also has nodes at its thirds, sixths and ninths.
_CELLS_TO_A_LIMIT = 3600
# What wraps round is damped by e^−16, and rounding errors grow by as much.
_TILT = 16
# Splitting events between nodes adds variance. A grid is refined until that moves a quantile by
# less than this share, at most so many times.
_BLUR, _FINEST = 0.004, 64
_ROUNDING = 1e-7


class _Grid(NamedTuple):
    step: float
    above: Floats
    """The chance of a total above each node."""

    def node(self, loss: float) -> int:
        return int(loss / self.step + 1e-6)


class YearlyLoss:
    def __init__(self, threats: Iterable[Events]) -> None:
        self._threats = [events for events in threats if events.streams]
        self.mean = sum(events.mean for events in self._threats)
        self._counts = {
            stream.rates: MixedPoisson(stream.rates)
            for stream in self._streams
            if len(stream.rates.values) > 1
        }
        self._grids: dict[tuple[float, int], _Grid] = {}

    @cached_property
    def chance_of_any(self) -> float:
        def none(rates: Atoms) -> float:
            return self._counts[rates].chance_of_none if rates in self._counts else exp(-rates.mean)

        return 1 - prod(
            sum(stream.chance * none(stream.rates) for stream in events.streams)
            for events in self._threats
        )

    def quantile(self, level: float) -> float:
        """The least loss that is exceeded with a chance of at most 1 − `level`."""
        return self.point(1 - level)[0]

    def point(self, chance: float) -> tuple[float, float]:
        """That loss for a `chance`, and the chance with which it really is exceeded."""
        if self.chance_of_any <= chance + _ROUNDING:
            return 0, self.chance_of_any
        grid, node = self._located(chance)
        return node * grid.step, float(grid.above[node])

    def tail_mean(self, level: float) -> float:
        """The mean of the worst 1 − `level` of years. It counts the tail past every grid."""
        if self.chance_of_any <= 1 - level + _ROUNDING:
            return self.mean / (1 - level)
        grid, node = self._located(1 - level)
        beyond = self.mean - grid.step * float(grid.above[:node].sum())
        return node * grid.step + max(0, beyond) / (1 - level)

    def chance_above(self, loss: float) -> float:
        """A year that costs exactly `loss` does not exceed it."""
        if loss <= 0 or not self._threats:
            return self.chance_of_any
        grid = self._grid(loss, _CELLS_TO_A_LIMIT)
        return float(grid.above[grid.node(loss)])

    def chance_added(self, loss: float, sizes: Atoms, scale: float = 1) -> float:
        """That one more event, of these sizes times `scale`, takes the year above `loss`."""
        if loss <= 0:
            return (1 - self.chance_of_any) * (scale > 0)
        grid = self._grid(loss, _CELLS_TO_A_LIMIT)
        rest = np.floor((loss - scale * sizes.values) / grid.step + 1e-6)
        above = np.where(rest < 0, 1, grid.above[np.maximum(rest, 0).astype(np.intp)])
        return max(0, sizes.expected(above) - float(grid.above[grid.node(loss)]))

    @property
    def _streams(self) -> list[Stream]:
        return [stream for events in self._threats for stream in events.streams]

    def _located(self, chance: float) -> tuple[_Grid, int]:
        """On the least power of ten that holds it."""
        power = ceil(log10(self.mean))
        while self._grid(10.0**power).above[-1] > chance + _ROUNDING:
            power += 1
        while True:
            grid = self._grid(10.0**power)
            node = int(np.searchsorted(-grid.above, -chance - _ROUNDING))
            if 10 * node >= len(grid.above) - 1 or power < 0:
                return grid, node
            if self._grid(10.0 ** (power - 1)).above[-1] > chance + _ROUNDING:
                return grid, node
            power -= 1

    def _grid(self, span: float, cells: int = _CELLS) -> _Grid:
        if (span, cells) not in self._grids:
            finer = 1
            while finer < _FINEST and self._blur(span / cells / finer) > _BLUR * self._scale(span):
                finer *= 2
            step = span / cells / finer
            chances = self._chances(step, _TRANSFORMED * finer)[: cells * finer + 1]
            above = np.minimum.accumulate((1 - chances.cumsum()).clip(0, 1))
            self._grids[span, cells] = _Grid(step, above)
        return self._grids[span, cells]

    def _scale(self, span: float) -> float:
        """The least loss that is read off this grid, or the usual year's if that is more."""
        usual = sum(
            s.chance * s.rates.mean * s.sizes.mean for s in self._streams if s.rates.mean > 9
        )
        return max(span / 10, usual)

    def _blur(self, step: float) -> float:
        """At most how far the grid moves a quantile that lies 2.5 deviations out."""
        widening = []
        for chance, rates, sizes in self._streams:
            own = (rates.mean + rates.variance) * sizes.mean**2
            added = rates.mean * step * min(sizes.mean, step / 4)
            widening.append(sqrt(chance) * (sqrt(own + added) - sqrt(own)))
        return 2.5 * hypot(*widening)

    def _chances(self, step: float, length: int) -> Floats:
        tilt = _tilt(length)
        mixed: Spectrum = np.ones(length // 2 + 1, np.complex128)
        known, known_rate = np.zeros(length), 0.0  # Events at known rates add up to one stream.
        for _, streams in self._threats:
            if len(streams) == 1 and streams[0].rates not in self._counts:
                known += streams[0].rates.mean * streams[0].sizes.on_grid(step, length)
                known_rate += streams[0].rates.mean
            else:
                mixed *= sum(s.chance * self._transform(s, step, tilt) for s in streams)
        mixed *= np.exp(np.fft.rfft(known * tilt) - known_rate)
        chances: Floats = np.fft.irfft(mixed, length) / tilt
        return chances

    def _transform(self, stream: Stream, step: float, tilt: Floats) -> Spectrum:
        sizes = stream.sizes.on_grid(step, len(tilt))
        event = np.fft.rfft(sizes * tilt)
        if stream.rates in self._counts:
            return self._counts[stream.rates].generating(event, float(sizes[0]))
        transform: Spectrum = np.exp(stream.rates.mean * (event - 1))
        return transform


@cache
def _tilt(length: int) -> Floats:
    tilt: Floats = np.exp(np.arange(length) * (-_TILT / length))
    return tilt
