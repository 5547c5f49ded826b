"""The distribution of a year's total loss, by the fast Fourier transform.

Threats are independent, so the total's transform is the product of theirs, each mixed over the
worlds. A grid need not hold the tail: what lies past its end is left out, which changes nothing
before the end, and exponential tilting keeps sums that pass it from wrapping round. So a loss is
read off a grid of its own order of magnitude, however far apart the threats' sizes lie.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import cache, cached_property
from math import exp, floor, hypot, inf, isclose, log10, prod, sqrt
from typing import NamedTuple

import numpy as np

from planner.risk.atoms import Atoms
from planner.risk.counts import MixedPoisson, Spectrum
from planner.risk.events import Events, Stream
from planner.risk.worlds import Floats

# A grid's span is a round number, so round losses and caps fall exactly on its nodes.
_CELLS, _TRANSFORMED = 2500, 2560
# A limit's grid also has nodes at its thirds, sevenths and ninths, or else at the plain losses.
_CELLS_TO_A_LIMIT = 2520
# What wraps round is damped by e^−16, and rounding errors grow by as much.
_TILT = 16
# A grid's step may move a quantile by this share of it.
_ERROR = 0.003
_FINEST, _FINEST_FOR_A_UNIT = 128, 8
_RAREST = 0.001
_ROUNDING = 1e-7


class _Grid(NamedTuple):
    step: float
    error: float
    """At most how far it moves a quantile."""
    above: Floats
    """The chance of a total above each node."""

    def holds(self, chance: float) -> bool:
        return bool(self.above[-1] <= chance + _ROUNDING)

    def node_for(self, chance: float) -> int:
        return len(self.above) - int(self.above[::-1].searchsorted(chance + _ROUNDING, "right"))


class YearlyLoss:
    def __init__(self, threats: Iterable[Events]) -> None:
        self._threats = [events for events in threats if events.streams]
        self.mean = sum(events.mean for events in self._threats)
        self._counts = {
            stream.rates: MixedPoisson(stream.rates)
            for events in self._threats
            for stream in events.streams
            if len(stream.rates.values) > 1
        }
        self._streams = [stream for events in self._threats for stream in events.streams]
        self._grids: list[_Grid] = []
        self._limits: dict[float, _Grid] = {}

    @cached_property
    def chance_of_any(self) -> float:
        def none(rates: Atoms) -> float:
            return self._counts[rates].chance_of_none if rates in self._counts else exp(-rates.mean)

        return 1 - prod(
            sum(stream.chance * none(stream.rates) for stream in events.streams)
            for events in self._threats
        )

    def quantile(self, level: float, error: float = _ERROR) -> float:
        """The least loss that is exceeded with a chance of at most 1 − `level`."""
        return self.point(1 - level, error)[0]

    def point(self, chance: float, error: float = _ERROR) -> tuple[float, float]:
        """That loss for a `chance`, within a share `error`, and the chance that it is exceeded."""
        if self.chance_of_any <= chance + _ROUNDING:
            return 0, self.chance_of_any
        grid, node = self._located(chance, error)
        return node * grid.step, float(grid.above[node])

    def tail_mean(self, level: float) -> float:
        """The mean of the worst 1 − `level` of years. It counts the tail past every grid."""
        if self.chance_of_any <= 1 - level + _ROUNDING:
            return self.mean / (1 - level)
        grid, node = self._located(1 - level, _ERROR)
        beyond = self.mean - grid.step * float(grid.above[:node].sum())
        return node * grid.step + max(0, beyond) / (1 - level)

    def chance_above(self, loss: float) -> float:
        """A year that costs exactly `loss` does not exceed it."""
        if loss <= 0 or not self._threats:
            return self.chance_of_any
        grid = self._up_to(loss)
        return float(grid.above[-1])

    def chance_added(self, loss: float, sizes: Atoms, scale: float = 1) -> float:
        """That one more event, of these sizes times `scale`, takes the year above `loss`."""
        if loss <= 0:
            return (1 - self.chance_of_any) * (scale > 0)
        grid = self._up_to(loss)
        rest = np.floor((loss - scale * sizes.values) / grid.step + 1e-6)
        above = np.where(rest < 0, 1, grid.above[rest.clip(0, len(grid.above) - 1).astype(np.intp)])
        return max(0, sizes.expected(above) - float(grid.above[-1]))

    def _located(self, chance: float, error: float) -> tuple[_Grid, int]:
        """The first grid holds the rare years. A finer one is made only when it is needed."""
        while not (holding := [grid for grid in self._grids if grid.holds(chance)]):
            spans = (3 * grid.step * len(grid.above) for grid in self._grids)
            span = _round_above(max(spans, default=0) or self._rare_loss())
            self._grids.append(self._grid(span, _CELLS, _ERROR * span / 3))
        grid = min(holding, key=lambda grid: grid.step)
        while grid.error > error * (loss := grid.node_for(chance) * grid.step):
            reach = 1.01 * loss + 2 * grid.error
            finer = self._grid(_round_above(reach), _CELLS, error * reach / 2)
            if finer.step >= grid.step or not finer.holds(chance):
                break
            self._grids.append(grid := finer)
        return grid, grid.node_for(chance)

    def _rare_loss(self) -> float:
        """A guess: a year of many events, and one that is large."""
        sizes = np.geomspace(1e-3, 1e3, 61) * self.mean
        often = sum(s.chance * s.rates.mean * s.sizes.above(sizes) for s in self._streams)
        spread = hypot(
            *(sqrt(s.rates.mean + s.rates.variance) * s.sizes.mean for s in self._streams)
        )
        return self.mean + 4 * spread + float(sizes[min(60, np.sum(often > _RAREST))])

    def _up_to(self, limit: float) -> _Grid:
        if limit not in self._limits:
            unit = self._unit(limit)
            self._limits[limit] = self._grid(limit, _CELLS_TO_A_LIMIT, _ERROR * limit, unit)
        return self._limits[limit]

    def _unit(self, limit: float) -> float:
        """A divisor of the plain losses and the caps, the largest first, as far as one is found.

        Many years cost just a sum of those. Between nodes, it would fall on both sides of a limit.
        """
        step = limit / _CELLS_TO_A_LIMIT
        least, unit = step / _FINEST_FOR_A_UNIT, inf
        for size in sorted({stream.sizes.cap for stream in self._streams}, reverse=True):
            if least <= size <= limit + 2 * step:
                unit = size if unit == inf else unit
                ratio = Fraction(size / unit).limit_denominator(int(unit / least))
                unit /= ratio.denominator if isclose(ratio * unit, size, rel_tol=1e-13) else 1
        return unit

    def _grid(self, span: float, cells: int, error: float, unit: float = inf) -> _Grid:
        """Splitting events between nodes adds variance, so frequent ones may need more cells."""
        finer = 1
        while (step := span / cells / finer) > unit or (
            finer < _FINEST and self._blur(step) > error
        ):
            finer *= 2
        step = step if unit == inf else unit / floor(unit / step + 1e-9)
        chances = self._chances(step, _TRANSFORMED * finer)[: floor(span / step + 1e-9) + 1]
        above = np.minimum.accumulate((1 - chances.cumsum()).clip(0, 1))
        return _Grid(step, hypot(step / 2, self._blur(step)), above)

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


def _round_above(loss: float) -> float:
    power = 10.0 ** floor(log10(loss))
    return next(digit * power for digit in (1.25, 2.5, 5, 12.5) if digit * power >= loss)


@cache
def _tilt(length: int) -> Floats:
    tilt: Floats = np.exp(np.arange(length) * (-_TILT / length))
    return tilt
