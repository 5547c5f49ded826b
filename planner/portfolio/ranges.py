"""The two forms of a range, whatever it is a range of (docs/guides/uncertainty.md)."""

from typing import Any, ClassVar, Self

from pydantic import model_validator

from planner.parsing import plain_number
from planner.portfolio.record import Written
from planner.risk.distributions import Distribution, lognormal_between, pert


class Range(Written):
    ends: ClassVar[tuple[str, ...]]
    """The keys of its figures, the least first."""

    @property
    def distribution(self) -> Distribution:
        raise NotImplementedError

    @property
    def figures(self) -> list[Any]:
        return [getattr(self, end) for end in self.ends]

    @property
    def sizes(self) -> list[float]:
        """Its figures, in the unit of its distribution."""
        return [float(figure) for figure in self.figures]

    def shown(self, figure: Any) -> object:
        return plain_number(figure)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        named = [f"{end} ({self.shown(getattr(self, end))})" for end in self.ends]
        sizes = self.sizes
        for number in range(1, len(sizes)):
            if sizes[number - 1] > sizes[number]:
                raise ValueError(f"{named[number - 1]} is above {named[number]}")
        return self


class LowHigh(Range):
    """The 5% and 95% points of a lognormal."""

    ends = ("low", "high")

    @property
    def distribution(self) -> Distribution:
        return lognormal_between(*self.sizes)

    @model_validator(mode="after")
    def _above_zero(self) -> Self:
        if self.sizes[0] <= 0:
            raise ValueError(
                "low must be above 0, since one case in 20 lies below it; "
                "for a range from 0, write {min: 0, likely: …, max: …}"
            )
        return self


class ThreePoint(Range):
    """The least, the likeliest and the most of a PERT distribution."""

    ends = ("min", "likely", "max")

    @property
    def distribution(self) -> Distribution:
        return pert(*self.sizes)
