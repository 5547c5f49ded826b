"""The several solves of one replanning, under one time limit."""

import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from planner.problem import Problem, Progress, Result, Run


@dataclass
class Solver:
    time_limit: float | None = None
    engine: str = "directed"
    stop: threading.Event | None = None
    progress: Callable[[Progress], None] | None = None
    seconds: float = field(default=0.0, init=False)
    """Spent so far. Like the search's own figure, it leaves out loading the compiled code."""

    def solve(self, problem: Problem, start: Iterable[Run] | None = None) -> Result:
        from planner.search import solve  # Only a process that solves should load the engine.

        result = solve(
            problem,
            time_limit=self._allowance(),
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
        ends = None if allowance is None else time.perf_counter() + allowance
        return lambda: not self.stopped and (ends is None or time.perf_counter() < ends)

    @property
    def stopped(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    @property
    def exhausted(self) -> bool:
        return self.stopped or (self.time_limit is not None and self.seconds >= self.time_limit)

    def _allowance(self) -> float | None:
        """A step that follows a search which took all the time still gets a twentieth."""
        if self.time_limit is None:
            return None
        return max(self.time_limit - self.seconds, self.time_limit / 20)
