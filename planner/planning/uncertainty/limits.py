"""How a window's plans stand against `confidence` and `tolerance`. Amounts are cents."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from math import ceil
from typing import NamedTuple, Self

import numpy as np

from planner.planning.solving.shortfall import MONEY, raised
from planner.planning.uncertainty.deadlines import left_for_later
from planner.planning.uncertainty.losses import Losses, protecting_on
from planner.planning.uncertainty.moments import Moments
from planner.planning.uncertainty.simulation import Outcome, Simulation
from planner.planning.window.derive import Schedule, Window
from planner.portfolio.terms import Terms
from planner.problem import Evaluation, Run, evaluate
from planner.risk.yearly_loss import YearlyLoss

_STEP = 0.005


class Miss(NamedTuple):
    """By how much a plan's chances fall short. Cash and deadlines come before the bad year."""

    confidence: int = 0
    """In steps, so that no choice is held back for the sake of a world or two."""
    tolerance: float = 0


@dataclass(frozen=True)
class Trial:
    """A plan, and its chances."""

    schedule: Schedule
    value: int | Fraction
    within_budget: float
    deadlines: Mapping[str, float]
    exceeding: tuple[float, ...]
    """The chance of a year above each loss of the tolerance."""
    miss: Miss
    lacks: int
    """The money with which it would fit the budget as surely as is asked."""

    @property
    def holds(self) -> bool:
        return self.miss == Miss()

    def or_better(self, other: "Trial | None") -> "Trial":
        """The one that comes closer to the limits, or else is worth more."""
        return other if other and (other.miss, self.value) < (self.miss, other.value) else self


class Limits:
    def __init__(self, window: Window) -> None:
        self.window, self.problem = window, window.problem
        portfolio = window.ledger.portfolio
        self.confidence = float(portfolio.confidence or 0)
        self.tolerance = portfolio.tolerance
        self.simulation = Simulation(window)
        self.moments = Moments(window, self.simulation.setting)
        self.losses = Losses(window.ledger.state)
        self.trials: dict[Schedule, Trial | None] = {}
        self._exceeding: dict[frozenset[str], tuple[float, ...]] = {}
        self._extra = 0

    def with_money(self, cents: int) -> Self:
        """It arrives as the window opens, and again after each lapse."""
        richer = copy(self)
        richer.problem, richer.trials = raised(self.window.problem, MONEY, cents), {}
        richer._extra = cents
        return richer

    def judge(self, runs: Iterable[Run], evaluation: Evaluation | None = None) -> Trial | None:
        """None if the plan is not admissible even on means."""
        if (schedule := frozenset(runs)) not in self.trials:
            evaluation = evaluation or evaluate(self.problem, schedule)
            self.trials[schedule] = (
                self.tried(schedule, evaluation) if evaluation.admissible else None
            )
        return self.trials[schedule]

    def outcome(self, schedule: Schedule, evaluation: Evaluation | None = None) -> Outcome:
        balances = (evaluation or evaluate(self.problem, schedule)).balances
        return self.simulation.outcome(schedule, balances)

    def protection(self, schedule: Schedule) -> dict[str, Terms]:
        """What the window ends with."""
        candidates, last = self.window.candidates, self.window.intervals.horizon
        planned = {
            name: candidates[name].terms
            for name, start in sorted(schedule)
            if candidates[name].terms.mitigates and last in candidates[name].protection(start)
        }
        return planned | self.standing

    def at_end(self, schedule: Schedule) -> YearlyLoss:
        return self.losses.at(self.protection(schedule).items())

    def exceeding(self, schedule: Schedule) -> tuple[float, ...]:
        if not self.tolerance:
            return ()
        if (names := frozenset(self.protection(schedule))) not in self._exceeding:
            loss = self.at_end(schedule)
            self._exceeding[names] = tuple(
                round(loss.chance_above(limit.loss), 6) for limit in self.tolerance
            )
        return self._exceeding[names]

    @cached_property
    def standing(self) -> dict[str, Terms]:
        """The protection that the window ends with, whatever the plan."""
        intervals = self.window.intervals
        return protecting_on(intervals.end(intervals.horizon), self.window.ledger.timelines)

    def tried(self, schedule: Schedule, evaluation: Evaluation) -> Trial:
        """Whether or not it is admissible."""
        within_budget, lacks = 1.0, ceil(-min(evaluation.balances))
        deadlines: Mapping[str, float] = {}
        if self.confidence:
            outcome, setting = self.outcome(schedule, evaluation), self.simulation.setting
            within_budget = outcome.within_budget
            deadlines = {
                **dict(left_for_later(self.window, setting, schedule)),
                **outcome.deadlines,
            }
            rank = ceil(self.confidence * len(outcome.shortfalls)) - 1
            lacks = max(lacks, ceil(np.partition(outcome.shortfalls, rank)[rank]))
        exceeding = self.exceeding(schedule)
        short = (self.confidence - chance for chance in (within_budget, *deadlines.values()))
        over = (p - float(limit.chance) for p, limit in zip(exceeding, self.tolerance, strict=True))
        miss = Miss(
            sum(max(0, ceil(gap / _STEP - 1e-9)) for gap in short),
            round(sum(max(0, gap) for gap in over), 9),
        )
        value = evaluation.objective
        return Trial(
            schedule, value, within_budget, deadlines, exceeding, miss, lacks + self._extra
        )


def limits_of(window: Window) -> Limits | None:
    """None if the portfolio sets none, or nothing that `confidence` covers is uncertain."""
    portfolio = window.ledger.portfolio
    if portfolio.tolerance or (portfolio.confidence and _has_ranges(window)):
        return _latest(window)
    return None


def miss_of(window: Window, schedule: Iterable[Run]) -> Miss:
    """Of an admissible plan."""
    limits = limits_of(window)
    trial = limits and limits.judge(schedule)
    return trial.miss if trial else Miss()


@lru_cache(maxsize=2)
def _latest(window: Window) -> Limits:
    """The steps of one solve all ask about the same few plans."""
    return Limits(window)


def _has_ranges(window: Window) -> bool:
    terms = [candidate.terms for candidate in window.candidates.values()]
    terms += (run.terms for run in window.ledger.timelines)
    return bool(window.ledger.portfolio.reinvest) or any(
        own.ranges and (own.ranges.build_cost or own.ranges.run_cost or own.ranges.duration)
        for own in terms
    )
