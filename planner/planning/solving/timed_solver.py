"""The several solves of one replanning, under one time limit."""

import threading
from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass, field
from time import perf_counter

from planner.problem import Problem, Progress, Result, Run

# The share of the limit that is saved for a step after a search that took all its time.
_LAST_STEP = 0.05
_LEAST_SEARCH = 0.4


@dataclass
class TimedSolver:
    """The limit runs from its creation, and leaves out only loading the compiled code."""

    time_limit: float | None = None
    engine: str = "directed"
    stop: threading.Event | None = None
    progress: Callable[[Progress], None] | None = None
    is_warm: bool = False
    """The engine has been run in this process already."""
    seconds: float = field(default=0.0, init=False)
    """Spent searching so far."""
    _began: float = field(init=False)
    _kept_back: float = field(default=0.0, init=False)
    _set_aside: float = field(default=0.0, init=False)
    _longest: float | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        from planner.search import warm_up  # Only a process that solves should load the engine.

        if not self.is_warm:
            warm_up(self.engine)
        self._began = perf_counter()

    def keep_time_to_finish(self, derivations: int = 1, share: float = 0, finish: int = 3) -> None:
        """Checking a plan and writing it out take about `finish` times as long as deriving did.

        Further `derivations`, and a `share` of the limit, wait for `go_on`. Neither may crowd out
        the search, since a late plan is better than none.
        """
        deriving, limit = perf_counter() - self._began, self.time_limit or 0
        spare = max(0.0, (1 - _LEAST_SEARCH) * limit - deriving)
        self._kept_back = min(finish * deriving, spare)
        wanted = (derivations - 1) * deriving + share * limit
        self._set_aside = min(wanted, limit / 3, spare - self._kept_back)

    def go_on(self) -> None:
        """The plan is made, so the time that was set aside may be used."""
        self._set_aside = 0

    def hasty(self, seconds: float) -> "TimedSolver":
        """The same time limit, of which no one search takes more than this."""
        hasty = copy(self)
        hasty._longest = seconds
        return hasty

    def solve(
        self, problem: Problem, start: Iterable[Run] | None = None, share: float = 1
    ) -> Result:
        """It may take this `share` of the time that is left."""
        from planner.search import solve

        limits = (self._allowance(share), self._longest)
        result = solve(
            problem,
            time_limit=min((limit for limit in limits if limit is not None), default=None),
            engine=self.engine,
            start=start,
            stop=self.stop,
            progress=None if self.seconds else self.progress,
        )
        self.seconds += result.solve_seconds
        return result

    def patience(self) -> Callable[[], bool]:
        """A test of whether there is still time, for work outside the search."""
        allowance = self._allowance()
        ends = None if allowance is None else perf_counter() + allowance
        return lambda: not self.stopped and (ends is None or perf_counter() < ends)

    @property
    def stopped(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    @property
    def exhausted(self) -> bool:
        limit = self.time_limit
        return self.stopped or (limit is not None and self._left(limit) <= limit * _LAST_STEP)

    def _allowance(self, share: float = 1) -> float | None:
        limit = self.time_limit
        return None if limit is None else max(share * self._left(limit), limit * _LAST_STEP)

    def _left(self, limit: float) -> float:
        used = perf_counter() - self._began
        return limit * (1 - _LAST_STEP) - self._kept_back - self._set_aside - used
