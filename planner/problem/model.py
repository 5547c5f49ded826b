"""A planning problem: numbered intervals, no dates.

The fields are the file's keys (docs/reference/problem.md). Money is in cents. A series is a tuple
by interval, from 1, and its missing entries are 0.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, with_config

from planner.parsing import Amount, Identifier, Money, Share

MAX_HORIZON = 5_000


def _refuse_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a whole number, not true or false")
    return value


def _refuse_negative(cents: int) -> int:
    if cents < 0:
        raise ValueError("must not be negative")
    return cents


Count = Annotated[int, Field(ge=0, le=10**9), BeforeValidator(_refuse_boolean)]
Interval = Annotated[int, Field(ge=1, le=10**9), BeforeValidator(_refuse_boolean)]
Series = tuple[Money, ...]
Losses = tuple[Annotated[Money, AfterValidator(_refuse_negative)], ...]

_closed = with_config(ConfigDict(extra="forbid"))


class Run(NamedTuple):
    """One start of one measure."""

    measure: str
    start: int


@_closed
@dataclass(frozen=True)
class Profile:
    """What replaces a measure's own costs or returns for one start."""

    costs: Series | None = None
    returns: Series | None = None
    cash_returns: Series | None = None
    """What `reinvest` takes its share of, if that is not `returns`. It is no longer than they."""


@_closed
@dataclass(frozen=True)
class Measure:
    id: Identifier
    costs: Series = ()
    returns: Series = ()
    starts: tuple[Interval, ...] | None = None
    by_start: Mapping[Interval, Profile] = field(default_factory=dict)
    max_runs: Count = 1
    due: tuple[tuple[Interval, Interval], ...] = ()
    uses: Mapping[Identifier, tuple[Amount, ...]] = field(default_factory=dict)
    requires: tuple[Identifier, ...] = ()
    excludes: tuple[Identifier, ...] = ()
    mitigates: Mapping[Identifier, Share] = field(default_factory=dict)
    lead_time: Count | None = None
    lasts: Count | None = None

    def costs_from(self, start: int) -> Series:
        profile = self.by_start.get(start)
        return self.costs if profile is None or profile.costs is None else profile.costs

    def returns_from(self, start: int) -> Series:
        profile = self.by_start.get(start)
        return self.returns if profile is None or profile.returns is None else profile.returns

    def cash_returns_from(self, start: int) -> Series:
        returns, profile = self.returns_from(start), self.by_start.get(start)
        if profile is None or profile.cash_returns is None:
            return returns
        return profile.cash_returns[: len(returns)]

    def duration(self, start: int) -> int:
        """The intervals that a run takes, during which the measure cannot start again."""
        series = (self.costs_from(start), self.returns_from(start), *self.uses.values())
        return max(1, *map(len, series))

    def in_place(self, start: int) -> int:
        """The first interval in which a run protects, and satisfies those that require it."""
        return start + (len(self.costs_from(start)) if self.lead_time is None else self.lead_time)

    def protects(self, start: int, horizon: int) -> range:
        first = self.in_place(start)
        lasts = horizon if self.lasts is None else self.lasts
        return range(first, min(first + lasts, horizon + 1))

    def may_start(self, start: int, horizon: int) -> bool:
        listed = self.starts is None or start in self.starts
        return listed and 1 <= start <= horizon + 1 - self.duration(start)

    def allowed_starts(self, horizon: int) -> list[int]:
        starts = range(1, horizon + 1) if self.starts is None else sorted(set(self.starts))
        return [start for start in starts if start + self.duration(start) - 1 <= horizon]


@_closed
@dataclass(frozen=True)
class Threat:
    id: Identifier
    expected_loss: Losses
    cash_loss: Losses | None = None
    """The loss of whose avoided part `reinvest` takes its share, if that is not `expected_loss`."""

    @property
    def reinvested_loss(self) -> Losses:
        return self.expected_loss if self.cash_loss is None else self.cash_loss


@_closed
@dataclass(frozen=True)
class CarryOver:
    """The costs c_k and returns s_k of what was accepted before the window."""

    costs: Series = ()
    returns: Series = ()


@_closed
@dataclass(frozen=True, kw_only=True)
class Problem:
    horizon: Annotated[int, Field(ge=1, le=MAX_HORIZON), BeforeValidator(_refuse_boolean)]
    initial_funds: Money = 0
    funding: Series = ()
    withdrawals: Series = ()
    carry_over: CarryOver = CarryOver()
    reinvest: Share = Fraction(1)
    lapse_after: tuple[Interval, ...] = ()
    target_interval: Interval | None = None
    min_profit: Money | None = None
    resources: Mapping[Identifier, tuple[Amount, ...]] = field(default_factory=dict)
    threats: tuple[Threat, ...] = ()
    measures: tuple[Measure, ...]

    @property
    def has_cash_apart(self) -> bool:
        """Whether what is reinvested differs anywhere from what is valued."""
        profiles = (profile for measure in self.measures for profile in measure.by_start.values())
        return any(threat.cash_loss is not None for threat in self.threats) or any(
            profile.cash_returns is not None for profile in profiles
        )

    @property
    def last_counted(self) -> int:
        """k*: the last interval that counts towards the objective."""
        return self.target_interval or self.horizon
